import math

import pytest

from kin_service import RequestError
from kin_service.analysis.drivetrain import (
    gear_ratio,
    link_acceleration,
    optimal_load,
    optimal_ratio,
)

PUMA_JOINT_2 = {"ratio": 107.415, "motor_inertia": 0.0002, "load_inertia": 2.3076}


def accelerate(**changes):
    return link_acceleration(**{"motor_torque": 0.3, **PUMA_JOINT_2, **changes})


def test_the_second_joint_of_the_puma():
    ratio = gear_ratio(10.88, (1.1, 10.86))
    assert ratio == pytest.approx(107.415, abs=5e-4)
    assert optimal_load(ratio=ratio, motor_inertia=0.0002) == pytest.approx(2.3076, abs=5e-5)
    best = optimal_ratio(load_inertia=2.3076, motor_inertia=0.0002)
    assert best == pytest.approx(107.415, abs=5e-4)
    assert accelerate() == pytest.approx(6.982, abs=5e-4)


@pytest.mark.parametrize("factor", [0.5, 0.99, 1.01, 2])
def test_any_other_ratio_accelerates_less(factor):
    assert accelerate(ratio=107.415 * factor) < accelerate()


def test_direct_drive_is_newtons_law():
    assert accelerate(motor_torque=-6, ratio=gear_ratio(), motor_inertia=0, load_inertia=2) == -3


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gear_ratio(2, 0), "stage 2"),
        (lambda: gear_ratio("10"), "stage 1"),
        (lambda: gear_ratio((0, 3)), "driving gear of stage 1"),
        (lambda: gear_ratio((1, 2, 3)), "pair"),
        (lambda: optimal_ratio(load_inertia=1, motor_inertia=0), "motor_inertia"),
        (lambda: optimal_load(ratio=math.inf, motor_inertia=1), "ratio"),
        (lambda: accelerate(motor_torque=math.nan), "motor_torque"),
        (lambda: accelerate(load_inertia=-1), "load_inertia"),
        (lambda: accelerate(load_inertia=0, motor_inertia=0), "both"),
    ],
)
def test_bad_values_are_named(call, cause):
    with pytest.raises(RequestError, match=cause):
        call()
