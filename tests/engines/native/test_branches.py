"""The branch holds, and locks are found, whether the path runs along the driver or along time."""

import math
from itertools import product

import numpy as np
import pytest

import mechbridge
from mechbridge import AssemblyError, InputError, LockUpError
from mechbridge.engines import get_engine
from tests.engines.native.solvers import cases, loops_only
from tests.mechanisms import four_bar, four_bar_sections, meet, point, with_idle_arm

TURNS = "1 + 6*pi*t"


@pytest.fixture(params=["along the driver", "along time"])
def make(request):
    def build(*arguments, **options):
        sections = four_bar_sections(*arguments, **options)
        return mechbridge.build(
            **(with_idle_arm(sections) if request.param == "along time" else sections)
        )

    return build


def assert_on_branch(results, lengths, branch, tolerance=1e-12):
    frame, crank, coupler, rocker = lengths
    tip = crank * np.exp(1j * results["crank.angle"])
    assert abs(point(results, "C") - meet(tip, coupler, frame, rocker, branch)).max() < tolerance


@cases("hair, branch", [(1e-12, 1)], [(1e-12, -1), *product(10.0 ** np.arange(-10, 1, 2), [1, -1])])
@pytest.mark.slow
def test_branch_holds_within_a_hair_of_a_toggle(solve, make, branch, hair):
    lengths = (5, 2, 4, 3 + hair)
    results = solve(make(lengths, TURNS, branch=branch, steps=4))
    assert_on_branch(results, lengths, branch)
    assert any("Came within" in note for note in results.notes) == (hair < 1e-5)


@cases("short", [1e-12], [0.5, 1e-3, 1e-6, 1e-9])
def test_even_a_narrow_lock_between_samples_is_located(solve, make, short):
    reach = 7 - short
    with pytest.raises(LockUpError, match="coupler and rocker fall in line") as lock:
        solve(make((5, 2, 4, 3 - short), TURNS, steps=10))
    angle = math.pi - 2 * math.asin(math.sqrt((7 + reach) * short / 40))
    assert lock.value.time == pytest.approx((angle - 1) / (6 * math.pi), abs=1e-8)
    assert lock.value.results.t.tolist() == [t for t in (0, 0.1) if t < lock.value.time]
    assert not lock.value.results.complete


@cases(
    "pulse",
    ["1 + 2*exp(-((t - 0.50305)/1e-6)^2)"],
    [
        "1 + step(t, 0.503, 0, 0.5031, 2) - step(t, 0.5031, 0, 0.5032, 2)",
        "1 + max(0, 2 - 1e6*abs(t - 0.50305))",
    ],
)
def test_a_brief_excursion_past_the_limit_locks(solve, make, pulse):
    with pytest.raises(LockUpError) as lock:
        solve(make((5, 2, 3, 3), pulse, steps=10))
    assert 0.503 < lock.value.time < 0.5031


@cases("margin", [1e-7], [1e-3])
def test_a_swing_that_stops_just_short_of_the_limit_comes_back(solve, make, margin):
    limit = math.acos((25 + 4 - 36) / 20)
    results = solve(make((5, 2, 3, 3), f"{limit - margin}*sin(7*t)", steps=23))
    assert_on_branch(results, (5, 2, 3, 3), 1)


@loops_only
def test_a_start_half_a_turn_from_the_drawing(solve, make):
    results = solve(make((1, 2, 2.5, 2.2), "1 + pi + t"))
    assert_on_branch(results, (1, 2, 2.5, 2.2), 1)


def test_the_result_does_not_depend_on_the_samples(solve, make):
    model = make((1, 2, 2.5, 2.2), TURNS)
    coarse, fine = solve(model, steps=4), solve(model, steps=10_000)
    for name in coarse:
        assert coarse[name] == pytest.approx(fine[name][::2500], rel=1e-11, abs=1e-9)


@loops_only
def test_random_four_bars_keep_their_branch_or_lock_where_geometry_says(solve):
    random = np.random.default_rng(7)
    locked = 0
    for _ in range(120):
        frame, crank, coupler, rocker = lengths = tuple(10 ** random.uniform(-0.7, 0.7, 4))
        drawn, branch = random.uniform(0, math.pi), random.choice([1, -1])
        angles = drawn + np.linspace(0, math.tau, 20_001)
        reach = abs(crank * np.exp(1j * angles) - frame)
        closes = (abs(coupler - rocker) < reach) & (reach < coupler + rocker)
        if not closes[0]:
            continue
        model = four_bar(lengths, f"{drawn} + 2*pi*t", drawn=drawn, branch=branch, steps=7)
        if closes.all():
            assert_on_branch(solve(model), lengths, branch, 1e-10)
            continue
        locked += 1
        with pytest.raises(LockUpError) as lock:
            solve(model)
        assert lock.value.time == pytest.approx(closes.argmin() / 20_000, abs=1 / 20_000)
        assert_on_branch(lock.value.results, lengths, branch, 1e-10)
    assert locked > 10


