# Parameters for the built-in rpp. docs/ros.md lists the others.
/**:
  ros__parameters:
    robot: rpp
    joint_states_mode: auto
    publish_rate: 50.0
    glide: true
    glide_time: 1.0
