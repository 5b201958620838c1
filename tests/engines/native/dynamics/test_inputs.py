"""Loads and drivers with jumps, pulses and corners, and stiff springs."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import mechbridge
from mechbridge import EngineError, InputError, LockUpError, solve
from mechbridge.engines.native.dynamics import step_control
from tests.engines.native.dynamics.mechanisms import (
    block,
    block_on_cart,
    coil,
    error,
    push,
    rail,
)


@pytest.mark.parametrize(
    ("force", "impulse"),
    [
        ("select(t - 0.777, 0, 3)", 3 * (2 - 0.777)),
        ("select(abs(t - 0.777) - 1e-6, 1e6, 0)", 2),
        ("select((t - 0.777)*(t - 0.777001), 1e6, 0)", 1),
        ("1e5*exp(-((t - 0.777)/1e-5)**2)", np.sqrt(np.pi)),
        ("1e4*(tanh((t - 0.777)/1e-6) - tanh((t - 0.7771)/1e-6))", 2),
        ("max(0, 1e8*(sin(t) - cos(1e-3)))", 2e8 * (np.sin(1e-3) - 1e-3 * np.cos(1e-3))),
        ("floor(3*t)", 5),
        ("1 + sign(sin(20*pi*t))", 2),
        ("sqrt(t)", 2 / 3 * 2**1.5),
        ("sqrt(abs(t - 1))", 4 / 3),
        ("1 + sin(100*t)", 2 + (1 - np.cos(200)) / 100),
    ],
)
@pytest.mark.slow
def test_the_whole_impulse_arrives_between_two_samples(force, impulse):
    results = solve(block(steps=1, kick=push(force)))
    assert results["B.vx"][-1] == pytest.approx(impulse / 2, rel=1e-8)


def test_a_sample_on_a_jump_shows_the_load_that_the_expression_gives():
    results = solve(block(steps=2, kick=push("select(t - 1, 0, 3)")))
    assert results["B.ax"] == pytest.approx([0, 1.5, 1.5], abs=1e-12)
    assert results["B.x"] == pytest.approx([1, 1, 1.75], abs=1e-12)


def test_a_measured_load():
    t, values = [0, 0.3, 0.9, 1.4, 2], [0, 2, -1, 4, 1]
    results = solve(block(kick=push({"t": t, "values": values})))
    assert (
        error(results, "B.x", 1 + CubicSpline(t, values).antiderivative(2)(results.t) / 2) < 1e-11
    )


def test_a_corner_in_a_driver_is_an_impact():
    # A rod hangs from a cart that starts at once at 1 m/s. Its angular momentum about the pin stays
    # zero: (I + m d^2) omega + m d v = 0.
    model = mechbridge.build(
        points={"A": [0, 0], "C": [0, 0], "P": [0, -1]},
        bodies={
            "ground": {"points": ["A"]},
            "cart": {"points": ["C"]},
            "rod": {"points": ["C", "P"], "mass": 3, "inertia": 0.25},
        },
        joints={"road": rail("ground.A", "cart.C")},
        drivers={"tow": {"joint": "road", "position": "max(0, t - 0.33)"}},
        run={"end": 2, "steps": 20},
    )
    results = solve(model)
    assert error(results, "rod.angle", -np.pi / 2 - 1.5 * np.maximum(0, results.t - 0.33)) < 1e-10


def test_the_effort_of_a_driver_beside_a_freedom():
    results = solve(block_on_cart("step(t, 0.52, 0, 1.52, 1)", spring=coil(8, free_length=0.5)))
    s = results.t - 0.52
    assert error(results, "tow.effort", 3 * (6 - 12 * s) * ((s > 0) & (s < 1))) < 1e-9
    assert error(results, "B.x", 0.5 + 0.5 * np.cos(2 * results.t)) < 1e-10


@pytest.mark.parametrize(("stiffness", "damping"), [(1e6, 1e6), (1e10, 1e9), (1e10, 3e5)])
def test_stiff_springs_and_dampers(stiffness, damping):
    results = solve(block(spring=coil(stiffness, damping, free_length=0.9)))
    fast = -(damping + np.sqrt(damping**2 - 8 * stiffness)) / 4
    slow, t = stiffness / 2 / fast, results.t
    stretch = 0.1 * (fast * np.exp(slow * t) - slow * np.exp(fast * t)) / (fast - slow)
    assert error(results, "B.x", 0.9 + stretch) < 1e-10


def test_a_tiny_fast_vibration_is_followed():
    results = solve(block(end=0.01, spring=coil(2e8), weight=push(20)))
    assert error(results, "B.ax", 10 * np.cos(1e4 * results.t)) < 1e-4


def test_a_vibration_that_would_take_hours_is_refused(monkeypatch):
    monkeypatch.setattr(step_control, "_TRIAL_STEPS", 20)
    with pytest.raises(EngineError, match="Shorten the run, or damp"):
        solve(block(end=1000, spring=coil(1e10, free_length=0.9)))


def test_a_load_that_swings_millions_of_times_is_refused():
    with pytest.raises(InputError, match="too often to follow"):
        solve(block(kick=push("sin(1e7*t)")))


def test_a_runaway_is_stopped():
    with pytest.raises(LockUpError, match="grow without bound"):
        solve(block(speed=1, end=100, spring=coil(-500)))


def test_rounding_does_not_shrink_the_steps_between_close_knots():
    t, shares = np.linspace(0, 0.2, 101), []
    model = block_on_cart({"t": t, "values": 5 + np.cos(3 * t)}, end=0.2)
    results = solve(model, progress=shares.append)
    assert error(results, "tow.effort", -27 * np.cos(3 * results.t)) < 1e-2
    assert len(shares) < 2 * 110


@pytest.mark.parametrize("speed", [13, 15])
@pytest.mark.slow
def test_a_spring_whose_ends_pass_through_each_other_keeps_the_energy(speed):
    results = solve(block(speed=-speed, spring=coil(50)))
    assert results["B.x"].min() < -1
    assert (
        error(results, "energy.kinetic", speed**2 - results["energy.potential"]) < 1e-6 * speed**2
    )
