"""Many measures as one vector function of `q`, with its sparse Jacobian.

Leading axes are samples. Measures of one kind are evaluated together.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mechbridge.arrays import Array, Vectors, room_for
from mechbridge.geometry.measures import Measure, Measurement, kind_of, stack
from mechbridge.geometry.motion import BodyMotion
from mechbridge.geometry.sums import Sum, terms_of
from mechbridge.mechanics.coordinates import Coordinates

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Entries of `q`. Beyond this, NumPy's cost for each call is nothing beside the memory.
_MOST_KEPT = 2_000


class _Measured(NamedTuple):
    """The motion of all bodies, and for each kind of measure, its rows and its measurement."""

    every: BodyMotion
    kinds: Iterable[tuple[Any, Measurement]]


class MeasureSet:
    def __init__(self, coordinates: Coordinates, measured: Sequence[Measure | Sum]) -> None:
        self.coordinates, self.size, self.count = coordinates, coordinates.size, len(measured)
        # Dividing by these frees the values of units.
        self.row_scales = np.array([coordinates.model.scale_of(m.quantity) for m in measured])
        measures = [term.measure for each in measured for term in terms_of(each)]
        self._terms = len(measures)
        bodies, self._chain_rule = coordinates.pairs(measures), coordinates.chain_rule(measures)
        # The sparsity pattern: the columns of each row. The ground's lie at `size` and above.
        self.columns = coordinates.columns(measures)
        kinds: dict[object, list[int]] = {}
        for i, measure in enumerate(measures):
            kinds.setdefault(kind_of(measure), []).append(i)
        self._stacks: list[tuple[Any, ...]] = [
            (
                _indexer(rows),
                stack([measures[i] for i in rows]),
                *bodies[rows].T,
                self.columns[rows, -1],
            )
            for rows in kinds.values()
        ]
        self._sums = None
        if any(isinstance(each, Sum) for each in measured):
            self._sums = _Sums(measured, self.columns, coordinates.padded_size - 1)
            self.columns = self._sums.columns
        self._last: tuple[object, _Measured] | None = None
        self._last_entries: tuple[_Measured, Array] | None = None

    def values(self, q: Array) -> Array:
        values = np.empty((*q.shape[:-1], self._terms))
        for rows, measured in self._measured(q).kinds:
            values[..., rows] = measured.value
        return self._sums.values(values) if self._sums else values

    def jacobian_entries(self, q: Array) -> Array:
        """Each row's entries, which belong in its `columns`."""
        measured, last = self._measured(q), self._last_entries
        if q.size > _MOST_KEPT:
            return self._entries(measured, q.shape[:-1])
        if last is None or last[0] is not measured:
            last = self._last_entries = measured, self._entries(measured, q.shape[:-1])
        return last[1].copy()

    def gamma(self, q: Array, q_dot: Array) -> Array:
        """The values' accelerations are J q'' - gamma."""
        gamma = np.empty((*np.broadcast_shapes(q.shape, q_dot.shape)[:-1], self._terms))
        for rows, measured in self._measure(q, q_dot).kinds:
            gamma[..., rows] = measured.gamma
        return self._sums.values(gamma) if self._sums else gamma

    def wrenches(self, q: Array) -> tuple[Vectors, Vectors]:
        """The force and the couple that a unit effort along each measure puts on its tip.

        For a sum, they are those of its first term.
        """
        shape = (*q.shape[:-1], self._terms)
        none = self.coordinates.model.at_rest
        forces, couples = room_for(shape, none.position), room_for(shape, none.omega)
        for rows, measured in self._measured(q).kinds:
            forces[..., rows], couples[..., rows], _ = measured.gradient
        firsts = self._sums.firsts if self._sums else slice(None)
        return forces[..., firsts], couples[..., firsts]

    def times(self, entries: Array, x: Array) -> Array:
        """J x."""
        product: Array = (entries * self.coordinates.padded(x)[..., self.columns]).sum(axis=-1)
        return product

    def transpose_times(self, entries: Array, multipliers: Array) -> Array:
        """J^T multipliers."""
        terms = entries * multipliers[..., None]
        samples, width = terms.shape[:-2], self.coordinates.padded_size
        count = math.prod(samples)
        places = width * np.arange(count)[:, None] + self.columns.ravel()
        sums = np.bincount(places.ravel(), terms.ravel(), count * width)
        return sums.reshape(*samples, width)[..., : self.size].astype(float, copy=False)

    def jacobian(self, q: Array) -> Array:
        dense = np.zeros((*q.shape[:-1], self.count, self.coordinates.padded_size))
        dense[..., np.arange(self.count)[:, None], self.columns] = self.jacobian_entries(q)
        return dense[..., : self.size]

    def scaled_jacobian(self, q: Array) -> Array:
        scaled: Array = self.jacobian(q) * self.coordinates.scales / self.row_scales[:, None]
        return scaled

    def sparse_jacobian(self, q: Array) -> csr_array[np.float64]:
        """For one sample."""
        from scipy.sparse import csr_array

        moving = self.columns < self.size
        places = (np.nonzero(moving)[0], self.columns[moving])
        return csr_array((self.jacobian_entries(q)[moving], places), shape=(self.count, self.size))

    def _entries(self, measured: _Measured, samples: tuple[int, ...]) -> Array:
        shape, none = (*samples, self._terms), self.coordinates.model.at_rest
        forces, moments = room_for(shape, none.position), room_for((*shape, 2), none.omega)
        for rows, kind in measured.kinds:
            forces[..., rows] = kind.gradient.force
            moments[..., rows, 0], moments[..., rows, 1] = kind.moments
        entries = self._chain_rule(measured.every, forces, moments)
        return self._sums.entries(entries) if self._sums else entries

    def _measured(self, q: Array) -> _Measured:
        """Solvers ask for the values and the Jacobian at one pose, which share most of the work."""
        if q.size > _MOST_KEPT:
            return self._measure(q)
        key, last = (q.shape, q.tobytes()), self._last
        if last is None or last[0] != key:
            last = self._last = key, self._measure(q)
        return last[1]

    def _measure(self, q: Array, q_dot: Array | None = None) -> _Measured:
        every = self.coordinates.stacked(q, q_dot)
        padded = self.coordinates.padded(q) if self.coordinates.counters else None

        def kinds() -> Iterator[tuple[Any, Measurement]]:
            for rows, measure, first, second, counters in self._stacks:
                angles = 0.0 if padded is None else padded.take(counters, -1)
                yield rows, Measurement(measure, every.take(first), every.take(second), 0.0, angles)

        return _Measured(every, kinds() if q.size > _MOST_KEPT else list(kinds()))


