"""Free motion in every engine: within 1e-4 of the size, and within its own stated uncertainty."""

import math

import numpy as np
import pytest
from scipy.special import ellipj, ellipk

import mechbridge
from mechbridge import InputError, LockUpError
from tests.engines.conftest import REFERENCES
from tests.linkages import random_linkage
from tests.mechanisms import four_bar_sections, parallel_cranks, point
from validation import accuracy


@pytest.fixture(params=["native", *REFERENCES])
def engine(request):
    """In free motion, `absolute` differs from `native` only in how it finds the start."""
    return request.param


def assert_close(results, name, right, bound=1e-4):
    error = abs(results[name] - right).max()
    assert error < bound, name
    # The right values themselves are known to ten digits.
    assert error <= 4 * results.uncertainty[name] + 1e-9 * (1 + np.abs(right).max()), name


@pytest.mark.parametrize("name", ["engine", "heavy-top"])
@pytest.mark.slow
def test_the_expected_answers(engine, name):
    bounds = (1e-8, 1e-8, 1e-7, 1e-7) if engine == "native" else (1e-4, 1e-3, 1e-2, 1e-2)
    errors = accuracy.errors(name, engine)
    for level, bound in zip(accuracy.LEVELS, bounds, strict=True):
        assert errors[level] < bound, level


def swing(t, amplitude, rate):
    """The angle of a pendulum from straight down, let go at `amplitude`."""
    k = math.sin(amplitude / 2)
    return 2 * np.arcsin(k * ellipj(ellipk(k * k) - rate * t, k * k)[0])


def block(*, end=1, steps=8, initial=None, **loads):
    """A block of 2 kg on a level rail."""
    return mechbridge.build(
        points={"O": [0, 0], "P": [1, 0]},
        bodies={"ground": {"points": ["O"]}, "block": {"points": ["P"], "mass": 2}},
        joints={
            "rail": {"type": "prismatic", "guide": "ground.O", "slider": "block.P", "along": 0}
        },
        loads=loads,
        initial=initial or {},
        run={"end": end, "steps": steps, "gravity": [0, -10]},
    )


def push(value):
    return {"type": "force", "at": "block.P", "value": [value, 0]}


def drag(value):
    return {"type": "resistance", "joint": "rail", "value": value}


def test_a_pendulum_and_the_force_on_its_pin(engine):
    results = mechbridge.solve(mechbridge.load("pendulum").with_run(end=2, steps=8), engine)
    rate = math.sqrt(9.80665 * 2 / 4.1)
    angle = swing(results.t, math.pi / 2, rate)
    assert_close(results, "bob.angle", angle - math.pi / 2)
    assert_close(results, "bob.alpha", -(rate**2) * np.sin(angle), 1e-3)
    rising = 2 * rate**2 * (2 * np.cos(angle) ** 2 - np.sin(angle) ** 2)
    assert_close(results, "bob@A.fy", rising + 9.80665, 3e-3)
    assert results.uncertainty.keys() >= {c for c in results if not results.channels[c].diagnostic}


def test_a_reference_says_how_its_error_was_estimated(reference):
    assert "halving the step" in mechbridge.solve("pendulum", reference, at=0.2).notes[-1]


@pytest.mark.slow
def test_andrews_squeezer(engine):
    times, right = accuracy.expected("andrews-squeezer")
    results = mechbridge.solve("andrews-squeezer", engine, at=times)
    for name, values in right.items():
        assert_close(results, name, values, 1e-4 * (1 if "angle" in name else results.model.size))


def test_the_double_four_bar_passes_its_flat_poses(reference):
    model = mechbridge.load("double-four-bar").with_run(end=1.5, steps=10)
    results, native = mechbridge.solve(model, reference), mechbridge.solve(model)
    assert "change point at t = 0.714" in results.notes[0]
    for name in ("B0.x", "B2.y", "bar1.angle"):
        assert_close(results, name, native[name])


def test_redundant_cranks_and_massless_links_swing_like_one_pendulum(engine):
    sections = parallel_cranks(3, "0", pivots=[0j, 2 + 0j, 0.7 + 1.2j], steps=6)
    sections["points"] |= {
        n: [x + 0.4, y - 0.2] for n, (x, y) in sections["points"].items() if "B" in n
    }
    del sections["drivers"]
    sections["bodies"]["bar"]["mass"] = 1
    results = mechbridge.solve(mechbridge.build(**sections), engine)
    angle = swing(results.t, math.atan2(0.3, 0.4) + math.pi / 2, math.sqrt(10 / 0.5))
    assert_close(results, "crank1.angle", angle - math.pi / 2)
    assert "crank1@B1.fx" in results.undetermined


def test_samples_and_steps_that_fall_exactly_on_the_flat_poses(engine):
    sections = four_bar_sections((3, 1, 3, 1), "0", drawn=math.pi / 2, mass=1, inertia=0.1, steps=4)
    del sections["drivers"], sections["run"]["gravity"]
    model = mechbridge.build(**sections, initial={"crank.omega": math.tau})
    results = mechbridge.solve(model, engine)
    assert_close(results, "rocker.angle", math.tau * (0.25 + results.t))
    assert_close(results, "rocker.alpha", 0, 4e-3)
    assert results.singular_times == (0.25, 0.75)


