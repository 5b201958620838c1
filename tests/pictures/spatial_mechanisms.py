"""Spatial mechanisms to draw, beyond the bundled ones."""

import numpy as np

import mechbridge
from mechbridge.model.spatial_joint_types import SPATIAL_JOINT_TYPES
from mechbridge.results import Channel, Results
from mechbridge.units import Quantity


def arm(scale=1.0, shift=0.0, gravity=(0, 0, 0), **body):
    """It points along x, and turns once about z in a second."""
    points = {"O": [0, 0, 0], "P": [1, 0, 0]}
    return mechbridge.build(
        points={name: [shift + scale * x for x in point] for name, point in points.items()},
        bodies={"ground": {"points": ["O"]}, "arm": {"points": ["O", "P"], **body}},
        joints={"hinge": {"type": "revolute", "at": "O", "axis": [0, 0, 1]}},
        drivers={"motor": {"joint": "hinge", "angle": "2*pi*t"}},
        run={"end": 1, "steps": 48, "gravity": list(gravity)},
    )


def one_of_each():
    """A bar on each type of joint, in rows of five, and one on a bushing."""
    kinds = [*SPATIAL_JOINT_TYPES.keys, "bushing"]
    points, bodies, joints = {}, {"ground": {"points": []}}, {}
    for i, kind in enumerate(kinds):
        x, y = i % 5, i // 5
        points |= {f"A{i}": [x, y, 0], f"B{i}": [x, y, 0], f"C{i}": [x + 0.5, y, 0.1]}
        bodies["ground"]["points"].append(f"A{i}")
        bodies[kind] = {"points": [f"B{i}", f"C{i}"], "mass": 1, "inertia": [0.1, 0.1, 0.1]}
        end = "C" if kind == "rod" else "B"
        joint = {"type": kind, "between": [f"ground.A{i}", f"{kind}.{end}{i}"]}
        keys = {"axis": [0, 1, 0], "axes": [[0, 1, 0], [0, 0, 1]], "pitch": 0.1}
        keys["coordinate"] = "position"
        needed = SPATIAL_JOINT_TYPES.keys[kind].required if kind != "bushing" else ()
        joints[f"j_{kind}"] = joint | {key: keys[key] for key in keys if key in needed}
    joints["j_constant_velocity"]["axes"] = [[1, 0, 0], [5, 0, 1]]
    loads = {
        "rubber": joints.pop("j_bushing") | {"stiffness": [10, 10, 10]},
        "coil": {"type": "torsion", "joint": "j_revolute", "stiffness": 1},
    }
    run = {"end": 1, "steps": 1}
    return mechbridge.build(points=points, bodies=bodies, joints=joints, loads=loads, run=run)


def as_drawn(model):
    """Results that hold the drawing alone, and take no solving."""
    channels = {}
    for body in model.moving:
        for axis, value in zip("xyz", body.center.xyz, strict=True):
            channels[f"{body.name}.{axis}"] = Channel(Quantity.LENGTH, value)
        for i, value in enumerate(body.orientation.parameters):
            channels[f"{body.name}.e{i}"] = Channel(Quantity.ORIENTATION, value)
    return Results(np.zeros(1), channels, model=model)


def block(sides, divisions=1):
    """The triangles of a block with one corner at the origin, each side cut into squares."""
    cells = np.indices((divisions, divisions)).reshape(2, -1).T[:, None]
    halves = ([[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [0, 1]])
    flat = np.concatenate([cells + half for half in halves]) / divisions
    faces = [np.insert(flat, axis, level, axis=2) for axis in range(3) for level in (0, 1)]
    return np.concatenate(faces) * sides


def binary_stl(triangles, header=b"solid, as SolidWorks starts a binary file"):
    facets = np.zeros(len(triangles), [("normal", "<f4", 3), ("at", "<f4", (3, 3)), ("_", "<u2")])
    facets["at"] = triangles
    return header.ljust(80) + len(triangles).to_bytes(4, "little") + facets.tobytes()


def text_stl(triangles):
    loops = ("".join(f"   vertex {x:e} {y:e} {z:e}\n" for x, y, z in each) for each in triangles)
    facets = (f" facet normal 0 0 0\n  outer loop\n{loop}  endloop\n endfacet\n" for loop in loops)
    return f"solid part\n{''.join(facets)}endsolid part\n"
