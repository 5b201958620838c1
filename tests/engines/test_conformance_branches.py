"""Every engine holds its branch and finds its locks, at any size and speed."""

import math

import numpy as np
import pytest

import mechbridge
from mechbridge import AssemblyError, InputError, LockUpError
from tests.mechanisms import four_bar, four_bar_sections, meet, point, xy


def off_branch(results, lengths, branch=1):
    frame, crank, coupler, rocker = lengths
    tip = crank * np.exp(1j * results["crank.angle"])
    return abs(point(results, "C") - meet(tip, coupler, frame, rocker, branch)).max() / frame


@pytest.mark.parametrize(("hair", "branch"), [(1, 1), (1e-9, -1)])
def test_five_samples_for_three_turns_within_a_hair_of_a_toggle(engine, hair, branch):
    lengths = (4, 1, 3, 2 + hair)
    results = mechbridge.solve(four_bar(lengths, "1 + 6*pi*t", branch=branch, steps=4), engine)
    assert results["crank.angle"] == pytest.approx(1 + 6 * np.pi * results.t)
    assert off_branch(results, lengths, branch) < 1e-12
    assert not any("Passed" in note for note in results.notes)


def test_a_sample_in_the_near_miss_is_not_smoothed_over(engine):
    lengths = (4, 1, 3, 2 + 1e-7)
    results = mechbridge.solve(four_bar(lengths, "pi - 1 + t", end=2), engine, at=[0.999, 1, 1.001])
    assert off_branch(results, lengths) < 1e-10


def test_a_start_half_a_turn_from_the_drawing(engine):
    lengths = (1, 3, 3.5, 2.8)
    results = mechbridge.solve(four_bar(lengths, "1 + pi - t", steps=2), engine)
    assert off_branch(results, lengths) < 1e-12


@pytest.mark.parametrize("sketched", [3 + 0.2j, 9 + 3j, -2 + 3j])
def test_a_very_rough_drawing_still_chooses_the_branch(engine, sketched):
    sections = four_bar_sections((4, 1, 3, 2.5), "t", drawn=0, steps=2)
    sections["points"]["C"] = xy(sketched)
    assert (
        off_branch(mechbridge.solve(mechbridge.build(**sections), engine), (4, 1, 3, 2.5)) < 1e-12
    )


def test_a_drawing_that_cannot_close_is_assembled_at_the_start(engine):
    sections = four_bar_sections((4, 2, 5, 3), "0.4 + t/4", drawn=2.9, steps=2)
    sections["bodies"]["coupler"]["length"] = 1.5
    assert (
        off_branch(mechbridge.solve(mechbridge.build(**sections), engine), (4, 2, 1.5, 3)) < 1e-12
    )


@pytest.mark.parametrize("short", [0.4, 1e-8])
def test_a_lock_between_two_samples_is_found_and_explained(engine, short):
    lengths = (4, 1, 3, 2 - short)
    with pytest.raises(LockUpError, match="coupler and rocker fall in line") as lock:
        mechbridge.solve(four_bar(lengths, "1 + 6*t", steps=8, mass=1), engine)
    time = (math.acos((17 - (5 - short) ** 2) / 8) - 1) / 6
    assert lock.value.time == pytest.approx(time, abs=1e-7)
    results = lock.value.results
    assert results.t.tolist() == [k / 8 for k in range(9) if k / 8 < time]
    assert not results.complete
    assert results.engine
    assert off_branch(results, lengths) < 1e-12
    assert np.isfinite(results["motor.effort"]).all()


def test_a_swing_that_barely_passes_the_limit_locks(engine):
    limit = math.acos((17 - 4.6**2) / 8)
    with pytest.raises(LockUpError) as lock:
        mechbridge.solve(four_bar((4, 1, 3, 1.6), f"{limit + 1e-7}*sin(3*t)", steps=1), engine)
    assert lock.value.time == pytest.approx(math.asin(limit / (limit + 1e-7)) / 3, abs=1e-7)


