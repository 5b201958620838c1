"""Singular poses in free motion: finding those that are passed, and explaining one that is not."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.dense_output import SINGULAR
from mechbridge.engines.native.dynamics.equations_of_motion import System
from mechbridge.engines.native.dynamics.instants import Instants
from mechbridge.engines.native.dynamics.pieces import pieces_of
from mechbridge.engines.native.dynamics.pseudo_inverse import Jacobian, NullSpaces
from mechbridge.engines.native.dynamics.radau import State, Step
from mechbridge.engines.native.dynamics.step_control import AcceptedStep
from mechbridge.errors import Problem, listing
from mechbridge.mechanics.constraints import folded
from mechbridge.mechanics.limits_reached import jams

# Fractions of the run. What stopped it shows a moment later.
_MOMENTS = np.append(0.0, np.geomspace(1e-13, 1e-6, 8))


def change_points(system: System, accepted: AcceptedStep, best_regularity: float) -> list[float]:
    """The times in an accepted step at which the Jacobian loses rank."""
    step, (values, left, right) = accepted.step, accepted.jacobian.least_singular
    padded = np.concatenate([[np.inf], values, [np.inf]])
    dips = (values <= padded[:-2]) & (values < padded[2:]) & (values < 0.9 * best_regularity)
    found = []
    for node in np.flatnonzero(dips):
        t, value, vectors = step.times[node], values[node], (left[node], right[node])
        # Newton's method on the least singular value, which goes through zero in a straight line.
        for _ in range(8):
            slope = _slope(system, step, t, *vectors)
            if not value < abs(slope) * step.width / 4:
                break
            t -= value / slope
            if not -0.02 < (t - step.start.t) / step.width < 1.02:
                break
            q = step.at(np.array([t]))[0]
            least_singular = Jacobian(system, step.start.mode, q, step.start.spaces).least_singular
            value, vectors = least_singular[0][0], (least_singular[1][0], least_singular[2][0])
            if value < 10 * SINGULAR * best_regularity:
                t -= value / _slope(system, step, t, *vectors)
                found += [float(t)] if step.start.t < t <= accepted.end else []
                break
    return found


def _slope(system: System, step: Step, t: float, left: Array, right: Array) -> float:
    nudge = 1e-5 * step.width
    entries = system.entries(step.at(np.array([t - nudge, t + nudge]))[0])
    return float(left @ system.measures.times(entries[1] - entries[0], right) / (2 * nudge))


def why_stuck(system: System, state: State, best_regularity: float) -> str:
    """What stops the mechanism, for the user."""
    model, ahead = system.model, _MOMENTS * system.model.run.duration
    t, q = state.t + ahead, state.q + ahead[:, None] * state.v
    cause = _undefined(system, state, ahead)
    if not cause and (names := _jammed(system, state, t, q)):
        return jams(model, names, state.t)
    return str(Problem(cause or _singular(system, state, best_regularity), model.source))


def _undefined(system: System, state: State, ahead: Array) -> str:
    """A load that has no value, here or just ahead."""
    if not system.follows_motion:
        return ""
    mode = replace(state.mode, elements=system.elements_at(state.t, state.q, state.v))
    instant = Instants.of(system, mode, np.array([state.t]), state.q[None], state.spaces)
    a = np.zeros(system.size)
    with suppress(np.linalg.LinAlgError):
        a = np.nan_to_num(instant.accelerations(state.v[None])[0])
    for moment in ahead:
        motions = system.seen(state.q + moment * state.v, state.v + moment * a)
        for name, piece in pieces_of(mode.elements).items():
            variables = piece.variables(state.t + moment, motions)
            if not np.isfinite(piece.whole.evaluate(variables)):
                fault = piece.whole.table_fault(variables)
                remedy = f": {fault}" if fault else ". Change it, or keep the motion from there."
                return f"the load {name} is undefined at t = {state.t:.7g} s{remedy}"
    return ""


def _jammed(system: System, state: State, t: Array, q: Array) -> list[str]:
    """The frictions, if their forces have no solution here or at one of the poses `q`."""
    if not system.frictions.size:
        return []
    mode, v = state.mode.released(), np.tile(state.v, (t.size, 1))
    instants = Instants.of(system, mode, t, q, NullSpaces.at(system, mode, state.q))
    balance = instants.balance(v, np.flatnonzero(mode.senses == 0))
    jammed = np.isnan(balance.forces).any() and np.isfinite(balance.unresisted).all()
    return [system.names[i] for i in system.frictions] if jammed else []


def _singular(system: System, state: State, best_regularity: float) -> str:
    model, t = system.model, state.t
    if cause := folded(model.rows, system.motions(state.q, state.v, state.v)):
        return f"the motion cannot be followed beyond t = {t:.7g} s: {cause}."
    jacobian = Jacobian(system, state.mode, state.q[None], state.spaces)
    value, stress, giving = (part[0] for part in jacobian.least_singular)
    if value < 1e-2 * best_regularity:
        names = _moving_most(system, giving)
        # At a toggle the links' forces bear on a driver. At a change point they bear on none.
        if np.abs(stress[system.drivers]).max(initial=0.0) > 100 * value:
            drivers = ", ".join(
                f"{name} = {model.units.show(driver.motion(t), driver.quantity)}"
                for name, driver in model.drivers.items()
            )
            return f"the mechanism locks at t = {t:.7g} s ({drivers}): {names} reach a dead point."
        reason = (
            f"{names} linger in a singular pose, from which there is more than one way on. "
            "End the run sooner, or move the resting place off that pose."
        )
    elif (massless := _massless_motion(system, jacobian)) is not None:
        reason = (
            f"in this pose {_moving_most(system, massless)} can move without moving any mass. "
            "Give the links mass and inertia."
        )
    else:
        reason = "its speed or its forces grow without bound. Check the loads and the springs."
    return f"the motion cannot be followed beyond t = {t:.7g} s: {reason}"


def _massless_motion(system: System, jacobian: Jacobian) -> Array | None:
    inertias, motions = np.linalg.eigh(jacobian.inertia[0])
    if inertias.min(initial=1.0) > 1e-5 * system.least_inertia:
        return None
    motion: Array = jacobian.free[0] @ motions[:, 0]
    return motion


def _moving_most(system: System, motion: Array) -> str:
    fractions = system.coordinates.by_body(motion)
    pairs = zip(system.model.moving, fractions, strict=True)
    return listing(body.name for body, fraction in pairs if fraction > 0.02 * fractions.max())
