"""The motion as the native engine finds it, from which Chrono's steps are chosen."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines import solve
from mechbridge.errors import LockUpError
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.limits_reached import stop_margin
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.results import Results

_FIRST_LOOK = 256
_MOST_SAMPLES = 20_000
_PREVIEW_STEPS = 100
# How far the fastest body moves between samples: in radians, or in sizes of the mechanism.
_TRAVEL = 0.05
# In the same units.
_AT_A_STOP = 1e-5


class NativeRun:
    """The whole run, sampled finely enough to show every turn, whatever its own samples are."""

    def __init__(self, model: Model) -> None:
        self.model, self.coordinates = model, coordinates_of(model)
        self.results = self._sampled(_FIRST_LOOK)
        wanted = float(self.speeds(self.results).max()) * model.run.duration / _TRAVEL
        # False for a run of so many turns that the samples may miss what happens in them.
        self.resolved = wanted <= 4 * _MOST_SAMPLES
        if wanted > _FIRST_LOOK:
            self.results = self._sampled(min(int(wanted), _MOST_SAMPLES))

    def speeds(self, results: Results) -> Array:
        """That of the fastest body, in radians or sizes of the mechanism a second."""
        return self._largest(results, order=1)

    def accelerations(self, results: Results) -> Array:
        """The same for acceleration."""
        return self._largest(results, order=2)

    @cached_property
    def frequency(self) -> float:
        """The rate at which the pose or the velocities change most, as an angular frequency."""
        slowest = 1 / self.model.run.duration
        speed = max(float(self.speeds(self.results).max()), slowest)
        return max(speed, float(self.accelerations(self.results).max()) / speed)

    def time_to_move(self, travel: float) -> float:
        """The time in which no body moves further than `travel`, even from a standstill."""
        speed = self.speeds(self.results).max()
        from_rest = np.sqrt(self.accelerations(self.results).max() * travel / 2)
        return travel / float(max(speed, from_rest, 1 / self.model.run.duration))

    def _sampled(self, steps: int) -> Results:
        run = self.model.run
        even = np.linspace(run.start, run.end, steps + 1)
        # A driver's sudden move might fall between even samples.
        return solve(self.model, at=np.union1d(even, _abrupt_times(self.model, even[1] - even[0])))

    def _largest(self, results: Results, order: int) -> Array:
        scaled = self.coordinates.read(results, order) / self.coordinates.scales
        largest: Array = np.abs(scaled).max(axis=1)
        return largest


def up_to_a_stop(model: Model) -> NativeRun:
    """If a stop ends a driven run, then the run before that. Any other lock is an error."""
    try:
        return NativeRun(model)
    except LockUpError as error:
        if mobility(model).freedom or not model.stops:
            raise
        end = error.time - 1e-9 * (error.time - model.run.start)
        native = NativeRun(replace(model, run=replace(model.run, end=end)))
        last = native.coordinates.seen_from_origin(native.coordinates.read(native.results)[-1])
        if min(stop_margin(model, stop, last) for stop in model.stops) > _AT_A_STOP:
            raise
        return native


class _TooLong(Exception):
    pass


def preview(model: Model) -> Results:
    """As much of a free run as a few integration steps reach: the whole may take minutes."""
    run, fractions = model.run, []

    def limit(fraction: float) -> None:
        fractions.append(fraction)
        if len(fractions) > _PREVIEW_STEPS:
            raise _TooLong

    with suppress(_TooLong):
        return solve(model, at=np.linspace(run.start, run.end, _FIRST_LOOK), progress=limit)
    end = run.start + run.duration * fractions[-1] / 2
    return preview(replace(model, run=replace(run, end=end)))


def _abrupt_times(model: Model, spacing: float) -> Array:
    times = model.resolving_times
    abrupt: Array = ((times[1:] + times[:-1]) / 2)[np.diff(times) < spacing / 8]
    return abrupt
