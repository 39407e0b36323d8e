"""URDF elements from numbers. ElementTree escapes names, so a user's text stays text."""

from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from kin_service.model.transforms import Array, rpy_from_rotation


def spelled(values: Iterable[float]) -> str:
    """Return the numbers, each in the shortest form that reads back exactly."""
    return " ".join(repr(float(value) + 0.0).removesuffix(".0") for value in values)


def add_origin(parent: Element, pose: Array) -> None:
    """Add the ``<origin>`` of a 4x4 pose."""
    SubElement(parent, "origin", xyz=spelled(pose[:3, 3]), rpy=spelled(rpy_from_rotation(pose)))


def add_joint(robot: Element, name: str, kind: str, parent: str, child: str, at: Array) -> Element:
    """Add and return a ``<joint>`` whose origin is the pose ``at``, with no axis or limit yet."""
    joint = SubElement(robot, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    add_origin(joint, at)
    return joint


def to_text(robot: Element) -> str:
    """Return the indented document. It declares no encoding, so it is right as UTF-8 or a str."""
    ElementTree.indent(robot)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(robot, encoding="unicode")}\n'