def test_a_straight_path_that_grazes_an_arms_dead_zone_locks(engine):
    height = 0.5 - 1e-7
    model = mechbridge.build(
        points={"A": [0, 0], "B": [0, 1.5], "C": [-1, height]},
        bodies={
            "ground": {"points": ["A"]},
            "upper": {"points": ["A", "B"], "length": 1.5},
            "fore": {"points": ["B", "C"], "length": 1},
        },
        drivers={"across": {"point": "C", "x": "1.7*t - 1"}, "up": {"point": "C", "y": height}},
        run={"end": 1, "steps": 1},
    )
    with pytest.raises(LockUpError) as lock:
        mechbridge.solve(model, engine)
    assert lock.value.time == pytest.approx((1 - math.sqrt(0.25 - height**2)) / 1.7, abs=1e-7)


def test_what_cannot_be_put_together_or_reach_its_start(engine):
    sections = four_bar_sections((4, 1, 3, 2.5), "pi", drawn=math.pi)
    sections["bodies"]["coupler"]["length"] = 2
    with pytest.raises(AssemblyError, match=r"will not close, by (about )?0\.5 m"):
        mechbridge.solve(mechbridge.build(**sections), engine)
    with pytest.raises(AssemblyError, match="cannot move from its drawing to its start"):
        mechbridge.solve(four_bar((4, 1, 3, 1.6), "3 + t"), engine)


def test_a_singular_drawing_is_refused(engine):
    with pytest.raises(InputError, match="drawn in a singular pose"):
        mechbridge.solve(four_bar((3, 1, 3, 1), "t", drawn=0), engine)


def slider_crank(size, omega, origin=0j, ratio=3):
    rod = ratio * size
    return mechbridge.build(
        points={"A": xy(origin), "B": xy(origin + 1j * size), "C": xy(origin + 0.9 * rod)},
        bodies={
            "ground": {"points": ["A"]},
            "crank": {"points": ["A", "B"], "length": size},
            "rod": {"points": ["B", "C"], "length": rod},
            "piston": {"points": ["C"], "mass": size**3},
        },
        joints={
            "bore": {"type": "prismatic", "guide": "ground.A", "slider": "piston.C", "along": 0}
        },
        drivers={"motor": {"body": "crank", "angle": f"1 + {omega!r}*t"}},
        run={"end": 6 / omega, "steps": 5},
    )


@pytest.mark.parametrize(
    ("size", "rpm", "origin", "ratio"),
    [(1e-6, 1e4, 0j, 3), (1e3, 1e-3, 0j, 3), (0.1, 1e4, 4e3 - 2e3j, 3), (1e-3, 60, 0j, 1000)],
)
def test_any_size_speed_and_place(engine, size, rpm, origin, ratio):
    omega = rpm * math.pi / 30
    results = mechbridge.solve(slider_crank(size, omega, origin, ratio), engine)
    sin, cos = np.sin(1 + omega * results.t), np.cos(1 + omega * results.t)
    root = np.sqrt(ratio**2 - sin**2)
    velocity = -sin - sin * cos / root
    acceleration = -cos - (cos**2 - sin**2) / root - (sin * cos) ** 2 / root**3
    assert results["bore.position"] / size == pytest.approx(cos + root, abs=1e-10)
    assert results["C.vx"] / (size * omega) == pytest.approx(velocity, abs=1e-10)
    assert results["C.ax"] / (size * omega**2) == pytest.approx(acceleration, abs=1e-9)
    effort = results["motor.effort"] / (size**5 * omega**2)
    assert effort == pytest.approx(velocity * acceleration, abs=1e-9)


def test_dwells_corners_and_the_ends_of_the_run(engine):
    """A rocker's acceleration where its crank rests is the crank's, times their speed ratio."""
    times = [0, 0.25, 0.5, 0.75, 1]
    model = four_bar((4, 1, 3, 2.5), "step(t, 0, 1, 0.25, 2) + step(t, 0.75, 0, 1.25, 1)")
    results = mechbridge.solve(model, engine, at=times)
    assert results["crank.alpha"] == pytest.approx([96, 0, 0, 24, 0], abs=1e-9)
    crank, coupler, rocker = (
        results[f"{body}.angle"][:4] for body in ("crank", "coupler", "rocker")
    )
    ratio = np.sin(crank - coupler) / (2.5 * np.sin(rocker - coupler))
    assert results["rocker.alpha"][:4] == pytest.approx(ratio * [96, 0, 0, 24], abs=1e-9)
