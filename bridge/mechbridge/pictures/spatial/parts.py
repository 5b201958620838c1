"""Solids in their places, and the frames that carry them from pose to pose.

A frame is a 4 x 4 homogeneous matrix, which may also stretch. A mount has one for each sample.
"""

from dataclasses import dataclass

import numpy as np

from mechbridge.arrays import Array, Vector
from mechbridge.geometry.motion import EULER_PARAMETERS
from mechbridge.geometry.rotation import Rotation, normals
from mechbridge.model import GROUND, Model
from mechbridge.pictures.shapes import Indices
from mechbridge.pictures.spatial.solids import Solid
from mechbridge.results import Results
from mechbridge.results.channels import path_of

# Directions from which a rod's sideways axes may be taken. No line stays near all of them.
_REFERENCES = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.6, 0.64, 0.48], [0.6, -0.48, -0.64]])


@dataclass(frozen=True, eq=False)
class Part:
    """A solid whose `placement` leads into the frame of its `mount`. `glass` is see-through."""

    solid: Solid
    mount: Array
    placement: Array
    colour: str
    glass: bool = False


def frame(origin: Array, x: Array, y: Array, z: Array) -> Array:
    """Or one for each sample."""
    upper = np.stack(np.broadcast_arrays(x, y, z, origin), axis=-1)
    return np.concatenate([upper, np.broadcast_to([0, 0, 0, 1.0], upper[..., :1, :].shape)], -2)


def placed(frames: Array, points: Array) -> Array:
    """Many points in one frame, or one point in many."""
    return np.asarray(
        np.einsum("...ij,...j->...i", frames[..., :3, :3], points) + frames[..., :3, 3]
    )


def unit_along(vectors: Array) -> Array:
    """A vector of no length is taken to lie along z."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(length > 0, vectors / np.where(length > 0, length, 1), [0, 0, 1.0])


def spanning(tail: Array, tip: Array, radius: float) -> Array:
    """The placement that lays a standard solid from `tail` to `tip`."""
    u, v = normals(Vector(unit_along(tip - tail)))
    return frame(tail, radius * u.xyz, radius * v.xyz, tip - tail)


def around(center: Array, radius: float) -> Array:
    return frame(center, *radius * np.eye(3))


def between(tail: Array, tip: Array, *, stretch: bool = True) -> Array:
    """The mount whose z axis aims from `tail` at `tip`, which with `stretch` stays at z = 1."""
    z = unit_along(tip - tail)
    x = unit_along(np.cross(_REFERENCES[np.abs(z @ _REFERENCES.T).max(axis=0).argmin()], z))
    return frame(tail, x, np.cross(z, x), tip - tail if stretch else z)


def body_mounts(model: Model, results: Results, samples: Indices) -> dict[str, Array]:
    """What takes each body from the drawing to its pose at the chosen samples."""
    mounts = {GROUND: np.tile(np.eye(4), (samples.size, 1, 1))}
    for body in model.moving:
        parameters = np.column_stack([results[f"{body.name}.{e}"] for e in EULER_PARAMETERS])
        turn = Rotation.of(parameters[samples]) @ body.orientation.inverse
        origin = path_of(body.name, results)[samples] - turn * body.center
        mounts[body.name] = frame(origin.xyz, *np.moveaxis(turn.matrix, -1, 0))
    return mounts
