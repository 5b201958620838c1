"""Looking at a function over a whole run, whatever the run's samples are."""

import math
from functools import lru_cache

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.expression.derivative import derivative
from mechbridge.expression.function import TimeFunction
from mechbridge.expression.parser import ExpressionError
from mechbridge.expression.tree import TIME, Node, apply, bottom_up

# Unevenly spaced, so that no periodic function can hide between them. The middle is one of them.
_FIRST_LOOK = (
    np.arange(129) + 0.3 * np.sin(np.arange(129.0) ** 2) * (np.arange(129) % 64 > 0)
) / 128
_BEND = 0.1
_MISFIT = 1e-7
# Cutting a bracket in 64, ten times over, narrows it to rounding.
_CUTS, _ROUNDS = 64, 10
_PROBES = 4099
# So many narrow the gap between two probes to rounding.
_HALVINGS = 44
# Operations that make no feature narrower than those of their arguments.
_GENTLE = ("+", "-", "*", "neg", "sin", "cos")
_WATCHED = {"select": slice(1), "/": slice(1, None)}


def corner_times(function: TimeFunction, start: float, end: float) -> Array:
    """The times at which a piecewise function changes from one piece to the next."""
    return landmarks(function, start, end)[0]


def landmarks(function: TimeFunction, start: float, end: float) -> tuple[Array, Array]:
    """A function's corners; and those with the middle of every pulse, however brief.

    A pulse arises where the argument of some sharp operation passes zero or turns back.
    """
    corners = marks = np.empty(0)
    for node, argument in _sharp_arguments(function):
        operation = node.operation
        if node.spline is not None and argument is TIME:
            corners, marks = np.append(corners, node.spline.x), np.append(marks, node.spline.x)
            continue
        grid = np.union1d(np.linspace(start, end, _PROBES), marks.clip(start, end))
        turns = crossing_times(TimeFunction(derivative(argument)), 0.0, grid)
        grid = np.union1d(grid, turns)
        if node.spline is not None:
            zeros = _knot_times(TimeFunction(argument), node.spline.x, grid)
        else:
            test = apply("sin", argument * math.pi) if operation == "floor" else argument
            zeros = crossing_times(TimeFunction(test), 0.0, grid)
        marks = np.concatenate([marks, turns, zeros])
        if operation in ("select", "floor", "spline"):
            corners = np.concatenate([corners, zeros])
    corners = np.unique(corners) if corners.size else corners
    return corners[(corners > start) & (corners < end)], marks[(marks > start) & (marks < end)]


def _knot_times(function: TimeFunction, knots: Array, grid: Array) -> Array:
    """Where a function passes any of `knots`. It may jump or turn back only at times in `grid`."""
    aside = 16 * np.spacing(np.abs(grid).max())
    grid = np.unique([grid - aside, grid + aside]).clip(grid[0], grid[-1])
    pieces = np.searchsorted(knots, np.asarray(function(grid)))
    # What a jump passes is passed at one time.
    counts = np.abs(np.diff(pieces))
    counts = np.where(np.diff(grid) < 3 * aside, counts.clip(max=1), counts)
    if counts.sum() > limits.DRIVER_INTERVALS:
        raise ExpressionError("passes too many rows of a table to follow. Shorten the run.")
    interval = np.repeat(np.arange(counts.size), counts)
    nth = np.arange(interval.size) - (np.cumsum(counts) - counts)[interval]
    level = knots[np.minimum(pieces[:-1], pieces[1:])[interval] + nth]
    early, late = grid[interval], grid[interval + 1]
    below = function(early) <= level
    for _ in range(_HALVINGS):
        middle = (early + late) / 2
        before = (function(middle) <= level) == below
        early, late = np.where(before, middle, early), np.where(before, late, middle)
    return late


def _sharp_arguments(function: TimeFunction) -> list[tuple[Node, Node]]:
    found, work = [], 0
    for node in function.nodes:
        if node.operation in _GENTLE:
            continue
        for argument in node.arguments[_WATCHED.get(node.operation, slice(None))]:
            if not argument.is_constant:
                found.append((node, argument))
                work += len(bottom_up(argument))
        if work > limits.SEARCHED_OPERATIONS:
            raise ExpressionError("has too many nested pieces to follow. Give it as a table.")
    return found


def monotonic_times(function: TimeFunction, grid: Array) -> Array:
    """A resolving grid, with the times added at which the function turns back."""
    return np.union1d(grid, crossing_times(TimeFunction(function.trees[1]), 0.0, grid))


