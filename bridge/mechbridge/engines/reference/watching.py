"""The stops, jams and pulling cams of a driven run, found along its path and not at its samples."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference import messages
from mechbridge.engines.reference.path_following import PathPoint, StuckError
from mechbridge.engines.reference.record import Record, Sample
from mechbridge.engines.reference.sampler import Sampler
from mechbridge.mechanics import limits_reached as limits

# Of the largest force. An engine's reactions are good to about this, so a smaller pull is none.
_NO_PULL = 1e-7
# Each margin costs several solves, so the search goes in narrow rounds.
_CUTS = 4
# Friction grows long before it jams, so the looks for that may be so many strides apart.
_JAM_STRIDES = 5


class Watch:
    """Of the run along these points, up to the scaled time `until`. It tells times in seconds."""

    def __init__(
        self, sampler: Sampler, points: Sequence[PathPoint], record: Record, until: float
    ) -> None:
        self._sampler, self._points, self._record, self._until = sampler, points, record, until
        self._driven = sampler.driven
        self._sample = cache(self._new_sample)

    def ending(self) -> tuple[float, str] | None:
        """When and why a stop, a slot's end or a jam ends the run."""
        record, found = self._record, []
        for i in range(len(record.model.stops)):
            if (t := self._first(partial(self._gap, i))) is not None and (at := self._sample(t)):
                found.append((t * record.scale.time, messages.reaches_stop(record, i, t, at.q)))
        for name in record.model.slots:
            if (t := self._first(partial(self._slot_left, name))) is not None:
                t *= record.scale.time
                found.append((t, limits.leaves_slot(record.model, name, t)))
        if self._driven.friction.names and (t := self._first(self._ease, _JAM_STRIDES)) is not None:
            found.append((t * record.scale.time, messages.jams(record, t)))
        return min(found, default=None)

    def notes(self, until: float) -> list[str]:
        model, unit = self._record.model, self._record.scale.time
        pulled = [
            (row.owner, self._first(partial(self._push, i)))
            for i, row in model.one_sided.items()
            if model.has_forces
        ]
        early = [(cam, t * unit) for cam, t in pulled if t is not None and t * unit < until]
        return [limits.pulls(model, cam, t) for cam, t in early]

    def _looks(self, strides: float) -> Array:
        start, record = self._driven.model.run.start, self._record
        passed = np.array([point.t for point in self._points])
        speeds = [np.abs(point.q_dot).max() / strides for point in self._points]
        times = np.unique(np.append(passed, [start, self._until]).clip(start, self._until))
        sampled = zip(record.times / record.scale.time, record.samples, strict=False)
        jammed = [t for t, sample in sampled if sample.jammed]
        return np.union1d(limits.looks(times, np.interp(times, passed, speeds)), jammed)

    def _first(self, margin: Callable[[Sample], float], strides: float = 1) -> float | None:
        def margins(times: Array) -> Array:
            samples = map(self._sample, times.tolist())
            return np.array([margin(sample) if sample else np.nan for sample in samples])

        return limits.first_negative(margins, self._looks(strides), _CUTS)

    def _new_sample(self, t: float) -> Sample | None:
        points = self._points
        after = min(bisect_left(points, t, key=lambda point: point.t), len(points) - 1)
        try:
            return self._sampler.sample(t, points[max(after - 1, 0)], points[after])
        except StuckError:
            return None

    def _gap(self, stop: int, sample: Sample) -> float:
        model = self._driven.model
        motions = self._driven.constraints.coordinates.seen_from_origin(sample.q)
        return float(limits.stop_margin(model, model.stops[stop], motions))

    def _slot_left(self, name: str, sample: Sample) -> float:
        motions = self._driven.constraints.coordinates.seen_from_origin(sample.q)
        return float(limits.slot_margin(self._driven.model.slots[name], motions))

    def _ease(self, sample: Sample) -> float:
        """Friction grows without bound toward a jam, so this falls to zero."""
        if sample.jammed:
            return -1.0
        return 1 / (1 + sum(abs(sample.senses[name]) for name in self._driven.friction.names))

    @staticmethod
    def _push(row: int, sample: Sample) -> float:
        return float(sample.forces[row] + _NO_PULL * (1 + np.abs(sample.forces).max()))
