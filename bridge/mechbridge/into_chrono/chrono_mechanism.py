"""A mechanism in the user's running system: its parts by name, and its channels."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Vectors, components, dot, room_for
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.installation import find_chrono, version_of
from mechbridge.engines.chrono.model_state import ModelState
from mechbridge.engines.chrono.row_forces import row_forces
from mechbridge.errors import InputError, listing
from mechbridge.geometry.motion import Motions
from mechbridge.into_chrono.held_tables import hold_tables, table_ends
from mechbridge.into_chrono.mounting import MountedBuilder
from mechbridge.into_chrono.preparing import Prepared
from mechbridge.into_chrono.shaking import shaking
from mechbridge.mechanics import loads
from mechbridge.mechanics.constraints import Constraints
from mechbridge.model import GROUND, Model
from mechbridge.results import Results
from mechbridge.results.channels import force_channels, motion_channels
from mechbridge.results.outputs import with_outputs
from mechbridge.results.results import Channel

# Chrono's accelerations are changes of velocity, which lags the pose and first has to fall behind.
_ROUGH_STEPS = 2
# A joint is open if its gap is more than this, in sizes of the mechanism or in radians.
_OPEN = 0.01


class ChronoMechanism:
    """What `add_to_chrono` made. The system keeps it all working if this object is dropped.

    `bodies`, `links`, `motors` and `loads` are Chrono's objects, by their names in the model.
    """

    def __init__(
        self,
        system: Any,
        model: Model,
        built: MountedBuilder,
        prepared: Prepared,
        added_gravity: Vectors,
        notes: tuple[str, ...],
    ) -> None:
        self.model = model
        self.bodies: Mapping[str, Any] = dict(built.bodies)
        self.links: Mapping[str, Any] = dict(built.joints)
        self.motors: Mapping[str, Any] = dict(built.drivers)
        self.loads: Mapping[str, Any] = dict(built.loads)
        self.nominal_mass = prepared.nominal_mass
        self.notes = notes
        self._system, self._built, self._start = system, built, prepared.start
        self._constraints = Constraints(hold_tables(model))
        self._coordinates = self._constraints.coordinates
        self._began, self._steps_before = system.GetChTime(), system.GetNumSteps()
        self._times: list[float] = []
        self._states: list[Array] = []
        self._forces: list[Array] = []
        # The efforts of friction, resistances, stops, and cams that may lift off.
        rubbing = (x.name for x in model.force_elements if isinstance(x.law, loads.FOUND))
        self._found: dict[str, list[float]] = {name: [] for name in (*rubbing, *built.contacts)}
        self._lifting = [
            i
            for i, x in enumerate(model.rows)
            if x.restitution is not None and x.owner in built.contacts
        ]
        self._gravities: list[Vectors] = []
        self._steps: list[int] = []
        self._ground_moved = False
        # Like any force from outside, the added weights keep their direction in the world.
        self._added_gravity = built.in_world(ch.in_space(added_gravity))
        # The time, q and q' of the last sample, from which turns are counted.
        q, q_dot = (self._coordinates.read(self._start, order)[0] for order in (0, 1))
        self._last = model.run.start, q, q_dot

    def __repr__(self) -> str:
        return f"<ChronoMechanism {self.model.name!r}: {len(self._times)} samples recorded>"

    def record(self) -> None:
        """Take a sample of the system as it is now. To count turns, take a few in each."""
        t = self.model.run.start + (self._system.GetChTime() - self._began)
        if self._times and t <= self._times[-1]:
            raise InputError(f"t = {t:g} s is recorded already. Step the system between samples.")
        place = self._place()
        seen = self._seen_from(place)
        state = self._state(t, seen)
        self._last = t, state[0], state[1]
        self._times.append(t)
        self._states.append(state)
        self._steps.append(self._system.GetNumSteps() - self._steps_before)
        self._ground_moved |= bool(place.GetPosDt().Length() or place.GetAngVelLocal().Length())
        if self.model.has_forces:
            gravity = self._system.GetGravitationalAcceleration() + self._added_gravity
            local = place.TransformDirectionParentToLocal(gravity)
            self._gravities.append(ch.in_model(self.model, local))
            for name, history in self._found.items():
                contact = self._built.contacts.get(name)
                history.append(contact.effort() if contact else self._built.laws[name].applied)
            self._forces.append(row_forces(self._built, self.model, seen.turns(state[0]), place))

    def results(self) -> Results:
        """The samples so far, in the model's own time and axes, wherever that is mounted."""
        if not self._times:
            raise InputError("nothing has been recorded. Call record() in the time loop.")
        t, (q, q_dot, q_ddot) = np.array(self._times), np.stack(self._states, axis=1)
        motions = self._coordinates.motions(q, q_dot, q_ddot)
        channels = motion_channels(self.model, motions)
        undetermined = self._start.undetermined
        if self.model.has_forces:
            channels |= self._force_channels(t, q, motions)
        if self._steps[0] == 0:
            self._fill_in_start(channels, t.size)
        notes = (*self.notes, *self._notes(t))
        if opened := self._open_joints(t, q):
            warnings.warn(opened, stacklevel=2)
            notes = (opened, *notes)
        version, singular = version_of(find_chrono()), self._start.singular_times
        results = Results(t, channels, "Chrono", version, self.model, notes, undetermined, singular)
        return with_outputs(results)

    def _force_channels(self, t: Array, q: Array, motions: Motions) -> dict[str, Channel]:
        model, forces = self._constraints.model, np.array(self._forces)
        found = {name: np.array(history) for name, history in self._found.items()}
        for i in self._lifting:
            forces[:, i] = found.pop(model.rows[i].owner)
        reactions = self._constraints.reactions(q, -forces)
        reactions.loads |= found
        channels = force_channels(
            model, t, motions, lambda: reactions, undetermined=self._start.undetermined
        )
        force, moment = shaking(model, t, motions, forces, found)
        sums = [*components(force), *(components(moment) if model.spatial else [moment])]
        names = ("fx", "fy", "fz", "mx", "my", "mz") if model.spatial else ("fx", "fy", "mz")
        for name, values in zip(names, sums, strict=True):
            channels[f"shaking.{name}"].source = values + np.zeros_like(t)
        # The potential is that of the gravity which acted, whatever the model's is.
        lacking = room_for(t.shape, model.at_rest.position)
        for i, gravity in enumerate(self._gravities):
            lacking[i] = model.run.gravity - gravity
        lift = sum(body.mass * dot(lacking, motions[body.name].position) for body in model.moving)
        channels["energy.potential"].source = loads.potential_energy(model, motions) + lift
        return channels

    def _notes(self, t: Array) -> Iterator[str]:
        if self._ground_moved:
            yield "The ground moves. Motion and energies are relative to it; forces use its axes."
        for name, end in table_ends(self.model).items():
            if late := np.count_nonzero(t > end):
                yield f"{late} of the {t.size} samples lie past the end of the table of {name}."
        if self._steps[0] == 0:
            native = "the native ones" + ", for a ground at rest" * self._ground_moved
            yield f"Before Chrono's first step, accelerations and forces are {native}."
        if any(0 < steps <= _ROUGH_STEPS for steps in self._steps[: _ROUGH_STEPS + 1]):
            yield "Accelerations and forces are rough in Chrono's first two steps."

    def _open_joints(self, t: Array, q: Array) -> str:
        constraints, undriven = self._constraints, np.zeros((t.size, len(self.model.drivers)))
        residuals = constraints.phi(q, undriven) / constraints.row_scales
        residuals[:, self._lifting] = np.minimum(residuals[:, self._lifting], 0.0)
        # Written so that NaN is open too.
        opened = ~(np.abs(residuals[:, : constraints.joint_rows]) <= _OPEN)
        if not opened.any():
            return ""
        owners = (constraints.rows[i].owner for i in np.flatnonzero(opened.any(axis=0)))
        return (
            f"The joints have opened at {listing(dict.fromkeys(owners))}, first by t = "
            f"{t[opened.any(axis=1)][0]:.6g} s, so these results are wrong. Unless the mechanism "
            "has locked, use ChSolverSparseLU and shorter steps, or call "
            "system.SetMaxPenetrationRecoverySpeed(1e9)."
        )

    def _fill_in_start(self, channels: Mapping[str, Channel], samples: int) -> None:
        for name, channel in channels.items():
            if channel.quantity.level not in ("position", "velocity"):
                channel.source = np.r_[self._start[name], channel.values(samples)[1:]]

    def _place(self) -> Any:
        mount = find_chrono().ChFrameMovingd(self._built.mount)
        return self.bodies[GROUND].TransformLocalToParent(mount)

    def _seen_from(self, place: Any) -> ModelState:
        bodies = self._coordinates.bodies
        frames = [place.TransformParentToLocal(self.bodies[name]) for name in bodies]
        return ModelState(self._coordinates, frames)

    def _state(self, t: float, seen: ModelState) -> Array:
        """The rows q, q' and q''."""
        then, q_then, q_dot_then = self._last
        q_dot = seen.velocities(seen.poses(q_then))
        q = seen.poses(q_then + (t - then) * (q_dot_then + q_dot) / 2)
        return np.array([q, q_dot, seen.accelerations()])
