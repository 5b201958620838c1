"""Assembly, group by group: on the branch that the drawing shows, or on every branch."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mechbridge.engines.native.kinematics.position_solver import (
    Group,
    PositionSolver,
    Subsystem,
    closure_tolerance,
)

# Short steps keep Newton's method on the drawing's side of every singular pose.
_SHORT_STEP = 0.3
_ITERATIONS = 80
# A pose less regular than this does not tell one branch from another.
_AMBIGUOUS = 1e-6


@dataclass(frozen=True)
class Unassembled:
    """The drivers' values, and the first group that did not close in a regular pose at them."""

    values: Sequence[float]
    # False if it does not close at all; True if it is drawn, or closes, in a singular pose.
    singular: bool = True
    group: Group | None = None
    subsystem: Subsystem | None = None


def assemble(solver: PositionSolver, values: Sequence[float]) -> list[float] | Unassembled:
    """The unknowns on the drawing's branch, with the drivers at `values`."""
    subsystems, tolerance = solver.subsystems(values), closure_tolerance(solver.model)
    unknowns: list[float] = []
    for index, group in enumerate(solver.groups):
        subsystem = subsystems(index)
        drawn = subsystem.factor()
        if drawn.regularity() < _AMBIGUOUS:
            return Unassembled(values, True, group, subsystem)
        closes = _closes(subsystem, tolerance, _SHORT_STEP)
        if not closes or (group.has_one_loop and not subsystem.factor().follows(drawn)):
            ranked = []
            for closure in _closures(group, subsystem, group.drawn, tolerance):
                # A dyad bent the way it is drawn comes first, and then the pose that is nearest.
                subsystem.move_to(closure)
                flipped = group.has_one_loop and not subsystem.factor().follows(drawn)
                ranked.append((flipped, _distance(group, closure, group.drawn), closure))
            if not ranked:
                return Unassembled(values, False, group, subsystem)
            subsystem.move_to(min(ranked)[-1])
        if subsystem.factor().regularity() < _AMBIGUOUS:
            return Unassembled(values, True, group, subsystem)
        subsystem.place()
        unknowns += subsystem.unknowns
    return unknowns


def branches(
    solver: PositionSolver, values: Sequence[float], first: list[float]
) -> Iterator[list[float]]:
    """The unknowns of each pose in which the mechanism closes at these values, `first` first."""
    subsystems, tolerance = solver.subsystems(values), closure_tolerance(solver.model)
    unknowns = list(first)

    def ways(index: int) -> list[tuple[int, list[float]]]:
        group = solver.groups[index]
        own = first[group.span]
        found = _closures(group, subsystems(index), own, tolerance)
        return [(index, way) for way in sorted(found, key=lambda x: -_distance(group, x, own))]

    # Depth first, so that the earlier groups always stand as the next one needs them.
    pending = ways(0)
    while pending:
        index, closure = pending.pop()
        subsystem = subsystems(index)
        subsystem.move_to(closure)
        # No drawing can choose a singular pose, and some are a whole continuum of poses.
        if subsystem.factor().regularity() < _AMBIGUOUS:
            continue
        subsystem.place()
        unknowns[solver.groups[index].span] = closure
        if index + 1 < len(solver.groups):
            pending += ways(index + 1)
        else:
            yield list(unknowns)


def scattered_starts(group: Group) -> Iterator[list[float]]:
    """Seeded random poses: plenty for a small group, a few for a huge one."""
    unknowns, is_simple = len(group.drawn), group.has_one_loop or group.is_one_follower
    count = 0 if not unknowns else 16 if is_simple else max(2, 800 // unknowns)
    for offsets in np.random.default_rng(0).uniform(-math.pi, math.pi, (count, unknowns)):
        yield (group.drawn + offsets * group.scales).tolist()


def _closures(
    group: Group, subsystem: Subsystem, first: list[float], tolerance: float
) -> list[list[float]]:
    """The different ways in which a group closes, as found from many scattered starts."""
    found: list[list[float]] = []
    for start in (first, *scattered_starts(group)):
        subsystem.move_to(start)
        if not _closes(subsystem, tolerance, 1.0):
            continue
        closure = subsystem.unknowns
        if all(_distance(group, closure, other) > 1e-5 for other in found):
            subsystem.move_to(group.unwound(closure, first))
            # An angle that a constraint fixes must keep its whole turns.
            found.append(subsystem.unknowns if subsystem.misfit() <= 2 * tolerance else closure)
    return found


def _closes(subsystem: Subsystem, tolerance: float, longest_step: float) -> bool:
    with suppress(ArithmeticError, np.linalg.LinAlgError):
        subsystem.close(_ITERATIONS, longest_step)
    return subsystem.misfit() <= tolerance


def _distance(group: Group, first: Sequence[float], second: Sequence[float]) -> float:
    pairs = zip(group.unwound(first, second), second, group.scales, strict=True)
    changes = [(a - b) / scale for a, b, scale in pairs]
    chords = [2 * math.sin(change / 2) for change in changes[: group.angles]]
    return math.hypot(*chords, *changes[group.angles :])
