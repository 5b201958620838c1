"""The times at which a step must end, so that no corner, jump or brief pulse falls inside one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from mechbridge.arrays import Array, largest_finite
from mechbridge.errors import InputError, Problem
from mechbridge.expression import ExpressionError, TimeFunction
from mechbridge.expression.scan import landmarks
from mechbridge.model import Model
from mechbridge.model.laws import time_functions_of

# Between cuts, a function is a polynomial of this degree, near enough. A step's nodes cannot
# miss any feature of that, so its own error control does the rest.
_DEGREE = 20
_MISFIT = 1e-7
# Of one function, beside its corners. Each costs a step or more.
_MOST_CUTS = 50_000
_POINTS = chebyshev.chebpts1(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))


@dataclass(frozen=True)
class SmoothInterval:
    """Time in which every input is smooth. A jump at either end lies outside `first` to `last`."""

    first: float
    last: float
    end: float
    # Whether a load, or a driver's velocity or acceleration, jumps at the start.
    abrupt: bool


def smooth_intervals(model: Model) -> list[SmoothInterval]:
    """The whole run, in order."""
    start, end = model.run.start, model.run.end
    gap = 64 * float(np.spacing(max(abs(start), abs(end))))
    motions = [driver.motion for driver in model.drivers.values()]
    loads = _load_functions(model)
    try:
        found = [_cuts(function, start, end, gap) for function in motions + loads]
    except ExpressionError as error:
        raise InputError(Problem(str(error), model.source)) from None
    cuts = _apart(np.concatenate([np.empty(0), *found]), start, end, gap)
    firsts, lasts = cuts[:-1] + gap, cuts[1:] - gap
    abrupt = np.arange(len(firsts)) == 0
    rates = [TimeFunction(tree) for motion in motions for tree in motion.trees[1:]]
    for function in rates + loads:
        after, before = function(firsts), function(lasts)
        abrupt[1:] |= np.abs(after[1:] - before[:-1]) > 1e-9 * np.abs([after, before]).max()
    columns = (firsts, lasts, cuts[1:], abrupt)
    return [
        SmoothInterval(*row) for row in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _load_functions(model: Model) -> list[TimeFunction]:
    functions = (f for element in model.force_elements for f in time_functions_of(element.law))
    return [function for function in functions if not function.tree.is_constant]


def _apart(times: Array, start: float, end: float, gap: float) -> Array:
    """From `start` to `end`, without the times that only rounding tells from the one before."""
    times = np.unique(np.append(times[(times > start) & (times < end - 4 * gap)], start))
    return np.append(times[np.append(True, np.diff(times) > 4 * gap)], end)


def _cuts(function: TimeFunction, start: float, end: float, gap: float) -> Array:
    corners, marks = landmarks(function, start, end)
    probes = np.union1d(np.linspace(start, end, 4099), marks)
    edges = _apart(corners, start, end, gap)
    values = function(probes)
    allowed = _MISFIT * largest_finite(values)
    early, late = edges[:-1], edges[1:]
    while early.size:
        middle, half = (early + late) / 2, (late - early) / 2 - gap
        series = function(middle[:, None] + half[:, None] * _POINTS) @ _TO_SERIES.T
        rough = np.abs(series[:, -2:]).max(axis=1) > allowed
        owner = np.searchsorted(early, probes, side="right").clip(1) - 1
        inside = np.abs(probes - middle[owner]) < half[owner]
        owner = owner[inside]
        fractions = (probes[inside] - middle[owner]) / half[owner]
        fitted = chebyshev.chebval(fractions, series[owner].T, tensor=False)
        rough[owner[np.abs(fitted - values[inside]) > 10 * allowed]] = True
        rough &= half > 8 * gap
        edges = np.append(edges, middle[rough])
        if edges.size > corners.size + _MOST_CUTS:
            raise ExpressionError(
                "a load or a driver swings or jumps too often to follow, from "
                f"t = {early[0]:.4g} s. Shorten the run, or smooth it."
            )
        early = np.sort(np.append(early[rough], middle[rough]))
        late = np.sort(np.append(middle[rough], late[rough]))
    return edges
