"""The equations of motion, freed of units:  M a + J^T multipliers = loads + gyroscopic.

`q`, `v` and `a` are divided by the coordinates' characteristic lengths. Leading axes are
samples. The rows of J are the joints', the drivers', and then one for each resistance: the
coordinate that it opposes. Sticking enforces that row; slipping prescribes its multiplier.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array, Reals
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.loads import actions, given
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.mechanics.mobility import mobility
from mechbridge.mechanics.reactions import Reactions
from mechbridge.mechanics.resistance import resistances
from mechbridge.model import Model


@dataclass(frozen=True)
class Mode:
    """What each resistance is doing."""

    # 1 or -1: the way it slips. 0: it is at rest.
    senses: Array
    # Those at rest that take away a degree of freedom. The others at rest follow from these and the
    # drivers.
    holding: NDArray[np.bool_]
    # The coordinates at which they hold.
    places: Array


@dataclass(frozen=True)
class Inputs:
    """What the model asks at some times. The first three have an entry for each row of J."""

    values: Array
    rates: Array
    accelerations: Array
    # The size of each resistance.
    limits: Array
    t: Array


class System:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.freedom = mobility(model).freedom
        self.resistances = resistances(model)
        self._loads = [each for each in model.force_elements if each not in self.resistances]
        self._constraints = Constraints(model, model.middle)
        self.coordinates = coordinates = self._constraints.coordinates
        held = [row.measure for row in model.rows]
        self.measures = MeasureSet(coordinates, held + [x.measure for x in self.resistances])
        self.size, self.rows = coordinates.size, self.measures.count
        self.drivers = slice(self._constraints.joint_rows, len(model.rows))
        self.holds = slice(self.drivers.stop, self.rows)
        self._lengths: Array = coordinates.scales
        self._row_lengths: Array = self.measures.row_scales
        inertias = [x for b in model.moving for x in (b.mass * model.size**2, abs(b.inertia)) if x]
        self._inertia = max(inertias)
        self.least_inertia = min(inertias) / self._inertia
        self._force_scales: Array = self._lengths / self._inertia
        weights = {body.name: (body.mass * model.run.gravity, 0.0) for body in model.moving}
        drawn = coordinates.seen_from_origin(coordinates.drawn())
        self._weights: Array = coordinates.forces(drawn, weights) * self._force_scales
        entry_lengths = coordinates.padded(self._lengths)[self.measures.columns]
        self._entry_scales = entry_lengths / self._row_lengths[:, None]
        self._constants = np.array([row.value for row in model.rows] + [0] * len(self.resistances))

    def state(self, motions: Motions) -> tuple[Array, Array]:
        """`q` and `v` at one instant."""
        q, v, _ = self.coordinates.of(motions)
        return q / self._lengths, v / self._lengths

    def motions(self, q: Array, v: Array, a: Array) -> Motions:
        return self.coordinates.motions(*(part * self._lengths for part in (q, v, a)))

    def reactions(self, q: Array, multipliers: Array) -> Reactions:
        in_si = multipliers * self._inertia / self._row_lengths
        return self._constraints.reactions(q * self._lengths, in_si)

    def unheld(self) -> Mode:
        count = len(self.resistances)
        return Mode(np.zeros(count), np.zeros(count, bool), np.zeros(count))

    def enforced(self, mode: Mode) -> NDArray[np.intp]:
        """The rows that are constraints in this mode."""
        first = self.holds.start
        return np.concatenate([np.arange(first), first + np.flatnonzero(mode.holding)])

    def inputs(self, t: Array, mode: Mode, load_times: Array | None = None) -> Inputs:
        load_times = t if load_times is None else load_times
        jets = np.zeros((3, t.size, self.rows))
        for row, driver in enumerate(self.model.drivers.values(), self.drivers.start):
            jets[:, :, row] = np.divide(driver.motion.jet(t), self._row_lengths[row])
        jets[0, :, self.holds] = mode.places
        limits = np.empty((t.size, len(self.resistances)))
        for i, resistance in enumerate(self.resistances):
            limits[:, i] = given(resistance, load_times, {})
        limits *= self._row_lengths[self.holds] / self._inertia
        return Inputs(jets[0], jets[1], jets[2], limits, load_times)

    def slipping(self, inputs: Inputs, mode: Mode) -> Array:
        """The multipliers that slipping prescribes, and zero in every other row."""
        multipliers = np.zeros(inputs.values.shape)
        multipliers[:, self.holds] = mode.senses * inputs.limits
        return multipliers

    def values(self, q: Array) -> Array:
        """What `phi` would be if every input were zero."""
        values: Array = self.measures.values(q * self._lengths) - self._constants
        return values / self._row_lengths

    def entries(self, q: Array) -> Array:
        """Those of J, by row."""
        entries: Array = self.measures.jacobian_entries(q * self._lengths) * self._entry_scales
        return entries

    def constraint_forces(self, entries: Array, multipliers: Array) -> Array:
        return self.measures.transpose_times(entries, multipliers)

    def gamma(self, q: Array, v: Array) -> Array:
        """Without the drivers' accelerations."""
        return self.measures.gamma(q * self._lengths, v * self._lengths) / self._row_lengths

    def mass_times(self, q: Array, x: Array) -> Array:
        """M x. Only angles change M, and those are not scaled."""
        return self.coordinates.mass_times(q, x * self._lengths) * self._force_scales

    def gyroscopic_gradient(self, q: Array, v: Array, motions: Array) -> Reals:
        return self.coordinates.gyroscopic_gradient(q, v, motions) / self._inertia

    def inertia_forces(self, q: Array, v: Array, a: Array) -> Array:
        """What the motion takes: M a, less the gyroscopic forces."""
        forces: Array = self.mass_times(q, a) - self.coordinates.gyroscopic(q, v) / self._inertia
        return forces

    def loads(self, t: Array, q: Array, v: Array) -> Array:
        """Gravity, and every load but the resistances."""
        coordinates = self.coordinates
        forces = coordinates.padded(np.zeros(q.shape))
        if self._loads:
            motions = coordinates.seen_from_origin(q * self._lengths, v * self._lengths)
            for load in self._loads:
                for action in actions(self.model, load, t, motions):
                    wrench = coordinates.generalised(
                        motions[action.body], action.force, action.moment
                    )
                    forces[..., coordinates.entries_of(action.body)] += wrench
        return forces[..., : self.size] * self._force_scales + self._weights

    def rounding(self, q: Array, inputs: Inputs) -> float:
        """How far rounding alone may put `phi` from zero, the rounding of the time included."""
        reach = np.abs(q).max() + np.abs(inputs.t[:, None] * inputs.rates).max(initial=0.0)
        return float(self.model.rounding / self.model.size + sys.float_info.epsilon * reach)
