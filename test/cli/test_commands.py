"""The answers of each command, against the worked examples of the built-in robots."""

import math
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

GANTRY_TARGET = "cartesian_wrist 5 2 1.5 --rotation -.5 .5 -{h} {h} {h} 0 .5 -.5 -{h}".format(
    h=math.sqrt(0.5)
)
TEXTBOOK = "ik planar_3r 2 1 0 --rpy 0 0 0 --seed 0 0 0"
DH_TABLE = """\
name: two_links
convention: standard
units: degrees
joints:
  - {type: revolute, a: 1.0, alpha: 0, d: 0, theta: 0}
  - {type: revolute, a: 0.4, alpha: 0, d: 0, theta: 90}
"""


def solutions(run):
    return [solution["q"] for solution in run.json["solutions"]]


def position(run):
    return run.json["poses"][0]["position"]


def test_info_lists_the_builtin_robots(cli):
    assert {"puma560", "scara"} <= set(cli("info").out.split())
    assert "offset_3r" in cli("info --json").json["builtin_robots"]


def test_info_gives_degrees_for_revolute_joints_only(cli):
    info = cli("info cartesian_wrist --json --degrees").json
    assert info["upper"] == [3, 4, 6, None, pytest.approx(160), None]
    assert info["families"]["pose"]["max_solutions"] == 2
    assert re.search(r"joint_2 +revolute +-225.0000 +45.0000", cli("info puma560 --degrees").out)


@pytest.mark.parametrize(
    "posture", ["pi/2 0 -pi/2 pi -0e-3 -.0", "--degrees 90 0 -9e1 180 0 0", "0.5pi 0 −2pi/4 PI 0 0"]
)
def test_fk_of_the_puma(cli, posture):
    assert_allclose(position(cli(f"fk puma560 {posture} --json")), (-0.1501, 0.9207, 0.6921))
    assert "-0.150100 0.920700 0.692100" in cli(f"fk puma560 {posture}").out


def test_fk_with_a_tool_another_link_and_the_jacobian(cli):
    run = cli("fk planar_2r 90 0 --tool -1e-1 0 0 --tool-rpy 0 0 -30 --degrees --jacobian --json")
    assert_allclose(position(run), (0, 1.9, 0), atol=1e-12)
    assert_allclose(run.json["poses"][0]["rpy"], (0, 0, 60), atol=1e-9)
    assert_allclose(run.json["jacobian"][0], (-1.9, -0.9))
    assert position(cli("fk planar_2r 1 1 --link base_link --json")) == [0, 0, 0]


def test_fk_notices_degrees_and_limits(cli):
    run = cli("fk offset_3r 90 45 0 --json")
    assert (run.code, run.json["within_limits"]) == (0, False)
    assert "--degrees" in run.err and "joint_1" in run.err
    assert cli("fk offset_3r 90 45 0 --quiet").err == ""
    slide = cli("fk cartesian_wrist 1500 2 3 0 1 0").err
    assert "millimetres" in slide and "--degrees" not in slide
    assert cli("fk offset_3r -150 140 100 --degrees --json").json["within_limits"]


def test_ik_lists_every_solution_and_marks_the_illegal(cli):
    lines = cli("ik offset_3r -0.2 0.2 3.1 --ignore-limits").out.splitlines()
    rows = [line for line in lines if re.match(r"\d ", line)]
    assert len(rows) == 4
    (legal,) = [row for row in rows if "outside limits" not in row]
    assert legal.split()[2:] == ["-0.7854", "1.3614", "1.6273"]
    only = solutions(cli("ik offset_3r -2e-1 0.2 3.1 --json"))
    assert_allclose(only, [(-0.7854, 1.3614, 1.6273)], atol=1e-4)


@pytest.mark.parametrize("posture", ["10 -50 20 300 40 -250", "-160 -225 -225 350 -100 266"])
def test_ignoring_limits_keeps_the_legal_solutions_as_they_are(cli, posture):
    pose = cli(f"fk puma560 {posture} --degrees --json").json["poses"][0]
    x, y, z, *xyzw = map(repr, pose["position"] + pose["xyzw"])
    line = f"ik puma560 {x} {y} {z} --xyzw {' '.join(xyzw)} --degrees --json"
    legal = {found["branch"]: found["q"] for found in cli(line).json["solutions"]}
    every = cli(f"{line} --ignore-limits").json["solutions"]
    kept = {found["branch"]: found["q"] for found in every if found["within_limits"]}
    assert len(every) == 8
    assert legal and kept.keys() == legal.keys()
    for branch, q in legal.items():
        assert_allclose(kept[branch], q, atol=1e-6)


@pytest.mark.parametrize("option", ["--rpy 170 10 30", "--tool-rpy 0 90 0", "--seed 90 0 0 0 0 0"])
def test_ik_notices_degrees(cli, option):
    assert "add --degrees" in cli(f"ik puma560 0.5 0.2 0.6 {option}").err
    assert cli(f"ik puma560 0.5 0.2 0.6 {option} --degrees").err == ""


def test_ik_in_degrees_leaves_slides_in_metres(cli):
    run = cli(f"ik {GANTRY_TARGET} --degrees --seed 1 2 5 170 130 40 --json")
    assert_allclose(solutions(run)[0], (1.6061, 2, 5.1061, 180, 135, 45), atol=1e-4)
    assert len(solutions(run)) == 2


@pytest.mark.parametrize(
    "turn", ["--rpy 0 0 90", "--xyzw 0 0 .707 .707", "--rotation 0 -1 0 1 0 0 0 0 1"]
)
def test_each_way_to_give_an_orientation(cli, turn):
    run = cli(f"ik planar_3r -1 2 0 {turn} --degrees --seed 80 80 -80 --max-solutions 1 --json")
    assert_allclose(solutions(run), [(90, 90, -90)], atol=1e-6)


