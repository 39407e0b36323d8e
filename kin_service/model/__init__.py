"""Robot files in, an immutable kinematic chain out. Needs neither ROS nor numba."""
