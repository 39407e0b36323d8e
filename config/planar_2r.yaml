# Parameters for the built-in planar_2r. docs/ros.md lists the others.
/**:
  ros__parameters:
    robot: planar_2r
    joint_states_mode: auto
    publish_rate: 50.0
    glide: true
    glide_time: 1.0
