"""A mechanism's assembly branches."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mechbridge.arrays import Vectors, wrapped
from mechbridge.engines.native import assemblies
from mechbridge.geometry.measures import Marker, Measure, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.model import Model

MOST_BRANCHES = 64
SAME_PLACE = 1e-6


@dataclass(frozen=True)
class Branch:
    """One way to put the mechanism together at the start, in SI.

    In the plane, points are x + iy and the angles are the bodies'. In space, points are arrays of
    x, y and z, and the angles are the joints'.
    """

    points: Mapping[str, Vectors]
    angles: Mapping[str, float]
    positions: Mapping[str, float]
    motions: Motions = field(repr=False, compare=False)

    @classmethod
    def of(cls, model: Model, motions: Motions) -> Branch:
        def place(at: Marker) -> Vectors:
            found = motions[at.body].position_at(at.arm)
            return found.xyz if model.spatial else complex(found)

        def values(measures: Mapping[str, Measure]) -> dict[str, float]:
            return {name: float(Measurement.of(x, motions).value) for name, x in measures.items()}

        if model.spatial:
            angles = values(model.joint_angles)
        else:
            angles = {body.name: wrapped(float(motions[body.name].angle)) for body in model.moving}
        points = {point: place(at) for point, (at, *_) in model.followed.items()}
        return cls(points, angles, values(model.slides), motions)


def branches(model: Model) -> tuple[list[Branch], bool]:
    """The model's own first, and whether that is all of them.

    Two that differ only in which way round a block lies are one: no drawing tells them apart.
    """
    poses = assemblies(model, MOST_BRANCHES + 1)
    found: list[Branch] = []
    for branch in (Branch.of(model, motions) for motions in poses[:MOST_BRANCHES]):
        if not any(alike(model, branch, x) or _rethreaded(model, branch, x) for x in found):
            found.append(branch)
    return found, len(poses) <= MOST_BRANCHES


def alike(model: Model, first: Branch, second: Branch) -> bool:
    gaps = (np.linalg.norm(place - second.points[point]) for point, place in first.points.items())
    return bool(max(gaps) < SAME_PLACE * model.size)


def _rethreaded(model: Model, first: Branch, second: Branch) -> bool:
    """A nut may be put on at any turn of its thread, and those are not counted."""
    screws = (name for name, joint in model.joints.items() if joint.type == "screw")
    changes = (first.angles[name] - second.angles[name] for name in screws)
    return any(abs(wrapped(change)) < SAME_PLACE < abs(change) for change in changes)
