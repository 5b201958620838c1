"""`forces` and `explain` through gears, belts, couplers, cams, friction and stops."""

import math

import pytest

import mechbridge
from tests.pictures import machines

GENERAL = pytest.mark.parametrize("method", ["newton-euler", "dalembert"])


def size(worked, at):
    return math.hypot(worked[f"{at}.fx"], worked[f"{at}.fy"])


@GENERAL
def test_a_planets_teeth_carry_the_torque_at_their_pressure_angle(method):
    worked = mechbridge.forces(machines.planetary(), 0.4, method=method)
    assert worked["motor.effort"] == pytest.approx(10 * 0.3)
    for mesh in ("inner", "outer"):
        assert size(worked, f"planet@{mesh}") == pytest.approx(100 / math.cos(math.radians(20)))


@pytest.mark.parametrize("crossed", [False, True])
def test_a_belts_taut_strand_loads_the_bearing(crossed):
    worked = mechbridge.forces(machines.belt_drive(crossed), 0.4)
    assert worked["motor.effort"] == pytest.approx(-4 if crossed else 4)
    assert size(worked, "large@P") == pytest.approx(10 / 0.1)


def test_a_coupler_passes_on_the_loads_work():
    push = {"type": "force", "at": "block.S", "value": [-30, 0]}
    worked = mechbridge.forces(machines.coupled(push=push), 0.4, static=True)
    assert worked["motor.effort"] == pytest.approx(30 * 0.02)


@GENERAL
def test_a_flat_follower_is_borne_beside_its_stem(method):
    angle = math.tau * 0.1
    force = 50 - 0.02 * math.tau**2 * math.cos(angle)
    worked = mechbridge.forces(machines.eccentric(face="pi/2"), 0.1, method=method)
    assert worked["track.force"] == pytest.approx(force)
    assert worked["stem@way.mz"] == pytest.approx(force * 0.02 * math.sin(angle))
    assert "pull" not in str(worked)


def test_a_cam_that_pulls_is_said_to():
    model = machines.eccentric(face="pi/2")
    fast = mechbridge.build(**{**model.document, "drivers": machines.motor("disc", "100*t")})
    assert "The contact force of track is a pull" in str(mechbridge.forces(fast, 0))


def test_a_bar_rests_on_its_hinge_and_a_stop():
    model = machines.machine(
        points={"O": [0, 0], "A": [2, 0]},
        bodies={"ground": machines.ground("O"), "bar": machines.body("O", "A", mass=3)},
        loads={"rest": {"type": "stop", "body": "bar", "min": 0}},
        run={"end": 0.1, "steps": 2, "gravity": [0, -10]},
    )
    worked = mechbridge.forces(model, 0.05)
    assert (worked["rest.force"], worked["bar@O.fy"]) == pytest.approx((30, 30))
    assert "the engine's solution gives the size of rest." in " ".join(str(worked).split())


def test_the_loops_of_a_geared_five_bar_close_in_the_runs_pose():
    explanation = mechbridge.explain(machines.geared_five_bar(), at=0.3)
    assert explanation.on_branch
    assert explanation.solution["wheel.angle"] == pytest.approx(-0.3 * 20 / 30)
    assert explanation.solution["wheel.omega"] == pytest.approx(-20 / 30)
