"""The forces of contacts at one instant, as arrays with the samples along their first axis.

Within their bounds they leave the least acceleration (Gauss's principle): they minimise
f . compliance . f / 2 - unresisted . f. An impact is the same problem in impulses and rates.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array

# The size of a stop. Unlike infinity, it can be multiplied by zero.
UNBOUNDED = 1e100
_ITERATIONS = 30
# Misfits of friction's size: one that is sought, one that may be rounding, and one that an
# arbitrary sharing among contacts at rest may leave.
_SETTLED, _STALLED, _SHARED = 1e-13, 1e-9, 1e-3
# Friction that multiplies the forces by more than this has as good as jammed.
_MOST_GAIN = 1e9


@dataclass(frozen=True)
class ContactProblem:
    """Each force lies from `lower` to `upper` times its size. Those two lie from -1 to 1."""

    compliance: Array
    unresisted: Array
    lower: Array
    upper: Array

    @cached_property
    def _identity(self) -> Array:
        return np.eye(self.unresisted.shape[1])

    @cached_property
    def matrix(self) -> Array:
        """Contacts on one freedom make the compliance singular. Any sharing gives one motion."""
        return self.compliance + self._identity * (1e-12 * self.compliance + 1e-24)

    def left(self, forces: Array) -> Array:
        """What they fail to hold back."""
        return self.unresisted - _times(self.matrix, forces)

    def forces(self, sizes: Array) -> tuple[Array, NDArray[np.bool_]]:
        """By an active set; and which of them are at a bound."""
        low, high = self.lower * sizes, self.upper * sizes
        x, pinned, going = np.clip(0.0, low, high), low == high, np.ones(len(sizes), bool)
        order = np.arange(self.unresisted.shape[1])
        for _ in range(10 * order.size):
            move = np.linalg.solve(self._with(pinned), (~pinned * self.left(x))[..., None])[..., 0]
            move *= ~pinned & going[:, None]
            bound = np.where(move > 0, high, low)
            blocked = np.abs(move) > np.abs(bound - x)
            fractions = np.divide(bound - x, move, out=np.ones(x.shape), where=blocked)
            blocked &= order == fractions.argmin(axis=1, keepdims=True)
            x = np.where(blocked, bound, x + fractions.min(axis=1, keepdims=True) * move)
            inward = (pinned & (low < high)) * np.where(x == high, -1, 1) * self.left(x)
            freed = inward > 1e-14 * np.abs(self.unresisted).max(axis=1, keepdims=True)
            freed &= order == inward.argmax(axis=1, keepdims=True)
            freed &= (going & ~blocked.any(axis=1))[:, None]
            pinned = (pinned | blocked) & ~freed
            if not (going := (blocked | freed).any(axis=1)).any():
                break
        return x, pinned

    def impulses(self) -> Array:
        """Unbounded ones. A second pass undoes what `matrix` adds, or each impact would lose it."""
        sizes = np.full(self.unresisted.shape, UNBOUNDED)
        lost = _times(self.matrix - self.compliance, self.forces(sizes)[0])
        return replace(self, unresisted=self.unresisted + lost).forces(sizes)[0]

    def with_friction(
        self,
        sizes: Array,
        frictions: NDArray[np.intp],
        sizes_under: Callable[[Array], tuple[Array, Array]],
        scale: Array,
    ) -> tuple[Array, Array]:
        """The forces and the sizes, where those of the `frictions` follow the forces.

        `sizes_under` gives those, and their derivatives by the forces. Newton's method starts with
        all that rest stuck and all that slip frictionless, and takes only solutions at which more
        friction calls for less. Without one the mechanism jams, and the forces are NaN.
        """
        sizes, units = sizes.copy(), np.eye(frictions.size)
        sizes[:, frictions] = UNBOUNDED * (self.lower < self.upper)[..., frictions]
        settled, misfit = np.zeros(len(sizes), bool), np.full(len(sizes), np.inf)
        for iteration in range(_ITERATIONS):
            (forces, pinned), own = self.forces(sizes), sizes[:, frictions]
            wanted, slopes = sizes_under(forces)
            ways = pinned * np.where(self.left(forces) > 0, self.upper, self.lower)
            shifts = (ways[:, None] * self._identity)[:, :, frictions]
            gain = np.nan_to_num(slopes @ np.linalg.solve(self._with(pinned), shifts))
            stable = np.linalg.eigvals(gain).real.max(axis=1) < 1 - 1 / _MOST_GAIN
            excess = np.abs(forces[:, frictions]) - wanted
            previous = misfit
            misfit = np.where(pinned[:, frictions], np.abs(excess), excess).max(axis=1)
            reach = np.minimum(scale + wanted.max(axis=1), _MOST_GAIN * scale)
            allowed = np.where((~pinned).sum(axis=1) > 1, _SHARED, _STALLED)
            has_stalled = stable & (misfit > previous / 2)
            settled |= misfit <= np.where(has_stalled, allowed, _SETTLED) * reach
            if settled.all():
                break
            gain *= stable[:, None, None]
            newton = np.linalg.solve(units - gain, (wanted - _times(gain, own))[..., None])[..., 0]
            # Friction that feeds itself grows until it sticks, or for ever.
            grown = wanted - 2.0**iteration * pinned[:, frictions] * excess
            better = np.where(stable[:, None], newton, grown).clip(0, UNBOUNDED)
            sizes[:, frictions] = np.where(settled[:, None], own, better)
        sizes[:, frictions] = wanted
        return np.where(settled[:, None], forces, np.nan), sizes

    def _with(self, pinned: NDArray[np.bool_]) -> Array:
        return np.where(pinned[:, :, None], self._identity, self.matrix)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
