"""From one mode to the next: impacts, and then what rests, sticks and slips."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.complementarity import ContactProblem
from mechbridge.engines.native.dynamics.equations_of_motion import Mode, System
from mechbridge.engines.native.dynamics.instants import LEVERAGE, Instants
from mechbridge.engines.native.dynamics.modes import choose_mode
from mechbridge.engines.native.dynamics.pieces import pieces_of
from mechbridge.engines.native.dynamics.pseudo_inverse import NullSpaces
from mechbridge.engines.native.dynamics.radau import State
from mechbridge.engines.native.dynamics.resolution import Resolution
from mechbridge.errors import listing
from mechbridge.mechanics.limits_reached import TOUCHING, reaches_stop, starts_beyond
from mechbridge.model.parts import ForceElement, Stop
from mechbridge.results.results import Event

# Of the run. Impacts so near each other are one.
_TOGETHER = 1e-11
# A rate of so many resolutions counts as rest, so that the one which ended a step does.
_REST = 4
# Of the fastest speed. A cam's segments meet with a corner this slight, which is no impact.
_NO_CORNER = 1e-7


class StuckError(Exception):
    """No step, however short, leads on from `state`. `message` says why, if that is known."""

    def __init__(self, state: State, message: str = "") -> None:
        self.state, self.message = state, message


def start(system: System, state: State, resolution: Resolution) -> tuple[State, Array]:
    """The first mode and accelerations. A stop that is approached is struck just afterwards."""
    gaps = system.gaps(state.q)
    for i in np.flatnonzero((gaps < -TOUCHING).any(axis=0)):
        raise starts_beyond(system.model, *_stop(system, state, int(i)))
    state, instant = _fitted(system, state)
    return _settled(instant, state, _sides(gaps < TOUCHING), resolution)


def restart(
    system: System, state: State, resolution: Resolution
) -> tuple[State, Array, list[Event]]:
    """Take up any jump of a driver's velocity and any impact, and choose the mode afresh."""
    mode = state.mode
    if mode.holding.any():
        state = _in_mode(system, state, mode.released())
    state, instant = _fitted(system, state)
    approach = np.outer([-1, 1], system.rates(state.q, state.v)).clip(0)
    near = 2 * resolution.position + approach * _TOGETHER * system.model.run.duration
    sides = np.where(mode.sides, mode.sides, _sides(system.gaps(state.q) < near))
    state, events = _struck(instant, state, sides, resolution)
    return *_settled(instant, state, sides, resolution), events


def _struck(
    instant: Instants, state: State, sides: Array, resolution: Resolution
) -> tuple[State, list[Event]]:
    """Newton's law of restitution, for all stops that touch at once. Only they take impulses."""
    system, touching = instant.system, np.flatnonzero(sides)
    sides, rates = sides[touching], system.rates(state.q, state.v)[touching]
    if not (approaching := sides * rates > resolution.rate / 2).any():
        return state, []
    compliance, bounds = instant.compliance(touching), (np.minimum(sides, 0), np.maximum(sides, 0))
    responses = instant.response(instant.jacobian.directions(touching))[:, 0]
    # Between stops that leave no play there is no room to rebound.
    for restitutions in system.restitutions[touching] * approaching, 0.0:
        problem = ContactProblem(compliance, (rates * (1 + restitutions))[None], *bounds)
        impulses = problem.impulses()[0]
        after = replace(state, v=state.v - impulses @ responses)
        remaining = sides * (system.rates(after.q, after.v)[touching] + restitutions * rates)
        if remaining.max() < resolution.rate / 2 + 1e-6 * np.abs(rates).max():
            break
    else:
        raise StuckError(state, _pressed_through(system, state, touching[remaining.argmax()]))
    slight = (state.mode.sides[touching] != 0) * _NO_CORNER * np.abs(state.v).max()
    felt = np.abs(impulses) * compliance[0].diagonal() > _REST * resolution.rate + slight
    in_si = np.abs(impulses) * system.effort_units[system.contacts[touching]]
    bearing = np.flatnonzero(remaining > -resolution.rate - 1e-9 * np.abs(rates).max())
    in_si[bearing[_redundant(compliance[0][np.ix_(bearing, bearing)])]] = np.nan
    pairs = zip(touching[felt], in_si[felt].tolist(), strict=True)
    return after, [Event(state.t, system.names[i], impulse) for i, impulse in pairs]


