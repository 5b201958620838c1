"""Mechanisms whose drivers and loads act on `free` joints, with their closed forms."""

import numpy as np

import mechbridge

AXIS = np.array([2, -1, 2]) / 3
MASS, MOMENT = 2, 0.05


def sleeve(end, **sections):
    """On a skew shaft. Its free joints count against its cylindrical joint, and from elsewhere."""
    ends = {"between": ["ground.B", "sleeve.S"], "axis": -AXIS}
    return mechbridge.build(
        points={"A": [0, 0, 0], "B": [0.1, 0.2, 0], "S": 0.3 * AXIS},
        bodies={
            "ground": {"points": ["A", "B"]},
            "sleeve": {"points": ["S"], "mass": MASS, "inertia": [MOMENT] * 3},
        },
        joints={
            "shaft": {"type": "cylindrical", "between": ["ground.A", "sleeve.S"], "axis": AXIS},
            "spin": {"type": "free", "coordinate": "angle", **ends},
            "travel": {"type": "free", "coordinate": "position", **ends},
            **sections.pop("joints", {}),
        },
        run={"end": end, "steps": 3},
        **sections,
    )


def driven():
    """Through more than a turn, with a coupler for a thread of 0.01 m to the radian."""
    return sleeve(
        1,
        joints={
            "thread": {"type": "coupler", "factors": {"spin.angle": 1, "travel.position": -100}}
        },
        drivers={"motor": {"joint": "spin", "angle": "3*t + 5*t^2"}},
        loads={
            "coil": {"type": "torsion", "joint": "spin", "stiffness": 0.2, "damping": 0.1},
            "drag": {"type": "resistance", "joint": "travel", "value": "4 + spin.angle"},
        },
    )


def driven_forms(t):
    angle, omega = 3 * t + 5 * t**2, 3 + 10 * t
    effort = 10 * (MOMENT + MASS * 1e-4) + 0.2 * angle + 0.1 * omega + 0.01 * (4 + angle)
    return {"shaft.angle": -angle, "travel.position": 0.01 * angle - 0.3, "motor.effort": effort}


def bouncing():
    """A torsion spring throws it on a stop after a quarter of a period. A ram pushes it along."""
    return sleeve(
        0.3,
        drivers={"ram": {"joint": "travel", "position": "drawn + t^2"}},
        loads={
            "coil": {"type": "torsion", "joint": "spin", "stiffness": 5, "free_angle": -0.2},
            "pad": {"type": "stop", "joint": "spin", "min": -0.2, "restitution": 0.5},
        },
    )


def bouncing_forms(t):
    angle = 0.2 * np.cos(10 * t) * np.where(10 * t < np.pi / 2, 1, -0.5) - 0.2
    return {"spin.angle": angle, "shaft.position": 0.3 - t**2, "ram.effort": 2 * MASS + 0 * t}


def swinging(**sections):
    """A top on a ball, whose axis leaves the ground's. One free joint's line turns with it."""
    ends = ["ground.H", "top.G"]
    return mechbridge.build(
        points={"O": [0, 0, 0], "G": [0.1, 0, 0.3], "H": [0, 0.2, 0]},
        bodies={
            "ground": {"points": ["O", "H"]},
            "top": {"points": ["O", "G"], "center": "G", "mass": 1, "inertia": [0.02, 0.03, 0.04]},
        },
        joints={
            "spin": {"type": "free", "between": ends, "axis": [0, 0, 1], "coordinate": "angle"},
            "off": {"type": "free", "between": ends[::-1], "axis": AXIS, "coordinate": "position"},
            **sections.pop("joints", {}),
        },
        initial={"top.omega_x": 3, "top.omega_y": 2},
        run={"end": 0.1, "steps": 2},
        **sections,
    )


def shafts():
    """Two on their own bearings, 30 degrees apart, which only a `no_twist` joint couples."""
    bent = [np.cos(np.pi / 6), np.sin(np.pi / 6), 0]
    shaft = {"mass": 1, "inertia": [MOMENT] * 3}
    return mechbridge.build(
        points={"A": [0, 0, 0], "B": [0.3, 0.1, 0.1]},
        bodies={
            "ground": {"points": ["A", "B"]},
            "first": {"points": ["A"], **shaft},
            "second": {"points": ["B"], **shaft},
        },
        joints={
            "input": {"type": "revolute", "at": "A", "axis": [1, 0, 0]},
            "output": {"type": "revolute", "at": "B", "axis": bent},
            "hose": {
                "type": "no_twist",
                "between": ["first.A", "second.B"],
                "axes": [[1, 0, 0], bent],
            },
        },
        drivers={"motor": {"joint": "input", "angle": "3*t + 5*t^2"}},
        run={"end": 1, "steps": 3},
    )


def shafts_forms(t):
    return {"output.angle": 3 * t + 5 * t**2, "motor.effort": 20 * MOMENT + 0 * t}


CLOSED_FORMS = {driven: driven_forms, bouncing: bouncing_forms, shafts: shafts_forms}
