"""Loads on spatial joints, and any number of turns, against closed forms."""

import numpy as np
import pytest

import mechbridge

AXIS = np.array([2, -1, 2]) / 3
MASS, MOMENT = 3, 0.02


def rotor(kind, joint=None, end=1.0, **sections):
    """A ball on a shaft through its centre."""
    return mechbridge.build(
        points={"O": [0, 0, 0], "C": [0, 0, 0], "R": [0.1, 0.2, 0]},
        bodies={
            "ground": {"points": ["O"]},
            "rotor": {"points": ["C", "R"], "center": "C", "mass": MASS, "inertia": [MOMENT] * 3},
        },
        joints={"shaft": {"type": kind, "between": ["ground.O", "rotor.C"], "axis": AXIS, **joint}}
        if joint is not None
        else {},
        run={"end": end, "steps": 3},
        **sections,
    )


def bound(engine):
    return 1e-8 if engine == "native" else 2e-4


def test_a_torsion_spring_counts_every_turn_of_a_driver(spatial_engine):
    model = rotor(
        "revolute",
        {},
        drivers={"motor": {"joint": "shaft", "angle": "9 - 30*t"}},
        loads={"spring": {"type": "torsion", "joint": "shaft", "stiffness": 2, "damping": 0.1}},
    )
    results = mechbridge.solve(model, spatial_engine)
    angle = 9 - 30 * results.t
    assert results["shaft.angle"] == pytest.approx(angle, abs=1e-10)
    assert results["motor.effort"] == pytest.approx(2 * angle - 3, abs=1e-7)
    assert results["rotor.e0"] == pytest.approx(np.cos(angle / 2), abs=1e-10)
    assert results["rotor.e2"] == pytest.approx(AXIS[1] * np.sin(angle / 2), abs=1e-10)


def test_a_torsion_spring_unwinds_through_several_turns(spatial_engine):
    spring = {"type": "torsion", "joint": "shaft", "stiffness": 9 * MOMENT, "free_angle": -5}
    results = mechbridge.solve(rotor("revolute", {}, loads={"spring": spring}), spatial_engine)
    expected = -5 * (1 - np.cos(3 * results.t))
    assert results["shaft.angle"] == pytest.approx(expected, abs=10 * bound(spatial_engine))


def test_a_push_turns_a_screw_against_its_friction(spatial_engine):
    lead, push, friction = 0.05, 12, 0.1
    loads = {
        "push": {"type": "force", "at": "rotor.C", "value": push * AXIS},
        "rub": {"type": "resistance", "joint": "shaft", "coordinate": "angle", "value": friction},
    }
    results = mechbridge.solve(
        rotor("screw", {"pitch": 2 * np.pi * lead}, loads=loads), spatial_engine
    )
    alpha = (push * lead - friction) / (MOMENT + MASS * lead**2)
    assert results["shaft.angle"] == pytest.approx(
        alpha * results.t**2 / 2, rel=bound(spatial_engine)
    )
    assert results["shaft.acceleration"] == pytest.approx(alpha * lead, rel=1e-6)
    assert results["rotor@shaft.fw"] == pytest.approx(MASS * alpha * lead - push, rel=1e-6)
    assert results["rotor@shaft.mw"] == pytest.approx(MOMENT * alpha + friction, rel=1e-6)


def test_a_resistance_stops_the_sliding_and_leaves_the_turning(spatial_engine):
    rub = {"type": "resistance", "joint": "shaft", "coordinate": "position", "value": 2 * MASS}
    initial = {"shaft.velocity": 1, "shaft.omega": 4}
    results = mechbridge.solve(
        rotor("cylindrical", {}, loads={"rub": rub}, initial=initial), spatial_engine
    )
    t = np.minimum(results.t, 0.5)
    assert results["shaft.position"] == pytest.approx(t - t**2, abs=bound(spatial_engine))
    assert results["shaft.angle"] == pytest.approx(4 * results.t, abs=bound(spatial_engine))


def test_a_bushing_is_an_oscillator_along_and_about_each_of_its_axes(spatial_engine):
    bushing = {
        "type": "bushing",
        "between": ["ground.O", "rotor.C"],
        "orientation": {"z": AXIS},
        "stiffness": [900, 500, 25 * MASS],
        "damping": [1, 2, 6 * MASS],
        "torsion_stiffness": [3, 4, 25 * MOMENT],
        "torsion_damping": [0.1, 0.2, 8 * MOMENT],
    }
    initial = {
        f"rotor.{rate}{x}": size * part
        for rate, size in (("v", 0.2), ("omega_", 3))
        for x, part in zip("xyz", AXIS, strict=True)
    }
    results = mechbridge.solve(rotor("", loads={"mount": bushing}, initial=initial), spatial_engine)
    t = results.t
    travel, angle = 0.05 * np.exp(-3 * t) * np.sin(4 * t), np.exp(-4 * t) * np.sin(3 * t)
    assert results["C.x"] == pytest.approx(AXIS[0] * travel, abs=bound(spatial_engine) / 4)
    assert results["rotor.e3"] == pytest.approx(
        AXIS[2] * np.sin(angle / 2), abs=bound(spatial_engine)
    )


def test_an_angular_velocity_holds_at_a_start_away_from_the_drawing(spatial_engine):
    model = mechbridge.build(
        points={"O": [0, 0, 0], "P": [0.3, 0, 0], "G": [0.4, 0.1, 0.2]},
        bodies={
            "ground": {"points": ["O"]},
            "arm": {"points": ["O", "P"]},
            "top": {"points": ["P", "G"], "mass": 1, "inertia": [0.02, 0.03, 0.04]},
        },
        joints={
            "pivot": {"type": "revolute", "at": "O", "axis": [0, 0, 1]},
            "cross": {"type": "universal", "at": "P", "axes": [AXIS, [1, 2, 0]]},
        },
        drivers={"motor": {"joint": "pivot", "angle": "0.5 + 2*t"}},
        initial={"top.omega_x": 3, "top.omega_y": -1},
        run={"end": 1},
    )
    start = mechbridge.solve(model, spatial_engine, at=0)
    assert (start["top.omega_x"][0], start["top.omega_y"][0]) == pytest.approx((3, -1), abs=1e-8)


def test_a_small_vibration_is_integrated_to_its_own_size(reference):
    bushing = {
        "type": "bushing",
        "between": ["ground.O", "rotor.C"],
        "stiffness": [MASS * 1600] * 3,
    }
    model = rotor("", loads={"mount": bushing}, initial={"rotor.vx": 1e-3}, end=0.5)
    results = mechbridge.solve(model, reference)
    assert results["C.vx"] == pytest.approx(1e-3 * np.cos(40 * results.t), abs=1e-6)


@pytest.mark.parametrize(("key", "sag"), [("stiffness", 2 * 10 / 25), ("torsion_stiffness", 0)])
def test_a_bushing_at_a_shared_point_takes_the_place_of_the_ball_if_it_can(key, sag):
    model = mechbridge.build(
        points={"M": [0, 0, 0]},
        bodies={
            "ground": {"points": ["M"]},
            "engine": {"points": ["M"], "mass": 1, "box": [1] * 3},
        },
        loads={"mount": {"type": "bushing", "at": "M", key: [25] * 3}},
        run={"end": np.pi / 5, "steps": 1, "gravity": [0, 0, -10]},
    )
    assert mechbridge.solve(model)["M.z"][-1] == pytest.approx(-sag, abs=1e-9)