@pytest.mark.parametrize(("seed", "dyad"), [(3, "cylinder"), (6, "slot")])
@pytest.mark.slow
def test_a_random_linkage_with_every_kind_of_load(reference, seed, dyad):
    sections = random_linkage(seed, [dyad])
    del sections["drivers"]["motor"]
    model = mechbridge.build(**sections).with_run(end=0.7)
    results, native = mechbridge.solve(model, reference), mechbridge.solve(model)
    assert results.singular_times == native.singular_times
    for name in ("link1.angle", "link2.x", "link2.y"):
        assert_close(results, name, native[name])
    assert_close(
        results, "link1.alpha", native["link1.alpha"], 1e-3 * abs(native["link1.alpha"]).max()
    )


def test_a_bead_on_a_driven_rod(engine):
    model = mechbridge.build(
        points={"O": [0, 0], "E": [2, 0], "P": [1, 0]},
        bodies={
            "ground": {"points": ["O"]},
            "rod": {"points": ["O", "E"]},
            "bead": {"points": ["P"], "mass": 3},
        },
        joints={"way": {"type": "prismatic", "guide": "rod.O", "slider": "bead.P", "along": 0}},
        drivers={"motor": {"body": "rod", "angle": "2*t"}},
        loads={"rub": {"type": "resistance", "joint": "way", "value": 6}},
        run={"end": 0.7, "steps": 5},
    )
    results = mechbridge.solve(model, engine)
    radius, speed = (1 + np.cosh(2 * results.t)) / 2, np.sinh(2 * results.t)
    assert_close(results, "way.position", radius)
    assert_close(results, "motor.effort", 2 * 3 * 2 * radius * speed, 1e-2)


def test_a_damped_spring(engine):
    coil = {"type": "spring", "between": ["ground.O", "block.P"], "free_length": 0.8}
    results = mechbridge.solve(block(coil=coil | {"stiffness": 52, "damping": 4}), engine)
    t = results.t
    assert_close(results, "P.x", 0.8 + 0.2 * np.exp(-t) * (np.cos(5 * t) + np.sin(5 * t) / 5))


def test_friction_shortens_each_swing_and_then_holds(engine):
    coil = {"type": "spring", "between": ["ground.O", "block.P"], "free_length": 0.55}
    model = block(
        coil=coil | {"stiffness": 2 * math.pi**2}, rub=drag(0.2 * math.pi**2), end=3, steps=12
    )
    results = mechbridge.solve(model, engine)
    t = results.t
    stretch = np.select(
        [t < 1, t < 2], [0.1 + 0.35 * np.cos(np.pi * t), -0.1 + 0.15 * np.cos(np.pi * t)], 0.05
    )
    assert_close(results, "P.x", 0.55 + stretch)
    assert results["P.ax"][t > 2] == pytest.approx(0, abs=1e-7)


def test_a_stuck_block_breaks_away_when_the_push_exceeds_its_resistance(engine):
    results = mechbridge.solve(block(push=push("10*t"), rub=drag(3)), engine)
    assert_close(results, "P.x", 1 + 5 * np.maximum(results.t - 0.3, 0) ** 3 / 6)


def test_a_blow_between_two_samples(engine):
    blow = push("select(t - 0.3, 0, select(t - 0.3001, 1e4, 0))")
    results = mechbridge.solve(block(push=blow), engine)
    assert_close(results, "P.x", 1 + 0.5 * np.maximum(results.t - 0.30005, 0))


def test_a_jolt_of_the_pivot_sets_a_rod_turning(engine):
    model = mechbridge.build(
        points={"O": [0, 0], "P": [0, 0], "Q": [0, -2]},
        bodies={
            "ground": {"points": ["O"]},
            "rod": {"points": ["P", "Q"], "mass": 3, "inertia": 1},
        },
        drivers={"along": {"point": "P", "x": "max(t - 0.4, 0)"}, "up": {"point": "P", "y": 0}},
        run={"end": 1, "steps": 4},
    )
    results = mechbridge.solve(model, engine)
    assert_close(results, "rod.omega", -0.75 * (results.t > 0.4))


def test_a_thrown_body(engine):
    model = mechbridge.build(
        points={"O": [0, 0], "P": [1, 0], "Q": [2, 0]},
        bodies={
            "ground": {"points": ["O"]},
            "stick": {"points": ["P", "Q"], "mass": 1, "inertia": 1},
        },
        initial={"stick.vy": 4, "stick.omega": 3},
        run={"end": 1, "steps": 3, "gravity": [0, -10]},
    )
    results = mechbridge.solve(model, engine)
    t = results.t
    assert point(results, "Q") == pytest.approx(
        1.5 + 4j * t - 5j * t**2 + np.exp(3j * t) / 2, abs=1e-6
    )


def test_a_driver_locks_a_mechanism_that_is_partly_free(engine):
    sections = four_bar_sections((4, 1, 3, 1.6), "1 + 2*t", steps=5)
    sections["points"]["E"] = [0, -1]
    sections["bodies"]["bob"] = {"points": ["A", "E"], "mass": 1}
    with pytest.raises(LockUpError, match="coupler and rocker") as lock:
        mechbridge.solve(mechbridge.build(**sections), engine)
    assert lock.value.time == pytest.approx((math.acos((17 - 4.6**2) / 8) - 1) / 2, abs=1e-3)
    assert lock.value.results.t.size == 3


def test_a_free_mechanism_has_no_static_analysis(engine):
    with pytest.raises(InputError, match="needs a driver for every degree of freedom"):
        mechbridge.solve("pendulum", engine, static=True)
