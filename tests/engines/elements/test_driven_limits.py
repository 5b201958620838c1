"""Friction and stops in driven runs, against closed forms."""

import math

import numpy as np
import pytest

import mechbridge
from mechbridge import AssemblyError, InputError, LockUpError

MASS, G, MU, LENGTH = 3.0, 9.81, 0.25, 0.2


def drawer(height, steps=4, speed=0.1, **loads):
    """A slider that is pushed at a `height` above its line, which may grow with time."""
    return mechbridge.build(
        points={"G": [-1, 0], "C": [0, 0], "H": [0, 0.1]},
        bodies={
            "ground": {"points": ["G"]},
            "box": {"points": ["C"], "mass": MASS},
            "handle": {"points": ["H"]},
        },
        joints={
            "way": {"type": "prismatic", "guide": "ground.G", "slider": "box.C", "along": 0},
            "post": {"type": "prismatic", "guide": "box.C", "slider": "handle.H", "along": "pi/2"},
        },
        drivers={
            "push": {"point": "H", "x": f"{speed}*t"},
            "raise": {"joint": "post", "position": height},
        },
        loads={
            "work": {"type": "force", "at": "box.C", "value": [-50, 0]},
            "rub": {"type": "friction", "joint": "way", "coefficient": MU, "length": LENGTH},
            **loads,
        },
        run={"end": 1, "steps": steps},
    )


@pytest.mark.parametrize("way", [1, -1])
def test_a_sliders_moment_adds_to_its_friction(engine, way):
    results = mechbridge.solve(drawer("0.1 + 0.2*t", speed=0.1 * way), engine)
    push = 50 / (1 - way * 2 * MU * (0.1 + 0.2 * results.t) / LENGTH)
    assert results["push.effort"] == pytest.approx(push, rel=1e-9)
    assert results["rub.force"] == pytest.approx(50 - push, rel=1e-9)


@pytest.mark.slow
def test_a_drawer_jams_where_it_is_pushed_too_far_from_its_line(engine):
    with pytest.raises(LockUpError, match="friction jams") as jam:
        mechbridge.solve(drawer("0.1 + 0.5*t"), engine)
    assert jam.value.time == pytest.approx((LENGTH / (2 * MU) - 0.1) / 0.5, abs=1e-6)
    assert jam.value.results.t.tolist() == [0, 0.25, 0.5]
    assert not jam.value.results.complete


def test_a_jam_between_two_samples_is_found(engine):
    with pytest.raises(LockUpError, match="friction jams") as jam:
        mechbridge.solve(drawer("0.1 + 0.301*sin(pi*t)", steps=1), engine)
    assert jam.value.time == pytest.approx(math.asin(0.3 / 0.301) / math.pi, abs=1e-6)


def crank(**stop):
    return mechbridge.build(
        points={"O": [0, 0], "T": [0.5, 0]},
        bodies={"ground": {"points": ["O"]}, "arm": {"points": ["O", "T"], "mass": 1}},
        drivers={"motor": {"body": "arm", "angle": "3*t"}},
        loads={"roof": {"type": "stop", "point": "T", "axis": "y", **stop}},
        run={"end": 1, "steps": 3},
    )


@pytest.mark.parametrize("height", [0.25, 0.49999])
def test_a_driven_run_ends_at_its_stop_however_briefly_it_would_pass_it(engine, height):
    with pytest.raises(LockUpError, match="reaches the stop roof") as stop:
        mechbridge.solve(crank(max=height), engine)
    assert stop.value.time == pytest.approx(math.asin(height / 0.5) / 3, abs=1e-6)
    assert not stop.value.results["roof.force"].any()


def test_a_stop_that_is_only_touched_ends_nothing(engine):
    assert mechbridge.solve(crank(min="drawn", max=0.5), engine).complete


def test_a_start_beyond_a_stop_is_refused(engine):
    with pytest.raises(AssemblyError, match=r"starts beyond the stop roof \(min = 0.1 m\)"):
        mechbridge.solve(crank(min=0.1), engine)


def shaft(**joints):
    """A rotor that overhangs its hinge, on an axis that rises by 0.3 rad."""
    axis = [math.cos(0.3), 0, math.sin(0.3)]
    return mechbridge.build(
        points={"O": [0, 0, 0], "C": [0.15 * x for x in axis]},
        bodies={
            "ground": {"points": ["O", *"C" * bool(joints)]},
            "rotor": {"points": ["O", "C"], "center": "C", "mass": MASS, "inertia": [1, 1, 1]},
        },
        joints={"bush": {"type": "revolute", "at": "O", "axis": axis}, **joints},
        drivers={"motor": {"joint": "bush", "angle": "-2*t"}},
        loads={
            "rub": {"type": "friction", "joint": "bush", "coefficient": MU}
            | {"radius": 0.02, "length": LENGTH}
        },
        run={"end": 1, "steps": 3, "gravity": [0, 0, -G]},
    )


def test_a_journal_in_space_bears_the_radial_force_and_the_moment(spatial_engine):
    borne = 2 * MASS * G * math.cos(0.3) * 0.15 / LENGTH
    results = mechbridge.solve(shaft(), spatial_engine)
    assert results["motor.effort"] == pytest.approx(np.full(4, -MU * 0.02 * borne), rel=1e-7)


def test_friction_whose_normal_force_is_open_gives_no_number(spatial_engine):
    with pytest.raises(InputError, match="leave the normal force in bush open"):
        mechbridge.solve(shaft(second={"type": "spherical", "at": "C"}), spatial_engine)