def _redundant(compliance: Array) -> NDArray[np.bool_]:
    """The stops that could take more while others take less, with no change to the motion."""
    values, vectors = np.linalg.eigh(compliance)
    balanced = vectors[:, values <= LEVERAGE**2 * values.max(initial=0.0)]
    return np.asarray(np.abs(balanced).max(axis=1, initial=0.0) > LEVERAGE)


def _settled(
    instant: Instants, state: State, sides: Array, resolution: Resolution
) -> tuple[State, Array]:
    """`state` holds nothing, and the stops touch on these `sides`."""
    system = instant.system
    rates, places = system.rates(state.q, state.v), system.values(state.q)[system.contacts]
    can_rest = ~system.is_stop | (sides != 0)
    still = can_rest & (np.abs(rates) <= _REST * resolution.rate)

    def guessed(seen: State) -> Mode:
        senses = np.where(still, 0.0, np.copysign(1.0, rates))
        elements = _elements(instant, seen, still, resolution)
        return Mode(senses, np.zeros(senses.size, bool), places, sides * still, *elements)

    guess, is_ahead = guessed(state), False
    while True:
        if (mode := choose_mode(system, replace(state, mode=guess))) is None:
            raise StuckError(replace(state, mode=guess))
        settled, held = _fitted(system, _in_mode(system, state, mode))
        if not np.isfinite(a := held.accelerations(settled.v[None])[0]).all():
            raise StuckError(settled)
        # A bounce too low to be resolved is the last.
        pressing = sides * system.accelerations(state.q, settled.v, a) if sides.any() else sides
        landed = ~still & (rates**2 < 4 * pressing * resolution.position)
        # What moved only with such a bounce comes to rest with it.
        state, rates = replace(state, v=settled.v), system.rates(state.q, settled.v)
        landed |= ~still & can_rest & (np.abs(rates) <= _REST * resolution.rate)
        if landed.any():
            still |= landed
            guess, is_ahead = guessed(state), False
            continue
        if is_ahead or not guess.pieces:
            return settled, a
        # On the border of two pieces, the motion chooses.
        before, guess, is_ahead = guess, guessed(_ahead(settled, a, resolution)), True
        if [piece.key for piece in before.pieces] == [piece.key for piece in guess.pieces]:
            return settled, a


def _elements(
    instant: Instants, state: State, still: NDArray[np.bool_], resolution: Resolution
) -> tuple[tuple[ForceElement, ...], tuple[ForceElement, ...]]:
    """A mode's `elements` and `backward`. A resistance at rest is taken as it begins to slip."""
    system = instant.system
    elements = list(system.elements_at(state.t, state.q, state.v))
    backward = elements[: len(system.resistances)]
    resting = [i for i, each in enumerate(backward) if still[i] and pieces_of((each,))]
    for i in resting:
        way = instant.response(instant.jacobian.directions(np.array([i])))[0, 0]
        slip = 100 * _REST * resolution.rate * _unit(way)
        elements[i] = system.elements_at(state.t, state.q, state.v + slip)[i]
        backward[i] = system.elements_at(state.t, state.q, state.v - slip)[i]
    return tuple(elements), tuple(backward) if resting else ()


def _ahead(state: State, a: Array, resolution: Resolution) -> State:
    """The positions and the velocities, each moved on by its resolution."""
    v = state.v + resolution.rate * _unit(a)
    return replace(state, q=state.q + resolution.position * _unit(v), v=v)


def _unit(x: Array) -> Array:
    return x / max(float(np.abs(x).max()), np.finfo(float).tiny)


def _in_mode(system: System, state: State, mode: Mode) -> State:
    same = np.array_equal(mode.holding, state.mode.holding)
    spaces = state.spaces if same else NullSpaces.at(system, mode, state.q)
    return replace(state, mode=mode, spaces=spaces)


def _fitted(system: System, state: State) -> tuple[State, Instants]:
    instant = Instants.of(system, state.mode, np.array([state.t]), state.q[None], state.spaces)
    return replace(state, v=instant.velocities(state.v[None])[0]), instant


def _sides(touches: NDArray[np.bool_]) -> Array:
    sides: Array = 1.0 * touches[1] - touches[0]
    return sides


def _stop(system: System, state: State, contact: int) -> tuple[Stop, float]:
    """And its measure, in SI."""
    return system.stops[system.names[contact]], system.measured(state.q)[system.contacts[contact]]


def _pressed_through(system: System, state: State, contact: int) -> str:
    model, (stop, value) = system.model, _stop(system, state, contact)
    cause = f"It cannot give way to {listing(model.drivers)}: change that motion, or move the stop."
    return f"{reaches_stop(model, stop, state.t, value)} {cause}"
