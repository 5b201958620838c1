"""What the engine has found so far, in scaled units, and how that becomes `Results`."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.protocol import Progress
from mechbridge.engines.reference.scaling import Scale
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.results.channels import force_channels, motion_channels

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
            channels |= force_channels(
                model,
                t,
                motions,
                lambda: constraints.reactions(q, -forces),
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
        )