class _Sums:
    """From terms to rows. A row's `columns` are its terms', each once, and then the `spare` one."""

    def __init__(self, rows: Sequence[Measure | Sum], columns: Any, spare: int) -> None:
        terms = list(map(terms_of, rows))
        self._weights = np.array([weight for own in terms for weight, _ in own])
        self.firsts = np.cumsum([0, *map(len, terms[:-1])])
        merged = [np.unique(x, return_inverse=True) for x in np.split(columns, self.firsts[1:])]
        self.columns = np.full((len(rows), max(own.size for own, _ in merged)), spare)
        for row, (own, _) in zip(self.columns, merged, strict=True):
            row[: own.size] = own
        width = self.columns.shape[1]
        targets = np.concatenate([i * width + at.ravel() for i, (_, at) in enumerate(merged)])
        self._order = targets.argsort(kind="stable")
        self._targets, self._starts = np.unique(targets[self._order], return_index=True)

    def values(self, by_term: Array) -> Array:
        return np.add.reduceat(by_term * self._weights, self.firsts, axis=-1)

    def entries(self, by_term: Array) -> Array:
        samples = by_term.shape[:-2]
        weighted = (by_term * self._weights[:, None]).reshape(*samples, self._order.size)
        entries = np.zeros((*samples, self.columns.size))
        entries[..., self._targets] = np.add.reduceat(weighted[..., self._order], self._starts, -1)
        return entries.reshape(*samples, *self.columns.shape)


def _indexer(rows: list[int]) -> Any:
    """NumPy is quicker with a slice."""
    is_run = rows[-1] - rows[0] == len(rows) - 1
    return slice(rows[0], rows[-1] + 1) if is_run else np.array(rows)
