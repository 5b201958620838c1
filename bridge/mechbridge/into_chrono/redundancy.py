"""Which redundant constraints to leave out of a system that must serve for a whole run."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.chrono.joint_links import by_joint, is_coupling, is_everyday
from mechbridge.geometry.measures import Component, DirectionCosine, Twist
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import DRIVE, IDENTITY, Row

# Drivers go only as a last resort.
_DRIVER_RELUCTANCE = 1e3
_UNUSUAL_JOINT_RELUCTANCE = 8.0
# A mesh goes first, as the line of action of its teeth leans on the pins.
_COUPLING_RELUCTANCE = 1e-3
_BATCH = 256


@dataclass(frozen=True)
class _Cut:
    """Leaving out some rows of one joint, or a driver.

    A planar pin's row is taken along the x or y axis of the body `axes`.
    """

    rows: tuple[int, ...]
    reluctance: float
    axes: str = GROUND
    partner: int | None = None


def surplus(model: Model) -> int:
    """How many of the model's equations are redundant, those of drivers included."""
    constraints = Constraints(model)
    return len(constraints.rows) - constraints.size + mobility(model).freedom


def redundant_owners(model: Model) -> tuple[str, ...]:
    """The joints and drivers that share the redundancy."""
    found = mobility(model)
    owners = [row.owner for row in found.redundant if row.role != IDENTITY]
    return tuple(dict.fromkeys([*owners, *found.tied_drivers]))


def choose_dropped(model: Model, poses: Array) -> dict[int, str]:
    """The rows to drop, as `translate` takes them, so that the others stay sound in `poses`.

    A row can go if it takes part in a set of reactions that balance each other. Along the axis of
    a bar it does so in every pose, whereas along a fixed axis it would not.
    """
    constraints, count = Constraints(model), surplus(model)
    self_stresses = np.array(
        [np.linalg.svd(constraints.scaled_jacobian(q))[0][:, -count:] for q in poses]
    )
    motions = constraints.coordinates.seen_from_origin(poses)
    dropped: dict[int, str] = {}
    cuts = _spatial_cuts(model) if model.spatial else partial(_planar_cuts, constraints.rows)

    def participation(cut: _Cut) -> Array:
        own: Array = self_stresses[:, cut.rows]
        if cut.partner is None:
            return own
        angle = motions[cut.axes].angle[:, None, None] * np.sign(cut.partner - cut.rows[0])
        turned: Array = np.cos(angle) * own + np.sin(angle) * self_stresses[:, [cut.partner]]
        return turned

    def merit(cut: _Cut) -> float:
        part = participation(cut)
        sizes = np.linalg.svdvals(part) if cut.rows[1:] else np.linalg.norm(part, axis=2)
        # Not the very least, which a single singular pose would decide.
        least = np.quantile(sizes[:, -1], 0.01 if model.spatial else 0.1)
        return round(float(least) / cut.reluctance, 9)

    while (left := count - len(dropped)) > 0:
        cut = max((each for each in cuts(dropped) if len(each.rows) <= left), key=merit)
        dropped |= dict.fromkeys(cut.rows, cut.axes)
        units = np.linalg.svd(participation(cut), full_matrices=False)[2]
        self_stresses = self_stresses - self_stresses @ units.mT @ units
    return dropped


def least_singular_values(model: Model, dropped: dict[int, str], poses: Array) -> Array:
    """For a driven model: that of the kept rows' Jacobian in each pose, to within a factor."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    constraints = Constraints(model)
    rows, coordinates = constraints.rows, constraints.coordinates
    kept = [i for i in range(len(rows)) if i not in dropped]
    columns = constraints.columns[kept]
    moving = columns < constraints.size
    places = np.nonzero(moving)[0], columns[moving]
    scales = coordinates.scales[places[1]] / constraints.row_scales[kept][places[0]]
    probes = np.random.default_rng(0).normal(size=(len(kept), 3))

    def least(entries: Array) -> float:
        try:
            factors = splu(csc_array((entries, places), shape=(len(kept), constraints.size)))
        except RuntimeError:  # Exactly singular.
            return 0.0
        return float(1 / np.linalg.norm(factors.solve(probes)))

    values: list[float] = []
    for batch in np.array_split(poses, math.ceil(len(poses) / _BATCH)):
        entries, motions = constraints.jacobian_entries(batch), coordinates.seen_from_origin(batch)
        for i, axes in dropped.items():
            if (other := _partner(rows, i)) is not None:
                angle = motions[axes].angle[:, None] * np.sign(i - other)
                entries[:, other] *= np.cos(angle)
                entries[:, other] += np.sin(angle) * entries[:, i]
        values += map(least, entries[:, kept][:, moving] * scales)
    return np.array(values)


def _partner(rows: Sequence[Row], i: int) -> int | None:
    """The other half of a pin."""
    measure = rows[i].measure
    if rows[i].role == DRIVE or not isinstance(measure, Component):
        return None
    return i + 1 if measure.direction == 1 else i - 1


def _planar_cuts(rows: Sequence[Row], dropped: dict[int, str]) -> Iterator[_Cut]:
    """Half a pin is still an everyday joint, so pins go first."""
    for i, row in enumerate(rows):
        if i in dropped:
            continue
        if is_coupling(row):
            yield _Cut((i,), _COUPLING_RELUCTANCE)
        elif (partner := _partner(rows, i)) is None:
            yield _Cut((i,), _DRIVER_RELUCTANCE if row.role == DRIVE else 2.0)
        else:
            for axes in [dropped[partner]] if partner in dropped else row.bodies:
                yield _Cut((i,), 1.0, axes, partner)


def _spatial_cuts(model: Model) -> Callable[[dict[int, str]], Iterator[_Cut]]:
    """Any one row; or a joint's hold on turning, as when a hinge becomes a ball."""
    joints = list(by_joint(model))
    drivers = [i for i, row in enumerate(model.rows) if row.role == DRIVE]

    @cache
    def of_joint(joint: int, gone: tuple[int, ...]) -> list[_Cut]:
        kept = {i: row.measure for i, row in joints[joint].items() if i not in gone}
        if any(map(is_coupling, joints[joint].values())):
            return [_Cut((i,), _COUPLING_RELUCTANCE) for i in kept]
        tilts = tuple(i for i, measure in kept.items() if isinstance(measure, DirectionCosine))
        turning = tilts + tuple(i for i, measure in kept.items() if isinstance(measure, Twist))
        cuts = []
        for rows in filter(None, dict.fromkeys([turning, tilts, *zip(kept)])):
            everyday = is_everyday(model, joints[joint], dict.fromkeys(gone + rows, GROUND))
            cuts.append(_Cut(rows, 1.0 if everyday else _UNUSUAL_JOINT_RELUCTANCE))
        return cuts

    def cuts(dropped: dict[int, str]) -> Iterator[_Cut]:
        for joint, rows in enumerate(joints):
            yield from of_joint(joint, tuple(i for i in rows if i in dropped))
        yield from (_Cut((i,), _DRIVER_RELUCTANCE) for i in drivers if i not in dropped)

    return cuts
