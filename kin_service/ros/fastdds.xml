<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 3. middleware.py says why. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="service">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>10000000</nanosec></heartbeat_period>
      <nack_response_delay><sec>0</sec><nanosec>500000</nanosec></nack_response_delay>
    </times>
  </data_writer>
</profiles>
