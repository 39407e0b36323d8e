"""What RViz 2 shows beside the robot: the target, the solutions and the workspace."""

from kin_service.ros.markers.view import MarkerView

__all__ = ["MarkerView"]
