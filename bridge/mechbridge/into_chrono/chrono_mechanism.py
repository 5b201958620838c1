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
from mechbridge.engines.chrono.runtime.contacts import Stop
from mechbridge.errors import InputError
from mechbridge.geometry.motion import Motions
from mechbridge.into_chrono import stepped_faults
from mechbridge.into_chrono.held_tables import hold_tables, table_ends
from mechbridge.into_chrono.mounting import MountedBuilder
from mechbridge.into_chrono.preparing import Prepared
from mechbridge.into_chrono.shaking import shaking
from mechbridge.into_chrono.solver_advice import can_hold_contacts, contact_advice
from mechbridge.mechanics import loads
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import GROUND, Model
from mechbridge.results import Results
from mechbridge.results.channels import force_channels, motion_channels
from mechbridge.results.outputs import with_outputs
from mechbridge.results.results import Channel, Event

# Chrono's accelerations are changes of velocity, which lags the pose and first has to fall behind.
_ROUGH_STEPS = 2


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
        self._lifting = [i for i, x in model.one_sided.items() if x.owner in built.contacts]
        self._stops = {name: x for name, x in built.contacts.items() if isinstance(x, Stop)}
        # The samples that end the step of an impact.
        self._jump_times: list[float] = []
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
        holding = [name for name, stop in self._stops.items() if stop.automatic]
        if holding and not can_hold_contacts(self._system):
            raise InputError(f"{contact_advice(holding)} Do not change them.")
        place = self._place()
        seen = self._seen_from(place)
        state = self._state(t, seen)
        self._last = t, state[0], state[1]
        self._times.append(t)
        self._states.append(state)
        self._steps.append(self._system.GetNumSteps() - self._steps_before)
        for stop in self._stops.values():
            stop.note_impact()
        if any(stop.struck for stop in self._stops.values()):
            self._jump_times.append(t)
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
        faults = [
            *stepped_faults.left_tables(self.model, t, q),
            *stepped_faults.open_joints(self._constraints, t, q, self._lifting),
            *stepped_faults.passed_limits(self.model, t, motions),
        ]
        if self.model.has_forces:
            forces, reactions = self._reactions(q)
            channels |= self._force_channels(t, motions, forces, reactions)
            smooth = (np.array(self._steps) > _ROUGH_STEPS) & ~np.isin(t, self._jump_times)
            faults += stepped_faults.unsettled_friction(self.model, reactions, motions, smooth)
        if self._steps[0] == 0:
            self._fill_in_start(channels, t.size)
        for fault in faults:
            warnings.warn(fault, stacklevel=2)
        results = Results(
            t,
            channels,
            "Chrono",
            version_of(find_chrono()),
            self.model,
            notes=(*faults, *self.notes, *self._notes(t)),
            undetermined=self._start.undetermined,
            singular_times=self._start.singular_times,
            events=self._events(),
            jump_times=tuple(self._jump_times),
        )
        return with_outputs(results)

    def _events(self) -> tuple[Event, ...]:
        shift = self.model.run.start - self._began
        events = (
            Event(time + shift, name, impulse)
            for name, stop in self._stops.items()
            for time, impulse in stop.impacts.items()
            if time + shift < self._times[-1]
        )
        return tuple(sorted(events, key=lambda event: event.time))

    def _reactions(self, q: Array) -> tuple[Array, Reactions]:
        """The rows' forces, and what they add up to."""
        forces = np.array(self._forces)
        found = {name: np.array(history) for name, history in self._found.items()}
        for i in self._lifting:
            forces[:, i] = found.pop(self.model.rows[i].owner)
        reactions = self._constraints.reactions(q, -forces)
        reactions.loads |= found
        return forces, reactions

    def _force_channels(
        self, t: Array, motions: Motions, forces: Array, reactions: Reactions
    ) -> dict[str, Channel]:
        model = self._constraints.model
        channels = force_channels(
            model, t, motions, lambda: reactions, undetermined=self._start.undetermined
        )
        force, moment = shaking(model, t, motions, forces, reactions.loads)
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
