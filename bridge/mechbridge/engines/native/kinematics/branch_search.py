"""Assembly, group by group: on the branch that the drawing shows, or on every branch."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.kinematics.position_solver import (
    CONVERGED,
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
        _close(subsystem, _SHORT_STEP)
        closes = subsystem.misfit() <= tolerance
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
    subsystem.move_to(first)
    _close(subsystem, 1.0)
    ends = [subsystem.unknowns, *_ends(subsystem, np.array([*scattered_starts(group)])).tolist()]
    for closure in ends:
        if any(_distance(group, closure, other) <= 1e-5 for other in found):
            continue
        subsystem.move_to(closure)
        if subsystem.misfit() <= tolerance:
            subsystem.move_to(group.unwound(closure, first))
            # An angle that a constraint fixes must keep its whole turns.
            found.append(subsystem.unknowns if subsystem.misfit() <= 2 * tolerance else closure)
    return found


def _close(subsystem: Subsystem, longest_step: float) -> None:
    with suppress(ArithmeticError, np.linalg.LinAlgError):
        subsystem.close(_ITERATIONS, longest_step)


@np.errstate(all="ignore")
def _ends(subsystem: Subsystem, starts: Array) -> Array:
    """Where Newton's method leads from each start. Together they cost little more than one."""
    poses, going = starts.copy(), np.arange(len(starts))
    for _ in range(_ITERATIONS):
        if not going.size:
            break
        try:
            steps, sizes = subsystem.newton_steps(poses[going])
        except (ArithmeticError, np.linalg.LinAlgError):
            if len(starts) == 1:
                break
            # One start's failure must not end the others.
            return np.vstack([_ends(subsystem, start[None]) for start in starts])
        sound = sizes < math.inf
        poses[going[sound]] += steps[sound] / np.maximum(sizes[sound, None], 1.0)
        going = going[sound & (sizes >= CONVERGED)]
    return poses


def _distance(group: Group, first: Sequence[float], second: Sequence[float]) -> float:
    pairs = zip(group.unwound(first, second), second, group.scales, strict=True)
    changes = [(a - b) / scale for a, b, scale in pairs]
    chords = [2 * math.sin(change / 2) for change in changes[: group.angles]]
    return math.hypot(*chords, *changes[group.angles :])
