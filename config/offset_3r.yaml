# Parameters for the built-in offset_3r. docs/ros.md lists the others.
/**:
  ros__parameters:
    robot: offset_3r
    joint_states_mode: auto
    publish_rate: 50.0
    glide: true
    glide_time: 1.0
