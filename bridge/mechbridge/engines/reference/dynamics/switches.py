"""The instants within a segment at which the equations change. The search begins at a step."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mechbridge.engines.reference.dynamics.contacts import AT_REST, Contacts
from mechbridge.engines.reference.dynamics.free_system import FreeSystem, Instant
from mechbridge.engines.reference.dynamics.history import STENCIL, Segment
from mechbridge.engines.reference.path_following import first_time
from mechbridge.mechanics.limits_reached import TOUCHING

# The kept rows are chosen anew once their fraction of the whole set's regularity has fallen by
# this.
_DEGENERATE = 0.3


def first(
    system: FreeSystem, segment: Segment, since: int, kept: list[int], tests: Sequence[int]
) -> Instant | None:
    """`kept` are the integrator's rows. At the steps in `tests`, the contacts are solved for."""
    if len(segment.poses) < STENCIL:
        return None
    found = (
        _reversal(system, segment, since),
        _impact(system, segment, since),
        _degeneracy(system, segment, since, kept),
    )
    earliest = min(filter(None, found), key=lambda instant: instant.t, default=None)
    # Beyond that, the poses are not the mechanism's.
    end = earliest.t if earliest else np.inf
    times = sorted({min(segment.time(index), end) for index in (since, *tests)})
    return _breakaway(system, segment, times) or earliest


def _reversal(system: FreeSystem, segment: Segment, first: int) -> Instant | None:
    """The first instant at which a slipping resistance or friction has come to rest."""
    contacts = system.contacts
    if not (senses := segment.senses * ~contacts.is_limit).any():
        return None
    first = max(first, 1)
    slips = np.diff(contacts.values(segment.poses[first:]), axis=0) * senses
    backward = np.flatnonzero((slips < -1e-14).any(axis=1))
    if not backward.size:
        return None

    def stopped(t: float) -> NDArray[np.bool_]:
        instant = segment.instant(t)
        return np.asarray(contacts.rates(instant.q, instant.q_dot) * senses < 0)

    index = first + int(backward[0])
    # Some of a step is always taken, so that the run cannot stand still.
    early, late = segment.time(index - 1 if index > 1 else 0.01), segment.time(index + 1)
    t = first_time(lambda t: bool(stopped(t).any()), early, late, rounds=30)
    # Resistances on one degree of freedom stop together, but the integrator's error parts them
    # a little.
    resting = stopped(t) | stopped(t + 0.1 * segment.step)
    return replace(segment.instant(t), senses=np.where(resting, 0, segment.senses))


def _impact(system: FreeSystem, segment: Segment, first: int) -> Instant | None:
    """The first instant at which an open limit has no gap left, and is closing."""
    contacts = system.contacts
    if not (is_open := contacts.is_limit & (segment.senses > 0)).any():
        return None
    if (steps := min(_closings(contacts, segment, first, is_open), default=None)) is None:
        return None
    start = segment.instant(segment.start)
    slowest = AT_REST + segment.step**2
    released = (contacts.gaps(segment.poses[0]) < TOUCHING) & (
        contacts.rates(start.q, start.q_dot) < slowest
    )

    def struck(t: float) -> bool:
        at, watched = segment.instant(t), is_open & ~(released & (t < segment.time(2)))
        return bool(
            (watched & (contacts.gaps(at.q) < 0) & (contacts.rates(at.q, at.q_dot) < 0)).any()
        )

    late, early = map(segment.time, steps)
    return segment.instant(first_time(struck, early, late, rounds=30))


def _closings(
    contacts: Contacts, segment: Segment, first: int, is_open: NDArray[np.bool_]
) -> Iterator[tuple[float, int]]:
    """Places among the steps at which an open limit has been passed, each with a step before."""
    gaps = contacts.gaps(segment.poses[first:])[:, is_open]
    before, middle, after = gaps[:-2], gaps[1:-1], gaps[2:]
    # The integrator's error may make a gap negative while it is only beginning to open.
    for i in np.flatnonzero((after < np.minimum(middle, -1e-14)).any(axis=1))[:1].tolist():
        yield first + i + 2, first + i + 1 if first + i else 0
    # A limit may be grazed between two steps, at the vertex of the parabola through three.
    slope, bend = (after - before) / 2, before - 2 * middle + after
    dips = (before > TOUCHING) & (np.abs(slope) < bend) & (2 * middle * bend < slope**2)
    for i, limit in np.argwhere(dips).tolist():
        vertex = first + i + 1 - slope[i, limit] / bend[i, limit]
        if contacts.gaps(segment.instant(segment.time(vertex)).q)[is_open][limit] < 0:
            yield vertex, first + i


def _breakaway(system: FreeSystem, segment: Segment, times: Sequence[float]) -> Instant | None:
    """The first instant at which a contact at rest cannot hold, or friction jams."""

    def changes(t: float) -> bool:
        solved = segment.solve_at(system, segment.instant(t))
        return solved is not None and bool(
            solved.obstacle is not None or (solved.senses != segment.senses).any()
        )

    for early, late in pairwise(times):
        if changes(late):
            early = min(early + 0.01 * segment.step, late)
            return segment.instant(first_time(changes, early, late, 20))
    return None


def _degeneracy(
    system: FreeSystem, segment: Segment, first: int, kept: list[int]
) -> Instant | None:
    """The first instant at which other rows would hold the mechanism far better."""
    constraints = system.constraints
    if len(kept) == len(constraints.rows):
        return None
    looks = np.array([0, *segment.looks(first), len(segment.poses) - 1])
    whole = system.regularities(segment.poses[looks])
    part = np.linalg.svd(constraints.jacobian(segment.poses[looks])[:, kept], compute_uv=False)
    weak = part[:, -1] * whole[0] < _DEGENERATE * part[0, -1] * whole
    return segment.instant(segment.time(looks[weak.argmax()])) if weak.any() else None
