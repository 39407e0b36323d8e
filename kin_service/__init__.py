"""Forward and inverse kinematics for any serial arm."""

from kin_service._interfaces import borrowed_path as _borrowed_path
from kin_service.errors import KinematicsError, ModelError, RequestError, Status

__path__.extend(_borrowed_path())

__all__ = ["KinematicsError", "ModelError", "RequestError", "Status"]
