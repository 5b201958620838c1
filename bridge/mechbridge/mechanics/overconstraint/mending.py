"""The least change of the dimensions that lets an over-constrained mechanism move.

At each pose of the near motion, the misfit is the residual along the nearly balanced multipliers.
Gauss-Newton steps of least norm take it to zero at all poses at once. The poses are found anew for
each step, so the last of them test a geometry that was not fitted to them.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import InputError, listing
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.overconstraint.dimensions import Dimension, changed, dimensions, sizes
from mechbridge.mechanics.overconstraint.near_motion import NearMotion, near_motion
from mechbridge.mechanics.overconstraint.soft_directions import NEARLY
from mechbridge.model import Model
from mechbridge.model.model import read_model
from mechbridge.model.read_axes import ROUNDED
from mechbridge.units import Quantity

_DIFFERENCE = 1e-7
_FEW_STEPS, _MOST_STEPS = 4, 30
# Where families of moving linkages meet, as in the most symmetric ones, convergence is slow. Then
# a tenth of the misfit that the engines put up with will do.
_CLOSED = 1e-12


@dataclass(frozen=True)
class Mended:
    """A model that moves, and how far it is from the one that was given, in SI and radians."""

    model: Model
    # The largest shift of a point or change of a length, and the largest turn of an axis.
    shift: float
    turn: float
    # The entries that were changed, such as "points.B".
    entries: tuple[str, ...]

    def __str__(self) -> str:
        return f"The change to {listing(self.entries)} {self.sizes}."

    @property
    def sizes(self) -> str:
        """As in "moves points by up to 0.004 mm and turns axes by up to 0.002 deg"."""
        show = self.model.units.show
        shift = f"moves points by up to {show(self.shift, Quantity.LENGTH, 2)}"
        turn = f"turns axes by up to {show(self.turn, Quantity.ANGLE, 2)}"
        return listing([shift] * bool(self.shift) + [turn] * bool(self.turn))


@lru_cache(maxsize=16)
def mended(model: Model) -> Mended | None:
    """The nearest model that moves as this one nearly does; None if none is near, or needed."""
    if (motion := near_motion(model, 4 * exact_misfit(model))) is None:
        return None
    every = dimensions(model, motion.rows)
    # Whole numbers and expressions are likely to be as they were meant.
    likely = [each for each in every if each.looks_rounded]
    for varied in (likely, every) if 0 < len(likely) < len(every) else (every,):
        # The reader may refuse a step, as when it takes a joint's axes too far from square.
        with suppress(InputError):
            if (change := _least_change(model, motion, varied)) is not None:
                return _with_change(model, varied, change)
    return None


def exact_misfit(model: Model) -> float:
    """The misfit that the rounding of the arithmetic leaves."""
    return 64 * model.rounding / model.size


def _least_change(model: Model, motion: NearMotion, varied: Sequence[Dimension]) -> Array | None:
    bare = {k: v for k, v in model.document.items() if k not in ("drivers", "loads", "initial")}
    change, first = np.zeros(len(varied)), motion.misfit
    for count in range(1, _MOST_STEPS):
        slopes = [_slope(bare, motion, varied, change, i) for i in range(len(varied))]
        step = _least_step(np.transpose(slopes), motion.unresolved(motion.residuals))
        # A number that only the noise of the differences would change stays as it was written.
        change -= np.where(np.abs(step) > 1e-6 * np.abs(step).max() + 1e-16, step, 0.0)
        if np.abs(change).max() > ROUNDED:
            return None
        found = near_motion(read_model(changed(bare, varied, change), ""), seed=count)
        if found is None or found.freedom != motion.freedom:
            return None
        is_slow = found.misfit > motion.misfit / 30
        if found.misfit < exact_misfit(model) + _CLOSED * is_slow:
            return change
        if found.misfit > first / 4 and count >= _FEW_STEPS:
            return None
        motion = found
    return None


def _least_step(slopes: Array, misfits: Array) -> Array:
    """By the truncated singular value decomposition.

    A small singular value may be due only to the misfit, and would lead far away. So small ones
    are used only where the large ones remove little of it, and then only as many as remove most.
    """
    left, values, right = np.linalg.svd(slopes, full_matrices=False)
    parts = left.T @ misfits
    removed = np.cumsum(parts**2) / (parts @ parts)
    count = int((values > NEARLY * values[0]).sum())
    if removed[count - 1] < 0.3:
        count = 1 + int(np.searchsorted(removed, 0.95))
    step: Array = parts[:count] / np.maximum(values[:count], 1e-12) @ right[:count]
    return step


def _slope(
    document: Mapping[str, Any],
    motion: NearMotion,
    varied: Sequence[Dimension],
    change: Array,
    index: int,
) -> Array:
    """The misfits' derivative by one dimension. The reader alone knows what a dimension does."""
    base, q = motion.constraints, np.array([pose.q for pose in motion.poses])
    for difference in (_DIFFERENCE, -_DIFFERENCE):
        nudged = change + difference * (np.arange(len(change)) == index)
        model = read_model(changed(document, varied, nudged), "")
        other = Constraints(model, base.coordinates.origin)
        moved = q + other.coordinates.drawn() - base.coordinates.drawn()
        # To one side of an axis such as [1, 1, 0], its joint has other rows.
        jump = other.jacobian_entries(moved[0]) - base.jacobian_entries(q[0])
        if np.abs(jump / base.row_scales[:, None]).max() < NEARLY:
            residuals = other.phi(moved) / base.row_scales
            return motion.unresolved(residuals - motion.residuals) / difference
    return motion.unresolved(np.zeros_like(motion.residuals))


def _with_change(model: Model, varied: Sequence[Dimension], change: Array) -> Mended:
    new = read_model(changed(model.document, varied, change), model.source, files=model.files)
    paths = (each.path for each, fraction in zip(varied, change, strict=True) if fraction)
    entries = dict.fromkeys(f"{section}.{name}" for section, name, *_ in paths)
    return Mended(new, *sizes(model, new, varied, change), tuple(entries))
