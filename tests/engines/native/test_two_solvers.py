"""The vector loops and the absolute coordinates, each as the other's check."""

import math
import random
import re

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, LockUpError
from mechbridge.engines import get_engine
from tests import oddities
from tests.linkages import DYADS, random_linkage
from tests.mechanisms import chain, four_bar, four_bar_sections, with_idle_arm
from validation.accuracy import errors_by_level

ENGINES = ("native", "absolute")
# As fractions of the largest value of that kind. Accelerations, forces and energies have 1e-9.
BOUNDS = {"position": 1e-11, "velocity": 1e-10}


def seeded_linkage(seed):
    """Up to three dyads on a long crank. With an odd seed, links are not quite as drawn."""
    chance = random.Random(seed)
    sections = random_linkage(seed, chance.choices(DYADS, k=chance.randint(1, 3)))
    sections["points"]["P0"] = [-2 * x for x in sections["points"]["P1"]]
    for body in list(sections["bodies"].values())[1:]:
        if seed % 2 and len(body["points"]) == 2:
            drawn = math.dist(*(sections["points"][name] for name in body["points"]))
            body["length"] = drawn * chance.uniform(0.95, 1.05)
    return mechbridge.build(**sections)


def outcome(model, engine):
    """The results, and the time and the reason of a lock."""
    try:
        return mechbridge.solve(model, engine), None, None
    except LockUpError as lock:
        return lock.results, lock.time, re.search(r"\): (.*)", str(lock))[1]


def assert_same_run(model):
    """Gives the time of the lock, if there is one."""
    (loops, time, reason), (absolute, *lock) = (outcome(model, engine) for engine in ENGINES)
    assert (loops.solver, absolute.solver) == ("vector loops", "absolute coordinates")
    assert lock == [pytest.approx(time, abs=1e-10), reason]
    assert absolute.keys() == loops.keys()
    compared = {name: loops[name] for name in loops if not loops.channels[name].diagnostic}
    for level, error in errors_by_level(absolute, compared).items():
        assert error < BOUNDS.get(level, 1e-9), level
    return time


def assert_same_branches(model):
    """The drawn one is the first of both. The others may come in any order."""
    loops, absolute = (
        np.array([[x for b in model.bodies for x in (p[b].position, p[b].turn)] for p in poses])
        for poses in (get_engine(engine).assemblies(model) for engine in ENGINES)
    )
    same = abs(loops[:, None] - absolute).max(axis=2) < 1e-8
    assert same[0, 0]
    assert (same.sum(axis=0) == 1).all()
    assert (same.sum(axis=1) == 1).all()


def test_random_linkages_move_and_lock_alike():
    locks = [assert_same_run(seeded_linkage(seed)) for seed in range(8)]
    assert 0 < locks.count(None) < len(locks)


def test_a_random_linkage_has_the_same_branches():
    assert_same_branches(seeded_linkage(1))


@pytest.mark.parametrize("name", oddities.ODDITIES)
def test_unusual_joint_graphs_move_alike(name):
    assert_same_run(oddities.weighted(oddities.named(name)))


def test_a_long_chain_moves_alike():
    """It is long enough for the sparse factors, and the last group is listed first."""
    sections = chain(30, steps=5, mass=1)
    sections["bodies"] = dict(reversed(sections["bodies"].items()))
    model = mechbridge.build(**sections)
    assert_same_run(model)
    loops, absolute = (mechbridge.solve(model, e)["mechanism.regularity"] for e in ENGINES)
    assert absolute == pytest.approx(loops, abs=1e-12)


def test_a_corner_in_another_driver_does_not_spoil_a_change_point():
    sections = with_idle_arm(four_bar_sections((2, 1, 2, 1), "pi + 3*(t - 0.5)", steps=99))
    sections["drivers"]["idle"]["angle"] = "abs(t - 0.501)"
    assert assert_same_run(mechbridge.build(**sections)) is None


@pytest.mark.parametrize("lengths", [(5, 2, 6, 4), (2, 1, 2, 1)])
def test_tiny_links_beside_big_ones(lengths):
    sections = with_idle_arm(four_bar_sections([1e-7 * x for x in lengths], "1 + 5*t", steps=5))
    loops, absolute = (mechbridge.solve(mechbridge.build(**sections), e) for e in ENGINES)
    assert absolute.notes == loops.notes
    # Their places have only eight digits left.
    for name in ("rocker.angle", "mechanism.regularity"):
        assert absolute[name] == pytest.approx(loops[name], abs=1e-7)


def test_drivers_that_differ_by_a_whole_turn_agree():
    sections = four_bar_sections((5, 2, 6, 4), "1 + t", steps=2)
    sections["drivers"]["again"] = {"body": "crank", "angle": "1 + 2*pi + t"}
    assert assert_same_run(mechbridge.build(**sections)) is None


def test_a_bare_validate_takes_the_models_that_have_two_solvers(cli, monkeypatch, tmp_path):
    for name in ("four-bar", "pendulum"):
        mechbridge.load(name).save(tmp_path / f"{name}.toml")
    monkeypatch.setattr("mechbridge.bundled.MODELS", tmp_path)
    out = cli("validate", "--engine", "absolute", "--jobs", "1").out
    assert "PASS" in out
    assert "PASS pendulum" not in out
    assert "1 not validated" in out


def test_free_motion_starts_alike_and_is_in_absolute_coordinates():
    loops, absolute = (mechbridge.solve("andrews-squeezer", e, at=1e-4) for e in ENGINES)
    assert loops.solver == absolute.solver == "absolute coordinates"
    assert max(errors_by_level(absolute, loops).values()) < 1e-9


def test_one_solver_validates_the_other_but_never_itself():
    comparison = mechbridge.validate(four_bar((5, 2, 6, 4), "t"), "absolute")
    assert comparison
    assert [label.split(", ")[1] for label in comparison.labels] == [
        "vector loops",
        "absolute coordinates",
    ]
    with pytest.raises(InputError, match="cannot validate itself"):
        mechbridge.validate(mechbridge.load("pendulum").with_run(end=0.01), "absolute")


def test_a_baseline_is_checked_by_the_solver_that_made_it(tmp_path):
    model = four_bar((5, 2, 6, 4), "t")
    path = mechbridge.save_baseline(model, tmp_path / "kept.json", engine="absolute")
    comparison = mechbridge.check_baseline(model, path)
    assert comparison
    assert comparison.a.solver == comparison.b.solver == "absolute coordinates"


@pytest.mark.parametrize(
    ("engine", "said"), [("native", "vector loops"), ("absolute", "absolute coordinates")]
)
def test_the_command_says_which_solver_ran(engine, said, cli):
    assert f", {said}, 3 samples" in cli("solve", "four-bar", "--engine", engine, "--steps", 2).out
