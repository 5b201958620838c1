"""Small machines with gears, belts, cams, stops and friction, in the plane and in space."""

import mechbridge


def body(*points, mass=1.0):
    return {"points": list(points), "mass": mass, "inertia": 1e-3 * mass}


def ground(*points):
    return {"points": list(points)}


def slide(guide, slider, along):
    return {"type": "prismatic", "guide": guide, "slider": slider, "along": along}


def motor(name, angle="drawn + 6*t"):
    return {"motor": {"body": name, "angle": angle}}


def machine(**sections):
    return mechbridge.build(**{"run": {"end": 1, "steps": 24}} | sections)


def planetary():
    """The pitch radii are 0.03, 0.02 and 0.07."""
    return machine(
        points={"O": [0, 0], "P": [0.05, 0]},
        bodies={
            "ground": ground("O"),
            "sun": body("O"),
            "arm": body("O", "P"),
            "planet": body("P"),
        },
        joints={
            "inner": {"type": "gear", "between": ["sun.O", "planet.P"], "teeth": [30, 20]},
            "outer": {
                "type": "gear",
                "between": ["ground.O", "planet.P"],
                "teeth": [70, 20],
                "internal": True,
            },
        },
        drivers=motor("sun"),
        loads={"work": {"type": "torque", "body": "arm", "value": -10}},
    )


def belt_drive(crossed=False):
    strap = {"between": ["small.O", "large.P"], "radii": [0.04, 0.1], "crossed": crossed}
    return machine(
        points={"O": [0, 0], "P": [0.3, 0.1]},
        bodies={"ground": ground("O", "P"), "small": body("O"), "large": body("P")},
        joints={"strap": {"type": "belt", **strap}},
        drivers=motor("small"),
        loads={"work": {"type": "torque", "body": "large", "value": -10}},
    )


def rack_drive(**loads):
    return machine(
        points={"O": [0, 0.03], "G": [-0.1, -0.02], "R": [0, 0], "F": [0, -0.02]},
        bodies={"ground": ground("O", "G"), "pinion": body("O"), "bar": body("R", "F")},
        joints={
            "way": slide("ground.G", "bar.F", 0),
            "teeth": {"type": "rack", "between": ["bar.R", "pinion.O"], "along": ["G", "F"]},
        },
        drivers=motor("pinion", "2*t"),
        loads=loads,
    )


def coupled(**loads):
    return machine(
        points={"O": [0, 0], "A": [0.1, 0], "G": [0, -0.2], "S": [0.1, -0.2]},
        bodies={"ground": ground("O", "G"), "arm": body("O", "A"), "block": body("S")},
        joints={
            "way": slide("ground.G", "block.S", 0),
            "link": {"type": "coupler", "factors": {"way.position": 1, "arm.angle": -0.02}},
        },
        drivers=motor("arm"),
        loads=loads,
    )


def eccentric(gap=0.0, **follower):
    """A disc of radius 0.05, whose centre is 0.02 from its shaft, under a sliding follower."""
    radius = "0.02*cos(s) + sqrt(0.05^2 - (0.02*sin(s))^2)"
    return machine(
        points={"O": [0, 0], "F": [0.07 + gap, 0], "E": [0.14, 0], "G": [0.2, 0]},
        bodies={"ground": ground("O", "G"), "disc": body("O"), "stem": body("F", "E")},
        joints={
            "way": slide("ground.G", "stem.E", 0),
            "track": {"type": "cam", "between": ["disc.O", "stem.F"], "radius": radius, **follower},
        },
        drivers=motor("disc", "2*pi*t"),
        loads={"back": {"type": "force", "at": "stem.E", "value": [-50, 0]}},
    )


def spiral_slot():
    """It reaches from -1 to 2 rad, and its pin starts at 0."""
    slot = {"between": ["disc.O", "stem.F"], "radius": "0.07 + 0.01*s", "range": [-1, 2]}
    document = eccentric().document
    joints = document["joints"] | {"track": {"type": "cam", **slot}}
    return machine(**document | {"joints": joints, "drivers": motor("disc", "0.5*t")})


def geared_five_bar():
    return machine(
        points={"A": [0, 0], "B": [0, 0.1], "C": [0.15, 0.42], "D": [0.4, 0], "E": [0.3, 0]},
        bodies={
            "ground": ground("A", "E"),
            "crank": body("A", "B"),
            "left": body("B", "C"),
            "right": body("C", "D"),
            "wheel": body("E", "D"),
        },
        joints={"mesh": {"type": "gear", "between": ["crank.A", "wheel.E"], "teeth": [20, 30]}},
        drivers=motor("crank", "drawn + t"),
    )


def slider_crank(**loads):
    return machine(
        points={"A": [0, 0], "B": [0.06, 0.08], "C": [0.36, 0]},
        bodies={
            "ground": ground("A"),
            "crank": body("A", "B"),
            "rod": body("B", "C"),
            "ram": body("C"),
        },
        joints={"bore": slide("ground.A", "ram.C", 0)},
        drivers=motor("crank", "drawn + 0.5*t"),
        loads=loads,
    )


def bevel():
    """The pitch radii are 0.04 and 0.08, and the apex is the origin."""
    return machine(
        points={"A": [0, 0, 0.08], "U": [0, 0, 0.16], "B": [0.04, 0, 0], "V": [0.14, 0, 0]},
        bodies={"ground": ground("U", "V"), "pinion": ground("A", "U"), "wheel": ground("B", "V")},
        joints={
            "input": {"type": "revolute", "at": "U", "axis": [0, 0, 1]},
            "output": {"type": "revolute", "at": "V", "axis": [1, 0, 0]},
            "mesh": {"type": "gear", "between": ["pinion.A", "wheel.B"], "teeth": [20, 40]},
        },
        drivers={"motor": {"joint": "input", "angle": "6*t"}},
    )
