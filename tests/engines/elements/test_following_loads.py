"""Loads that follow the motion or turn with a body, against closed forms."""

import numpy as np
import pytest

import mechbridge
from tests.engines.elements.test_couplings import close, hinge


def elbow(loads):
    """Two unit links along x. The arm turns at 2 rad/s, and the hand at -1."""
    return mechbridge.build(
        points={"O": [0, 0], "A": [1, 0], "T": [2, 0]},
        bodies={"ground": {"points": ["O"]}, "arm": {"points": ["O", "A"]}}
        | {"hand": {"points": ["A", "T"]}},
        drivers={"swing": {"body": "arm", "angle": "2*t"}, "turn": {"body": "hand", "angle": "-t"}},
        loads=loads,
        run={"end": 0.3, "steps": 2},
    )


@pytest.mark.parametrize(("frame", "omega"), [("arm", 2), ("hand", -1)])
def test_a_force_reads_the_motion_and_turns_with_its_frame(engine, frame, omega):
    push = {"type": "force", "at": "hand.T", "value": ["3*T.vy", "arm.angle"], "frame": frame}
    results = mechbridge.solve(elbow({"push": push}), engine)
    t = results.t
    force = (3 * (2 * np.cos(2 * t) - np.cos(t)) + 2j * t) * np.exp(1j * omega * t)
    assert results["arm@O.fx"] + 1j * results["arm@O.fy"] == close(-force)
    assert results["turn.effort"] == close(-(force * np.exp(1j * t)).imag)


@pytest.mark.slow
@pytest.mark.parametrize("frame", ["table", "rotor"])
def test_a_torque_turns_with_its_frame(spatial_engine, frame):
    model = mechbridge.build(
        points={"O": [0, 0, 0], "A": [1, 0, 0]},
        bodies={"ground": {"points": ["O"]}, "table": {"points": ["O", "A"]}}
        | {"rotor": {"points": ["A"]}},
        joints={"yaw": hinge("O", [0, 0, 1]), "roll": hinge("A", [1, 0, 0])},
        drivers={name: {"joint": name, "angle": "t"} for name in ("yaw", "roll")},
        loads={"air": {"type": "torque", "body": "rotor", "value": [1, 2, 0], "frame": frame}},
        run={"end": 0.2, "steps": 1},
    )
    results = mechbridge.solve(model, spatial_engine)
    t = results.t
    rolled = t * (frame == "rotor")
    torque = (1 + 2j * np.cos(rolled)) * np.exp(1j * t)
    assert results["table@yaw.mx"] + 1j * results["table@yaw.my"] == close(-torque)
    assert results["yaw.effort"] == pytest.approx(-2 * np.sin(rolled), abs=1e-7)


def test_a_motor_runs_up_its_curve(engine):
    model = mechbridge.build(
        points={"O": [0, 0], "G": [1, 0]},
        bodies={"ground": {"points": ["O", "G"]}}
        | {"rotor": {"points": ["O"], "mass": 1, "inertia": 0.5}},
        loads={"motor": {"type": "torque", "body": "rotor", "value": "6*(1 - rotor.omega/4)"}},
        run={"end": 0.5, "steps": 2},
    )
    results = mechbridge.solve(model, engine)
    assert results["rotor.omega"] == close(4 * (1 - np.exp(-3 * results.t)), 1e-4)
    assert results["rotor.alpha"] == close(12 * np.exp(-3 * results.t), 1e-4)
