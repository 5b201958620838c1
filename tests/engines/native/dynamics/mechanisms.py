"""Small free mechanisms whose motion is known in closed form."""

import numpy as np

import mechbridge
from mechbridge.model.reader import plain


def block(*, speed=0.0, mass=2.0, end=2.0, steps=40, **loads):
    """A block B on a level rail, 1 m from the ground's point A."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [1, 0]},
        bodies={"ground": {"points": ["A"]}, "block": {"points": ["B"], "mass": mass}},
        joints={"rail": rail("ground.A", "block.B")},
        loads=loads,
        run={"end": end, "steps": steps},
        initial={"rail.velocity": speed},
    )


def block_on_cart(path, *, end=2.0, steps=40, **loads):
    """A 2 kg block B, free to slide on a 3 kg cart C whose position follows `path`."""
    return mechbridge.build(
        points={"A": [0, 0], "C": [0, 0], "B": [1, 0]},
        bodies={
            "ground": {"points": ["A"]},
            "cart": {"points": ["C"], "mass": 3},
            "block": {"points": ["B"], "mass": 2},
        },
        joints={"road": rail("ground.A", "cart.C"), "rail": rail("cart.C", "block.B")},
        drivers={"tow": {"joint": "road", "position": path}},
        loads=loads,
        run={"end": end, "steps": steps},
    )


def four_bar_chain(loops, *, end, steps, length=1.0, at=(0.0, 0.0)):
    """The IFToMM chain of uniform 1 kg bars. Gravity scales with it, so its angles do not."""

    def bar(*points):
        return {"points": points, "mass": 1, "inertia": length**2 / 12}

    posts = range(loops + 1)
    return mechbridge.build(
        points={
            f"{row}{i}": [at[0] + i * length, at[1] + height]
            for i in posts
            for row, height in (("A", 0), ("B", length))
        },
        bodies={"ground": {"points": [f"A{i}" for i in posts]}}
        | {f"crank{i}": bar(f"A{i}", f"B{i}") for i in posts}
        | {f"bar{i}": bar(f"B{i - 1}", f"B{i}") for i in posts[1:]},
        run={"end": end, "steps": steps, "gravity": [0, -9.81 * length]},
        initial={"B0.vx": length},
    )


def released(name, parameters=None, *, masses=None, **sections):
    """A bundled model without its drivers, with other sections and some bodies' masses."""
    document = plain(mechbridge.load(name, parameters).document)
    for body, (mass, inertia) in (masses or {}).items():
        document["bodies"][body] |= {"mass": mass, "inertia": inertia}
    return mechbridge.build(**document | {"drivers": {}} | sections)


def rail(guide, slider):
    return {"type": "prismatic", "guide": guide, "slider": slider, "along": 0}


def push(value):
    return {"type": "force", "at": "block.B", "value": [value, 0]}


def rub(value, joint="rail"):
    return {"type": "resistance", "joint": joint, "value": value}


def coil(stiffness, damping=0, free_length=1):
    rates = {"stiffness": stiffness, "damping": damping, "free_length": free_length}
    return {"type": "spring", "between": ["ground.A", "block.B"], **rates}


def energy(results):
    return results["energy.kinetic"] + results["energy.potential"]


def error(results, channel, expected):
    return np.abs(results[channel] - expected).max()


def stop(joint="rail", **limits):
    return {"type": "stop", "joint": joint, **limits}


def changed(model, **sections):
    return mechbridge.build(**plain(model.document) | sections)