def crossing_times(function: TimeFunction, level: float, grid: Array) -> Array:
    """Where the function crosses `level` between neighbours in `grid`."""
    below = function(grid) < level
    changes = np.flatnonzero(below[:-1] != below[1:])
    early, late = grid[changes], grid[changes + 1]
    rows = np.arange(changes.size)
    for _ in range(_ROUNDS if changes.size else 0):
        cuts = np.linspace(early, late, _CUTS + 1, axis=1)
        changed = (function(cuts.ravel()).reshape(cuts.shape) < level) != below[changes, None]
        changed[:, 0], changed[:, -1] = False, True
        first = changed.argmax(axis=1)
        early, late = cuts[rows, first - 1], cuts[rows, first]
    return late


@lru_cache(maxsize=8)
def resolving_times(function: TimeFunction, start: float, end: float, scale: float) -> Array:
    """Times between which a motion is nearly straight, compared with `scale`.

    Raises ExpressionError if it is undefined or jumps anywhere from `start` to `end`.
    """
    times = _first_times(function, start, end)
    finest = 1e-13 * max(abs(start), abs(end))
    while True:
        value, rate, bend = function.jet(times)
        for values, what in ((value, "value"), (rate, "velocity"), (bend, "acceleration")):
            _require_finite(function, times, values, what)
        width = np.diff(times)
        # The corrected trapezoid rule is exact to fourth order wherever the motion is resolved.
        rise = width * (rate[:-1] + rate[1:]) / 2 - width**2 * np.diff(bend) / 12
        rounding = 1e-13 * np.abs(value[1:])
        rough = np.abs(np.diff(value) - rise) > _MISFIT * scale + rounding
        rough |= width**2 * np.maximum(np.abs(bend[:-1]), np.abs(bend[1:])) > _BEND * scale
        if not rough.any():
            _require_modest_travel(value, scale)
            return times
        if (rough & (width < finest)).any():
            unresolved = rough & (width < 1e4 * finest)
            raise ExpressionError(
                f"the motion jumps at t = {times[1:][unresolved][0]:.6g} s. "
                "Make it continuous, for example with step(t, t0, from, t1, to)."
            )
        if times.size > limits.DRIVER_INTERVALS:
            raise ExpressionError("the motion swings too often to follow. Shorten the run.")
        split = np.flatnonzero(rough)
        times = np.insert(times, split + 1, times[split] + width[split] / 2)


def probing_times(function: TimeFunction, start: float, end: float) -> Array:
    """Close times throughout the run, with one in every pulse."""
    return np.union1d(_first_times(function, start, end), np.linspace(start, end, 4001))


def require_bounded(function: TimeFunction, start: float, end: float) -> None:
    """Raise ExpressionError if a load is undefined or has a pole in the run. It may jump."""
    if function.tree.is_constant:
        return
    times = probing_times(function, start, end)
    sizes = np.abs(function(times))
    _require_finite(function, times, sizes, "value")
    first_peak = sizes.max()
    # Closing in on the peak leaves a bounded function as it is, and makes a pole grow.
    for _ in range(6):
        peak = int(sizes.argmax())
        times = np.linspace(times[max(peak - 1, 0)], times[min(peak + 1, times.size - 1)], 65)
        sizes = np.abs(function(times))
        _require_finite(function, times, sizes, "value")
    if sizes.max() > 1e3 * first_peak and np.median(sizes) < sizes.max() / 4:
        raise _undefined(function, "value", times[sizes.argmax()])


def _require_modest_travel(values: Array, scale: float) -> None:
    if np.abs(np.diff(values)).sum() > limits.DRIVER_TURNS * math.tau * scale:
        raise ExpressionError(
            f"the motion goes further than {limits.DRIVER_TURNS:,} turns, or their like in length. "
            "Check its units, or shorten the run."
        )


def _first_times(function: TimeFunction, start: float, end: float) -> Array:
    grid = start + (end - start) * _FIRST_LOOK
    grid[-1] = end
    marks = landmarks(function, start, end)[1]
    return np.union1d(grid, marks) if marks.size else grid


def _require_finite(function: TimeFunction, times: Array, values: Array, what: str) -> None:
    defined = np.abs(values) < limits.MAGNITUDE
    if not defined.all():
        raise _undefined(function, what, times[defined.argmin()])


def _undefined(function: TimeFunction, what: str, time: float) -> ExpressionError:
    undefined = f"its {what} is undefined at t = {time:.6g} s"
    if fault := function.table_fault({TIME: time}):
        return ExpressionError(f"{undefined}: {fault}")
    return ExpressionError(
        f"{undefined}. Change the expression, or keep the run away from that time."
    )
