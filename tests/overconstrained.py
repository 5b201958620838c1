"""Linkages that move only because their dimensions are special, as sections of a model."""

import numpy as np
from scipy.spatial.transform import Rotation

import mechbridge

TILT = Rotation.from_rotvec([0.4, -0.7, 0.3])
BENNETT_TWISTS = 0.6, 1.1


def hinged_loop(places, axes):
    """Hinge i joins link i - 1 to link i, and the last link is the ground."""
    count = len(places)
    links = {
        f"link{i}": {"points": [f"P{i}", f"P{i + 1}"], "mass": 1, "inertia": [0.1] * 3}
        for i in range(count - 1)
    }
    return {
        "points": {f"P{i}": TILT.apply(place) for i, place in enumerate(places)},
        "bodies": {"ground": {"points": ["P0", f"P{count - 1}"]}, **links},
        "joints": {
            f"hinge{i}": {"type": "revolute", "at": f"P{i}", "axis": TILT.apply(axis)}
            for i, axis in enumerate(axes)
        },
    }


def bennett_output(angle):
    """Bennett's relation between two neighbouring Denavit-Hartenberg angles."""
    alpha, beta = BENNETT_TWISTS
    ratio = np.sin((beta + alpha) / 2) / np.sin((beta - alpha) / 2)
    return 2 * np.arctan2(ratio * np.cos(angle / 2), np.sin(angle / 2))


def bennett(drawn=1.0):
    place, turn, places, axes = np.zeros(3), Rotation.identity(), [], []
    angles = drawn, bennett_output(drawn), -drawn, -bennett_output(drawn)
    for angle, twist in zip(angles, BENNETT_TWISTS * 2, strict=True):
        places.append(place)
        axes.append(turn.apply([0, 0, 1]))
        turn = turn * Rotation.from_euler("ZX", [angle, twist])
        place = place + turn.apply([np.sin(twist), 0, 0])
    return hinged_loop(places, axes)


def bricard():
    places = [[0, 0, 0], [1, 0, 0], [1, -1, 0], [1, -1, 1], [0, -1, 1], [0, 0, 1]]
    return hinged_loop(places, np.eye(3)[[1, 2, 0, 1, 2, 0]])


def sarrus():
    """Its parallel axes have unequal lengths, so that they are not rounded alike."""
    places = [[0.5, 0, 0], [0.9, 0, 0.4], [0.5, 0, 0.8], [0, 0.5, 0.8], [0, 0.9, 0.4], [0, 0.5, 0]]
    return hinged_loop(places, np.eye(3)[[1, 1, 1, 0, 0, 0]] * np.linspace(1, 2, 6)[:, None])


def spherical_four_bar():
    axes = np.array([[0, 0, 1], [0, 0.25, 1], [0.7, 0.6, 1], [0.9, 0, 1]])
    return hinged_loop(axes * [[0.5], [0.6], [0.7], [0.8]], axes)


def flat_four_bar():
    places = [[0, 0, 0], [0.1, 0.25, 0], [0.8, 0.7, 0], [1, 0, 0]]
    return hinged_loop(places, [[0, 0, length] for length in (1, 1.3, 1.7, 2.1)])


def door():
    sections = hinged_loop([[0, 0, 0.2], [0, 0, 1.7]], [[0, 0, 1]] * 2)
    sections["bodies"]["link0"]["center"] = TILT.apply([0.4, 0, 1])
    return sections


def hooke_joint(bend=0.5):
    out = np.array([np.cos(bend), np.sin(bend), 0])
    sections = hinged_loop([[0.2, 0, 0], [0.5, 0, 0], [0.5, 0, 0] + 0.3 * out], np.eye(3))
    joints = sections["joints"]
    joints["hinge2"]["axis"] = TILT.apply(out)
    arms = TILT.apply([[0, 0, 1], np.cross([0, 0, 1], out)])
    joints["hinge1"] = {"type": "universal", "at": "P1", "axes": arms}
    sections["bodies"]["link0"]["center"] = TILT.apply([0.3, 0.1, 0])
    return sections


def typed(value, digits):
    """With every array rounded to this many decimals."""
    if isinstance(value, dict):
        return {key: typed(item, digits) for key, item in value.items()}
    return value.round(digits) if isinstance(value, np.ndarray) else value


def driven(sections, angle):
    drivers = {"motor": {"joint": "hinge0", "angle": angle}}
    return mechbridge.build(**sections, drivers=drivers, run={"end": 1, "steps": 12})
