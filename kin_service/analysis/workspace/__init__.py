"""Where an arm reaches, in how many ways, and how freely. See docs/workspace.md."""

from kin_service.analysis.workspace.grid import MAX_GRID_POINTS, SECTIONS
from kin_service.analysis.workspace.result import Workspace
from kin_service.analysis.workspace.survey import MAX_ORIENTATIONS, compute_workspace

__all__ = ["MAX_GRID_POINTS", "MAX_ORIENTATIONS", "SECTIONS", "Workspace", "compute_workspace"]
