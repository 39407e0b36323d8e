# Parameters for the built-in planar_3r. docs/ros.md lists the others.
/**:
  ros__parameters:
    robot: planar_3r
    joint_states_mode: auto
    publish_rate: 50.0
    glide: true
    glide_time: 1.0