def test_ik_for_an_axis(cli):
    q = solutions(cli("ik puma560 0.5 0.2 0.6 --axis 3 0 -4 --json"))[0]
    pose = np.array(cli(f"fk puma560 {' '.join(map(repr, q))} --json").json["poses"][0]["matrix"])
    assert_allclose(pose[:3, 2:].T, [(0.6, 0, -0.8), (0.5, 0.2, 0.6)], atol=1e-6)


def test_ik_options_reach_the_solver(cli):
    locked = solutions(cli("ik planar_3r 2 1 0 --lock joint_1=90 --degrees --json"))
    assert_allclose(locked, [(90, -90, 0)], atol=1e-3)
    up = solutions(cli("ik offset_3r 1.95 0 1.35 --branch up --json"))
    assert_allclose(up, [(0, -0.2215, -0.3463)], atol=1e-4)
    assert cli("ik offset_3r 2.101 0 2").code == 1
    assert cli("ik offset_3r 2.101 0 2 --position-tolerance 2e-3").code == 0
    tilted = "ik planar_3r 2 1 0 --rpy 0.01 0 0 --degrees --orientation-tolerance"
    assert (cli(f"{tilted} 0.02").code, cli(f"{tilted} 0.005").code) == (0, 1)
    puma = "ik puma560 0.5 0.2 0.6 --rpy 3 0.2 0.5 --json"
    assert len(solutions(cli(f"{puma} --all-turns"))) > len(solutions(cli(puma)))


@pytest.mark.parametrize(
    ("target", "status"), [("0 2 0.35", "UNREACHABLE"), ("0 0 2.85", "OUTSIDE_LIMITS")]
)
def test_no_solution_is_exit_code_1_with_the_reason(cli, target, status):
    run = cli(f"ik offset_3r {target} --json")
    assert (run.code, run.json["status"], run.json["solutions"]) == (1, status, [])
    assert cli(f"ik offset_3r {target}").out.startswith(status)


def test_ik_shows_free_directions(cli):
    out = cli("ik offset_3r 0 0 2.85 --ignore-limits").out
    assert len(re.findall(r"#\d +-?1.0000 +0.0000 +0.0000", out)) == 2


def test_ik_reports_an_iteration(cli):
    assert "converged after 6 updates" in cli(f"{TEXTBOOK} --method newton").out
    run = cli(f"{TEXTBOOK} --method gradient --step-size 0.5 --json")
    assert (run.code, run.json["iteration"]["verdict"]) == (1, "oscillating")
    run = cli(f"{TEXTBOOK} --method gradient --step-size 0.1 --max-iterations 7 --json")
    assert len(run.json["iteration"]["path"]) == 8


def test_singularity(cli):
    wrist = "singularity puma560 90 0 -90 180 0 0 --degrees"
    report = cli(f"{wrist} --json").json
    assert (report["singular"], report["kinds"], report["rank"]) == (True, ["wrist"], 5)
    assert re.search(r"0.7071 +0.0000 +-?0.7071", cli(wrist).out)
    assert (cli(wrist).code, cli(f"{wrist} --check").code) == (0, 1)
    regular = cli("singularity planar_2r 0 pi/6 --check --json")
    assert (regular.code, regular.json["manipulability"]) == (0, pytest.approx(0.5))


def test_workspace(cli):
    space = cli("workspace planar_2r --resolution 0.05 --csv points.csv --json").json
    assert (space["inner_radius"], space["outer_radius"]) == pytest.approx((0, 2))
    assert space["area"] == pytest.approx(4 * math.pi, rel=0.01)
    assert (space["exact_radii"], space["dexterous_points"]) == (True, 1)
    points = np.genfromtxt("points.csv", delimiter=",", names=True)
    assert len(points) == space["reachable_points"]
    assert (points["solution_count"] == 2).sum() == space["points_by_solution_count"]["2"]
    assert "2.1000 m (exact)" in cli("workspace offset_3r").out
    assert cli("workspace offset_3r --resolution 99 --json").json["mean_dexterity"] is None


def test_a_dh_table_becomes_a_urdf(cli):
    Path("arm.yaml").write_text(DH_TABLE)
    chain = cli("urdf arm.yaml --output arm.urdf --tool 0.1 0 0").err.partition("load it with")[2]
    assert "--tip tool" in chain
    for named in (chain, ""):
        assert_allclose(position(cli(f"fk arm.urdf 0 0 {named} --json")), (1, 0.5, 0), atol=1e-12)
    Path("piped.urdf").write_text(cli("urdf arm.yaml").out)
    assert_allclose(position(cli("fk piped.urdf 0 0 --json")), (1, 0.4, 0), atol=1e-12)
    assert cli("urdf arm.yaml --output ./arm.yaml").code == 4
    assert Path("arm.yaml").read_text() == DH_TABLE


def test_xacro_arguments_and_links(cli):
    Path("arm.xacro").write_text(
        """<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
        <xacro:arg name="height" default="1"/><link name="a"/><link name="b"/><link name="c"/>
        <joint name="mount" type="fixed">
          <parent link="a"/><child link="b"/><origin xyz="0 0 $(arg height)"/></joint>
        <joint name="j" type="continuous">
          <parent link="b"/><child link="c"/><origin xyz="1 0 0"/></joint></robot>"""
    )
    assert position(cli("fk arm.xacro 0 --xacro-arg height:=3 --json")) == [1, 0, 3]
    assert position(cli("fk arm.xacro 0 --base b --tip c --json")) == [1, 0, 0]


def test_a_missing_plot_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    run = cli("workspace offset_3r --plot")
    assert run.code == 4
    assert "pip install" in run.err and "[plot]" in run.err
