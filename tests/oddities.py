"""Mechanisms that use the joint graph in ways the library does not, and a way to load any model."""

import copy

import numpy as np

import mechbridge
from mechbridge.units import Quantity


def weighted(model):
    """The same mechanism with uneven masses off its links' lines, under slanted gravity."""
    document = copy.deepcopy(dict(model.document))
    length = model.size / model.units.size(Quantity.LENGTH)
    random = np.random.default_rng(4)
    for name, body in document["bodies"].items():
        if name != "ground" and not {"mass", "density"} & body.keys():
            mass, inertia, *center = random.uniform([0.5, 0.01, -0.1, -0.1], [3, 0.1, 0.2, 0.2])
            body |= {"mass": mass, "inertia": inertia * length**2}
            body["center"] = [length * x for x in center]
    document["run"].setdefault("gravity", [length, -9 * length])
    return mechbridge.build(**document)


def _model(points, bodies, drivers, joints=None, loads=None):
    bodies = {name: {"points": list(names)} for name, names in bodies.items()}
    sections = {"joints": joints or {}, "loads": loads or {}, "run": {"end": 1, "steps": 10}}
    return mechbridge.build(points=points, bodies=bodies, drivers=drivers, **sections)


def _slide(kind, guide, slider, along):
    return {"type": kind, "guide": guide, "slider": slider, "along": along}


def _turning(body, **more):
    return {"body": body, "angle": "drawn + 0.2*t + 0.1*t**2", **more}


def _moving(point, axis):
    return {"point": point, axis: "drawn - 0.1*t - 0.1*t**2"}


_FOUR_BAR_POINTS = {"A": [0, 0], "B": [0.5, 1.2], "C": [3, 2.5], "D": [3.5, 0], "P": [1, 3]}
_FOUR_BAR = {"ground": "AD", "crank": "AB", "coupler": "BCP", "rocker": "DC"}
_CRANK = {"motor": _turning("crank")}


def triple_pin():
    """Three links meet at C, and those of the later dyad are listed first."""
    return _model(
        _FOUR_BAR_POINTS | {"E": [5.5, 3], "F": [6, 0.5]},
        {"link": "CE", "lever": "FE"} | _FOUR_BAR | {"ground": "ADF"},
        _CRANK,
    )


def sprung():
    """Every kind of load."""
    coil = {"between": ["crank.B", "rocker.D"], "stiffness": 30, "damping": 4, "free_length": 2}
    hinge = {"body": "coupler", "relative_to": "rocker", "stiffness": 20, "damping": 3}
    loads = {
        "coil": {"type": "spring", **coil},
        "hinge": {"type": "torsion", **hinge},
        "push": {"type": "force", "at": "coupler.P", "value": ["10*cos(t)", -20]},
        "brake": {"type": "torque", "body": "rocker", "value": "4*t"},
        "drag": {"type": "resistance", "body": "coupler", "relative_to": "crank", "value": 2},
    }
    return _model(_FOUR_BAR_POINTS, _FOUR_BAR, _CRANK, loads=loads)


def elbow_driven():
    return _model(_FOUR_BAR_POINTS, _FOUR_BAR, {"elbow": _turning("coupler", relative_to="rocker")})


def coupler_driven():
    return _model(_FOUR_BAR_POINTS, _FOUR_BAR, {"tilt": _turning("coupler")})


def tracer_driven():
    return _model(_FOUR_BAR_POINTS, _FOUR_BAR, {"across": _moving("P", "x")})


def slotted_lever():
    """The crank's pin runs in an offset slot of a lever, against a resistance."""
    return _model(
        {"A": [0, 0], "B": [0.6, 0.8], "E": [0, -2], "G": [1.2, 1.6], "S": [-0.4, -2.2]},
        {"ground": "AE", "crank": "AB", "lever": "EGS"},
        _CRANK,
        {"pin": _slide("slot", "lever.S", "crank.B", ["S", "B"])},
        {"drag": {"type": "resistance", "joint": "pin", "value": 5}},
    )


