"""Systems that are typed in plain PyChrono read back to their closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import mechbridge
from tests.importers.chrono.typed import Typed, geared_pair, slider_crank

pytestmark = pytest.mark.chrono


def assert_close(results, expected):
    for name, values in expected.items():
        assert np.abs(results[name] - values).max() <= 1e-9 * np.abs(values).max(), name


def solved(it, end):
    return mechbridge.solve(mechbridge.from_chrono(it.system, end=end, steps=20))


@pytest.mark.parametrize("hinge", ["ChLinkLockRevolute", "ChLinkMateRevolute", "ChLinkRevolute"])
def test_a_planar_loop_of_spatial_joints(hinge):
    results = solved(slider_crank(hinge=hinge), 0.4)
    sine, cosine = 0.1 * np.sin(20 * results.t), 0.1 * np.cos(20 * results.t)
    reach = np.sqrt(0.3**2 - sine**2)
    bend = (cosine**2 - sine**2) / reach + (sine * cosine) ** 2 / reach**3
    expected = {
        "ram.x": cosine + reach,
        "ram.vx": -20 * sine * (1 + cosine / reach),
        "ram.ax": -400 * (cosine + bend),
        "crank.y": sine / 2,
        "motor.angle": 20 * results.t,
    }
    assert_close(results, expected)


def test_a_spatial_loop_with_a_rod_between_two_balls():
    """The crank turns about z, and the ram slides along x at a height and to one side."""
    it, side, height = Typed(), 0.05, 0.12
    pin, wrist = np.array([0.1, 0, 0]), np.array([0.45, side, height])
    crank, rod = it.body("crank", pin / 2), it.body("rod", (pin + wrist) / 2)
    ram = it.body("ram", wrist)
    it.motor("motor", crank, it.frame(), 5.0)
    it.link("ChLinkLockSpherical", "pin", rod, crank, it.frame(pin))
    it.link("ChLinkMateSpherical", "wrist", rod, ram, it.frame(wrist))
    it.link("ChLinkLockPrismatic", "bore", ram, it.ground, it.frame(wrist, (0, np.pi / 2, 0)))
    results = solved(it, 1.5)
    sine, cosine = 0.1 * np.sin(5 * results.t), 0.1 * np.cos(5 * results.t)
    reach = np.sqrt(0.35**2 + side**2 - (sine - side) ** 2)
    velocity = -5 * (sine + (sine - side) * cosine / reach)
    assert_close(results, {"ram.x": cosine + reach, "ram.vx": velocity})
    assert any("spin of rod" in note for note in results.notes)


@pytest.mark.parametrize(("ratio", "internal"), [(0.5, False), (3.0, False), (0.4, True)])
def test_a_geared_pair(ratio, internal):
    it = geared_pair(ratio, internal=internal)
    speed = it.chrono.ChFunctionRamp(3.0, 2.0)
    it.system.Remove(it.drive)
    pinion = it.system.SearchBody("pinion")
    it.link("ChLinkMotorRotationSpeed", "motor", pinion, it.ground, it.frame()).SetSpeedFunction(
        speed
    )
    results = solved(it, 3.0)
    t, turning = results.t, ratio if internal else -ratio
    expected = {
        "bearing.angle": turning * (3 * t + t**2),
        "wheel.omega_z": turning * (3 + 2 * t),
        "motor.effort": np.full_like(t, 2 * (0.02 + 0.3 * ratio**2)),
    }
    assert_close(results, expected)


def test_a_free_pendulum_on_a_spring():
    """Its one equation of motion is integrated apart from any engine."""
    it, anchor = Typed(), np.array([0.2, 0.5])
    arm = it.body("arm", (0.4, 0, 0), mass=2.0, moments=(0.01, 0.1, 0.1))
    it.link("ChLinkLockRevolute", "pivot", arm, it.ground, it.frame())
    ends = it.vector((0.8, 0, 0)), it.vector((*anchor, 0))
    spring = it.link("ChLinkTSDA", "spring", arm, it.ground, False, *ends)
    spring.SetSpringCoefficient(40.0)
    spring.SetDampingCoefficient(0.5)
    spring.SetRestLength(0.6)
    # It turns about its centre, so the pivot's impulse leaves 0.1 / 0.42 of this.
    arm.SetAngVelParent(it.vector((0, 0, 4.2)))

    def rates(t, state):
        angle, omega = state
        line = 0.8 * np.array([np.cos(angle), np.sin(angle)]) - anchor
        length = np.hypot(*line)
        lever = line @ (0.8 * np.array([-np.sin(angle), np.cos(angle)])) / length
        tension = 40 * (length - 0.6) + 0.5 * lever * omega
        return omega, (-2 * 9.81 * 0.4 * np.cos(angle) - tension * lever) / (0.1 + 2 * 0.4**2)

    results = solved(it, 0.5)
    angle, omega = solve_ivp(rates, (0, 0.5), (0, 1), "DOP853", results.t, rtol=1e-13, atol=1e-14).y
    assert_close(results, {"arm.y": 0.4 * np.sin(angle), "arm.omega_z": omega})
