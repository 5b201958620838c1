"""Loads that follow the motion."""

import numpy as np
import pytest

from mechbridge import LockUpError, solve
from tests.engines.native.dynamics.mechanisms import block, changed, error, push, rub


def tabled(load, table, **run):
    return changed(block(**run), tables={"curve": table}, loads={"load": load})


def test_a_jump_in_a_load_is_located():
    results = solve(block(speed=1, end=4, load=push("-2*sign(B.x - 1)")))
    since = results.t % 2
    swing = np.where(results.t < 2, 1, -1) * (since - since**2 / 2)
    assert error(results, "B.x", 1 + swing) < 1e-11


def test_the_knots_of_a_table_are_located():
    table = {"x": [0, 1.3, 1.4, 9], "values": [0, 0, -3, -3], "interpolation": "linear"}
    results = solve(tabled(push("curve(B.x)"), table, speed=2, end=1))
    x = results["B.x"]
    work = 15 * np.clip(x - 1.3, 0, 0.1) ** 2 + 3 * np.maximum(x - 1.4, 0)
    assert x[-1] > 2
    assert error(results, "energy.kinetic", 4 - work) < 1e-11


@pytest.mark.slow
def test_a_load_without_a_value_beyond_its_kink_gives_back_its_energy():
    results = solve(block(speed=1, end=1, load=push("-1e6*max(0, B.x - 1.5)^1.5")))
    assert results["B.vx"][-1] == pytest.approx(-1, abs=1e-8)


@pytest.mark.slow
def test_smoothed_friction_comes_to_rest():
    results = solve(block(speed=1, load=push("-2*tanh(B.vx/1e-5)")))
    assert results["B.x"][-1] == pytest.approx(1.5, abs=1e-9)


@pytest.mark.parametrize("way", [1, -1])
def test_a_resistance_may_differ_with_the_direction(way):
    ratchet = rub(f"select({way}*B.vx, 50, 1)")
    results = solve(block(kick=push(f"{way}*8*(t - 0.5)"), ratchet=ratchet))
    assert error(results, "B.x", 1 + way * 2 / 3 * np.maximum(results.t - 0.625, 0) ** 3) < 1e-10


@pytest.mark.parametrize(
    ("load", "time", "cause"),
    [
        (push("-3*sign(B.vx)"), 2 / 3, 'chatters.*use a "resistance"'),
        (push("curve(B.x) - 1"), 0.5, 'the table "curve" covers 0 to 1.5'),
        (push("curve(B.vx)"), 1, 'the table "curve" covers 0 to 1.5'),
        (rub("2*(1.5 - B.x)"), np.arctanh(0.5), "turns negative"),
    ],
)
def test_a_load_that_cannot_be_followed_is_named(load, time, cause):
    with pytest.raises(LockUpError, match=cause) as lock:
        solve(tabled(load, {"x": [0, 1.5], "values": [1, 1], "interpolation": "linear"}, speed=1))
    # A table may be read a rounding beyond its ends.
    assert lock.value.time == pytest.approx(time, abs=1e-6)
