"""A mechanism that jams because its dimensions were rounded is told so."""

import math

import pytest

import mechbridge
from mechbridge import MotionError
from mechbridge.mechanics.overconstraint import mended, overconstraint
from tests.mechanisms import chain, four_bar, parallel_cranks
from tests.overconstrained import door, driven, typed

AXLES = {"A": [0, 0], "B": [992.55, 121.87], "C": [1985.09, 243.74]}
PINS = {"P": [150, 259.81], "Q": [1142.55, 381.68], "R": [2135.09, 503.54]}
ENGINES = ["native", "exudyn", pytest.param("chrono", marks=pytest.mark.chrono)]


def wheels(pins=PINS, **sections):
    cranks = {f"w{i}": {"points": [*ends]} for i, ends in enumerate(["AP", "BQ", "CR"], 1)}
    whole = {
        "units": {"length": "mm", "angle": "deg"},
        "points": AXLES | pins,
        "bodies": {
            "ground": {"points": [*"ABC"]},
            **cranks,
            "rod": {"points": [*"PQR"], "mass": 1},
        },
        "drivers": {"motor": {"body": "w1", "angle": "drawn + 360*t"}},
        "run": {"end": 1},
    }
    return mechbridge.build(**whole | sections)


@pytest.mark.parametrize("engine", ENGINES)
def test_unequal_cranks_are_named(engine):
    with pytest.raises(MotionError, match="over-constrained") as refusal:
        mechbridge.solve(wheels(), engine)
    first, third = math.hypot(150, 259.81), math.hypot(150, 259.8)
    words = f"w1 (A to P) is {first:.3f} mm, but w3 (C to R) is {third:.3f} mm"
    assert words in str(refusal.value)
    assert "in line" not in str(refusal.value)


@pytest.mark.parametrize(("engine", "digits"), [("native", 9), ("exudyn", 6)])
def test_a_rounded_door_is_not_said_to_reach_a_dead_point(engine, digits):
    with pytest.raises(MotionError, match=r"over-constrained at hinge0 and hinge1\..* --mend"):
        mechbridge.solve(driven(typed(door(), digits), "6*t"), engine)


def test_twelve_digits_are_solved_as_they_are():
    results = mechbridge.solve(driven(typed(door(), 12), "6*t"))
    assert results["hinge1.angle"] == pytest.approx(6 * results.t, abs=1e-10)
    assert "over-constrained" not in " ".join(results.notes)


def test_the_advice_works():
    pins = {
        pin: [f"{x} + dx", f"{y} + dy"] for pin, (x, y) in zip(PINS, AXLES.values(), strict=True)
    }
    results = mechbridge.solve(wheels(pins, parameters={"dx": 150, "dy": 259.81}))
    assert results["w3.omega"] == pytest.approx(math.tau)


@pytest.mark.slow
def test_check_says_so_and_prints_the_digits_that_differ():
    text = " ".join(str(mechbridge.check(wheels())).split())
    assert "A constraint is nearly redundant" in text
    assert "No constraint is redundant" not in text
    assert "1299.987 < p + q = 1299.995" in text


def test_without_a_driver_it_stands_still_with_a_note():
    results = mechbridge.solve(wheels(PINS | {"R": [2135, 504]}, drivers={}))
    assert not results["w1.omega"].any()
    assert "over-constrained" in " ".join(results.notes)


def guided_scott_russell(middle, foot, top, stroke):
    slot = {"type": "slot", "guide": "ground.O"}
    return mechbridge.build(
        points={"O": [0, 0], "M": middle, "S": [foot, 0], "T": [0, top]},
        bodies={
            "ground": {"points": ["O"]},
            "arm": {"points": [*"OM"]},
            "bar": {"points": [*"SMT"]},
        },
        joints={
            "rail": slot | {"slider": "bar.S", "along": 0},
            "mast": slot | {"slider": "bar.T", "along": "pi/2"},
        },
        drivers={"screw": {"joint": "rail", "position": f"drawn + {stroke}*t"}},
        run={"end": 1},
    )


def test_a_guided_scott_russell_linkage():
    lift = guided_scott_russell([0.439, 0.24], 0.878, 0.479, -0.4)
    with pytest.raises(MotionError, match=r"arm \(M to O\) is 0.50032.* bar \(M to T\) is 0.49984"):
        mechbridge.solve(lift)


def test_a_true_toggle_is_not_blamed_on_a_slight_misfit():
    lift = guided_scott_russell([0.4, 0.3], 0.8, 0.6 + 5e-12, 0.4)
    assert mended(lift)
    with pytest.raises(mechbridge.LockUpError) as lock:
        mechbridge.solve(lift)
    assert lock.value.time == pytest.approx(0.5)
    assert "over-constrained" not in str(lock.value)


def test_a_free_door_beside_a_driven_arm_stands_still_with_a_note():
    sections = typed(door(), 4)
    sections["points"] |= {"Q": [1, 1, 1], "R": [1, 2, 1]}
    sections["bodies"] |= {"ground": {"points": ["P0", "P1", "Q"]}, "arm": {"points": [*"QR"]}}
    sections["joints"]["pivot"] = {"type": "revolute", "at": "Q", "axis": [0, 0, 1]}
    drivers = {"motor": {"joint": "pivot", "angle": "t"}}
    notes = " ".join(
        mechbridge.solve(mechbridge.build(**sections, drivers=drivers, run={"end": 1})).notes
    )
    assert "Some links cannot move" in notes
    assert "dead point" not in notes


def test_a_start_velocity_is_not_blamed():
    model = mechbridge.build(**typed(door(), 4), initial={"hinge0.omega": 2}, run={"end": 0.1})
    with pytest.raises(MotionError, match="over-constrained"):
        mechbridge.solve(model)


def truss(bays):
    points = {f"P{i}": [i, i % 2] for i in range(bays + 2)}
    bars = {
        f"bar{i}_{k}": {"points": [f"P{i - k}", f"P{i}"]}
        for i in range(2, bays + 2)
        for k in (1, 2)
    }
    bodies = {"ground": {"points": ["P0", "P1"]}, **bars}
    return mechbridge.build(points=points, bodies=bodies, run={"end": 1})


def test_sound_mechanisms_and_structures_are_not_blamed():
    models = [mechbridge.load(name) for name in mechbridge.bundled_models()]
    models += [mechbridge.build(**each) for each in (parallel_cranks(5, "1 + t"), chain(25))]
    models += [four_bar((0.002, 1, 1, 1), "t"), *map(truss, (1, 10, 20, 30))]
    assert [overconstraint(model) for model in models] == [None] * len(models)
