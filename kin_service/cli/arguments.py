"""Arguments that the commands share: the robot, numbers, and the unit of angles."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from kin_service.cli.output import notice
from kin_service.errors import RequestError

if TYPE_CHECKING:
    import numpy as np

    from kin_service.robot import Robot

_ADD_DEGREES = "If so, add --degrees."
_MULTIPLE_OF_PI = re.compile(r"([-+]?)(?:(\d+\.?\d*|\.\d+)\*?)?pi(?:/([1-9]\d*))?", re.IGNORECASE)


def number(text: str) -> float:
    """A finite number, or a multiple of π such as ``-3pi/4``."""
    plain = text.replace("\N{MINUS SIGN}", "-")
    try:
        if match := _MULTIPLE_OF_PI.fullmatch(plain):
            sign, times, over = match.groups()
            value = float(sign + (times or "1")) * math.pi / float(over or 1)
        else:
            value = float(plain)
    except ValueError:
        hint = " (put spaces between numbers, and a point before decimals)" if "," in text else ""
        raise argparse.ArgumentTypeError(f"{text!r} is not a number{hint}") from None
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def assignment(text: str) -> tuple[str, str]:
    """The two sides of ``NAME=VALUE`` or ``NAME:=VALUE``."""
    name, equals, value = text.partition("=")
    name = name.removesuffix(":")
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name, value


def add_command(
    subparsers: Any, name: str, summary: str, *examples: str
) -> argparse.ArgumentParser:
    """A command's parser, whose help ends with ``examples`` of its arguments."""
    return subparsers.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="examples:\n" + "\n".join(f"  kin-service {name} {line}" for line in examples),
    )


def add_robot(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """The robot and the options that choose its chain."""
    parser.add_argument(
        "robot",
        metavar="ROBOT",
        nargs="?" if optional else None,
        help="a built-in name, or a URDF, xacro or DH file",
    )
    add_chain(parser)
    parser.add_argument(
        "--degrees", action="store_true", help="read and print angles in degrees, not radians"
    )
    parser.add_argument("--quiet", action="store_true", help="print no progress or notices")


def add_chain(parser: argparse.ArgumentParser) -> None:
    """The options that choose a robot's chain and tool."""
    group = parser.add_argument_group("robot")
    group.add_argument("--base", metavar="LINK", help="the link that poses are given in")
    group.add_argument("--tip", metavar="LINK", help="the last link (default: the end of the arm)")
    group.add_argument(
        "--tool", nargs=3, type=number, metavar=("X", "Y", "Z"), help="a tool's offset in the tip"
    )
    group.add_argument(
        "--tool-rpy", nargs=3, type=number, metavar=("R", "P", "Y"), help="that tool's rotation"
    )
    group.add_argument(
        "--xacro-arg",
        action="append",
        type=assignment,
        default=[],
        metavar="NAME:=VALUE",
        help="an argument for a xacro file; may be repeated",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    """The option that prints JSON in place of tables."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_posture(parser: argparse.ArgumentParser) -> None:
    """The robot and its joint values."""
    add_robot(parser)
    parser.add_argument(
        "q", nargs="+", type=number, metavar="Q", help="a value for each joint, base to tip"
    )


def radians(angles: Sequence[float], degrees: bool, option: str) -> list[float]:
    """The user's angles in radians, with a notice if they were probably meant as degrees."""
    if degrees:
        return [math.radians(angle) for angle in angles]
    if abs(largest := max(angles, key=abs)) > 6.3:  # A whole turn, however it was rounded.
        notice(f"{option} has {largest:g}: angles are in radians; was that degrees? {_ADD_DEGREES}")
    return list(angles)


def load_robot(args: argparse.Namespace) -> "Robot":
    """The robot that the arguments of ``add_robot`` name."""
    from kin_service.robot import Robot

    tool = None
    if args.tool or args.tool_rpy:
        rpy = radians(args.tool_rpy or (0, 0, 0), args.degrees, "--tool-rpy")
        tool = [*(args.tool or (0, 0, 0)), *rpy]
    xacro_args = dict(args.xacro_arg) or None
    return Robot.load(args.robot, args.base, args.tip, tool=tool, xacro_args=xacro_args)


class Units:
    """Converts between the library's radians and the user's angles. Lengths stay in metres."""

    def __init__(self, robot: "Robot", degrees: bool) -> None:
        import numpy as np

        self._robot = robot
        self.degrees = degrees
        self.name = "degrees" if degrees else "radians"
        self.per_radian = math.degrees(1) if degrees else 1.0
        slides = np.array([kind == "prismatic" for kind in robot.joint_types])
        self.per_joint = np.where(slides, 1.0, self.per_radian)
        self.joint_units = ["m" if slide else "deg" if degrees else "rad" for slide in slides]

    def posture(self, values: Sequence[float], what: str) -> "np.ndarray":
        """The user's joint values in radians and metres. Raises RequestError for a wrong count."""
        import numpy as np

        from kin_service.hints import degrees_hint

        names = self._robot.joint_names
        if len(values) != len(names):
            raise RequestError(
                f"{what} needs {len(names)} values ({', '.join(names)}), not {len(values)}"
            )
        q = np.array([self.joint_value(i, value) for i, value in enumerate(values)])
        hint = degrees_hint(self._robot.chain, q)
        if hint.endswith("degrees?"):
            hint = "" if self.degrees else f"{hint} {_ADD_DEGREES}"
        if hint:
            notice(hint)
        return q

    def joint_value(self, index: int, value: float) -> float:
        """One joint's value in radians or metres. A limit typed in degrees is that limit."""
        converted = float(value / self.per_joint[index])
        for limit in (self._robot.lower[index], self._robot.upper[index]):
            if abs(converted - limit) < 1e-12:
                return float(limit)
        return converted
