"""Chrono's own solves, as the reference procedure asks for them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from mechbridge.arrays import ZERO, Array
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.builder import Builder
from mechbridge.engines.chrono.model_state import ModelState
from mechbridge.engines.chrono.row_forces import row_forces
from mechbridge.engines.chrono.runtime import modelling
from mechbridge.engines.chrono.runtime.exact_system import INSTANT, ExactSystem
from mechbridge.engines.chrono.runtime.gauges import nearest_turn
from mechbridge.engines.chrono.translation import translate
from mechbridge.engines.chrono.twists import Twists
from mechbridge.engines.reference.adapter import Feedback, Senses, State
from mechbridge.geometry.measures import Twist
from mechbridge.mechanics.coordinates import Coordinates, coordinates_of
from mechbridge.model import GROUND, Model
from mechbridge.model.laws import sensors_in
from mechbridge.units import Quantity

# Chrono needs every mass above zero. Beside the others, which are near one, this is rounding.
_NOMINAL_MASS = 1e-15


class ChronoAdapter:
    def __init__(self, model: Model, rows: Sequence[int]) -> None:
        self._model, self._coordinates = model, coordinates_of(model)
        self._dropped = dict.fromkeys(set(range(len(model.rows))) - set(rows), GROUND)

    @cached_property
    def _description(self) -> ch.Description:
        return translate(self._model, _NOMINAL_MASS, self._dropped)

    @cached_property
    def _massless(self) -> "_System":
        """Without masses, the solver pivots on the Jacobian, and does not square its condition."""
        bodies = {
            name: replace(
                body, mass=_NOMINAL_MASS, moments=(_NOMINAL_MASS,) * 3, products=(0, 0, 0)
            )
            for name, body in self._description.bodies.items()
        }
        description = replace(self._description, bodies=bodies, loads=())
        return _System(self._coordinates, description, steered=True)

    @cached_property
    def _loaded(self) -> "_System":
        return _System(self._coordinates, self._description, steered=True)

    def assemble(self, guess: Array, values: Array) -> Array:
        system, state = self._massless, self._massless.state
        if not np.isfinite(guess).all():
            return np.full_like(guess, np.nan)
        system.drive(values)
        system.set_pose(guess)
        q = state.completed(system.assemble(state.own, state.entries(guess), 1.0)[0], guess)
        return self._coordinates.unwound(q, guess) if self._model.spatial else q

    def velocities(self, q: Array, values: Array, rates: Array) -> Array:
        system = self._massless
        if not np.isfinite(q).all():
            return np.full_like(q, np.nan)
        system.drive(values, system.motor_rates(q, values, rates))
        system.set_pose(q)
        system.stop(system.built.bodies.values())
        system.update(0.0)
        return system.state.velocities(q) if system.step(INSTANT) else np.full_like(q, np.nan)

    def reactions(self, state: State, senses: Senses, q_ddot: Array) -> Array:
        system = self._loaded
        system.drive(state.values)
        # Teeth and belts take their side from the solve before.
        for engaged in (False, True) if system.meshes else (False,):
            system.engage(engaged)
            system.set_state(state.t, state.q, state.q_dot, senses)
            # The loads are now fixed. The step brings the bodies to rest, so the momentum that they
            # are given here acts as one more load.
            system.set_velocities(-INSTANT * q_ddot)
            if not system.step(INSTANT):
                return np.full(len(self._model.rows), math.nan)
        return system.forces(state.q)

    def integrate(
        self, state: State, senses: Senses, step: float, feedback: Feedback | None = None
    ) -> Iterator[Array]:
        """Linearised Euler is the leapfrog method, if its velocities are half a step ahead."""
        start = self._coordinates.motions(state.q, state.q_dot, 0 * state.q)
        description = translate(self._model, _NOMINAL_MASS, self._dropped, start)
        system = _System(self._coordinates, description, steered=False)
        if feedback and system.meshes:
            # A trial step finds which side of each mesh is loaded.
            system.set_state(state.t, state.q, state.q_dot, senses)
            system.step(step / 2)
            system.engage(True)
        system.set_state(state.t, state.q, state.q_dot, senses)
        felt = _FeltVelocities(system, self._model.spatial)
        yield state.q
        if not system.step(step / 2):
            return
        if feedback:
            senses = feedback(state.t, state.q, system.forces(state.q))
        later = system.state.velocities(system.state.poses(state.q))
        q = state.q + step * later
        system.set_state(state.t + step, q, later, senses)
        for done in count(1):
            q = system.state.poses(q)
            if not np.isfinite(q).all():
                return
            yield q
            felt.update(state.t + done * step, 0.5 if done > 1 else 1.0)
            if not system.step(step):
                return
            if feedback:
                system.resist(feedback(state.t + done * step, q, system.forces(q)))


class _EngineBuilder(Builder):
    ordinary = False

    def __init__(self, description: ch.Description) -> None:
        # A run builds many systems, so their callbacks must be freed with them.
        self._callbacks: list[Any] = []
        super().__init__(description, modelling)

    def callback_options(self) -> dict[str, Any]:
        return {"owner": self._callbacks}


class _System(ExactSystem):
    """A model in Chrono. Unless it is `steered`, it follows its drivers and mends its joints."""

    def __init__(self, coordinates: Coordinates, description: ch.Description, *, steered: bool):
        self.built = built = _EngineBuilder(description)
        drivers = list(built.drivers.values()) if steered else []
        super().__init__(built.items, built.vector(description.gravity), drivers)
        if not steered:
            self.system.SetMaxPenetrationRecoverySpeed(math.inf)
        model, self._coordinates = coordinates.model, coordinates
        self.state = ModelState(coordinates, [built.bodies[name] for name in coordinates.bodies])
        self._kept_drivers = [i for i, name in enumerate(model.drivers) if name in built.drivers]
        measures = enumerate(driver.measure for driver in model.drivers.values())
        twists = {i: measure for i, measure in measures if isinstance(measure, Twist)}
        self._twisted = list(twists)
        self._twists = Twists(coordinates, list(twists.values())) if twists else None
        wound = {load.name for load in description.loads if isinstance(load, ch.TorsionSpring)}
        # All that counts turns on from its `angle`, with its measure.
        self._counting = [
            *((built.laws[x.name], x.measure) for x in model.force_elements if x.name in wound),
            *(
                (built.gauges[name], x.measure)
                for name, x in description.gauges.items()
                if x.measure.quantity is Quantity.ANGLE
            ),
        ]
        self._gears = [joint for joint in description.joints if isinstance(joint, ch.Gear)]
        self._resisting = [
            x.name for x in description.loads if isinstance(x, ch.Resistance | ch.Friction)
        ]
        for friction in (x for x in description.loads if isinstance(x, ch.Friction)):
            built.laws[friction.name].size = 1.0
        self._helpers = [built.bodies[helper.name] for helper in description.helpers]
        self._rest = built.vector(ZERO)

    def drive(self, values: Array, rates: Array | None = None) -> None:
        """These have an entry for each of the model's drivers, dropped or not."""
        kept = self._kept_drivers
        self.steer(
            values[kept].tolist(), [0.0] * len(kept) if rates is None else rates[kept].tolist()
        )

    def motor_rates(self, q: Array, values: Array, rates: Array) -> Array:
        """An angle motor takes its axes to be parallel, and its quaternions to agree in sign."""
        if self._twists is not None:
            rates = rates.copy()
            rates[self._twisted] *= self._twists.agreements(q, values[self._twisted])
        return rates

    def set_pose(self, q: Array) -> None:
        self.state.own.set_poses(self.state.entries(q))
        bodies = self.built.bodies
        for helper, body in zip(self.built.description.helpers, self._helpers, strict=True):
            host = bodies[helper.host.body]
            body.SetPos(host.TransformPointLocalToParent(self.built.point(helper.host)))
            body.SetRot((host if helper.turns else bodies[GROUND]).GetRot())
        for counter, measure in self._counting:
            counter.angle = self.state.angle(measure, q)
        if self._gears:
            self._count_gear_turns(q)

    def _count_gear_turns(self, q: Array) -> None:
        """A ChLinkLockGear counts from one update to the next, so a jump goes into its phase."""
        links = [self.built.joints[gear.name] for gear in self._gears]
        for link in links:
            link.ResetRotations()
        self.update(self.system.GetChTime())
        for gear, link in zip(self._gears, links, strict=True):
            # Its angles are those of the line of centres, as each wheel sees it.
            seen = zip((link.GetRotation1(), link.GetRotation2()), gear.angles, strict=True)
            first, second = (
                nearest_turn(0.0, own + self.state.angle(gauge.measure, q) - gauge.start)
                for own, gauge in seen
            )
            link.SetPhase(gear.phase - first - second / gear.ratio)

    def set_velocities(self, q_dot: Array) -> None:
        self.state.own.set_velocities(self.state.entries(q_dot))
        self.stop(self._helpers)

    def stop(self, bodies: Iterable[Any]) -> None:
        for body in bodies:
            body.SetPosDt(self._rest)
            body.SetAngVelLocal(self._rest)

    def set_state(self, t: float, q: Array, q_dot: Array, senses: Senses) -> None:
        """Place the bodies, and work out the loads."""
        self.resist(senses)
        if not self.system.GetNumSteps():
            # A system's first step works them out anew, so get that over with.
            self.set_pose(q)
            self.update(t)
            self.step(INSTANT)
        self.set_pose(q)
        self.set_velocities(q_dot)
        self.update(t)

    def resist(self, senses: Senses) -> None:
        for name in self._resisting:
            self.built.laws[name].sense = senses.get(name)

    def forces(self, q: Array) -> Array:
        """Those of the last solve, which was in the pose `q`."""
        return row_forces(self.built, self._coordinates.model, self.state.turns(q))


