"""Every failure is a line or two and an exit code, never a traceback."""

import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from kin_service.cli import info
from kin_service.cli.main import COMMANDS

PROGRAM = [sys.executable, "-m", "kin_service"]
CHECKOUT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("solve", 2, "invalid choice"),
        ("fk puma560 0 0", 2, "6 values"),
        ("fk planar_2r 0 -inf", 2, "finite"),
        ("fk planar_2r 0 nan", 2, "finite"),
        ("fk planar_2r 0 0,5", 2, "point before decimals"),
        ("fk planar_2r 0 0 --link hand", 2, "tool0"),
        ("fk planar_2r 0 0 --ros-args -r a:=b", 2, "no ROS"),
        ("info puma560 --tip hand", 2, "tool0"),
        ("info puma", 3, "puma560"),
        ("info missing.urdf", 3, "missing.urdf"),
        ("ik puma560 1 0", 2, "Z"),
        ("ik puma560 1 0 0 --xyzw 0 0 0 0", 2, "zero"),
        ("ik puma560 1 0 0 --axis 0 0 0", 2, "zero"),
        ("ik puma560 1 0 0 --rotation 1 0 0 0 1 0 0 0 -1", 2, "not a rotation"),
        ("ik puma560 1 0 0 --rpy 0 0 0 --xyzw 0 0 0 1", 2, "not allowed"),
        ("ik puma560 1 0 0 --task pose", 2, "needs an orientation"),
        ("ik puma560 1 0 0 --task place", 2, "position"),
        ("ik puma560 1 0 0 --method magic", 2, "newton"),
        ("ik puma560 1 0 0 --seed 0", 2, "--seed needs 6"),
        ("ik puma560 1 0 0 --lock elbow=1", 2, "joint_3"),
        ("ik puma560 1 0 0 --lock joint_1", 2, "NAME=VALUE"),
        ("ik puma560 1 0 0 --timeout -1", 2, "timeout"),
        ("ik puma560 1 0 0 --plot", 2, "--method"),
        ("workspace puma560 --resolution 1e-4", 2, "m or more"),
        ("workspace puma560 --resolution -1e-3", 2, "above zero"),
        ("workspace puma560 --csv .", 4, "folder"),
        ("workspace puma560 --colour dexterity", 2, "add --plot"),
    ],
)
def test_mistakes(cli, line, code, cause):
    run = cli(line)
    assert (run.code, run.out) == (code, "")
    assert cause in run.err
    assert len(run.err.splitlines()) <= 2


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help(cli, command):
    run = cli(f"{command} --help")
    assert run.code == 0
    assert run.out.startswith(f"usage: kin-service {command}")


def test_a_fault_of_ours_is_reported_as_one(cli, monkeypatch):
    monkeypatch.delenv("KIN_SERVICE_TRACEBACK")
    monkeypatch.setattr(info, "run", lambda args: 1 / 0)
    run = cli("info")
    assert run.code == 70
    assert "ZeroDivisionError" in run.err and "Traceback" not in run.err


@pytest.mark.parametrize("line", ["info", "urdf puma560"])
def test_a_closed_pipe_is_silent(line):
    read, write = os.pipe()
    os.close(read)
    with os.fdopen(write) as pipe:
        run = subprocess.run(
            [*PROGRAM, *line.split()], stdout=pipe, stderr=subprocess.PIPE, cwd=CHECKOUT, timeout=60
        )
    assert (run.returncode, run.stderr) == (141, b"")


def test_long_work_shows_progress_and_stops_at_ctrl_c():
    line = "workspace offset_3r --resolution 0.021 --json"
    with subprocess.Popen(
        [*PROGRAM, *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        cwd=CHECKOUT,
        env={**os.environ, "KIN_SERVICE_JIT": "off"},
        bufsize=0,
        # A shell ignores SIGINT in its background jobs, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            seen = b""
            while b"% of" not in seen:
                assert select.select([process.stderr], [], [], 60)[0], "no progress in a minute"
                seen = process.stderr.readline()
                assert seen, "it ended without showing progress"
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert (process.returncode, out) == (130, b"")
    assert err.splitlines()[-1] == b"kin-service: interrupted"
    assert b"Traceback" not in err
