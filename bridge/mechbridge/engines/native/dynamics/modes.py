"""Which mode fits a state, and for how long.

The contacts at rest supply, within their bounds, the forces that leave the least acceleration. One
whose coordinate accelerates even so begins to slip, or leaves its stop.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.crossings import first_crossing
from mechbridge.engines.native.dynamics.equations_of_motion import Mode, System
from mechbridge.engines.native.dynamics.instants import LEVERAGE, Balance, Instants
from mechbridge.engines.native.dynamics.normal_forces import NormalForces, separations
from mechbridge.engines.native.dynamics.pseudo_inverse import NullSpaces
from mechbridge.engines.native.dynamics.radau import State, Step
from mechbridge.engines.native.dynamics.resolution import Resolution
from mechbridge.mechanics.limits_reached import slot_margin

# An acceleration below this fraction of the largest is rounding.
_STILL = 1e-10

# Margins by time, from the times and their q and v; and their allowances for rounding.
_Watch = tuple[Callable[[Array, Array, Array], Array], Array]


def choose_mode(system: System, state: State) -> Mode | None:
    """From a state whose mode says what is at rest, and holds nothing. None if friction jams."""
    mode, resting = state.mode, np.flatnonzero(state.mode.senses == 0)
    if not resting.size:
        return mode
    senses, holding, v = mode.senses.copy(), mode.holding.copy(), state.v[None]
    unheld = Instants.of(system, mode, np.array([state.t]), state.q[None], state.spaces)
    balance = unheld.balance(v, resting)
    starting = _reserves(system, balance, v)[1][0, -resting.size :]
    if np.isnan(starting).any():
        return None
    # Half of what ends a step, so that rounding cannot undo it. Those geared to it start with it.
    if (fastest := np.abs(starting).max()) > _STILL / 2:
        senses[resting] = np.sign(starting) * (np.abs(starting) > LEVERAGE * fastest)
    levers = unheld.jacobian.directions(resting)[:, 0] @ unheld.jacobian.free[0]
    for i in np.argsort(-balance.sizes[0, -resting.size :], kind="stable"):
        if not senses[resting[i]] and (leverage := np.linalg.norm(levers[i])) > LEVERAGE:
            holding[resting[i]] = True
            levers -= np.outer(levers @ levers[i], levers[i]) / leverage**2
    elements, backward = list(mode.elements), list(mode.backward)
    for i in np.flatnonzero(senses[: len(backward)]):
        elements[i] = backward[i] = elements[i] if senses[i] > 0 else backward[i]
    sides = mode.sides * (senses == 0)
    return Mode(senses, holding, mode.places, sides, tuple(elements), tuple(backward))


def next_change(system: System, step: Step, last: float, resolution: Resolution) -> float | None:
    """The first time in a step, up to `last`, at which its mode no longer fits."""
    change = None
    # The dearest comes last, when the others may have shortened its search.
    for kind in _watch_rates, _watch_gaps, _watch_slots, _watch_pieces, _watch_forces:
        watch = kind(system, step.start, resolution)
        if watch[1].size and (found := _first_change(step, last, watch)) is not None:
            change = last = found
    return change


def unshared(instants: Instants, v: Array, multipliers: Array) -> NDArray[np.bool_]:
    """By sample and row: multipliers that depend on how contacts at rest share one load."""
    mode, system, jacobian = instants.mode, instants.system, instants.jacobian
    unknown = np.zeros(multipliers.shape, bool)
    idle = np.flatnonzero((mode.senses == 0) & ~mode.holding)
    if not (mode.holding.any() and idle.size):
        return unknown
    sizes = np.maximum(instants.sizes(v, mode.elements), instants.sizes(v, mode.backward))
    if system.frictions.size:
        sizes[:, system.frictions] = NormalForces(jacobian, instants.q).sizes(multipliers)[0]
    sharing = sizes > 1e-12 * np.abs(multipliers).max(axis=1, keepdims=True)
    for i, direction in zip(idle, jacobian.directions(idle), strict=True):
        relieved = np.abs(jacobian.multipliers(direction)) > LEVERAGE
        shares = relieved[:, system.contacts].any(axis=1) & sharing[:, i]
        relieved[:, system.contacts[i]] = True
        unknown |= relieved & shares[:, None]
    if system.separating:
        pushed = np.abs(separations(jacobian)) > LEVERAGE
        unknown |= (unknown[:, None, system.separating] @ pushed)[:, 0]
    return unknown


def _first_change(step: Step, last: float, watch: _Watch) -> float | None:
    margins, allowances = watch
    return first_crossing(lambda t: margins(t, *step.at(t)[:2]), allowances, step.start.t, last)


def _watch_rates(system: System, start: State, resolution: Resolution) -> _Watch:
    """What slips must keep its sense. A stop that touches and holds nothing must not be passed."""
    mode = start.mode
    ways = np.where(system.is_stop, -mode.sides * ~mode.holding, mode.senses)
    watched = np.flatnonzero(ways)

    def margins(t: Array, q: Array, v: Array) -> Array:
        return (ways * system.rates(q, v))[:, watched]

    return margins, np.full(watched.size, resolution.rate)


def _watch_gaps(system: System, start: State, resolution: Resolution) -> _Watch:
    gaps = system.gaps(start.q)
    watched = np.isfinite(gaps) & (start.mode.senses != 0)
    # Counted from zero, an overlap by rounding would add to the height of every bounce.
    overlaps = np.minimum(gaps[watched], 0)

    def margins(t: Array, q: Array, v: Array) -> Array:
        left: Array = system.gaps(q)[:, watched] - overlaps
        return left

    return margins, np.full(overlaps.size, resolution.position)


def _watch_slots(system: System, start: State, resolution: Resolution) -> _Watch:
    slots = system.model.slots.values()

    def margins(t: Array, q: Array, v: Array) -> Array:
        return np.column_stack([slot_margin(slot, system.seen(q, v)) for slot in slots])

    return margins, np.full(len(slots), resolution.position)


def _watch_pieces(system: System, start: State, resolution: Resolution) -> _Watch:
    pieces, allowances = start.mode.pieces, [np.empty(0)]
    for piece in pieces:
        motions = system.seen(start.q, start.v)
        errors = piece.errors(start.t, motions, resolution.of_sensors(system.model, piece))
        allowances.append(2 * errors - np.fmin(piece.margins(start.t, motions), 0))

    def margins(t: Array, q: Array, v: Array) -> Array:
        motions = system.seen(q, v)
        return np.column_stack([x + 0 * t for piece in pieces for x in piece.margins(t, motions)])

    return margins, np.concatenate(allowances)


def _watch_forces(system: System, start: State, resolution: Resolution) -> _Watch:
    """What rests must stay within its bounds."""
    resting = np.flatnonzero(start.mode.senses == 0)
    unheld, nearby = start.mode.released(), start.spaces
    if start.mode.holding.any():
        nearby = NullSpaces.at(system, unheld, start.q)

    def margins(t: Array, q: Array, v: Array) -> Array:
        balance = Instants.of(system, unheld, t, q, nearby).balance(v, resting)
        reserve, starting = _reserves(system, balance, v)
        return np.nan_to_num(_STILL + reserve - np.abs(starting), nan=-1.0)[:, -resting.size :]

    return margins, np.full(resting.size, _STILL / 10)


def _reserves(system: System, balance: Balance, v: Array) -> tuple[Array, Array]:
    """The acceleration that each could still hold back, and that it fails to, over the largest."""
    _, problem, forces, sizes, a = balance
    room = np.minimum(problem.upper * sizes - forces, forces - problem.lower * sizes).clip(0)
    scale = np.abs(a).max(axis=1) + (v * v).max(axis=1) + system.model.run.duration**-2
    reserve = room * np.einsum("sii->si", problem.matrix)
    return reserve / scale[:, None], problem.left(forces) / scale[:, None]
