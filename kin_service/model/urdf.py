"""URDF text to a Description, through urdf_parser_py."""

import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

from urdf_parser_py import urdf as parser

from kin_service.errors import ModelError
from kin_service.model import urdf_checks as checks
from kin_service.model.description import MOVABLE_KINDS, Description, Joint, Mimic, Visual
from kin_service.model.transforms import Array, frozen, pose_from_xyz_rpy
from kin_service.model.tree import ordered_tree, resolve_mimics
from kin_service.model.urdf_repair import repair
from kin_service.model.urdf_writing import to_text
from kin_service.model.wording import quoted
from kin_service.model.xml_reading import parse_xml

MAX_JOINTS = 2000

_log = logging.getLogger(__name__)


def describe(text: str, path: Path | None = None) -> Description:
    """Return the robot in decoded URDF text, which came from ``path`` if that is given.

    Raises ModelError, naming the element and the cause.
    """
    robot = parse_xml(text)
    checks.check_expanded(robot)
    link_elements, joint_elements = robot.findall("link"), robot.findall("joint")
    if not link_elements:
        raise ModelError("the <robot> has no <link>; is this a file of macros, or an SRDF?")
    if len(joint_elements) > MAX_JOINTS or len(link_elements) > MAX_JOINTS + 1:
        raise ModelError(
            f"{len(joint_elements)} joints and {len(link_elements)} links "
            f"are more than the limit of {MAX_JOINTS}"
        )
    links = [checks.name_of(link) for link in link_elements]
    root, joints = ordered_tree(links, [_joint(element) for element in joint_elements])
    repair(robot)
    return Description(
        name=robot.attrib["name"],
        root=root,
        links=(root, *(joint.child for joint in joints)),
        joints=tuple(resolve_mimics(joints)),
        visuals=tuple(_visuals(robot)),
        urdf=to_text(robot),
        directory=None if path is None else path.absolute().parent,
    )


def _joint(element: Element) -> Joint:
    joint = parser.Joint.from_xml_string(tostring(checks.checked_joint(element)))
    where = f"joint {quoted(joint.name)}"
    axis, lower, upper, velocity, mimic = [1.0, 0.0, 0.0], 0.0, 0.0, math.inf, None
    if joint.type in MOVABLE_KINDS:
        axis = joint.axis or axis
        if not any(axis):
            raise ModelError(f"{where}: <axis> is zero, so it has no direction")
        lower, upper = _range(joint, where)
        if joint.limit is not None and joint.limit.velocity > 0.0:
            velocity = joint.limit.velocity
        if (rule := joint.mimic) is not None:
            multiplier = 1.0 if rule.multiplier is None else rule.multiplier
            mimic = Mimic(rule.joint, multiplier, rule.offset or 0.0)
    return Joint(
        name=joint.name,
        kind=joint.type,
        parent=joint.parent,
        child=joint.child,
        origin=_origin(joint.origin),
        axis=frozen([component / math.hypot(*axis) for component in axis]),
        lower=lower,
        upper=upper,
        velocity=velocity,
        mimic=mimic,
    )


def _range(joint: Any, where: str) -> tuple[float, float]:
    if joint.type == "continuous":
        return -math.inf, math.inf
    lower, upper = float(joint.limit.lower or 0.0), float(joint.limit.upper or 0.0)
    if lower > upper:
        raise ModelError(f"{where}: <limit> lower {lower:g} is above upper {upper:g}")
    if lower > checks.MAX_MAGNITUDE or upper < -checks.MAX_MAGNITUDE:
        raise ModelError(f"{where}: <limit> lies wholly beyond ±{checks.MAX_MAGNITUDE:g}")
    return (
        -math.inf if lower < -checks.MAX_MAGNITUDE else lower,
        math.inf if upper > checks.MAX_MAGNITUDE else upper,
    )


def _origin(origin: Any) -> Array:
    zero = (0.0, 0.0, 0.0)
    xyz, rpy = (zero, zero) if origin is None else (origin.xyz or zero, origin.rpy or zero)
    return frozen(pose_from_xyz_rpy(xyz, rpy))


def _visuals(robot: Element) -> Iterator[Visual]:
    """Yield what can be drawn. A faulty shape changes no answer, so it is only left out."""
    materials = [*robot.iterfind("link/visual/material"), *robot.iterfind("material")]
    colours = {m.get("name"): rgba for m in materials if (rgba := checks.colour_of(m))}
    for link in robot.iterfind("link"):
        name = link.attrib["name"]
        for element in link.findall("visual"):
            try:
                known = checks.checked_visual(element, f"link {quoted(name)}")
            except ModelError as error:
                _log.warning("%s; it will not be drawn", error)
                link.remove(element)
                continue
            visual = parser.Visual.from_xml_string(tostring(known))
            material = element.find("material")
            rgba = checks.colour_of(material)
            if rgba is None and material is not None:
                rgba = colours.get(material.get("name"))
            yield Visual(name, _origin(visual.origin), *_shape(visual.geometry), rgba)


def _shape(geometry: Any) -> tuple[str, tuple[float, ...], str | None]:
    if isinstance(geometry, parser.Box):
        return "box", tuple(geometry.size), None
    if isinstance(geometry, parser.Cylinder):
        return "cylinder", (geometry.radius, geometry.length), None
    if isinstance(geometry, parser.Sphere):
        return "sphere", (geometry.radius,), None
    return "mesh", tuple(geometry.scale or (1.0, 1.0, 1.0)), geometry.filename
