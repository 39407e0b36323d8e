"""``kin-service fk``: where the tip, or any link, is for given joint values."""

import argparse
from typing import Any

from kin_service.cli.arguments import Units, add_command, add_json, add_posture, load_robot
from kin_service.cli.exits import Exit
from kin_service.cli.output import about, check_limits, print_json
from kin_service.cli.tables import TWIST, fields, fixed, matrix, vector

_DIGITS = 6


def add_parser(subparsers: Any) -> None:
    parser = add_command(
        subparsers,
        "fk",
        "the pose of the tip for given joint values",
        "puma560 pi/2 0 -pi/2 pi 0 0",
        "offset_3r 30 -45 90 --degrees --jacobian",
    )
    add_posture(parser)
    parser.add_argument(
        "--link", action="append", help="show this link and not the tip; may be repeated"
    )
    parser.add_argument("--jacobian", action="store_true", help="also show the tip's Jacobian")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from kin_service.model.transforms import rpy_from_rotation, xyzw_from_rotation

    robot = load_robot(args)
    units = Units(robot, args.degrees)
    q = units.posture(args.q, "the posture")
    poses = []
    for link in args.link or [robot.tip]:
        pose = robot.fk(q, link)
        poses.append(
            {
                "link": link,
                "position": pose[:3, 3],
                "xyzw": xyzw_from_rotation(pose),
                "rpy": rpy_from_rotation(pose) * units.per_radian,
                "matrix": pose,
            }
        )
    report = {**about(robot, units), "within_limits": check_limits(robot, units, q), "poses": poses}
    if args.jacobian:
        report["jacobian"] = robot.jacobian(q)
    if args.json:
        print_json(report)
        return Exit.OK

    blocks = [_pose_text(pose, robot.base, units) for pose in poses]
    if args.jacobian:
        rows = matrix(robot.joint_names, TWIST, report["jacobian"])
        blocks.append(f"Jacobian of {robot.tip}, in metres and radians\n{rows}")
    print(*blocks, sep="\n\n")
    return Exit.OK


def _pose_text(pose: dict[str, Any], base: str, units: Units) -> str:
    rotation = [
        " ".join(fixed(value, _DIGITS).rjust(_DIGITS + 3) for value in row)
        for row in pose["matrix"][:3, :3]
    ]
    return fields(
        [
            ("pose of", f"{pose['link']} in {base}"),
            ("position (m)", vector(pose["position"], _DIGITS)),
            (f"rpy ({units.name})", vector(pose["rpy"], _DIGITS)),
            ("quaternion xyzw", vector(pose["xyzw"], _DIGITS)),
            *zip(("rotation", "", ""), rotation, strict=True),
        ]
    )
