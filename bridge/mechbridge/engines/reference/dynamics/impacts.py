"""From the velocities before an impact to those after it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array
from mechbridge.engines.reference.dynamics.contacts import AT_REST
from mechbridge.engines.reference.dynamics.free_system import FreeSystem, Instant
from mechbridge.mechanics.limits_reached import TOUCHING


class Struck(NamedTuple):
    instant: Instant
    # By contact.
    impulses: Array
    # A limit that the drivers pass, whatever its impulse.
    obstacle: int | None = None


def after_jump(system: FreeSystem, instant: Instant) -> Instant:
    """A driver's velocity has jumped. The limits are left open, to be struck next."""
    balance, contacts = system.balance_at(instant), system.contacts
    q_dot = balance.after_jump(instant.q_dot) if balance else instant.q_dot
    senses = np.where(contacts.is_limit, 1.0, np.sign(contacts.rates(instant.q, q_dot)))
    return replace(instant, q_dot=q_dot, senses=senses)


def strike(system: FreeSystem, instant: Instant, slow: float) -> Struck:
    """Newton's law, at all the limits that touch. One that would part slower than `slow` closes."""
    contacts, impulses = system.contacts, np.zeros(instant.senses.size)
    closed = contacts.is_limit & (instant.senses == 0)
    if not contacts.is_limit.any():
        return Struck(instant, impulses)
    if not (touching := closed | contacts.is_limit & (contacts.gaps(instant.q) < TOUCHING)).any():
        return Struck(instant, impulses)
    instant = _seated(system, instant, touching, closed)
    q_dot, before = instant.q_dot, contacts.rates(instant.q, instant.q_dot)
    if before[touching].min() < -AT_REST and (balance := system.balance_at(instant)):
        rebounds = -contacts.restitutions * before
        q_dot, impulses, blocked = balance.after_impact(touching, rebounds * (rebounds > slow))
        if blocked.any():
            # Between opposed stops with no play, nothing can rebound.
            q_dot, impulses, blocked = balance.after_impact(touching, 0 * rebounds)
        if blocked.any():
            return Struck(instant, impulses, int(blocked.argmax()))
    after = contacts.rates(instant.q, q_dot)
    senses = np.where(np.abs(after - before) > AT_REST, np.sign(after), instant.senses)
    closed = touching & (after < slow)
    instant = Instant(instant.t, instant.q, q_dot, np.where(contacts.is_limit, ~closed, senses))
    # So slow an approach may be only the integrator's error.
    impulses = np.where(before[touching].min() < -slow, impulses, 0.0)
    return Struck(_seated(system, instant, touching, closed), impulses)


def _seated(
    system: FreeSystem, instant: Instant, touching: NDArray[np.bool_], closed: NDArray[np.bool_]
) -> Instant:
    """Rid the touching limits' gaps, and the closed ones' rates, of the integrator's error."""
    constraints, contacts = system.constraints, system.contacts
    (values, rates, _), q = constraints.drive(instant.t), instant.q

    def least_change(limits: NDArray[np.bool_], misfits: Array) -> Array:
        jacobian = np.vstack([constraints.jacobian(q), contacts.jacobian(q)[limits]])
        return np.asarray(np.linalg.lstsq(jacobian, -misfits, 1e-6)[0])

    for _ in range(2):
        misfits = np.append(constraints.phi(q, values), contacts.gaps(q)[touching])
        q = q + least_change(touching, misfits)
    slips = constraints.jacobian(q) @ instant.q_dot - constraints.nu(rates)
    slips = np.append(slips, contacts.rates(q, instant.q_dot)[closed])
    return replace(instant, q=q, q_dot=instant.q_dot + least_change(closed, slips))
