# Parameters for the built-in puma560. docs/ros.md lists the others.
/**:
  ros__parameters:
    robot: puma560
    joint_states_mode: auto
    publish_rate: 50.0
    glide: true
    glide_time: 1.0
