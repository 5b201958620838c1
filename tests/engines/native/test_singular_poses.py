"""Change points and redundant constraints."""

import math

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, LockUpError, MotionError
from tests.engines.native.solvers import cases, loops_only
from tests.mechanisms import four_bar, four_bar_sections, parallel_cranks, point, with_idle_arm

PARALLELOGRAM = (2, 1, 2, 1)


def assert_parallel(results, leader="crank", follower="rocker", slenderness=1):
    for level, bound in (("angle", 1e-12), ("omega", 1e-11), ("alpha", 1e-10)):
        scale = max(1, abs(results[f"{leader}.omega"]).max()) ** ("angle", "omega", "alpha").index(
            level
        )
        assert (
            abs(results[f"{follower}.{level}"] - results[f"{leader}.{level}"]).max()
            < bound * scale * slenderness
        )


@pytest.mark.parametrize("along_time", [False, True])
@cases(
    "motion",
    ["4*pi*t", "pi/2 + 1.58*sin(2*pi*t)"],
    [
        "pi/2 + 4*pi*t",
        "pi - 3*t",
        "1e-7 + 3*t",
        "pi/2 + pi/2*t",
        "pi/2 + pi/2*sin(2*pi*t)",
        "pi/2 + 1.56*sin(2*pi*t)",
        "5*t^2",
    ],
)
def test_a_parallelogram_stays_one(solve, motion, along_time):
    sections = four_bar_sections(PARALLELOGRAM, motion, steps=2000)
    model = mechbridge.build(**(with_idle_arm(sections) if along_time else sections))
    assert_parallel(solve(model))
    assert_parallel(solve(model, steps=4))


@cases(
    "motion",
    ["step(t, 0.2, 0, 0.8, 2*pi)", "0"],
    ["min(1 + 5*t, pi) + max(0, 9*t - 8)", "1 + 300*t"],
)
def test_a_lone_driver_may_dwell_on_the_flat_pose(solve, motion):
    assert_parallel(solve(four_bar(PARALLELOGRAM, motion, steps=200)))


@pytest.mark.parametrize("drawn", [0.01, 1e-4])
def test_a_drawing_close_to_the_flat_pose(solve, drawn):
    assert_parallel(solve(four_bar(PARALLELOGRAM, f"{drawn} + t", drawn=drawn)))


def test_change_points_are_reported_with_their_times(solve):
    results = solve(four_bar(PARALLELOGRAM, "pi/2 + 2*pi*t", steps=3))
    assert [note.split(" (")[0] for note in results.notes] == [
        "Passed a change point at t = 0.25 s",
        "Passed a change point at t = 0.75 s",
    ]


def test_a_crossed_parallelogram_stays_crossed(solve):
    results = solve(four_bar(PARALLELOGRAM, "pi/2 + 2*pi*t", branch=-1, steps=400))
    # Its diagonals are parallel.
    first, second = point(results, "C"), point(results, "B") - 2
    assert abs((first.conjugate() * second).imag).max() < 1e-12


def test_a_kite_passes_the_pose_where_its_crank_tip_covers_the_pivot(solve):
    results = solve(four_bar((1, 1, 2, 2), "pi/2 + 4*pi*t", steps=400))
    half = results["crank.angle"] / 2
    expected = np.exp(1j * half) * (np.cos(half) + np.sqrt(4 - np.sin(half) ** 2))
    assert abs(point(results, "C") - expected).max() < 1e-12


def test_regularity_is_the_sine_of_the_transmission_angle(solve):
    results = solve(four_bar((5, 2, 6, 4), "2*pi*t"))
    sine = abs(np.sin(results["coupler.angle"] - results["rocker.angle"]))
    assert results["mechanism.regularity"] == pytest.approx(sine, rel=1e-12)


