"""A disc cam with its follower, in millimetres and degrees, and the textbook's lift laws."""

import numpy as np

import mechbridge
from tests.tilting import NORMAL, lifted

OMEGA = 2 * np.pi
MASS, STIFFNESS, PRELOAD = 0.4, 2000.0, 0.05


def sections(cam, *, lever=False, offset=0, height=50, steps=24, angle="360*t"):
    """The follower slides upright, `offset` to the right of the cam, or swings about D."""
    points = {"O": [0, 0], "M": [10, 0], "F": [offset, height], "E": [offset + 20, height]}
    points |= {"D": [100, height], "G": [offset, 200]}
    slide = {"type": "prismatic", "guide": "ground.G", "slider": "follower.F", "along": ["F", "G"]}
    spring = {"type": "spring", "between": ["ground.G", "follower.F"], "stiffness": STIFFNESS / 1e3}
    return {
        "units": {"length": "mm", "angle": "deg"},
        "points": points,
        "bodies": {
            "ground": {"points": ["O", "D", "G"]},
            "disc": {"points": ["O", "M"], "center": "O", "mass": 1, "inertia": 500},
            "follower": {"points": ["D"] * lever + ["F", "E"], "mass": MASS, "inertia": 300},
        },
        "joints": ({} if lever else {"stem": slide})
        | {"cam": {"type": "cam", "between": ["disc.O", "follower.F"], **cam}},
        "drivers": {"motor": {"body": "disc", "angle": angle}},
        "loads": {"spring": spring | {"free_length": 200 + 1e3 * PRELOAD}},
        "run": {"end": 1, "steps": steps},
    }


def cam_model(cam, **layout):
    return mechbridge.build(**sections(cam, **layout))


def in_space(planar):
    """The same sections, in a tilted plane."""
    hinges = [("disc", "O"), ("follower", "D")][: 1 + ("stem" not in planar["joints"])]
    joints = {body + at: {"type": "revolute", "at": at, "axis": NORMAL} for body, at in hinges}
    if "stem" in planar["joints"]:
        ends = ["ground.G", "follower.F"]
        joints["stem"] = {"type": "prismatic", "between": ends, "axis": ["F", "G"]}
    return planar | {
        "points": {name: lifted(complex(*xy)) for name, xy in planar["points"].items()},
        "bodies": {
            name: body | ({"inertia": [body["inertia"]] * 3} if "inertia" in body else {})
            for name, body in planar["bodies"].items()
        },
        "joints": joints | {"cam": planar["joints"]["cam"]},
        "drivers": {"motor": {"joint": "discO", "angle": planar["drivers"]["motor"]["angle"]}},
    }


def segments(law, rise=20):
    up, down = {"rise": rise, "over": 120}, {"return": rise, "over": 150}
    return [up | {"law": law}, {"dwell": 30}, down | {"law": law}, {"dwell": 60}]


def lift_of(law, degrees, rise):
    """That of `segments`, and its derivatives by the cam's angle in radians.

    Where two segments meet, they are those of the one that begins.
    """
    s = np.round(degrees, 9) % 360
    rising, returning = s < 120, (s >= 150) & (s < 300)
    over = np.where(rising, 120, 150)
    u, pi = np.where(rising, s, s - 150) / over, np.pi
    shape = {
        "harmonic": [(1 - np.cos(pi * u)) / 2, pi / 2 * np.sin(pi * u), pi**2 / 2 * np.cos(pi * u)],
        "cycloidal": [
            u - np.sin(2 * pi * u) / (2 * pi),
            1 - np.cos(2 * pi * u),
            2 * pi * np.sin(2 * pi * u),
        ],
        "3-4-5": [
            10 * u**3 - 15 * u**4 + 6 * u**5,
            30 * u**2 - 60 * u**3 + 30 * u**4,
            60 * u - 180 * u**2 + 120 * u**3,
        ],
    }[law]
    sign = rising * 1.0 - returning
    lift, slope, bend = (sign * x / np.radians(over) ** n for n, x in enumerate(shape))
    return rise * (lift + (~rising & (s < 300))), rise * slope, rise * bend
