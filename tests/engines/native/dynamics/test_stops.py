"""Impacts, resting and release."""

import numpy as np
import pytest

from mechbridge import AssemblyError, LockUpError, build, solve
from tests.engines.native.dynamics.mechanisms import (
    block,
    block_on_cart,
    changed,
    coil,
    error,
    push,
    rub,
    stop,
)


def dropped_bar(ends, restitution=0.0, end=0.5):
    """A level 3 kg bar, 0.2 m above a floor that stops its points at these `ends`, far away."""
    points = {f"P{i}": [1000 + x, 0.2] for i, x in enumerate(ends)}
    floor = {"type": "stop", "axis": "y", "min": 0, "restitution": restitution}
    return build(
        points={"O": [1000, 0]} | points,
        bodies={
            "ground": {"points": ["O"]},
            "bar": {"points": list(points), "center": [1, 0], "mass": 3, "inertia": 1},
        },
        loads={f"under{name}": floor | {"point": f"bar.{name}"} for name in points},
        run={"end": end, "steps": 7, "gravity": [0, -10]},
    )


@pytest.mark.slow
def test_elastic_impacts_between_two_limits_lose_nothing():
    results = solve(block(speed=5, end=0.2, steps=3, play=stop(min=0.9, max=1.1, restitution=1)))
    times, impulses = np.transpose([(x.time, x.impulse) for x in results.events])
    assert times == pytest.approx(0.02 + 0.04 * np.arange(5), abs=1e-13)
    assert impulses == pytest.approx(20, abs=1e-12)


def test_a_stop_that_is_only_grazed_between_samples_is_struck():
    wall = stop(max=1.5 - 1e-8, restitution=1)
    (event,) = solve(block(speed=1, steps=1, pull=push(-2), wall=wall)).events
    assert event.time == pytest.approx(1 - np.sqrt(2e-8), abs=1e-10)
    assert event.impulse == pytest.approx(4 * np.sqrt(2e-8), rel=1e-6)


def test_two_stops_that_are_struck_at_once_share_by_the_lever_rule():
    results = solve(dropped_bar([-1, 2]))
    assert [event.impulse for event in results.events] == pytest.approx([4, 2], abs=1e-8)
    assert error(results, "underP0.force", 20 * (results.t > 0.2)) < 1e-8


def test_three_stops_in_line_leave_their_shares_open():
    results = solve(dropped_bar([-1, 0.5, 1]))
    assert [np.isnan(event.impulse) for event in results.events] == [True] * 3
    assert np.array_equal(np.isnan(results["underP1.force"]), results.t > 0.2)
    assert error(results, "P1.y", np.maximum(0.2 - 5 * results.t**2, 0)) < 1e-10


def test_a_block_rests_on_its_stop_until_the_push_turns():
    results = solve(block(wall=stop(min=1), kick=push("2*(t - 0.93)")))
    assert error(results, "wall.force", np.maximum(2 * (0.93 - results.t), 0)) < 1e-10
    assert error(results, "B.x", 1 + np.maximum(results.t - 0.93, 0) ** 3 / 6) < 1e-10
    assert not results.events


def test_a_run_from_equilibrium_starts_on_its_stop():
    model = block(wall=stop(min=0.9), spring=coil(100, free_length=0.5), kick=push("50*t"))
    results = solve(changed(model, initial={}, run={"end": 1, "steps": 9, "from": "equilibrium"}))
    since, rate = np.maximum(results.t - 0.8, 0), np.sqrt(50)
    assert error(results, "wall.force", np.maximum(40 - 50 * results.t, 0)) < 1e-8
    assert error(results, "B.x", 0.9 + (since - np.sin(rate * since) / rate) / 2) < 1e-9


def test_friction_comes_to_rest_with_the_last_bounce_and_its_share_is_open():
    loads = {"wall": stop(min=0.9, restitution=0.05), "kick": push(-9), "drag": rub(1)}
    results = solve(block(end=1, steps=2, **loads))
    assert np.isnan([results["wall.force"][-1], results["drag.force"][-1]]).all()
    assert results["B.x"][-1] == pytest.approx(0.9, abs=1e-12)


def test_a_stop_that_is_approached_at_the_start_is_struck_after_the_first_sample():
    results = solve(block(speed=-1, steps=2, wall=stop(min=1, restitution=0.5)))
    assert results["B.vx"] == pytest.approx([-1, 0.5, 0.5])
    assert [(x.time, x.impulse) for x in results.events] == [pytest.approx((0, 3), abs=1e-12)]


def test_a_start_beyond_a_stop_is_refused():
    with pytest.raises(AssemblyError, match=r"starts beyond the stop wall \(min = 1.1 m\)"):
        solve(block(wall=stop(min=1.1)))


def test_stops_without_play_allow_no_rebound():
    walls = {"left": stop(min=1, restitution=0.5), "right": stop(max=1, restitution=0.5)}
    assert solve(block(speed=1, steps=2, **walls))["B.vx"] == pytest.approx([1, 0, 0], abs=1e-12)


def test_a_jump_in_a_drivers_velocity_strikes_what_rests_on_it():
    results = solve(block_on_cart("max(0, t - 0.52)", wall=stop(min=1, restitution=0.5)))
    assert error(results, "B.vx", 1.5 * (results.t > 0.52)) < 1e-10


def test_a_driver_cannot_press_a_block_through_a_stop():
    wall = {"type": "stop", "point": "block.B", "axis": "x", "max": 1.7}
    with pytest.raises(LockUpError, match="cannot give way to tow") as lock:
        solve(block_on_cart("t", rear=stop(min=0.5), wall=wall))
    assert lock.value.time == pytest.approx(1.2, abs=1e-10)


@pytest.mark.slow
def test_a_run_ends_where_a_curved_slot_does():
    arc = {"type": "cam", "between": ["ground.O", "bead.P"], "radius": 1, "range": [-1, 0.5]}
    model = build(
        points={"O": [0, 0], "P": [1, 0]},
        bodies={"ground": {"points": ["O"]}, "bead": {"points": ["P"], "mass": 1, "inertia": 1}},
        joints={"arc": arc},
        initial={"P.vy": 2},
        run={"end": 1},
    )
    with pytest.raises(LockUpError, match="P reaches an end of the slot arc") as lock:
        solve(model)
    assert lock.value.time == pytest.approx(0.25, abs=1e-8)


@pytest.mark.slow
def test_a_follower_lifts_off_at_the_knot_where_its_cam_falls_away():
    lift = [{"dwell": 1}, {"return": 0.01, "over": 0.5, "law": "harmonic"}]
    lift += [{"rise": 0.01, "over": "2*pi - 1.5", "law": "harmonic"}]
    model = build(
        points={"O": [0, 0], "F": [0, 0.1]},
        bodies={
            "ground": {"points": ["O"]},
            "disc": {"points": ["O"], "mass": 1, "inertia": 0.01},
            "tappet": {"points": ["F"], "mass": 1},
        },
        joints={
            "way": {
                "type": "prismatic",
                "guide": "ground.O",
                "slider": "tappet.F",
                "along": "pi/2",
            },
            "lobe": {"type": "cam", "between": ["disc.O", "tappet.F"], "lift": lift},
        },
        initial={"disc.omega": 20},
        run={"end": 0.07, "steps": 5, "gravity": [0, -10]},
    )
    results = solve(model)
    assert error(results, "F.vy", -10 * np.maximum(results.t - 0.05, 0)) < 1e-8
    assert not results.events
