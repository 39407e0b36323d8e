from math import pi

import numpy as np
from numpy.testing import assert_allclose
from sensor_msgs.msg import PointCloud2

from kin_service import Robot, Status
from test.support.ros import LATCHED


def test_the_3rs_section_follows_the_two_ring_rule(serve):
    Robot.builtin("offset_3r").warm_up()  # or the node would use plain Python while it compiles
    reply = serve(robot="offset_3r").call(
        "workspace", resolution=0.07, section="xz", ignore_limits=True, return_points=True
    )
    assert (reply.status.code, reply.frame_id, reply.task) == (Status.OK, "base_link", "position")
    x, y, z = np.reshape(reply.points, (reply.point_count, 3)).T
    radii = np.hypot([x - 0.3, x + 0.3], z - 2.0)
    clear = (np.abs(np.abs(radii - 1.0) - 0.8) > 1e-4).all(axis=0) & (np.abs(x) > 1e-4)
    expected = 2 * (np.abs(radii - 1.0) < 0.8).sum(axis=0)
    assert set(expected[clear]) == {2, 4}
    assert_allclose(np.array(reply.solution_counts)[clear], expected[clear])
    assert_allclose(y, 0, atol=1e-12)
    assert len(reply.dexterity) == len(reply.manipulability) == reply.point_count


def test_a_planar_arm_has_exact_radii_about_an_axis_and_an_area(serve):
    Robot.builtin("planar_3r").warm_up()
    reply = serve(robot="planar_3r").call("workspace", resolution=0.1, ignore_limits=True)
    assert_allclose((reply.inner_radius, reply.outer_radius), (0, 3), atol=1e-9)
    assert (reply.exact_inner_radius, reply.exact_outer_radius) == (True, True)
    assert (abs(reply.radius_axis.z), reply.dexterity_of) == (1, "headings")
    assert_allclose((reply.area, reply.volume), (9 * pi, 0), rtol=0.02)
    assert len(reply.points) == 0


def test_an_empty_request_gives_the_whole_workspace_and_publishes_its_cloud(puma):
    clouds = puma.collect(PointCloud2, f"{puma.server}/workspace_cloud", LATCHED)
    reply = puma.call("workspace")
    assert reply.status.code == Status.OK
    assert 1.0 < reply.volume < 4 / 3 * pi * reply.outer_radius**3
    puma.wait_until(lambda: clouds and clouds[-1].width == reply.point_count, "the cloud")


def test_a_link_that_only_turns_in_place_has_a_workspace_of_no_size(puma):
    reply = puma.call("workspace", link="link_1", query_only=True)
    assert (reply.status.code, reply.volume) == (Status.OK, 0), reply.status.message
    assert_allclose(reply.outer_radius, 0, atol=1e-9)
