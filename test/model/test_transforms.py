import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from transforms3d.axangles import axangle2mat
from urchin import xyz_rpy_to_matrix

from kin_service import RequestError
from kin_service.model import transforms as tf

seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)
near_right_angles = st.builds(
    lambda quarters, error: quarters * np.pi / 2 + error,
    st.integers(-2, 2),
    st.sampled_from([0.0, 1e-15, -1e-14, 1e-12, -1e-8, 1e-4]),
)
angles = st.floats(-np.pi, np.pi) | near_right_angles
triples = st.tuples(*[st.floats(-5, 5)] * 3)
axes = triples.filter(lambda axis: np.linalg.norm(axis) > 1e-3)
poses = st.builds(tf.pose_from_xyz_rpy, triples, st.tuples(angles, angles, angles))


@seeded
@given(triples, st.tuples(angles, angles, angles))
def test_rpy_is_the_urdf_convention(xyz, rpy):
    assert_allclose(tf.pose_from_xyz_rpy(xyz, rpy), xyz_rpy_to_matrix([*xyz, *rpy]), atol=1e-14)


@seeded
@given(poses, poses)
def test_inverse_undoes_a_composition(a, b):
    assert_allclose(tf.inverse(a), np.linalg.inv(a), atol=1e-13)
    assert_allclose(tf.inverse(b) @ tf.inverse(a) @ (a @ b), np.eye(4), atol=1e-13)
    assert_allclose(tf.inverse([a, b]), np.linalg.inv([a, b]), atol=1e-13)


@seeded
@given(axes, angles)
def test_rotation_about_any_axis(axis, angle):
    assert_allclose(tf.rotation_about(axis, angle), axangle2mat(axis, angle), atol=1e-14)


def test_a_third_of_a_turn_about_the_diagonal_cycles_the_axes():
    cycle = [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    assert_allclose(tf.rotation_about((1, 1, 1), 2 * np.pi / 3), cycle, atol=1e-15)
    assert_allclose(tf.xyzw_from_rotation(cycle), [0.5] * 4)


@seeded
@given(poses, poses)
def test_angles_and_quaternions_give_the_rotation_back(pose, other):
    noisy = pose @ other @ tf.inverse(other)
    xyz, xyzw = pose[:3, 3], tf.xyzw_from_rotation(noisy)
    assert_allclose(tf.pose_from_xyz_rpy(xyz, tf.rpy_from_rotation(noisy)), pose, atol=1e-13)
    assert_allclose(tf.pose_from_xyz_xyzw(xyz, xyzw), pose, atol=1e-13)
    assert xyzw[3] >= 0


@seeded
@given(poses, axes, st.floats(0, 3.1), st.floats(0, 1))
def test_interpolation_is_straight_and_turns_evenly(start, axis, angle, fraction):
    end = start.copy()
    end[:3, :3] = start[:3, :3] @ axangle2mat(axis, angle)
    end[:3, 3] += (1, 2, 3)
    pose = tf.interpolate(start, end, fraction)
    assert_allclose(pose[:3, :3], start[:3, :3] @ axangle2mat(axis, fraction * angle), atol=1e-12)
    assert_allclose(pose[:3, 3] - start[:3, 3], np.multiply(fraction, (1, 2, 3)), atol=1e-12)


@pytest.mark.parametrize("half", [0.707, 0.7071, 1e-200, 1e200])
def test_quaternions_are_in_ros_order_and_normalised(half):
    pose = tf.pose_from_xyz_xyzw((0, 0, 0), (0, 0, half, half))
    assert_allclose(pose[:3, :3], [[0, -1, 0], [1, 0, 0], [0, 0, 1]], atol=1e-15)


@pytest.mark.parametrize("xyzw", [(0, 0, 0, 0), (0, 0, np.nan, 1), (0, 0, 1), "text"])
def test_bad_quaternions_are_refused(xyzw):
    with pytest.raises(RequestError, match="quaternion"):
        tf.pose_from_xyz_xyzw((0, 0, 0), xyzw)


def test_a_typed_rotation_becomes_exact():
    exact = tf.pose_from_xyz_rpy((1, 2, 3), (0, 0, np.pi / 4))
    assert_allclose(tf.as_pose(exact.round(3), "tool"), exact, atol=1e-15)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (np.diag([1, 1, -1, 1]), "not a rotation"),
        (np.diag([2, 1, 1, 1]), "not a rotation"),
        (tf.pose_from_xyz_rpy((1, 0, 0), (0, 0, 0)).T, "transposed"),
        ([1, 2], "shape"),
        ([1, 2, np.inf], "infinity"),
    ],
)
def test_what_is_no_pose_is_refused(value, cause):
    with pytest.raises(RequestError, match=f"tool.*{cause}"):
        tf.as_pose(value, "tool")
