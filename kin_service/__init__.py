"""Forward and inverse kinematics for any serial arm."""

from kin_service.errors import KinematicsError, ModelError, RequestError, Status

__all__ = ["KinematicsError", "ModelError", "RequestError", "Status"]
