"""The pseudo-inverse of the Jacobian at several poses, at the price of an LU factorisation.

J has too few rows for its columns, and redundant constraints make some of them dependent. Bordered
with rough copies of its two null spaces, from a pose nearby, it is square and regular:

    | J         stresses |
    | free^T    0        |
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.equations_of_motion import Mode, System

# Above this many unknowns a sparse factorisation is faster than a dense one.
_DENSE = 60
# The border is dense. Made small, it is pivoted last, and fills in nothing.
_BORDER = 2.0**-20


@dataclass(frozen=True)
class NullSpaces:
    """Orthonormal columns: the motions that J allows, and the multipliers that balance alone."""

    free: Array
    stresses: Array

    @classmethod
    def at(cls, system: System, mode: Mode, q: Array) -> NullSpaces:
        units = np.eye(system.rows)[system.enforced(mode)]
        jacobian = system.constraint_forces(system.entries(q), units)
        rank = system.size - system.freedom + int(mode.holding.sum())
        left, _, right = np.linalg.svd(jacobian)
        return cls(right[rank:].T, left[:, rank:])


class Jacobian:
    """At each pose along the first axis of `q`. Vectors of rows have all rows, enforced or not."""

    def __init__(self, system: System, mode: Mode, q: Array, nearby: NullSpaces) -> None:
        self.system, self.q = system, q
        self.entries = system.entries(q)
        self._rows = system.enforced(mode)
        freedom, redundancy = nearby.free.shape[1], nearby.stresses.shape[1]
        self._order = len(self._rows) + freedom
        try:
            self._solve = self._factorise(self.entries, nearby)
        except (np.linalg.LinAlgError, RuntimeError):
            # Exactly singular. One rounding error away it is merely huge, and callers expect that.
            jitter = 1e-15 * _arbitrary(self.entries[0].size).reshape(self.entries[0].shape)
            self._solve = self._factorise(self.entries + jitter, nearby)
        self.free = self._null_space(freedom, system.size, transposed=False)
        self._stresses = self._null_space(redundancy, len(self._rows), transposed=True)

    def null_spaces(self, index: int) -> NullSpaces:
        return NullSpaces(self.free[index], self._stresses[index])

    def motion(self, rates: Array) -> Array:
        """The least x that brings J x nearest to `rates` in the enforced rows."""
        wanted = _without(self._stresses, rates[:, self._rows])
        return _without(self.free, self._apply(wanted, False)[:, : self.system.size])

    def multipliers(self, forces: Array) -> Array:
        """The least multipliers of the enforced rows that bring J^T of them nearest to `forces`."""
        found = self._apply(_without(self.free, forces), True)[:, : len(self._rows)]
        multipliers = np.zeros((len(forces), self.system.rows))
        multipliers[:, self._rows] = _without(self._stresses, found)
        return multipliers

    def directions(self, contacts: NDArray[np.intp]) -> Array:
        """These contacts' rows of J, by contact and then by pose."""
        units = np.zeros((len(contacts), 1, self.system.rows))
        units[np.arange(len(contacts)), 0, self.system.contacts[contacts]] = 1
        return self.system.constraint_forces(self.entries, units)

    def conflict(self, phi: Array) -> float:
        """The size of the part of `phi` that no motion can remove."""
        return float(np.abs(phi[:, None, self._rows] @ self._stresses).max(initial=0.0))

    @cached_property
    def least_singular(self) -> tuple[Array, Array, Array]:
        """The least singular value that should not be zero, and its left and right vectors."""
        poses = len(self.entries)
        if self.free.shape[2] == self.system.size:
            return np.ones(poses), np.zeros((poses, self.system.rows)), self.free[:, :, 0]
        right = np.tile(_arbitrary(self.system.size), (poses, 1))
        for _ in range(2):
            left = self.multipliers(right)
            left /= np.linalg.norm(left, axis=1, keepdims=True)
            right = self.motion(left)
            values = 1 / np.linalg.norm(right, axis=1)
            right *= values[:, None]
        return values, left, right

    @cached_property
    def momenta(self) -> Array:
        """M times each free motion, as rows."""
        return self.system.mass_times(self.q[:, None], self.free.mT)

    @cached_property
    def inertia(self) -> Array:
        """The mass matrix of the free motions. A body may be massless, but a free motion not."""
        return self.momenta @ self.free

    @cached_property
    def conditioning(self) -> Array:
        """What rounding is divided by, on its way into the pose.

        It is small beside a singular pose, and where a heavy body throws light ones about.
        """
        leverage = np.linalg.solve(self.inertia, self.momenta)
        return np.asarray(self.least_singular[0] / np.abs(leverage).max(axis=(1, 2), initial=1.0))

    def _apply(self, vectors: Array, transposed: bool) -> Array:
        padded = np.zeros((len(vectors), self._order, 1))
        padded[:, : vectors.shape[1], 0] = vectors
        return self._solve(padded, transposed)[:, :, 0]

    def _null_space(self, count: int, length: int, *, transposed: bool) -> Array:
        if not count:
            return np.empty((len(self.entries), length, 0))
        units = np.zeros((len(self.entries), self._order, count))
        units[:, -count:] = np.eye(count)
        basis: Array = self._solve(units, transposed)[:, :length]
        if count == 1:
            basis /= np.linalg.norm(basis, axis=1, keepdims=True)
            return basis
        return np.linalg.qr(basis)[0]

    def _factorise(self, entries: Array, nearby: NullSpaces) -> Callable[[Array, bool], Array]:
        poses, order = len(entries), self._order
        count, size = len(self._rows), self.system.size
        columns = self.system.measures.columns[self._rows]
        moving = columns < size
        rows, columns = np.nonzero(moving)[0], columns[moving]
        values = entries[:, self._rows][:, moving]
        border = np.zeros((order, order))
        border[count:, :size] = _BORDER * nearby.free.T
        border[:count, size:] = _BORDER * nearby.stresses
        if order <= _DENSE:
            matrices = np.tile(border, (poses, 1, 1))
            matrices[:, rows, columns] = values
            inverses = np.linalg.inv(matrices)
            return lambda b, transposed: (inverses.mT if transposed else inverses) @ b

        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        edge = np.nonzero(border)
        values = np.hstack([values, np.tile(border[edge], (poses, 1))])
        shift = order * np.arange(poses)[:, None]
        rows, columns = np.append(rows, edge[0]) + shift, np.append(columns, edge[1]) + shift
        shape = (poses * order, poses * order)
        # SciPy's type stubs leave out the argument that transposes.
        lu: Any = splu(csc_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=shape))

        def solve(b: Array, transposed: bool) -> Array:
            solution: Array = lu.solve(b.reshape(shape[0], -1), "T" if transposed else "N")
            return solution.reshape(b.shape)

        return solve


def _without(basis: Array, vectors: Array) -> Array:
    if not basis.size:
        return vectors
    return vectors - (basis @ (basis.mT @ vectors[:, :, None]))[:, :, 0]


@cache
def _arbitrary(count: int) -> Array:
    """Numbers with no pattern that a mechanism could share."""
    return np.sin(np.arange(1.0, count + 1) ** 2)