def test_a_slider_driven_through_its_whole_stroke_carries_the_crank_round(solve):
    model = mechbridge.build(
        points={"A": [0, 0], "B": [0.5, 0.9], "C": [3.4, 0]},
        bodies={
            "ground": {"points": ["A"]},
            "crank": {"points": ["A", "B"], "length": 1},
            "rod": {"points": ["B", "C"], "length": 3},
            "piston": {"points": ["C"]},
        },
        joints={
            "bore": {"type": "prismatic", "guide": "ground.A", "slider": "piston.C", "along": 0}
        },
        drivers={"push": {"joint": "bore", "position": "cos(1 + t) + sqrt(9 - sin(1 + t)^2)"}},
        run={"end": 7, "steps": 700},
    )
    results = solve(model)
    assert results["crank.angle"] == pytest.approx(1 + results.t, abs=1e-12)
    assert results["crank.alpha"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("along_time", [False, True])
def test_on_the_flat_pose_the_effort_is_given_but_no_reaction(solve, along_time):
    sections = four_bar_sections(PARALLELOGRAM, "pi/2 + 2*pi*t", steps=4, mass=1)
    results = solve(mechbridge.build(**(with_idle_arm(sections) if along_time else sections)))
    assert results.singular_times == (0.25, 0.75)
    assert np.isnan(results["rocker@C.fx"]).tolist() == [False, True, False, True, False]
    # Two half-raised cranks and one fully raised bar.
    assert results["motor.effort"] == pytest.approx(
        2 * 9.81 * np.cos(results["crank.angle"]), abs=1e-8
    )


# With 25 cranks, the general solver's factors are sparse for their group as well as the whole.
@cases(
    "count, pivots", [(6, None), (25, None)], [(60, None), (3, None), (3, [0j, 1 + 0j, 0.4 + 1j])]
)
@pytest.mark.slow
def test_redundant_cranks_solve_and_keep_their_effort(solve, count, pivots):
    sections = parallel_cranks(count, "pi/2 + 2*pi*t", pivots=pivots, mass=1)
    results = solve(mechbridge.build(**sections))
    # The coordinates' rounding grows with the bar's length, while the cranks stay as they are.
    assert_parallel(results, "crank0", f"crank{count - 1}", slenderness=count / 3)
    assert pivots or results.singular_times == (0.25, 0.75)
    assert f"{count - 2} constraint" in results.notes[0]
    assert "bar@B1.fy" in results.undetermined
    assert "bar@B1.fy" not in results
    lifted = (count * 0.25 + 0.5) * 10 * np.cos(results["crank0.angle"])
    assert results["motor.effort"] == pytest.approx(lifted, abs=1e-8 * count)


@loops_only
@pytest.mark.slow
def test_a_redundant_crank_of_another_length_stops_the_mechanism(solve):
    sections = parallel_cranks(3, "pi/2 + t")
    sections["bodies"]["crank2"]["length"] = 0.501
    with pytest.raises(MotionError):
        solve(mechbridge.build(**sections))


def two_motors(second):
    sections = four_bar_sections(PARALLELOGRAM, "1 + 6*t", mass=1)
    sections["drivers"]["other"] = {"body": "rocker", "angle": second}
    return mechbridge.build(**sections)


def test_drivers_that_agree_are_accepted_with_their_efforts_undetermined(solve):
    results = solve(two_motors("1 + 6*t"))
    assert {"motor.effort", "other.effort"} <= set(results.undetermined)


@pytest.mark.parametrize(
    ("second", "when"), [("1.1 + 6*t", "0"), ("1 + 5*t", "0"), ("1 + 6*min(t, 0.3)", "0.3")]
)
@loops_only
def test_conflicting_drivers_are_named(solve, second, when):
    with pytest.raises(InputError, match=f"motor and other conflict from t = {when} s"):
        solve(two_motors(second))


def test_two_drivers_on_one_body_conflict(solve):
    sections = four_bar_sections((5, 2, 6, 4), "1 + t")
    sections["drivers"]["again"] = {"body": "crank", "angle": "1 + 2*t"}
    with pytest.raises(InputError, match="motor and again conflict"):
        solve(mechbridge.build(**sections))


def test_a_crank_tip_may_be_driven_in_both_x_and_y(solve):
    sections = four_bar_sections((5, 2, 6, 4), "0", drawn=math.pi / 2)
    sections["drivers"] = {
        "across": {"point": "B", "x": "2*cos(7*t^2)"},
        "up": {"point": "B", "y": "-2*sin(7*t^2)"},
    }
    results = solve(mechbridge.build(**sections))
    assert results["crank.angle"] == pytest.approx(-7 * results.t**2, abs=1e-12)


@loops_only
def test_a_massless_freedom_is_named(solve):
    sections = four_bar_sections((5, 2, 6, 4), "t")
    sections["points"]["E"] = [9, 9]
    sections["bodies"]["tail"] = {"points": ["C", "E"]}
    with pytest.raises(InputError, match=r"nothing decides tail\.angle"):
        solve(mechbridge.build(**sections))


@loops_only
def test_a_slider_that_runs_off_to_infinity_is_a_lock(solve):
    model = mechbridge.build(
        points={"A": [0, 0], "B": [1, 1], "S": [0, 1], "E": [2, 2]},
        bodies={
            "ground": {"points": ["A", "S"]},
            "arm": {"points": ["A", "E"]},
            "block": {"points": ["B"]},
        },
        joints={
            "rail": {"type": "prismatic", "guide": "ground.S", "slider": "block.B", "along": 0},
            "groove": {"type": "slot", "guide": "arm.A", "slider": "block.B", "along": 0},
        },
        drivers={"motor": {"body": "arm", "angle": "0.75 - t"}},
        run={"end": 1, "steps": 10},
    )
    with pytest.raises(LockUpError, match="fall parallel") as lock:
        solve(model)
    assert lock.value.time == pytest.approx(0.75, abs=1e-6)
    results = lock.value.results
    assert results["B.x"] == pytest.approx(1 / np.tan(0.75 - results.t), rel=1e-12)
