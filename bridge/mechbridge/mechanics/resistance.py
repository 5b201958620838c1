"""The direction of the motion that a resistance opposes."""

from functools import reduce
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.geometry.measures import Measure, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.constraints import Constraints
from mechbridge.model import Model
from mechbridge.model.laws import Resistance
from mechbridge.model.parts import ForceElement

# A rate below this fraction of the fastest body's is rounding, and gives a resistance no direction.
_STANDSTILL = 1e-9
# The fraction of the run after which the drivers' rates show the motion that is about to begin.
_SOON = 1e-6


def resistances(model: Model) -> list[ForceElement]:
    return [element for element in model.force_elements if isinstance(element.law, Resistance)]


def sense(
    model: Model, measure: Measure, t: Reals, motions: Motions, *, static: bool = False
) -> Reals:
    """1, -1, or 0 at a standstill. With `static`, a motion that is about to begin counts too."""
    speed = np.maximum(fastest(model, motions), 1 / model.run.duration)
    senses = np.sign(_beyond_rounding(_rate(model, measure, motions), speed))
    if not (static and model.drivers) or senses.all():
        return senses
    constraints, times = Constraints(model), np.atleast_1d(t)
    poses = np.broadcast_to(constraints.coordinates.of(motions)[0], (times.size, constraints.size))
    senses = senses + np.zeros(times.size)
    rates = np.nan_to_num(constraints.drive(times + _SOON * model.run.duration)[1])
    for i in np.flatnonzero((senses == 0) & rates.any(axis=1)):
        senses[i] = _coming_sense(constraints, measure, poses[i], rates[i])
    return senses.reshape(np.shape(t))[()]


def _coming_sense(constraints: Constraints, measure: Measure, q: Array, rates: Array) -> float:
    """From the pose `q`, for the drivers' `rates` a moment later, however small those are."""
    model = constraints.model
    inverse = np.linalg.pinv(constraints.scaled_jacobian(q))
    inverse *= constraints.coordinates.scales[:, None] / constraints.row_scales
    # Driver by driver, or the rounding of a fast one would hide one that only begins.
    by_driver = constraints.nu(np.diag(rates)) @ inverse.T
    alone = constraints.coordinates.motions(q, by_driver, 0 * by_driver)
    parts = _beyond_rounding(_rate(model, measure, alone), fastest(model, alone))
    rate = _beyond_rounding(parts.sum(), np.abs(parts).sum())
    # At a dead centre the motion begins only as the pose changes.
    q_dot = by_driver.sum(axis=0)
    steady = constraints.coordinates.motions(q, q_dot, inverse @ constraints.gamma(q, q_dot))
    acceleration = Measurement.of(measure, steady).acceleration / model.scale_of(measure.quantity)
    acceleration = _beyond_rounding(acceleration, fastest(model, steady) ** 2)
    return float(np.sign(rate + acceleration * _SOON * model.run.duration))


def _rate(model: Model, measure: Measure, motions: Motions) -> Reals:
    """In radians or sizes of the model."""
    return Measurement.of(measure, motions).rate / model.scale_of(measure.quantity)


def fastest(model: Model, motions: Motions) -> Reals:
    """The speed of the fastest body, in radians or sizes."""
    speeds = (abs(m.omega) + abs(m.velocity) / model.size for m in motions.values())
    return reduce(np.maximum, speeds)


def _beyond_rounding(rate: Reals, scale: Reals) -> Any:
    return rate * (abs(rate) > _STANDSTILL * scale)
