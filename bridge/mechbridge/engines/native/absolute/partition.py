"""The Jacobian's block triangular form, with a block for each group, and its scales.

It is singular just where a diagonal block is. So each block is judged on its own and by its own
lengths, which neither a long chain of groups nor a tiny one beside a large one can distort.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.engines.native.absolute.submatrices import Submatrices
from mechbridge.engines.native.kinematics.position_solver import Group
from mechbridge.geometry.measures import Distance, Measure, RelativeAngle, TurnCount
from mechbridge.geometry.sums import Sum, markers_of
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.coordinates import Coordinates
from mechbridge.model.parts import Row
from mechbridge.units import Quantity

# Above this regularity, solving is more exact than interpolating across a bifurcation.
REGULAR = 0.2


@dataclass(slots=True)
class Block(Group):
    rows: Any
    columns: Any
    # The length that stands for one unit of each row, and of each column.
    row_lengths: Array
    column_lengths: Array
    coordinates: Coordinates

    def unwound(self, unknowns: Sequence[float], near: Sequence[float]) -> list[float]:
        pose, target = np.zeros((2, self.coordinates.size))
        pose[self.columns], target[self.columns] = unknowns, near
        return list(self.coordinates.unwound(pose, target)[self.columns].tolist())


def diagonal_blocks(
    constraints: Constraints, order: Sequence[tuple[str, ...]], rows: Sequence[Sequence[Row]]
) -> list[Block]:
    """`order` and `rows` give each group's bodies and equations."""
    model, coordinates = constraints.model, constraints.coordinates
    index = {row: i for i, row in enumerate(constraints.rows)}
    drawn = coordinates.drawn()
    entries, blocks, start = constraints.jacobian_entries(drawn), [], 0
    for bodies, own in zip(order, rows, strict=True):
        linear = {index[row]: row.measure for row in own if row.measure.quantity is Quantity.LENGTH}
        lengths = np.array([_link_length(constraints, entries, linear, body) for body in bodies])
        length = float(lengths.max()) or model.size
        lengths[lengths == 0] = lengths[lengths > 0].min(initial=length)
        # A distance's direction is no coordinate, so the translations must show how it turns.
        distances = (model.drawn_value(m) for m in linear.values() if isinstance(m, Distance))
        reach = min(length, *distances, math.inf)
        lever_of = dict(zip(bodies, lengths.tolist(), strict=True))
        row_lengths = {row: _row_length(row.measure, lever_of, length) for row in own}
        counts = [row for row in own if isinstance(row.measure, TurnCount)]
        columns = coordinates.entries_within(bodies, [row.owner for row in counts])
        levers = np.append(
            np.repeat(lengths, coordinates.per_body), [row_lengths[x] for x in counts]
        )
        angles_first = np.argsort(~coordinates.is_angle[columns], kind="stable")
        columns, levers = columns[angles_first], levers[angles_first]
        is_angle = coordinates.is_angle[columns]
        joints = {tuple(markers_of(measure)) for measure in linear.values()}
        is_coupled = any(isinstance(row.measure, Sum) for row in own)
        block = Block(
            bodies=bodies,
            span=slice(start, start + columns.size),
            angles=int(is_angle.sum()),
            drawn=drawn[columns].tolist(),
            scales=np.where(is_angle, 1.0, reach).tolist(),
            length=length,
            has_one_loop=len(joints) == len(bodies) + 1 and not (model.spatial or is_coupled),
            is_one_follower=is_coupled and len(bodies) == 1,
            is_redundant=len(own) > columns.size,
            rows=np.array([index[row] for row in own]),
            columns=columns,
            row_lengths=np.array([row_lengths[row] for row in own]),
            column_lengths=np.where(is_angle, levers, 1.0),
            coordinates=coordinates,
        )
        blocks.append(block)
        start = block.span.stop
    return blocks


def _row_length(measure: Measure | Sum, levers: Mapping[str, float], length: float) -> float:
    """`levers` has the length of each of the group's links, and `length` is the longest."""
    if measure.quantity is Quantity.LENGTH:
        return 1.0
    if isinstance(measure, RelativeAngle):
        return length
    # Angles in space can be singular among themselves, which a longer lever would hide.
    return max(levers.get(body, 0.0) for body in measure.bodies)


def _link_length(
    constraints: Constraints, entries: Array, measures: Mapping[int, Measure | Sum], body: str
) -> float:
    """How far apart these rows hold a body: by its markers, or by a guide's lever as drawn."""
    rows = [i for i, measure in measures.items() if body in measure.bodies]
    if not rows:
        return 0.0
    markers = dict.fromkeys(at for i in rows for at in markers_of(measures[i]))
    arms = [at.arm for at in markers if at.body == body]
    middle = sum(arms) / len(arms)
    spread = 2 * max(abs(arm - middle) for arm in arms)
    own, pattern = constraints.coordinates.entries_of(body), constraints.columns[rows]
    matrix = entries[rows][(own.start <= pattern) & (pattern < own.stop)].reshape(len(rows), -1)
    is_angle = constraints.coordinates.is_angle[own]
    shifts, turns = matrix[:, ~is_angle], matrix[:, is_angle]
    levers = turns - shifts @ np.linalg.lstsq(shifts, turns)[0]
    lever = math.sqrt(2) * np.linalg.norm(levers, axis=0).max()
    size = constraints.model.size
    return float(max(spread * (spread > 1e-12 * size), lever * (lever > 1e-6 * size)))


class Stack:
    """Blocks of one shape, so that NumPy can judge them all at once."""

    def __init__(self, constraints: Constraints, like: Block, rows: Any, columns: Any) -> None:
        self.whole = Submatrices(constraints, rows, columns)
        self.translations = Submatrices(constraints, rows, self.whole.columns[:, like.angles :])
        self.angles = like.angles
        self.is_dyad = like.has_one_loop and not like.is_redundant

    def regular_translations(self, entries: Array) -> tuple[Any, Any]:
        """A lone block's rows and columns that give its translations from its angles, if any."""
        from scipy.linalg import qr

        (rows,), (columns,) = self.translations.rows, self.translations.columns
        matrices = self.translations.dense(entries).reshape(-1, rows.size, columns.size)
        chosen = qr(matrices[0].T, mode="r", pivoting=True)[-1][: columns.size]
        if np.linalg.svd(matrices[:, chosen], compute_uv=False).min() < REGULAR / columns.size:
            return rows[:0], columns[:0]
        return rows[chosen], columns


class Conditioning:
    """Of a stack of blocks, from the scaled Jacobian's entries."""

    def __init__(self, stack: Stack, entries: Array) -> None:
        self._stack, self._entries = stack, entries
        self._factors = stack.whole.factors(entries)

    def regularities(self) -> Array:
        """A block is singular if its translations are, or its angles once those are eliminated.

        Neither depends on where the bodies' centres are. For two pinned links at an angle mu, the
        least singular value is sqrt(2/3) sin(mu/2), which is turned into sin(mu).
        """
        translations = self._stack.translations.factors(self._entries).least_singular_value()
        angles = self._factors.least_singular_value(self._stack.angles)
        least: Array = np.minimum(1.0, math.sqrt(3) * np.minimum(translations, angles))
        return least * np.sqrt(2 - least**2)

    def regularity(self) -> Reals:
        return self.regularities().min(axis=-1)

    def follows(self, earlier: Conditioning) -> bool:
        if self._stack.is_dyad:
            return bool((self._orientation == earlier._orientation).all())
        return self._factors.follows(earlier._factors)

    @cached_property
    def _orientation(self) -> Any:
        return np.linalg.slogdet(self._stack.whole.dense(self._entries)).sign
