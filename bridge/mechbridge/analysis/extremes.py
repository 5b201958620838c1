"""The least values of functions of a driven run, whatever the run's samples are."""

from collections.abc import Callable, Sequence

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native import NativeEngine
from mechbridge.model import Model
from mechbridge.results import Results

# The most that a driver moves between the samples of the first look: in radians, or in sizes.
_FIRST_LOOK = 0.01
_MOST_SAMPLES = 200_000
_CANDIDATES = 4
_ZOOMS = 5
_ZOOM_SAMPLES = 17


def least_in_run(
    model: Model, functions: Sequence[Callable[[Results], Array]], end: float
) -> list[tuple[float, float]]:
    """Each one's least value from the run's start to `end`, and when it occurs."""
    if not functions:
        return []
    results = NativeEngine().solve(model, _fine_times(model, end))
    brackets = [_dips(results.t, function(results)) for function in functions]
    for _ in range(_ZOOMS):
        grids = [np.linspace(ends[:, 0], ends[:, 1], _ZOOM_SAMPLES, axis=1) for ends in brackets]
        results = NativeEngine().solve(model, np.unique(np.concatenate(grids)))
        values = [
            function(results)[results.t.searchsorted(grid)]
            for function, grid in zip(functions, grids, strict=True)
        ]
        brackets = [
            np.concatenate([_dips(times, row)[:1] for times, row in zip(grid, rows, strict=True)])
            for grid, rows in zip(grids, values, strict=True)
        ]
    return list(map(_first_least, grids, values))


def _fine_times(model: Model, end: float) -> Array:
    times = np.append(model.resolving_times[model.resolving_times < end], end)
    travel = np.linspace(0, 1, times.size)
    for driver in model.drivers.values():
        travel[1:] += np.abs(np.diff(driver.motion(times))).cumsum() / model.scale_of(
            driver.quantity
        )
    samples = min(int(travel[-1] / _FIRST_LOOK) + 1, _MOST_SAMPLES)
    return np.union1d(times, np.interp(np.linspace(0, travel[-1], samples), travel, times))


def _dips(times: Array, values: Array) -> Array:
    """The times on either side of the lowest few local minima, lowest first."""
    padded = np.concatenate([[np.inf], values, [np.inf]])
    dips = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
    lowest = dips[np.argsort(values[dips].round(12), kind="stable")[:_CANDIDATES]]
    return times.take(np.stack([lowest - 1, lowest + 1], axis=1), mode="clip")


def _first_least(times: Array, values: Array) -> tuple[float, float]:
    """Of equal minima, as in repeated cycles, the first."""
    least = values.min(axis=1)
    when = times[np.arange(len(times)), values.round(14).argmin(axis=1)]
    return float(least.min()), float(when[least < least.min() + 1e-6].min())
