"""Fits the shipped RViz config to one robot. The launch file calls this."""

import yaml

from kin_service.model.chain import Chain
from kin_service.scene.layout import CAMERA_YAW, measure


def frame_id(link: str) -> str:
    """Return the link's name as TF has it, without a leading slash."""
    return link.removeprefix("/")


def fit_config(text: str, chain: Chain) -> str:
    """Return the config ``text`` with the fixed frame, camera and grid that suit ``chain``."""
    layout = measure(chain)
    config = yaml.safe_load(text)
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame_id(chain.description.root)
    manager["Views"]["Current"].update(
        {
            "Distance": layout.camera_distance,
            "Focal Point": dict(zip("XYZ", layout.centre.tolist(), strict=True)),
            "Pitch": layout.camera_pitch,
            "Yaw": CAMERA_YAW,
        }
    )
    for display in manager["Displays"]:
        if display["Class"] == "rviz_default_plugins/Grid":
            display.update({"Cell Size": layout.grid_cell, "Plane Cell Count": layout.grid_cells})
    return yaml.safe_dump(config, sort_keys=False)
