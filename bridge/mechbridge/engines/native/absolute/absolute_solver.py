"""The absolute coordinates as a position solver. Newton's method moves all groups at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.engines.native.absolute.kinematic_equations import KinematicEquations
from mechbridge.engines.native.absolute.partition import (
    REGULAR,
    Block,
    Conditioning,
    Stack,
    diagonal_blocks,
)
from mechbridge.engines.native.absolute.submatrices import Submatrices
from mechbridge.engines.native.absolute.subsystem import Subsystem
from mechbridge.engines.native.kinematics.factors import DENSE_LIMIT, unstacked
from mechbridge.engines.native.kinematics.position_solver import (
    CONVERGED,
    ITERATIONS,
    Jet,
    closure_tolerance,
)
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.sums import Sum
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.groups import rows_by_group
from mechbridge.mechanics.loads import net_loads
from mechbridge.mechanics.mobility import mobility
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model
from mechbridge.model.parts import DRIVE
from mechbridge.results.results import ABSOLUTE

# Enough coordinates in a batch to hide NumPy's cost for each call, and few enough for the cache.
_BATCH_COORDINATES = 20_000


class AbsoluteSolver:
    name = ABSOLUTE
    # Every joint rounds its bodies' places, which a vector loop leaves out.
    threshold = 0.06

    def __init__(self, model: Model, order: list[tuple[str, ...]]) -> None:
        if any(isinstance(row.measure, Sum) for row in model.rows):
            mobility(model)  # It refuses wheels that cannot work.
        grouped = rows_by_group(model, order)
        joints = [row for rows in grouped for row in rows if row.role != DRIVE]
        self.model = model
        self.constraints = constraints = Constraints(
            model, model.middle, [*joints, *model.rows[len(joints) :]]
        )
        self.groups = groups = diagonal_blocks(constraints, order, grouped)
        self.batch = max(8, _BATCH_COORDINATES // constraints.size)
        rows = np.concatenate([group.rows for group in groups])
        columns = np.concatenate([group.columns for group in groups])
        self.whole = Submatrices(constraints, rows, columns)
        # The unknowns are the coordinates, listed group by group.
        self.order = columns
        self.equations = KinematicEquations(
            constraints,
            np.concatenate([group.row_lengths for group in groups])[rows.argsort()],
            np.concatenate([group.column_lengths for group in groups])[columns.argsort()],
            np.concatenate([group.scales for group in groups])[columns.argsort()],
        )
        self._first_rows = np.cumsum([0, *(group.rows.size for group in groups[:-1])])
        self._first_columns = [group.span.start for group in groups]
        self._is_redundant = rows.size > columns.size
        self.angles = np.concatenate([group.columns[: group.angles] for group in groups])
        alike: dict[object, list[int]] = defaultdict(list)
        for i, group in enumerate(groups):
            shape = group.rows.size, group.columns.size, group.angles, group.has_one_loop
            alike[shape if group.columns.size <= DENSE_LIMIT else i].append(i)
        # Blocks of one shape are judged together, and `unstacking` puts them back in order.
        self.stacks = [self.stack([groups[i] for i in members]) for members in alike.values()]
        self.unstacking = np.argsort([i for members in alike.values() for i in members])

    def solve(
        self, drive: Sequence[Jet], guess: Sequence[Reals], last_step: float = CONVERGED
    ) -> Solution | None:
        return self._solved(self.whole, drive, self._coordinates([guess]), last_step)

    def impose(self, drive: Sequence[Jet], jet: Jet) -> Solution:
        coordinates = self._coordinates(jet)
        entries = self.equations.entries(coordinates[0])
        given = Solution(self, drive, coordinates, entries, [])
        # A polynomial follows neither a driver's corner nor a centre's circle well enough, so
        # whatever is regular is solved for all the same.
        parts = [
            (group.rows, group.columns)
            if np.min(regularity) > REGULAR
            else self.stack([group]).regular_translations(entries)
            for group, regularity in zip(self.groups, given.regularities(), strict=True)
        ]
        rows, columns = map(np.concatenate, zip(*parts, strict=True))
        if not rows.size:
            return given
        regular = Submatrices(self.constraints, rows, columns)
        return self._solved(regular, drive, coordinates.copy(), CONVERGED) or given

    def subsystems(self, values: Sequence[float]) -> Callable[[int], Subsystem]:
        q, nu = self.constraints.coordinates.drawn(), self.constraints.nu(np.array(values))
        return lambda index: Subsystem(self.equations, self.groups[index], q, nu)

    def trajectory(self, count: int) -> Trajectory:
        return Trajectory(self, np.empty((3, count, self.constraints.size)))

    def stack(self, blocks: Sequence[Block]) -> Stack:
        rows, columns = [block.rows for block in blocks], [block.columns for block in blocks]
        return Stack(self.constraints, blocks[0], rows, columns)

    def residuals(self, q: Array, drive: Sequence[Jet]) -> list[float]:
        misfits = self.equations.misfits(q, _stacked_drive(drive, q)[0])[..., self.whole.rows[0]]
        largest = misfits.reshape(-1, misfits.shape[-1]).max(axis=0)
        return list(np.maximum.reduceat(largest, self._first_rows))

    def _solved(
        self, part: Submatrices, drive: Sequence[Jet], jet: Array, last_step: float
    ) -> Solution | None:
        equations, q, stacked = self.equations, jet[0], _stacked_drive(drive, jet[0])
        last_step = CONVERGED if self._is_redundant else last_step
        try:
            moved = equations.close(part, q, stacked[0], ITERATIONS, last_step)
            if moved is None:
                return None
            if self._is_redundant:
                misfit = equations.misfits(q, stacked[0])[..., part.rows].max()
                if not misfit <= closure_tolerance(self.model):
                    return None
            entries = equations.differentiate(part, jet, stacked)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None
        if not np.isfinite(entries).all():
            return None
        largest = moved.reshape(-1, self.order.size).max(axis=0)[self.order]
        corrections = np.add.reduceat(largest, self._first_columns).tolist()
        return Solution(self, drive, jet, entries, corrections)

    def _coordinates(self, given: Sequence[Sequence[Reals]]) -> Array:
        """q with its two derivatives, from as many of them as are given as unknowns."""
        unknowns = np.moveaxis(np.asarray(given), 1, -1)
        jet = np.zeros((3, *unknowns.shape[1:]))
        jet[: len(given), ..., self.order] = unknowns
        return jet


class Solution:
    def __init__(
        self,
        solver: AbsoluteSolver,
        drive: Sequence[Jet],
        jet: Array,
        entries: Array,
        corrections: list[float],
    ) -> None:
        self._solver, self._jet, self._entries = solver, jet, entries
        self.drive, self.corrections = drive, corrections
        self.unknowns, self.rates, self.accelerations = map(unstacked, jet[..., solver.order])

    def residuals(self) -> list[float]:
        return self._solver.residuals(self._jet[0], self.drive)

    def regularities(self) -> list[Reals]:
        stacked = np.concatenate([each.regularities() for each in self._conditioning], axis=-1)
        return unstacked(stacked[..., self._solver.unstacking])

    def follows(self, earlier: Solution) -> bool:
        return all(map(Conditioning.follows, self._conditioning, earlier._conditioning))

    def rotations(self) -> list[Jet]:
        return list(zip(*map(unstacked, self._jet[..., self._solver.angles]), strict=True))

    def trajectory(self) -> Trajectory:
        return Trajectory(self._solver, self._jet)

    @cached_property
    def _conditioning(self) -> list[Conditioning]:
        return [Conditioning(stack, self._entries) for stack in self._solver.stacks]


@dataclass
class Trajectory:
    solver: AbsoluteSolver
    # q, its rate and its acceleration.
    jet: Array

    @cached_property
    def motions(self) -> Motions:
        return self.solver.constraints.coordinates.motions(*self.jet)

    @property
    def bases(self) -> Mapping[str, Any]:
        return {}

    def centred(self) -> Motions:
        return self.motions

    def part(self, samples: Any) -> Trajectory:
        return Trajectory(self.solver, self.jet[:, samples])

    def store(self, part: Trajectory, samples: Any) -> None:
        self.jet[:, samples] = part.jet

    def regularity(self) -> Reals:
        entries = self.solver.equations.entries(self.jet[0])
        return np.min([Conditioning(s, entries).regularity() for s in self.solver.stacks], axis=0)

    def unbalanced(self, t: Array, static: bool, found: Mapping[str, Reals]) -> Array:
        coordinates = self.solver.constraints.coordinates
        net = net_loads(self.solver.model, t, self.motions, static=static, found=found)
        (q, v, a), applied = self.jet, coordinates.forces(self.motions, net)
        if not static:
            applied = applied + coordinates.gyroscopic(q, v) - coordinates.mass_times(q, a)
        return np.broadcast_to(applied, q.shape)

    def size_of(self, loads: Array) -> Reals:
        return np.abs(loads) @ self.solver.constraints.coordinates.scales

    def balance(self, loads: Array) -> Reactions:
        solver, q = self.solver, self.jet[0]
        multipliers = solver.equations.multipliers(solver.whole, q, loads)
        if solver.constraints.separating:
            loads = loads + solver.constraints.separations(q, multipliers)
            multipliers = solver.equations.multipliers(solver.whole, q, loads)
        return solver.constraints.reactions(q, multipliers)


def _stacked_drive(drive: Sequence[Jet], q: Array) -> Array:
    """The drivers' values, rates and accelerations, each with the drivers along its last axis."""
    stacked = np.empty((3, *q.shape[:-1], len(drive)))
    for i, jet in enumerate(drive):
        stacked[0, ..., i], stacked[1, ..., i], stacked[2, ..., i] = jet
    return stacked
