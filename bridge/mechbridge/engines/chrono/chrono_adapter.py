"""Chrono's own solves, as the reference procedure asks for them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.builder import Builder
from mechbridge.engines.chrono.row_forces import row_forces
from mechbridge.engines.chrono.runtime import modelling, planar_state
from mechbridge.engines.chrono.runtime.exact_system import INSTANT, ExactSystem
from mechbridge.engines.chrono.translation import translate
from mechbridge.engines.reference.adapter import Senses, State
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.model import GROUND, Model

# Chrono needs every mass above zero. Beside the others, which are near one, this is rounding.
_NOMINAL_MASS = 1e-15


class ChronoAdapter:
    def __init__(self, model: Model, rows: Sequence[int]) -> None:
        self._model = model
        self._dropped = dict.fromkeys(set(range(len(model.rows))) - set(rows), GROUND)

    @cached_property
    def _massless(self) -> "_System":
        """Without masses, the solver pivots on the Jacobian, and does not square its condition."""
        bodies = {n: replace(b, mass=0.0, inertia=0.0) for n, b in self._model.bodies.items()}
        return _System(
            replace(self._model, bodies=bodies, force_elements=()), self._dropped, steered=True
        )

    @cached_property
    def _loaded(self) -> "_System":
        return _System(self._model, self._dropped, steered=True)

    def assemble(self, guess: Array, values: Array) -> Array:
        system = self._massless
        if not np.isfinite(guess).all():
            return np.full_like(guess, np.nan)
        system.drive(values, np.zeros_like(values))
        system.set_pose(guess)
        return np.array(system.assemble(system.bodies, guess.tolist(), 1.0)[0])

    def velocities(self, q: Array, values: Array, rates: Array) -> Array:
        system = self._massless
        if not np.isfinite(q).all():
            return np.full_like(q, np.nan)
        system.drive(values, rates)
        system.set_pose(q)
        system.stop(system.built.bodies.values())
        system.update(0.0)
        return system.velocities() if system.step(INSTANT) else np.full_like(q, np.nan)

    def reactions(self, state: State, senses: Senses, q_ddot: Array) -> Array:
        system = self._loaded
        system.drive(state.values, np.zeros_like(state.rates))
        system.set_state(state.t, state.q, state.q_dot, senses)
        # The loads are now fixed. The step brings the bodies to rest, so the momentum that they
        # are given here acts as one more load.
        system.set_velocities(-INSTANT * q_ddot)
        if not system.step(INSTANT):
            return np.full(len(self._model.rows), math.nan)
        return row_forces(system.built, self._model.rows, system.angles(state.q))

    def integrate(self, state: State, senses: Senses, step: float) -> Iterator[Array]:
        """Linearised Euler is the leapfrog method, if its velocities are half a step ahead."""
        system = _System(self._model, self._dropped, steered=False)
        damped = any(
            isinstance(load, ch.Spring | ch.TorsionSpring) and load.damping
            for load in system.built.description.loads
        )
        system.set_state(state.t, state.q, state.q_dot, senses)
        yield state.q
        if not system.step(step / 2):
            return
        earlier, later = state.q_dot, system.velocities()
        q = state.q + step * later
        system.set_state(state.t + step, q, later, senses)
        for done in count(1):
            yield q
            if damped:
                # Dampers need the velocity at the pose, not the one half a step before it.
                system.set_velocities(later + (later - earlier) / (2 if done > 1 else 1))
                system.update(state.t + done * step)
                system.set_velocities(later)
            if not system.step(step):
                return
            q = np.array(planar_state.get_poses(system.bodies, q.tolist()))
            if not np.isfinite(q).all():
                return
            if damped:
                earlier, later = later, system.velocities()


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

    def __init__(self, model: Model, dropped: dict[int, str], *, steered: bool) -> None:
        description = translate(model, _NOMINAL_MASS, dropped)
        self.built = built = _EngineBuilder(description)
        drivers = list(built.drivers.values()) if steered else []
        super().__init__(built.items, built.vector(description.gravity), drivers)
        if not steered:
            self.system.SetMaxPenetrationRecoverySpeed(math.inf)
        self._coordinates = coordinates = coordinates_of(model)
        self.bodies = [built.bodies[name] for name in coordinates.bodies]
        self._kept_drivers = [i for i, name in enumerate(model.drivers) if name in built.drivers]
        mates = (joint for joint in description.joints if isinstance(joint, ch.Mate))
        self._balls = [mate for mate in mates if mate.locks == ch.SPHERICAL]
        self._carriers = [built.bodies[ball.first.body] for ball in self._balls]
        self._rest = built.vector(0j)

    def drive(self, values: Array, rates: Array) -> None:
        """These have an entry for each of the model's drivers, dropped or not."""
        self.steer(values[self._kept_drivers].tolist(), rates[self._kept_drivers].tolist())

    def set_pose(self, q: Array) -> None:
        planar_state.set_poses(self.bodies, q.tolist())
        for ball, carrier in zip(self._balls, self._carriers, strict=True):
            host = self.built.bodies[ball.second.body]
            carrier.SetPos(host.TransformPointLocalToParent(self.built.point(ball.second)))
            carrier.SetRot(self.built.bodies[GROUND].GetRot())

    def set_velocities(self, q_dot: Array) -> None:
        planar_state.set_velocities(self.bodies, q_dot.tolist())
        self.stop(self._carriers)

    def stop(self, bodies: Iterable[Any]) -> None:
        for body in bodies:
            body.SetPosDt(self._rest)
            body.SetAngVelLocal(self._rest)

    def angles(self, q: Array) -> dict[str, float]:
        coordinates = self._coordinates
        return dict(zip(coordinates.bodies, q[coordinates.is_angle].tolist(), strict=True))

    def velocities(self) -> Array:
        return np.array(planar_state.get_velocities(self.bodies))

    def set_state(self, t: float, q: Array, q_dot: Array, senses: Senses) -> None:
        """Place the bodies, and work out the loads."""
        laws, loads = self.built.laws, self.built.description.loads
        for load in loads:
            if isinstance(load, ch.Resistance):
                laws[load.name].sense = senses.get(load.name)
        if not self.system.GetNumSteps():
            # A system's first step works them out anew, so get that over with.
            self.set_pose(q)
            self.update(t)
            self.step(INSTANT)
        self.set_pose(q)
        self.set_velocities(q_dot)
        self.update(t)
        for load in loads:
            if isinstance(load, ch.TorsionSpring):
                angles = self.angles(q)
                first, second = (angles.get(f.body, 0) + f.angle for f in (load.first, load.second))
                missed = first - second - self.built.loads[load.name].GetMotorAngle()
                laws[load.name].missed = math.tau * round(missed / math.tau)
