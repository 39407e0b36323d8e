"""What the RViz markers and the browser view both draw, with neither ROS nor viser. Not public."""
