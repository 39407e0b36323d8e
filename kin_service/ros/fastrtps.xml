<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2. middleware.py says why. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="service">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>10000000</nanosec></heartbeatPeriod>
      <nackResponseDelay><sec>0</sec><nanosec>500000</nanosec></nackResponseDelay>
    </times>
  </data_writer>
</profiles>
