"""The launch files under the real launch, launch_ros and launch_testing, where they exist."""

import runpy
import subprocess
from pathlib import Path

import pytest
import yaml

for _module in ("launch_ros", "launch_testing"):
    pytest.importorskip(_module, reason=f"{_module} comes with a ROS install, not from PyPI")

HERE = Path(__file__).parent


@pytest.mark.parametrize("file", sorted(HERE.glob("*_launch_test.py")), ids=lambda file: file.stem)
def test_under_launch_testing(file):
    run = subprocess.run(["launch_test", file], capture_output=True, text=True, timeout=900)
    assert run.returncode == 0, run.stdout + run.stderr


def display_nodes(**arguments):
    """What display.launch.py would start, by package, without starting it."""
    from launch import LaunchContext
    from launch_ros.actions import Node

    context, nodes = LaunchContext(), {}
    context.launch_configurations.update(arguments)

    def visit(entity):
        if not isinstance(entity, Node):
            for child in entity.visit(context) or ():
                visit(child)
        elif entity.condition is None or entity.condition.evaluate(context):
            entity._perform_substitutions(context)  # this and the next are what Node.execute does
            remaps = {"ns": f"__ns:={entity.expanded_node_namespace}"}
            context.extend_locals({"ros_specific_arguments": remaps})
            words = ["".join(part.perform(context) for part in word) for word in entity.cmd[1:]]
            nodes[entity.node_package] = words

    file = HERE.parents[1] / "launch" / "display.launch.py"
    visit(runpy.run_path(str(file))["generate_launch_description"]())
    return nodes


def file_after(flag, words):
    return yaml.safe_load(Path(words[words.index(flag) + 1]).read_text())


def test_the_display_gives_all_three_programs_one_robot_and_namespace():
    nodes = display_nodes(robot="scara", namespace="cell")
    assert set(nodes) == {"kin_service", "robot_state_publisher", "rviz2"}
    assert all("__ns:=/cell" in words for words in nodes.values())
    ours, theirs = (
        file_after("--params-file", nodes[name])["/**"]["ros__parameters"]
        for name in ("kin_service", "robot_state_publisher")
    )
    assert ours["robot"] == "scara"
    assert '<robot name="scara"' in theirs["robot_description"]
    config = file_after("--display-config", nodes["rviz2"])
    assert config["Visualization Manager"]["Global Options"]["Fixed Frame"] == "base_link"


def test_rviz_can_be_left_out():
    assert set(display_nodes(rviz="false")) == {"kin_service", "robot_state_publisher"}
