"""Stops and friction in a reference engine's free motion, where equal steps could miss them."""

import math

import numpy as np
import pytest

import mechbridge
from mechbridge import LockUpError

GRAVITY = 9.81


def free_body(loads, end, points=None, **rest):
    points = points or {"C": [0, 0]}
    return mechbridge.build(
        points={"O": [0, 0], **points},
        bodies={
            "ground": {"points": ["O"]},
            "block": {"points": list(points), "mass": 2, "inertia": 0.1},
        },
        loads=loads,
        run={"end": end, "steps": 7, "gravity": [0, -GRAVITY]},
        **rest,
    )


def stop(point, **keys):
    return {"type": "stop", "point": f"block.{point}", "axis": "y", **keys}


def block_on_a_slope(restitution=0.5, coefficient=0.2):
    return free_body(
        {
            "rub": {"type": "friction", "joint": "way", "coefficient": coefficient},
            "end": {"type": "stop", "joint": "way", "min": -0.3, "restitution": restitution},
        },
        0.36,
        joints={"way": {"type": "prismatic", "guide": "ground.O", "slider": "block.C", "along": 1}},
    )


def test_a_comparison_tells_a_wrong_law_and_says_what_it_cannot_tell(reference):
    results = mechbridge.solve(block_on_a_slope(), reference)
    comparison = mechbridge.compare(mechbridge.solve(block_on_a_slope()), results)
    assert comparison.passed
    for wrong in (block_on_a_slope(restitution=0.51), block_on_a_slope(coefficient=0.204)):
        failed = mechbridge.compare(mechbridge.solve(wrong), results).failed
        assert "way.position" in [channel.name for channel in failed]
    (note,) = (x for x in results.notes if x.startswith("Not independently checked"))
    for part in ("size of rub", "sticking and slipping at rub", "impact and release at end"):
        assert part in note


def test_a_stop_that_is_grazed_between_two_steps_is_struck(reference):
    thrown, height = 3.0, 0.4587
    model = free_body({"top": stop("C", max=height)}, 0.9, initial={"C.vy": thrown})
    left = math.sqrt(thrown**2 - 2 * GRAVITY * height)
    (event,) = mechbridge.solve(model, reference).events
    assert (event.time, event.impulse) == pytest.approx(((thrown - left) / GRAVITY, 2 * left))


def test_redundant_stops_share_an_impulse_in_an_undetermined_way(reference):
    points = {"A": [-0.3, 0.2], "B": [0, 0.2], "C": [0.3, 0.2]}
    model = free_body({x.lower(): stop(x, min=0) for x in points}, 0.3, points)
    results = mechbridge.solve(model, reference)
    assert [x.time for x in results.events] == pytest.approx([math.sqrt(0.4 / GRAVITY)] * 3)
    assert np.isnan([x.impulse for x in results.events]).all()
    assert results["B.y"][-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.slow
def test_nothing_rebounds_between_opposed_stops_with_no_play(reference):
    loads = {"floor": stop("C", min=0, restitution=0.5), "top": stop("C", max=0, restitution=0.5)}
    results = mechbridge.solve(free_body(loads, 0.1, initial={"C.vx": 1, "C.vy": -1}), reference)
    assert results["C.x"] + 1j * results["C.y"] == pytest.approx(results.t, abs=1e-9)


@pytest.mark.slow
def test_a_table_that_is_left_ends_the_run_and_is_named(reference):
    loads = {"drag": {"type": "force", "at": "block.C", "value": [0, "curve(C.vy)"]}}
    model = free_body(loads, 1, tables={"curve": {"x": [-3, 0, 3], "values": [6, 0, -6]}})
    with pytest.raises(LockUpError, match=r'drag is undefined .* "curve" covers -3 to 3') as end:
        mechbridge.solve(model, reference)
    assert end.value.time == pytest.approx(-math.log(1 - 3 / GRAVITY), abs=1e-3)
    assert end.value.results.t.size == 3


@pytest.mark.slow
def test_the_error_of_short_bounces_is_within_their_uncertainty(reference):
    """A block is thrown off a shaking table. The samples lie among its last bounces."""
    model = mechbridge.build(
        points={"O": [0, 0], "T": [0, 0], "C": [0, 0.1]},
        bodies={
            "ground": {"points": ["O"]},
            "table": {"points": ["T"], "mass": 1},
            "block": {"points": ["C"], "mass": 1},
        },
        joints={
            "way": {"type": "prismatic", "guide": "ground.O", "slider": "table.T", "along": "pi/2"},
            "lift": {"type": "prismatic", "guide": "table.T", "slider": "block.C", "along": 0},
        },
        drivers={"shake": {"joint": "way", "position": "0.01*(1 - cos(40*t))"}},
        loads={"seat": {"type": "stop", "joint": "lift", "min": 0.1, "restitution": 0.3}},
        run={"end": 0.18, "gravity": [0, -GRAVITY]},
    )
    times = [0.1, 0.17, 0.1725, 0.1733]
    results, exact = (mechbridge.solve(model, engine, at=times) for engine in (reference, "native"))
    assert results["C.vy"] == pytest.approx(exact["C.vy"], abs=results.uncertainty["C.vy"])
    assert results["C.vy"] == pytest.approx(exact["C.vy"], abs=1e-3 * 0.4)
