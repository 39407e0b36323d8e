"""``kin-service urdf``: a DH table, xacro file or built-in robot as a plain URDF."""

import argparse
import sys
from typing import Any

from kin_service.cli.arguments import add_command, add_robot, load_robot
from kin_service.cli.exits import Exit
from kin_service.cli.output import notice, writable


def add_parser(subparsers: Any) -> None:
    parser = add_command(
        subparsers,
        "urdf",
        "write a DH table, or any robot, as URDF",
        "my_arm.yaml --output my_arm.urdf",
        "puma560 --tool 0 0 0.1",
    )
    add_robot(parser)
    parser.add_argument("--output", metavar="FILE", help="write here, not to standard output")


def run(args: argparse.Namespace) -> int:
    from kin_service.model.loading import load

    path = None if args.output is None else writable(args.output, args.robot)
    if args.tool or args.tool_rpy or args.base or args.tip:
        robot = load_robot(args)
        text = robot.to_urdf()
        notice(f"A URDF names no chain: load it with --base {robot.base} --tip {robot.tip}")
    else:
        # No chain is needed, so a robot with two arms is not asked which is meant.
        text = load(args.robot, dict(args.xacro_arg) or None).urdf
    content = (text.rstrip("\n") + "\n").encode()
    if path is None:
        sys.stdout.buffer.write(content)
    else:
        path.write_bytes(content)
    return Exit.OK