def driven_slot():
    return _model(
        {"A": [0, 0], "B": [0.8, 0.6], "E": [0, -2], "G": [1.2, 1.9]},
        {"ground": "AE", "crank": "AB", "lever": "EG"},
        {"screw": {"joint": "pin", "position": "drawn - 0.2*t**2"}},
        {"pin": _slide("slot", "lever.E", "crank.B", ["E", "G"])},
    )


def pin_driven_piston():
    """The driver pushes the rod at C, though it is the piston that it places."""
    return _model(
        {"A": [0, 0], "B": [0.3, 1], "C": [3, 0]},
        {"ground": "A", "crank": "AB", "rod": "BC", "piston": "C"},
        {"push": _moving("rod.C", "x")},
        {"bore": _slide("prismatic", "ground.A", "piston.C", 0)},
    )


def tangent_drive():
    """A TRT dyad: two blocks on one pin."""
    return _model(
        {"A": [0, 0], "B": [1, 2], "C": [0.5, 1], "S": [0, 1]},
        {"ground": "AS", "crank": "AB", "inner": "C", "outer": "C"},
        _CRANK,
        {
            "ray": _slide("prismatic", "crank.A", "inner.C", ["A", "B"]),
            "way": _slide("prismatic", "ground.S", "outer.C", 0),
        },
    )


def block_and_yoke():
    """An RTT dyad, whose two slides are not square to each other."""
    return _model(
        {"A": [0, 0], "B": [0.6, 0.8], "Y": [0.2, 0], "Z": [2, 0]},
        {"ground": "A", "crank": "AB", "block": "B", "yoke": "YZ"},
        _CRANK,
        {
            "slant": _slide("prismatic", "yoke.Y", "block.B", ["Y", "B"]),
            "way": _slide("prismatic", "ground.A", "yoke.Y", 0),
        },
    )


def trammel():
    """One bar with two pins in slots, so that two joints join the same two bodies."""
    return _model(
        {"O": [0, 0], "A": [2, 0], "B": [0, 1.5]},
        {"ground": "O", "bar": "AB"},
        {"turn": _turning("bar")},
        {
            "level": _slide("slot", "ground.O", "bar.A", 0),
            "upright": _slide("slot", "ground.O", "bar.B", "pi/2"),
        },
    )


def five_bar():
    return _model(
        {"A": [0, 0], "B": [-0.8, 1.5], "C": [1, 2.8], "D": [2.9, 1.4], "E": [2, 0]},
        {"ground": "AE", "left": "AB", "first": "BC", "second": "DC", "right": "ED"},
        {"across": _moving("C", "x"), "down": _moving("C", "y")},
    )


def floating_arm():
    """Nothing but its drivers joins it to the ground."""
    return _model(
        {"O": [0, 0], "A": [1, 1], "B": [2, 2], "C": [3, 1.5]},
        {"ground": "O", "upper": "AB", "fore": "BC"},
        {
            "across": _moving("B", "x"),
            "down": _moving("B", "y"),
            "turn": _turning("upper"),
            "elbow": _turning("fore", relative_to="upper"),
        },
    )


def telescope():
    """An open chain with a driven pin and a driven slide."""
    return _model(
        {"A": [0, 0], "B": [1, 1], "C": [1.5, 1.5], "D": [3, 2]},
        {"ground": "A", "boom": "AB", "jib": "CD"},
        {"luff": _turning("boom"), "reach": {"joint": "way", "position": "drawn + t**2"}},
        {"way": _slide("prismatic", "boom.A", "jib.C", ["A", "B"])},
    )


ODDITIES = {
    make.__name__: make
    for make in (
        triple_pin,
        sprung,
        elbow_driven,
        coupler_driven,
        tracer_driven,
        slotted_lever,
        driven_slot,
        pin_driven_piston,
        tangent_drive,
        block_and_yoke,
        trammel,
        five_bar,
        floating_arm,
        telescope,
    )
}
_PLANAR = [name for name in mechbridge.bundled_models() if not mechbridge.load(name).spatial]
EVERY_PLANAR_MECHANISM = [*_PLANAR, *ODDITIES]


def named(name):
    return ODDITIES[name]() if name in ODDITIES else mechbridge.load(name)
