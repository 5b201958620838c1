"""Free motion against published benchmarks, Adams and closed forms."""

import numpy as np
import pytest
from scipy.special import ellipj, ellipk

import mechbridge
from mechbridge import solve
from mechbridge.files.tables import read_table
from tests.engines.native.dynamics.mechanisms import (
    block,
    coil,
    energy,
    error,
    four_bar_chain,
    released,
    rub,
)
from validation.accuracy import expected

G = 9.80665


@pytest.fixture(scope="module")
def forty_four_bars():
    return solve(four_bar_chain(40, end=20, steps=400))


def adams(path):
    table = read_table(path)
    return table.t, {column.name: column.values for column in table.columns}


def assert_honest(results, channel, exact, bound):
    """The error is within the engine's own estimate of it, and that within `bound`."""
    assert error(results, channel, exact) <= results.uncertainty[channel] < bound


def test_andrews_squeezer():
    # The Bari test set for initial value problems.
    results = solve("andrews-squeezer")
    assert results["crank.angle"][-1] == pytest.approx(15.81077119629904, abs=1e-7)
    assert results["crank.omega"][-1] == pytest.approx(1139.920302151208, rel=1e-8)
    assert np.ptp(energy(results) - 0.033 * results["crank.angle"]) < 1e-10


def test_andrews_squeezer_in_every_channel():
    t, right = expected("andrews-squeezer")
    results = solve("andrews-squeezer", at=t)
    for name, values in right.items():
        assert error(results, name, values) < 1e-7 * np.abs(values).max() + 1e-12, name


def test_double_four_bar():
    # The IFToMM library of benchmark problems.
    results = solve("double-four-bar")
    assert [results["B0.x"][-1], results["B0.y"][-1]] == pytest.approx(
        [0.3284581, 0.9445185], abs=1e-7
    )
    assert np.ptp(energy(results)) < 1e-9


@pytest.mark.slow
def test_forty_four_bars(forty_four_bars):
    top = [forty_four_bars["B0.x"][200], forty_four_bars["B0.y"][200]]
    assert top == pytest.approx([0.1805122, 0.9835727], abs=1e-7)
    assert error(forty_four_bars, "crank40.angle", forty_four_bars["crank0.angle"]) < 1e-8


def test_forty_four_bars_against_adams(adams_data, forty_four_bars):
    t, theirs = adams(adams_data / "forty-four-bars/benchmark_A02_solution_data.txt")
    assert t == pytest.approx(forty_four_bars.t)
    assert error(forty_four_bars, "B0.x", theirs["DX"]) < 5e-6
    assert error(forty_four_bars, "B0.y", theirs["DY"]) < 5e-6


def on_a_torsion_spring():
    hinge = {"type": "torsion", "body": "bob", "stiffness": 200, "damping": 10, "free_angle": 0}
    return released("pendulum", loads={"hinge": hinge})


def on_a_spring():
    return mechbridge.build(
        points={"A": [0, 0], "B": [2, 0]},
        bodies={"ground": {"points": ["A"]}, "block": {"points": ["B"], "mass": 1, "inertia": 1}},
        loads={"spring": coil(100, 5, free_length=2)},
        run={"end": 5, "gravity": [0, -G]},
    )


@pytest.mark.parametrize(
    ("case", "model", "level", "bound"),
    [
        ("Revolute_Case01", lambda: "pendulum", "X_Pos", 5e-6),
        ("RotSpring_Case01", on_a_torsion_spring, "X_Pos", 2e-6),
        ("TranSpring_Case02", on_a_spring, "Y_Pos", 5e-7),
    ],
)
def test_single_bodies_against_adams(adams_data, case, model, level, bound):
    # From Project Chrono's joint tests. Their Z axis points up.
    t, theirs = adams(adams_data / f"single-body/{case}_ADAMS_Pos.txt")
    results = solve(model(), at=t)
    assert error(results, "B.x", theirs[level]) < bound
    assert error(results, "B.y", theirs["Z_Pos"]) < bound


@pytest.mark.parametrize("start", [-80, 0, 85])
def test_a_pendulum_follows_the_elliptic_functions(start):
    results = solve(mechbridge.load("pendulum", {"start": start}).with_run(end=20))
    rate, k = np.sqrt(G * 2 / 4.1), np.sin(np.radians(start + 90) / 2)
    sn, cn, _, _ = ellipj(ellipk(k**2) - rate * results.t, k**2)
    swing, omega = 2 * np.arcsin(k * sn), -2 * k * rate * cn
    alpha = -(rate**2) * np.sin(swing)
    assert_honest(results, "bob.angle", swing - np.pi / 2, 1e-7)
    assert_honest(results, "bob.omega", omega, 1e-7)
    assert_honest(results, "bob.alpha", alpha, 1e-7)
    lift = G + 2 * (alpha * np.sin(swing) + omega**2 * np.cos(swing))
    assert_honest(results, "bob@A.fy", lift, 1e-6)


@pytest.mark.parametrize("damping", [0, 1.5, 400])
def test_a_damped_oscillator(damping):
    results = solve(block(end=5, steps=200, spring=coil(200, damping, free_length=0.8)))
    roots = np.roots([2, damping, 200]).astype(complex)
    weights = 0.2 * roots[::-1] / (roots[::-1] - roots)
    modes = np.exp(np.outer(results.t, roots)) * weights
    assert_honest(results, "B.x", 0.8 + modes.sum(axis=1).real, 1e-8)
    assert_honest(results, "B.vx", (modes @ roots).real, 1e-7)
    assert_honest(results, "B.ax", (modes @ roots**2).real, 1e-5)


def test_a_block_slides_to_rest_and_stays():
    results = solve(block(speed=3, friction=rub(6)))
    t = np.minimum(results.t, 1)
    assert_honest(results, "B.x", 1 + 3 * t - 1.5 * t**2, 1e-8)
    assert_honest(results, "B.vx", 3 - 3 * t, 1e-7)
    assert error(results, "B.ax", -3.0 * (results.t < 1)) < 1e-9


def test_dry_friction_takes_the_same_from_every_swing():
    # Each half swing is a cosine about a point shifted by friction / stiffness = 0.04 m. From
    # 0.5 m, six of them leave 0.02 m, at which the spring is too weak to start a seventh.
    results = solve(block(end=5, steps=200, spring=coil(50, free_length=0.5), friction=rub(2)))
    phase = np.minimum(5 * results.t, 6 * np.pi)
    swings = np.minimum(phase // np.pi, 5)
    stretch = 0.04 * (-1) ** swings + (0.46 - 0.08 * swings) * np.cos(phase)
    assert_honest(results, "B.x", 0.5 + stretch, 1e-8)
