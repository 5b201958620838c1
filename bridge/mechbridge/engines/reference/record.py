"""What the engine has found so far, in scaled units, and how that becomes `Results`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.engines.protocol import Progress
from mechbridge.engines.reference.adapter import Senses
from mechbridge.engines.reference.scaling import Scale
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.loads import given
from mechbridge.mechanics.mobility import mobility
from mechbridge.mechanics.resistance import resistances
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.results.channels import force_channels, motion_channels
from mechbridge.results.results import Event

# Reactions grow as one over the regularity. Below this one they are too sensitive to mean anything.
LEAST_REGULARITY_FOR_REACTIONS = 1e-4


@dataclass(frozen=True)
class Sample:
    q: Array
    q_dot: Array
    q_ddot: Array
    # One for each of the model's equations; empty if the model has no forces.
    forces: Array
    singular: bool = False
    # As an adapter takes them, for each resistance and friction; and for each stop that pushes.
    senses: Senses = field(default_factory=dict)
    # True if no effort can overcome the friction. The forces are then NaN.
    jammed: bool = False


@dataclass
class Record:
    """The samples at the first of `times`, which are in seconds."""

    model: Model
    scale: Scale
    times: Array
    static: bool = False
    progress: Progress | None = None
    samples: list[Sample] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return len(self.samples) == len(self.times)

    @property
    def next_time(self) -> float:
        """When the next sample is due, in scaled time."""
        return np.inf if self.complete else float(self.times[len(self.samples)]) / self.scale.time

    def add(self, sample: Sample) -> None:
        self.samples.append(sample)
        if self.progress and (self.complete or len(self.samples) % 16 == 0):
            self.progress(len(self.samples) / len(self.times))

    def results(self) -> Results:
        model, scale, samples = self.model, self.scale, self.samples
        t = self.times[: len(samples)]
        constraints, structure = Constraints(model, scale.origin), mobility(model)
        jets = np.reshape([(s.q, s.q_dot, s.q_ddot) for s in samples], (-1, 3, constraints.size))
        lengths = np.where(constraints.coordinates.is_angle, 1.0, scale.length)
        q, q_dot, q_ddot = (jets[:, k] * lengths / scale.time**k for k in range(3))
        motions = constraints.coordinates.motions(q, q_dot, q_ddot)
        channels = motion_channels(model, motions)
        undetermined = structure.undetermined if model.has_forces else ()
        if model.has_forces:
            rows = constraints.rows
            units = [scale.effort(row.measure) for row in rows]
            forces = np.reshape([s.forces for s in samples], (len(samples), len(rows))) * units
            found = self._found_efforts(t, motions)
            channels |= force_channels(
                model,
                t,
                motions,
                lambda: replace(constraints.reactions(q, -forces), loads=found),
                static=self.static,
                undetermined=undetermined,
            )
        return Results(
            t,
            channels,
            model=model,
            notes=(*structure.notes(), *self.notes),
            undetermined=undetermined,
            singular_times=tuple(t[[s.singular for s in samples]].tolist()) if samples else (),
            complete=self.complete,
            events=tuple(self.events),
        )

    def _found_efforts(self, t: Array, motions: Motions) -> dict[str, Reals]:
        model, effort = self.model, self.scale.effort
        sizes: dict[str, Reals] = {x.name: effort(x.measure) for x in frictions(model)}
        sizes |= {x.name: given(x, t, motions, static=self.static) for x in resistances(model)}
        sizes |= {stop.name: effort(stop.measure) for stop in model.stops}
        return {
            name: 0.0 - size * np.array([each.senses.get(name, 0.0) for each in self.samples])
            for name, size in sizes.items()
        }