def _feels_velocity(load: ch.Load) -> bool:
    return bool(getattr(load, "damping", 0)) or any(sensor.order for sensor in sensors_in(load))


class _FeltVelocities:
    """Dampers and gyroscopic moments need the velocity at the pose, not half a step before it."""

    def __init__(self, system: _System, spatial: bool) -> None:
        self._system, bodies = system, system.state.own.bodies
        damped = any(map(_feels_velocity, system.built.description.loads))
        self._access: list[tuple[Callable[[], Any], Callable[[Any], None]]] = []
        if damped or spatial:
            self._access += [(body.GetAngVelLocal, body.SetAngVelLocal) for body in bodies]
        if damped:
            self._access += [(body.GetPosDt, body.SetPosDt) for body in bodies]
        self._earlier = self._read()

    def update(self, t: float, ahead: float) -> None:
        """Work out the loads, with the velocities carried on by `ahead` of their last change."""
        if not self._access:
            return
        later = self._read()
        for (_, put), now, before in zip(self._access, later, self._earlier, strict=True):
            put(now + (now - before) * ahead)
        self._system.update(t)
        for (_, put), now in zip(self._access, later, strict=True):
            put(now)
        self._earlier = later

    def _read(self) -> list[Any]:
        """Copies, as Chrono gives its own."""
        return [get() * 1.0 for get, _ in self._access]
