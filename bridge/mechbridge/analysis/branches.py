"""A mechanism's assembly branches."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mechbridge.analysis.kinematic_pairs import groups
from mechbridge.arrays import Vectors, wrapped
from mechbridge.engines.native import assemblies
from mechbridge.geometry.measures import Marker, Measure, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.sums import Sum, terms_of
from mechbridge.mechanics.initial_conditions import held
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.units import Quantity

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

    def place(self, at: Marker) -> Vectors:
        return self.motions[at.body].position_at(at.arm)

    def value(self, measure: Measure) -> float:
        return float(Measurement.of(measure, self.motions).value)


def branches(model: Model) -> tuple[list[Branch], bool]:
    """The model's own first, and whether that is all of them.

    Two that differ only in which way round a block lies are one: no drawing tells them apart.
    """
    poses = assemblies(model, MOST_BRANCHES + 1)
    found: list[Branch] = []
    for branch in (Branch.of(model, motions) for motions in poses[:MOST_BRANCHES]):
        if any(alike(model, branch, x) or _rethreaded(model, branch, x) for x in found):
            continue
        if not (found and (_is_off_a_profile(model, branch) or _is_wound_on(model, branch, found))):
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


def _is_off_a_profile(model: Model, branch: Branch) -> bool:
    """The equations let an open profile go straight on beyond its ends."""
    for cam in filter(None, (joint.contact for joint in model.joints.values())):
        parameter = Measurement.of(cam, branch.motions).contact.parameter
        if not cam.profile.start <= parameter <= cam.profile.end:
            return True
    return False


def _is_wound_on(model: Model, branch: Branch, found: Sequence[Branch]) -> bool:
    """A loop through wheels may close anew in each turn of the slowest. Only the nearest counts.

    That is judged in the first group that sets the branch apart from those that were found.
    """
    if not any(isinstance(row.measure, Sum) for row in model.rows):
        return False
    driven = held(model) if mobility(model).freedom else model
    for group in groups(driven) or ():
        nearest = found[0]
        found = [x for x in found if all(_stays(model, b, branch, x) for b in group.bodies)]
        if not found:
            turns = [_least_turn(j.rows[0].measure, nearest, branch) for j in group.higher_pairs]
            return min(filter(math.isfinite, turns), default=0.0) > math.pi + SAME_PLACE
    return False


def _stays(model: Model, body: str, first: Branch, second: Branch) -> bool:
    markers = map(model.bodies[body].marker, model.bodies[body].points)
    gaps = (first.place(at) - second.place(at) for at in markers)
    return all(abs(gap) < SAME_PLACE * model.size for gap in gaps)


def _least_turn(measure: Measure | Sum, first: Branch, second: Branch) -> float:
    angles = (each for _, each in terms_of(measure) if each.quantity is Quantity.ANGLE)
    return min((abs(first.value(x) - second.value(x)) for x in angles), default=math.inf)
