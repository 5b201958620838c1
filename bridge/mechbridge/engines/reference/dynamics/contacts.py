"""Resistances, friction, stops and cams in free motion: the laws that may hold a measure still.

Each pushes its measure down by its *share*, which lies between two bounds. At its *sense* 1 the
measure rises, or a limit is open, and the share is the upper bound. At -1 it is the lower one. At 0
the measure is held, by whatever share that takes.

    resistance   from -1 to 1, of its size
    friction     from -size to size, which follows the reactions
    limit        from minus infinity to 0, on its gap
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mechbridge.arrays import Array
from mechbridge.expression import TimeFunction
from mechbridge.geometry.measures import Measure
from mechbridge.geometry.sums import Sum, Term, terms_of
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.mechanics.resistance import resistances
from mechbridge.model import Model
from mechbridge.model.laws import Resistance
from mechbridge.model.parts import Driver, ForceElement

# In scaled units: an acceleration, or a response to a force, below this is rounding.
STILL = 1e-8
# And a rate below this is rest.
AT_REST = 1e-7
_SWEEPS = 2000


class Contact(NamedTuple):
    """A limit is one side of a stop, or a cam's `row`. Its gap is `sign` * (measure - `limit`)."""

    name: str
    measure: Measure
    limit: float = 0.0
    sign: float = 1.0
    restitution: float | None = None
    row: int | None = None


class Contacts(MeasureSet):
    """Their measures, each times its sign."""

    def __init__(self, model: Model) -> None:
        given, rubbing = resistances(model), frictions(model)
        self.each = [*(Contact(x.name, x.measure) for x in given + rubbing), *_limits(model)]
        signed = (x.measure if x.sign > 0 else Sum((Term(-1.0, x.measure),)) for x in self.each)
        super().__init__(coordinates_of(model), list(signed))
        kinds = np.searchsorted([len(given), len(given + rubbing)], range(self.count), "right")
        self.is_resistance, self.is_friction, self.is_limit = (kinds == k for k in range(3))
        self.restitutions = np.array([x.restitution or 0.0 for x in self.each])
        self._offsets = np.array([x.sign * x.limit for x in self.each])
        self.cams = {i: x.row for i, x in enumerate(self.each) if x.row is not None}
        # A cam's force reaches the engine in parts, along the coordinates of its two bodies.
        bodies = {body for i in self.cams for body in self.each[i].measure.bodies}
        holdable = self.coordinates.holdable() if bodies else {}
        parts = {f"{name}.contact": x for name, x in holdable.items() if x.tip.body in bodies}
        self._parts = MeasureSet(self.coordinates, list(parts.values()))
        pushed = {stop.name: stop.measure for stop in model.stops} | parts
        unit = Resistance(TimeFunction.ramp(1.0))
        # The resistances of size one through which an adapter feels the limits.
        self.unit_loads = tuple(ForceElement(name, x, unit) for name, x in pushed.items())
        self.names = [*(x.name for x in given + rubbing), *pushed]
        signs = [[x.sign * (x.name == n and x.row is None) for n in self.names] for x in self.each]
        self._signs = np.reshape(signs, (self.count, len(self.names)))

    def gaps(self, q: Array) -> Array:
        """A limit's. For the others it is the measure itself."""
        gaps: Array = self.values(q) - self._offsets
        return gaps

    def rates(self, q: Array, q_dot: Array) -> Array:
        return self.jacobian(q) @ q_dot

    def accelerations(self, q: Array, q_dot: Array, q_ddot: Array) -> Array:
        return self.jacobian(q) @ q_ddot - self.gamma(q, q_dot)

    def to_adapter(self, q: Array) -> Array:
        """The shares times this matrix are the senses of `names` that an adapter takes."""
        if not self.cams:
            return self._signs
        matrix, cams = self._signs.copy(), list(self.cams)
        parts = np.linalg.lstsq(self._parts.jacobian(q).T, self.jacobian(q)[cams].T)[0]
        matrix[cams, -len(parts) :] = parts.T
        return matrix

    def bounds(self, senses: Array, sizes: Array) -> tuple[Array, Array]:
        """Of each share, given the sizes of the frictions."""
        high = 1.0 * self.is_resistance
        high[self.is_friction] = sizes
        low = np.where(self.is_limit, -np.inf, -high)
        return np.where(senses > 0, high, low), np.where(senses < 0, low, high)

    def brake(self, index: int, q: Array) -> Driver:
        """A driver that keeps a stuck resistance where it is, or a stop closed."""
        held = self.each[index]
        value = held.limit if self.is_limit[index] else float(self.values(q)[index])
        return Driver.holding(f"{held.name}.brake", held.measure, value)


def opened(model: Model) -> Model:
    """The model without its stops, and with every follower off its cam."""
    cams = {row.owner for row in model.one_sided.values()}
    if not (cams or model.stops):
        return model
    return replace(model, joints={n: x for n, x in model.joints.items() if n not in cams}, stops=())


def settle(unresisted: Array, relief: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The shares within their bounds, and what is then left: `unresisted - relief @ shares`.

    That is accelerations, or in an impact, rates. Each contact in turn cancels its own as far as
    it can, until none changes: the projected Gauss-Seidel method.
    """
    shares = np.clip(0.0, low, high)
    for _ in range(_SWEEPS):
        before = shares.copy()
        for i in np.flatnonzero(low < high).tolist():
            left = unresisted[i] - relief[i] @ shares
            if relief[i, i] > STILL:
                shares[i] = min(max(shares[i] + left / relief[i, i], low[i]), high[i])
            else:
                # The drivers alone decide this coordinate, so no push of a limit helps.
                bound = high[i] if left > 0 else low[i]
                shares[i] = bound if abs(left) > STILL and math.isfinite(bound) else 0.0
        if not np.abs(shares - before).max() > 1e-13 * max(1.0, np.abs(shares).max()):
            break
        if (within := (low < shares) & (shares < high)).sum() > 1:
            # Sweeps alone are slow where two contacts act nearly alike.
            lefts = (unresisted - relief @ shares)[within]
            exact = shares.copy()
            exact[within] += np.linalg.lstsq(relief[np.ix_(within, within)], lefts, 1e-10)[0]
            excess = np.abs(exact - exact.clip(low, high)) / (np.abs(exact - shares) + 1e-300)
            shares = (exact + excess.max() * (shares - exact)).clip(low, high)
    return shares, unresisted - relief @ shares


def _limits(model: Model) -> Iterator[Contact]:
    for stop in model.stops:
        for limit, sign in ((stop.low, 1.0), (stop.high, -1.0)):
            if math.isfinite(limit):
                yield Contact(stop.name, stop.measure, limit, sign, stop.restitution)
    for i, row in model.one_sided.items():
        ((_, measure),) = terms_of(row.measure)
        yield Contact(row.owner, measure, row.value, 1.0, row.restitution, i)
