"""The node with robot_state_publisher and RViz 2. It takes kin_service.launch.py's arguments."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from kin_service.ros.launching import display_files, node_parameters, temporary_file
from kin_service.ros.parameter_files import parameter_text


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("rviz", default_value="true", description="Start RViz 2."),
            IncludeLaunchDescription(str(Path(__file__).with_name("kin_service.launch.py"))),
            OpaqueFunction(function=_display),
        ]
    )


def _display(context: LaunchContext) -> list[Node]:
    arguments = context.launch_configurations
    namespace = arguments["namespace"] or None
    parameters = node_parameters(arguments)
    urdf, config = display_files(parameters)
    clock = {"use_sim_time": parameters.get("use_sim_time", False)}
    model = parameter_text({"robot_description": urdf, **clock})
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            namespace=namespace,
            parameters=[temporary_file("model.yaml", model)],
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,  # the config's topics are relative
            arguments=["--display-config", temporary_file("kin_service.rviz", config)],
            parameters=[clock],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]
