"""Seeded random spatial loops with one freedom, of hinges, slides, screws, balls and crosses."""

import numpy as np

import mechbridge
from mechbridge.mechanics.mobility import mobility

FREEDOMS = {
    "revolute": 1,
    "prismatic": 1,
    "screw": 1,
    "cylindrical": 2,
    "universal": 2,
    "constant_velocity": 2,
    "spherical": 3,
    "planar": 3,
    "slot": 4,
}


def random_loop(seed, *, driven=True):
    """Its joints have seven freedoms in all. The first is a hinge, which is driven or set going."""
    random = np.random.default_rng(seed)
    while True:
        sections = _loop(random)
        model = mechbridge.build(
            drivers={"motor": {"joint": "joint0", "angle": "t + t^2"}}, **sections
        )
        # Some, such as a hinge and two balls, leave their freedom where the hinge cannot use it.
        if not mobility(model).freedom:
            return model if driven else mechbridge.build(initial={"joint0.omega": 0.3}, **sections)


def _loop(random):
    kinds = ["revolute"]
    while left := 7 - sum(map(FREEDOMS.get, kinds)):
        kinds.append(str(random.choice([kind for kind in FREEDOMS if FREEDOMS[kind] <= left])))
    names = ["ground", *(f"link{i}" for i in range(1, len(kinds)))]
    size = 10.0 ** random.integers(-2, 2)
    points, joints, bodies = {}, {}, {name: {"points": []} for name in names}
    for i, kind in enumerate(kinds):
        first, second = names[i], names[(i + 1) % len(names)]
        points[f"P{i}"] = points[f"Q{i}"] = size * random.normal(size=3)
        bodies[first]["points"].append(f"P{i}")
        bodies[second]["points"].append(f"Q{i}")
        ends = [f"{first}.P{i}", f"{second}.Q{i}"]
        joints[f"joint{i}"] = {"type": kind, "between": ends, **_keys(kind, size, random)}
    for name in names[1:]:
        masses = size * random.normal(size=(5, 3))
        bodies[name] |= {
            "center": size * random.normal(size=3),
            "mass": random.uniform(0.5, 3),
            "inertia": (np.vdot(masses, masses) * np.eye(3) - masses.T @ masses) / 20,
        }
    run = {"end": 0.4, "steps": 8, "gravity": size * random.normal(size=3)}
    return {"points": points, "bodies": bodies, "joints": joints, "run": run}


def _keys(kind, size, random):
    axis, other = random.normal(size=(2, 3))
    if kind == "universal":
        return {"axes": [axis, np.cross(axis, other)]}
    if kind == "constant_velocity":
        return {"axes": [axis, axis + 0.4 * other]}
    return {"axis": axis} | ({"pitch": size * random.normal()} if kind == "screw" else {})
