"""Small machines, each with one or two of the elements that need more than Chrono's own links."""

import math

import mechbridge
from tests import cams

G = 9.81
DOWN = [0, -G]


def two_wheels(joint, end=0.06, **sections):
    """The load on the second changes its sign half way."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [0.3, 0]},
        bodies={
            "ground": {"points": ["A", "B"]},
            "first": {"points": ["A"], "mass": 1, "inertia": 0.02},
            "second": {"points": ["B"], "mass": 1, "inertia": 0.05},
        },
        joints={"pair": {"between": ["first.A", "second.B"], **joint}},
        drivers={"motor": {"body": "first", "angle": "2*t"}},
        loads={"work": {"type": "torque", "body": "second", "value": f"t/{end} - 0.5"}},
        run={"end": end, "steps": 3},
        **sections,
    )


def gears():
    return two_wheels({"type": "gear", "teeth": [20, 40]})


def belt_on_an_arm():
    """The arm's bearing has a gap in time steps. A coupler moves a block with both bodies."""
    factors = {"way.position": 1, "arm.angle": -0.02, "hand.angle": 0.01}
    return mechbridge.build(
        points={"O": [0, 0], "P": [0.3, 0.1], "E": [0.4, 0.1], "G": [0, -0.2], "S": [0.1, -0.2]},
        bodies={
            "ground": {"points": ["O", "G"]},
            "arm": {"points": ["O", "P"], "mass": 1, "inertia": 0.01},
            "hand": {"points": ["P", "E"], "mass": 0.5, "inertia": 0.002},
            "block": {"points": ["S"], "mass": 2},
        },
        joints={
            "way": {"type": "prismatic", "guide": "ground.G", "slider": "block.S", "along": 0},
            "strap": {"type": "belt", "between": ["ground.O", "hand.P"], "radii": [0.05, 0.03]},
            "link": {"type": "coupler", "factors": factors},
        },
        drivers={"motor": {"body": "arm", "angle": "drawn + 9*t"}},
        loads={"drag": {"type": "force", "at": "hand.E", "value": ["-3*E.vx", 2], "frame": "hand"}},
        run={"end": 0.03, "steps": 3, "gravity": DOWN},
    )


def bevel_gears():
    wheel = {"mass": 1, "inertia": [0.01, 0.01, 0.01]}
    return mechbridge.build(
        points={"A": [0, 0, 0.1], "B": [0.05, 0, 0]},
        bodies={
            "ground": {"points": ["A", "B"]},
            "wheel": {"points": ["B"], **wheel},
            "pinion": {"points": ["A"], **wheel},
        },
        joints={
            "input": {"type": "revolute", "at": "A", "axis": [0, 0, 1]},
            "output": {"type": "revolute", "at": "B", "axis": [1, 0, 0]},
            "pair": {"type": "gear", "between": ["pinion.A", "wheel.B"], "teeth": [17, 34]},
        },
        drivers={"motor": {"joint": "input", "angle": "0.1*sin(50*t)"}},
        run={"end": 0.09, "steps": 3},
    )


def cam_at_a_knot(follower, way=1):
    """Its middle sample is where a harmonic rise ends, so that the acceleration jumps."""
    cam = {"lift": cams.segments("harmonic", 10), **follower}
    angle = f"120 + {way}*20*(t - 0.5)"
    return cams.cam_model(cam, steps=2, angle=angle)


def ball(end=0.75, **loads):
    """It strikes the floor at 0.2 s, and rests from 0.6 s."""
    floor = {"type": "stop", "point": "ball.C", "axis": "y", "min": 0, "restitution": 0.5}
    return mechbridge.build(
        points={"C": [0, G * 0.2**2 / 2]},
        bodies={"ground": {"points": []}, "ball": {"points": ["C"], "mass": 2, "inertia": 0.01}},
        loads={"floor": floor, **loads},
        run={"end": end, "steps": 3, "gravity": DOWN},
    )


def block(end, initial=None, start="drawing", **loads):
    """On a slope of 0.5 rad."""
    way = {"type": "prismatic", "guide": "ground.A", "slider": "block.S", "along": 0.5}
    return mechbridge.build(
        points={"A": [0, 0], "S": [math.cos(0.5), math.sin(0.5)]},
        bodies={"ground": {"points": ["A"]}, "block": {"points": ["S"], "mass": 2}},
        joints={"way": way},
        tables={"curve": {"x": [0, 0.95, 2], "values": [400, 5, -50], "interpolation": "linear"}},
        loads=loads,
        initial=initial or {},
        run={"end": end, "steps": 4, "gravity": DOWN, "from": start},
    )


def thrown_block():
    """It sticks at 0.093 s, and is pushed off again at 0.26 s."""
    push = {"type": "force", "at": "block.S", "value": ["-select(t - 0.26, 0, 30)", 0]}
    rub = {"type": "friction", "joint": "way", "coefficient": 0.7}
    return block(0.4, {"way.velocity": 1}, rub=rub, push=push)


def sprung_block():
    """It starts in equilibrium, and is pushed across a corner of its spring's table."""
    spring = {"type": "spring", "between": ["ground.A", "block.S"], "force": "curve(way.position)"}
    push = {"type": "force", "at": "block.S", "value": ["100*t", 0]}
    return block(0.16, start="equilibrium", spring=spring, push=push)


def lid(restitution=0.0, end=0.2, **sections):
    """It falls on its rim, against the friction of its hinge."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [0.4, 0.05]},
        bodies={
            "ground": {"points": ["A"]},
            "lid": {"points": ["A", "B"], "mass": 2, "inertia": 0.05},
        },
        loads={
            "rim": {"type": "stop", "body": "lid", "min": 0, "restitution": restitution},
            "rub": {"type": "friction", "pin": "A", "coefficient": 0.3, "radius": 0.05},
        },
        run={"end": end, "steps": 4, "gravity": DOWN},
        **sections,
    )


def driven_lid():
    return lid(drivers={"motor": {"body": "lid", "angle": "drawn - t"}})
