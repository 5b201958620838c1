"""The stops, jams and pulling cams of a driven run, found along its path and not at its samples."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from mechbridge.arrays import Array, dot
from mechbridge.engines.native.kinematics.inverse_dynamics import friction_efforts
from mechbridge.engines.native.kinematics.position_solver import Trajectory
from mechbridge.engines.native.kinematics.refinement import batches, refine
from mechbridge.engines.native.kinematics.run_path import RunPath
from mechbridge.errors import EngineError, Problem
from mechbridge.geometry.measures import Measurement
from mechbridge.geometry.sums import terms_of
from mechbridge.mechanics import limits_reached as limits
from mechbridge.mechanics.friction import friction_size, frictions
from mechbridge.mechanics.resistance import fastest
from mechbridge.model.parts import Row, Stop

Margin = Callable[[Array, Trajectory], Array]

# Of the largest force in the joints. A smaller pull is rounding.
_NO_PULL = 1e-9


class Watch:
    """Of the run up to `until`, which is before any lock."""

    def __init__(self, run: RunPath, until: float, static: bool) -> None:
        self._run, self._until, self._static = run, until, static
        self._model = run.solver.model

    def ending(self) -> tuple[float, str] | None:
        """When and why a stop, a slot's end or a jam ends the run."""
        model, found = self._model, []
        for stop in model.stops:
            if (t := self._first(partial(self._gap, stop))) is not None:
                value = Measurement.of(stop.measure, self._at(np.array([t])).centred()).value
                found.append((t, limits.reaches_stop(model, stop, t, float(np.max(value)))))
        for name in model.slots:
            if (t := self._first(partial(self._slot_left, name))) is not None:
                found.append((t, limits.leaves_slot(model, name, t)))
        if frictions(model) and (t := self._first(self._efficiency)) is not None:
            found.append((t, limits.jams(model, [each.load for each in frictions(model)], t)))
        return min(found, default=None)

    def notes(self, until: float) -> list[str]:
        model = self._model
        cams = model.one_sided.values() if model.has_forces else ()
        pulled = [(row.owner, self._first(partial(self._push, row))) for row in cams]
        return [limits.pulls(model, cam, t) for cam, t in pulled if t is not None and t < until]

    @cached_property
    def _looks(self) -> Array:
        times = self._model.resolving_times
        times = np.append(times[times < self._until], self._until)
        return limits.looks(times, self._over(times, self._speed))

    def _first(self, margin: Margin) -> float | None:
        return limits.first_negative(lambda t: self._over(t, margin), self._looks)

    def _over(self, t: Array, function: Margin) -> Array:
        values = np.empty(t.size)
        with np.errstate(all="ignore"):
            for batch in batches(self._run.solver, t.size):
                values[batch] = function(t[batch], self._at(t[batch]))
        return values

    def _at(self, t: Array) -> Trajectory:
        if (trajectory := refine(self._run, t, None)) is None:
            message = f"the native engine could not hold the branch near t = {t[0]:.4g} s."
            raise EngineError(str(Problem(message, self._model.source)))
        return trajectory

    def _speed(self, t: Array, trajectory: Trajectory) -> Array:
        return np.asarray(fastest(self._model, trajectory.centred()))

    def _gap(self, stop: Stop, t: Array, trajectory: Trajectory) -> Array:
        return np.asarray(limits.stop_margin(self._model, stop, trajectory.centred()))

    def _slot_left(self, name: str, t: Array, trajectory: Trajectory) -> Array:
        return np.asarray(limits.slot_margin(self._model.slots[name], trajectory.centred()))

    def _efficiency(self, t: Array, trajectory: Trajectory) -> Array:
        """Friction's size without itself, over its true size. It falls to zero at a jam."""
        model, motions = self._model, trajectory.centred()
        efforts, jammed = friction_efforts(model, t, trajectory, self._static)
        smooth = trajectory.balance(trajectory.unbalanced(t, self._static, {}))
        first = sum(friction_size(model, each, smooth, motions) for each in frictions(model))
        return np.where(jammed, -1.0, np.fmin(first / sum(map(abs, efforts.values())), 1.0))

    def _push(self, cam: Row, t: Array, trajectory: Trajectory) -> Array:
        found = friction_efforts(self._model, t, trajectory, self._static)[0]
        forces = trajectory.balance(trajectory.unbalanced(t, self._static, found)).forces
        ((_, contact),) = terms_of(cam.measure)
        normal = Measurement.of(contact, trajectory.centred()).gradient.force
        push = dot(normal, forces[contact.tip.body, cam.owner])
        return np.asarray(push + _NO_PULL * sum(map(abs, forces.values())))
