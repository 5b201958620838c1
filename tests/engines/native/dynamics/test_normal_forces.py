"""Friction whose size follows a joint's normal force."""

import numpy as np
import pytest

from mechbridge import LockUpError, build, solve
from tests.engines.native.dynamics.mechanisms import error, rail


def drawer(force, at, center, speed=0.0, gravity=0.0):
    """A 2 kg slider, 0.2 m long, whose point H is 0.6 m above its point C on the rail."""
    return build(
        points={"O": [-1, 0], "C": [0, 0], "H": [0, 0.6]},
        bodies={
            "ground": {"points": ["O"]},
            "box": {"points": ["C", "H"], "center": center, "mass": 2, "inertia": 0.1},
        },
        joints={"way": rail("ground.O", "box.C")},
        loads={
            "push": {"type": "force", "at": f"box.{at}", "value": [force, 0]},
            "rub": {"type": "friction", "joint": "way", "coefficient": 0.25, "length": 0.2},
        },
        initial={"way.velocity": speed},
        run={"end": 1, "steps": 7, "gravity": [0, -gravity]},
    )


def test_a_drawer_that_is_pushed_at_its_corner_stops_and_locks_itself():
    # Friction may be 1.5 times the push.
    results = solve(drawer(10, at="H", center="C", speed=1))
    assert error(results, "C.vx", np.maximum(1 - 2.5 * results.t, 0)) < 1e-10
    assert error(results, "rub.force", np.where(results.t < 0.4, -15, -10)) < 1e-9


@pytest.mark.slow
def test_friction_follows_the_normal_force_that_the_acceleration_causes():
    # Friction is 1.5 times the mass times the acceleration.
    results = solve(drawer(10, at="C", center="H"))
    assert error(results, "C.vx", 2 * results.t) < 1e-10


def test_friction_that_feeds_on_its_own_braking_jams():
    # The weight gives 5 N of friction, until the deceleration is 5/3 and tips the slider.
    with pytest.raises(LockUpError, match=r"friction jams .* in rub") as jam:
        solve(drawer("6 - 10*t", at="C", center="H", speed=2, gravity=10))
    assert jam.value.time == pytest.approx((6 - 5 / 3) / 10, abs=1e-6)


def test_the_teeths_push_apart_adds_to_a_bearings_friction():
    model = build(
        points={"A": [0, 0], "B": [0.3, 0]},
        bodies={
            "ground": {"points": ["A", "B"]},
            "pinion": {"points": ["A"], "mass": 1, "inertia": 0.02},
            "wheel": {"points": ["B"], "mass": 1, "inertia": 0.05},
        },
        joints={"mesh": {"type": "gear", "between": ["pinion.A", "wheel.B"], "teeth": [20, 40]}},
        loads={
            "motor": {"type": "torque", "body": "pinion", "value": 3},
            "rub": {"type": "friction", "pin": "B", "coefficient": 0.5, "radius": 0.1},
        },
        run={"end": 0.2, "steps": 2},
    )
    results, flank = solve(model), np.radians(20)
    lever = 0.2 - 0.05 / np.cos(flank)
    tangential = 3 / (0.1 + 2 * 0.02 * lever / 0.05)
    assert error(results, "wheel.omega", -tangential * lever / 0.05 * results.t) < 1e-9
    assert error(results, "wheel@B.fx", -tangential * np.tan(flank)) < 1e-9


@pytest.mark.slow
def test_an_unbalanced_rotor_in_space_is_braked_by_its_own_centrifugal_force():
    hinge = {"type": "revolute", "between": ["ground.H", "rotor.H"], "axis": [0, 3, 4]}
    model = build(
        units={"length": "mm", "angle": "deg"},
        points={"H": [5000, 0, 0], "M": [5100, 0, 0]},
        bodies={
            "ground": {"points": ["H"]},
            "rotor": {"points": ["H", "M"], "center": "M", "mass": 2, "inertia": [5000] * 3},
        },
        joints={"hinge": hinge},
        loads={"rub": {"type": "friction", "joint": "hinge", "coefficient": 0.5, "radius": 50}},
        initial={"hinge.omega": 360},
        run={"end": 0.5, "steps": 5},
    )
    results = solve(model)
    # 0.025 alpha = -0.005 hypot(alpha, omega^2)
    expected = 1 / (1 / (2 * np.pi) + results.t / np.sqrt(24))
    assert error(results, "hinge.omega", expected) < 1e-9
