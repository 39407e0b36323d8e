"""The Fast DDS profile. benchmarks/ros_load.py measures what it is for."""

import os
from pathlib import Path

import pytest
from rclpy.utilities import get_rmw_implementation_identifier

from test.support.ros import NodeProcess

VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
TELLING_NODE = """
import os, sys
from kin_service.ros import node
def tell(_):
    print("profiles:", *(v for k, v in os.environ.items() if k.endswith("_PROFILES_FILE")), "end")
sys.exit(node.main(on_start=tell))
"""

pytestmark = pytest.mark.skipif(
    "fastrtps" not in get_rmw_implementation_identifier() or any(map(os.getenv, VARIABLES)),
    reason="needs Fast DDS, with no profile file set",
)


def profiles_and_output(**environment):
    with NodeProcess(program=("-uc", TELLING_NODE), environment=environment) as node:
        node.wait_for_output(" end\n")
        return node.output.split("profiles:")[1].split(" end\n")[0].strip(), node.output


def test_fast_dds_accepts_our_profile():
    file, output = profiles_and_output()
    assert "<nanosec>10000000</nanosec>" in Path(file).read_text()
    assert "XMLPARSER" not in output and "deprecated" not in output


def test_the_users_profile_is_the_one_that_is_read(tmp_path):
    file = tmp_path / "mine.xml"
    file.write_text('<profiles><data_writer profile_name="x"><oops/></data_writer></profiles>')
    files, output = profiles_and_output(**dict.fromkeys(VARIABLES, str(file)))
    assert files == f"{file} {file}"
    assert "XMLPARSER" in output and "oops" in output
