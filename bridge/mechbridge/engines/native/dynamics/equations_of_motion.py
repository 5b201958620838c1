"""The equations of motion, freed of units:  M a + J^T multipliers = loads + gyroscopic.

`q`, `v` and `a` are divided by the coordinates' characteristic lengths. Leading axes are
samples. The rows of J are the model's, and then the coordinates of the resistances, the frictions
and the stops. Those, and the rows of cams, are the *contacts*: set-valued laws. At rest a contact
enforces its row, with a multiplier within bounds. In motion its multiplier is at one of them.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array, Reals, components
from mechbridge.engines.native.dynamics.complementarity import UNBOUNDED
from mechbridge.engines.native.dynamics.pieces import Piece, pieces_of, with_piece
from mechbridge.geometry.measures import CamContact, Measure
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.friction import bearing_forces, frictions
from mechbridge.mechanics.loads import actions_of, effort, given
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.mechanics.mobility import mobility, null_space, ordinary_poses
from mechbridge.mechanics.reactions import Reactions
from mechbridge.mechanics.resistance import resistances
from mechbridge.model import Model
from mechbridge.model.laws import Friction, motion_functions_of
from mechbridge.model.parts import ForceElement, Stop


@dataclass(frozen=True)
class Mode:
    """What each contact is doing."""

    # 1 or -1: the way it slips, or any way for a stop that is open. 0: it is at rest.
    senses: Array
    # Those at rest that take away a degree of freedom. The others at rest follow from these and the
    # drivers.
    holding: NDArray[np.bool_]
    # The coordinates at which they hold.
    places: Array
    # -1 or 1: a stop rests at its low or its high limit. Otherwise 0.
    sides: Array
    # The resistances and then the other loads but friction, each on one piece of its function.
    elements: tuple[ForceElement, ...]
    # The resistances again, if one at rest has another piece for slipping backward.
    backward: tuple[ForceElement, ...]

    @property
    def pieces(self) -> list[Piece]:
        return [*pieces_of(self.elements).values(), *pieces_of(self.backward).values()]

    def released(self) -> Mode:
        return replace(self, holding=np.zeros_like(self.holding))

    def bounds(self, contacts: NDArray[np.intp]) -> tuple[Array, Array]:
        """Of the multipliers of contacts that are no open stops, over their sizes."""
        senses, sides = self.senses[contacts], self.sides[contacts]
        return senses - (senses == 0) * (sides <= 0), senses + (senses == 0) * (sides >= 0)


@dataclass(frozen=True)
class Inputs:
    """What the model asks at some times. The first three have an entry for each row of J."""

    values: Array
    rates: Array
    accelerations: Array
    t: Array


class System:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._constraints = Constraints(model, model.middle)
        self.coordinates = coordinates = self._constraints.coordinates
        self.resistances, self._frictions = resistances(model), frictions(model)
        rubbing = self.resistances + self._frictions
        self._elements = (*self.resistances, *(x for x in model.force_elements if x not in rubbing))
        self.follows_motion = any(motion_functions_of(each.law) for each in self._elements)
        cams = {
            i: Stop(row.owner, cast(Measure, row.measure), row.value, np.inf, row.restitution)
            for i, row in enumerate(model.rows)
            if row.restitution is not None
        }
        self.stops = {stop.name: stop for stop in (*model.stops, *cams.values())}
        self.knotted_cams = {
            i: row.measure
            for i, row in enumerate(model.rows)
            if isinstance(row.measure, CamContact) and row.measure.profile.knots
        }
        measures = [row.measure for row in model.rows]
        measures += [each.measure for each in rubbing] + [stop.measure for stop in model.stops]
        self.measures = MeasureSet(coordinates, measures)
        self.size, self.rows = coordinates.size, self.measures.count
        self.drivers = slice(self._constraints.joint_rows, len(model.rows))
        self.separating = self._constraints.separating
        # By contact: its row, its name, whether it is a stop, and if so its restitution.
        self.contacts = np.array([*range(len(model.rows), self.rows), *cams], np.intp)
        self.names = [each.name for each in rubbing] + list(self.stops)
        self.is_stop = np.arange(self.contacts.size) >= len(rubbing)
        self.restitutions = np.array(
            [0] * len(rubbing) + [x.restitution for x in self.stops.values()]
        )
        # Among the contacts.
        self.frictions: NDArray[np.intp] = np.arange(len(self.resistances), len(rubbing))
        self._permanent = np.setdiff1d(np.arange(self.rows), self.contacts)
        self.freedom = self._freedom_when_open() if cams else mobility(model).freedom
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
        self._constants = np.zeros(self.rows)
        self._constants[self._permanent] = [model.rows[i].value for i in self._permanent]
        ranges = [(-np.inf, np.inf)] * len(rubbing) + [(x.low, x.high) for x in self.stops.values()]
        self._limits = np.reshape(ranges, (-1, 2)).T / self._row_lengths[self.contacts]
        # By row: a unit multiplier in SI.
        self.effort_units: Array = self._inertia / self._row_lengths

    def state(self, motions: Motions) -> tuple[Array, Array]:
        """`q` and `v` at one instant."""
        q, v, _ = self.coordinates.of(motions)
        return q / self._lengths, v / self._lengths

    def motions(self, q: Array, v: Array, a: Array) -> Motions:
        return self.coordinates.motions(*(part * self._lengths for part in (q, v, a)))

    def seen(self, q: Array, v: Array) -> Motions:
        """As the loads see the bodies."""
        return self.coordinates.seen_from_origin(q * self._lengths, v * self._lengths)

    def reactions(self, q: Array, multipliers: Array) -> Reactions:
        in_si = multipliers * self.effort_units
        reactions = self._constraints.reactions(q * self._lengths, in_si)
        for name, row in zip(self.names, self.contacts, strict=True):
            if row >= self.drivers.stop:
                reactions.loads[name] = -in_si[..., row]
        return reactions

    def unheld(self) -> Mode:
        none = np.zeros(self.contacts.size)
        return Mode(self.is_stop.astype(float), none.astype(bool), none, none, self._elements, ())

    def elements_at(self, t: float, q: Array, v: Array) -> tuple[ForceElement, ...]:
        """Those of a mode that begins here."""
        if not self.follows_motion:
            return self._elements
        motions = self.seen(q, v)
        return tuple(with_piece(element, t, motions) for element in self._elements)

    def enforced(self, mode: Mode) -> NDArray[np.intp]:
        """The rows that are constraints in this mode."""
        return np.concatenate([self._permanent, self.contacts[mode.holding]])

    def slipping_frictions(self, mode: Mode) -> NDArray[np.intp]:
        return np.extract(mode.senses[self.frictions], self.frictions)

    def inputs(self, t: Array, mode: Mode, load_times: Array | None = None) -> Inputs:
        load_times = t if load_times is None else load_times
        jets = np.zeros((3, t.size, self.rows))
        for row, driver in enumerate(self.model.drivers.values(), self.drivers.start):
            jets[:, :, row] = np.divide(driver.motion.jet(t), self._row_lengths[row])
        jets[0][:, self.contacts] = mode.places
        return Inputs(jets[0], jets[1], jets[2], load_times)

    def sizes(self, t: Array, q: Array, v: Array, elements: Sequence[ForceElement]) -> Array:
        """The greatest multiplier of each contact. Those of frictions are left at zero."""
        sizes: Array = np.tile(np.where(self.is_stop, UNBOUNDED, 0.0), (t.size, 1))
        motions = self.seen(q, v) if self.follows_motion else {}
        for i, resistance in enumerate(elements[: len(self.resistances)]):
            sizes[:, i] = given(resistance, t, motions) / self.effort_units[self.contacts[i]]
        return sizes

    def measured(self, q: Array) -> Array:
        """Each row's measure, in SI."""
        return self.measures.values(q * self._lengths)

    def gaps(self, q: Array) -> Array:
        """To the contacts' low limits and to their high ones, along the last axis but one."""
        beyond = self.values(q)[..., None, self.contacts] - self._limits
        gaps: Array = beyond * [[1], [-1]]
        return gaps

    def rates(self, q: Array, v: Array) -> Array:
        """Of the contacts."""
        return self.measures.times(self.entries(q), v)[..., self.contacts]

    def accelerations(self, q: Array, v: Array, a: Array) -> Array:
        """Of the contacts."""
        return self.rates(q, a) - self.gamma(q, v)[..., self.contacts]

    def values(self, q: Array) -> Array:
        """What `phi` would be if every input were zero."""
        values: Array = (self.measured(q) - self._constants) / self._row_lengths
        return values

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

    def loads(self, t: Array, q: Array, v: Array, mode: Mode) -> Array:
        """Gravity, and every load but friction and the resistances at rest."""
        model, coordinates = self.model, self.coordinates
        forces = coordinates.padded(np.zeros(q.shape))
        motions = self.seen(q, v) if mode.elements else {}
        for i, load in enumerate(mode.elements):
            if i >= len(self.resistances):
                size = effort(model, load, t, motions)
            elif mode.senses[i]:
                size = -mode.senses[i] * given(load, t, motions)
            else:
                continue
            for action in actions_of(model, load, size, motions):
                wrench = coordinates.generalised(motions[action.body], action.force, action.moment)
                forces[..., coordinates.entries_of(action.body)] += wrench
        return forces[..., : self.size] * self._force_scales + self._weights

    def separations(self, q: Array) -> Array:
        """By separating row and pose: the force that comes with a unit multiplier of that row."""
        units = (np.eye(self.rows) * self.effort_units)[self.separating, None]
        return self._constraints.separations(q * self._lengths, units) * self._force_scales

    @cached_property
    def bearing_rows(self) -> list[int]:
        """Those of the joints that have friction."""
        joints = {cast(Friction, each.law).joint for each in self._frictions}
        return [i for i, row in enumerate(self.model.rows) if row.owner in joints]

    def bearings(self, q: Array) -> Array:
        """By row, pose, friction, end and axis: forces whose sizes add up to friction's."""
        units = np.diag(self.effort_units[self.bearing_rows])[:, None]
        reactions = self._bearing_constraints.reactions(q * self._lengths, units)
        motions = self.coordinates.seen_from_origin(q * self._lengths)
        found = np.zeros((len(units), len(q), self.frictions.size, 2, len(self.model.axes)))
        for i, element in enumerate(self._frictions):
            for end, force in enumerate(bearing_forces(self.model, element, reactions, motions)):
                for axis, part in enumerate(components(force)):
                    found[:, :, i, end, axis] = part
        return found / self.effort_units[self.contacts[self.frictions], None, None]

    def rounding(self, q: Array, inputs: Inputs) -> float:
        """How far rounding alone may put `phi` from zero, the rounding of the time included."""
        reach = np.abs(q).max() + np.abs(inputs.t[:, None] * inputs.rates).max(initial=0.0)
        return float(self.model.rounding / self.model.size + sys.float_info.epsilon * reach)

    @cached_property
    def _bearing_constraints(self) -> Constraints:
        model = self.model
        return Constraints(model, model.middle, [model.rows[i] for i in self.bearing_rows])

    def _freedom_when_open(self) -> int:
        jacobians = map(self._constraints.scaled_jacobian, ordinary_poses(self.model)[0])
        return min(len(null_space(each[self._permanent])) for each in jacobians)