def test_a_lock_before_the_first_sample_leaves_every_channel_empty(solve):
    sections = with_idle_arm(four_bar_sections((5, 2, 3, 3), "1 + 2*t", mass=1))
    with pytest.raises(LockUpError) as lock:
        solve(mechbridge.build(**sections), at=1)
    assert {values.size for values in lock.value.results.values()} == {0}


def test_limits_of_a_rocker_and_of_a_crank(solver):
    driver_limits = get_engine(solver).driver_limits
    limit = math.acos((25 + 4 - 36) / 20)
    assert driver_limits(four_bar((5, 2, 3, 3), "1"))["motor"] == pytest.approx((-limit, limit))
    assert driver_limits(four_bar((5, 2, 6, 4), "1"))["motor"] == (-math.inf, math.inf)


def test_both_assemblies_are_found_with_the_drawn_one_first(solver):
    model = four_bar((5, 2, 6, 4), "1", branch=-1)
    arm = model.bodies["rocker"].marker("C").arm
    found = [pose["rocker"].position_at(arm) for pose in get_engine(solver).assemblies(model)]
    assert found == pytest.approx([meet(2 * np.exp(1j), 6, 5, 4, side) for side in (-1, 1)])


@loops_only
def test_a_loop_that_cannot_close_is_named_with_its_gap(solve):
    sections = four_bar_sections((5, 2, 6, 4), "pi", drawn=math.pi)
    sections["bodies"]["coupler"]["length"] = 2.25
    with pytest.raises(AssemblyError, match=r"ground, crank, coupler and rocker .* by 0\.75 m"):
        solve(mechbridge.build(**sections))


@loops_only
def test_a_start_beyond_the_limit_is_explained(solve, make):
    with pytest.raises(AssemblyError, match="cannot move from its drawing to its start"):
        solve(make((5, 2, 3, 3), "3 - t"))


def test_an_impossible_drawing_is_assembled_at_the_start_values(solve):
    sections = four_bar_sections((5, 2, 6, 4), "0.5 + t/2", drawn=2.8)
    sections["bodies"]["coupler"]["length"] = 2
    assert_on_branch(solve(mechbridge.build(**sections)), (5, 2, 2, 4), 1)


def test_a_flat_drawing_does_not_choose_a_branch(solve):
    with pytest.raises(InputError, match="drawn in a singular pose"):
        solve(four_bar((2, 1, 2, 1), "t", drawn=0))


def test_a_pose_in_which_a_dyad_spins_freely_is_no_assembly(solver):
    """Peaucellier's cell: X and Y lie apart in two ways, and Z then on P or across from it."""
    links = {"crank": "QP", "a": "OX", "b": "OY", "c": "PX", "d": "PY", "e": "XZ", "f": "YZ"}
    model = mechbridge.build(
        points={"O": [0, 0], "Q": [1, 0], "P": [2, 0], "X": [3, 1], "Y": [3, -1], "Z": [4, 0]},
        bodies={name: {"points": list(ends)} for name, ends in (links | {"ground": "OQ"}).items()},
        drivers={"motor": {"body": "crank", "angle": 0.1}},
        run={"end": 1},
    )
    assert len(get_engine(solver).assemblies(model)) == 4


def test_a_triad_that_locks_is_not_said_to_fall_in_line(solve):
    """Its three links stop where their lines meet in one point."""
    pairs = {"crank": "OA", "left": "AP", "right": "BQ", "top": "CR", "plate": "PQR"}
    triad = mechbridge.build(
        points={"O": [-2, 0], "A": [-2, 2], "B": [4, -2], "C": [3, 3]}
        | {"P": [0, 0], "Q": [2, 0], "R": [1, 2]},
        bodies={
            name: {"points": [*points]} for name, points in (pairs | {"ground": "OBC"}).items()
        },
        drivers={"motor": {"body": "crank", "angle": "drawn + 2*pi*t"}},
        run={"end": 1},
    )
    with pytest.raises(LockUpError, match="reach a dead point"):
        solve(triad)
