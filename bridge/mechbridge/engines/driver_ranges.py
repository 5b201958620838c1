"""How far each driver can go, the others being held, and what ends its range."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mechbridge.engines.native import NativeEngine, driver_limits
from mechbridge.errors import LockUpError
from mechbridge.expression import TimeFunction
from mechbridge.geometry.measures import Distance, Measure, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.sums import Sum
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.mechanics.limits_reached import stop_margin
from mechbridge.model import Model
from mechbridge.units import Quantity

# The least and the most turns that an angle is tried for, and the sizes for a length.
_TURNS, _MOST_TURNS, _LENGTHS = 2, 200, 100
# The part of the way that is tried first. At its very end a distance may have no direction, and a
# pin that has left its slot may be infinitely far off.
_NEARLY_ALL = 0.99


class End(NamedTuple):
    """One end of a range: at a `stop` or a lock, or infinite if none lies within `tried`."""

    value: float
    stop: str = ""
    tried: float = _TURNS * math.tau


def driver_ranges(model: Model) -> dict[str, tuple[End, End]]:
    """The low end and the high one. Friction, which depends on the loads, is left out."""
    model = without_loads(model)
    # Only a run meets a stop or a slot's end, or a lock that lies many turns away.
    needs_run = model.stops or model.slots or any(isinstance(x.measure, Sum) for x in model.rows)
    return {
        name: (_end(model, name, low, -1), _end(model, name, high, 1))
        if needs_run and low < high
        else (End(low), End(high))
        for name, (low, high) in driver_limits(model).items()
    }


def without_loads(model: Model) -> Model:
    """It has the same driven motion, and no friction to jam it."""
    return replace(with_idle_spins_held(model), force_elements=(), initial={})


def unit_motion(model: Model, driver: str) -> Motions:
    """At the start, with one driver moving at a unit rate and the others held."""
    return _motions(_ramped(replace(without_loads(model), stops=()), driver, 1.0), model.run.start)


def _end(model: Model, name: str, lock: float, side: int) -> End:
    run, driver = model.run, model.drivers[name]
    start = float(driver.motion(run.start))
    if math.isfinite(lock):
        if not (model.stops or model.slots):
            return End(lock)
        reach = abs(lock - start)
    elif driver.quantity is Quantity.ANGLE:
        reach = math.tau * min(math.ceil(max(_turns(model, name)) - 1e-6), _MOST_TURNS)
    else:
        reach = _LENGTHS * model.size
    ramped = _ramped(model, name, side * reach / run.duration)
    try:
        if math.isfinite(lock):
            _motions(ramped, run.start + _NEARLY_ALL * run.duration)
        if lock or type(driver.measure) is not Distance:
            _motions(ramped, run.end)
    except LockUpError as ending:
        value = float(ramped.drivers[name].motion(ending.time))
        before = max(run.start, ending.time - 1e-9 * run.duration)
        there = _motions(replace(ramped, stops=()), before) if model.stops else {}
        met = (stop.name for stop in model.stops if stop_margin(model, stop, there) < 1e-5)
        return End(value, next(met, ""))
    return End(lock, tried=reach)


def _turns(model: Model, driver: str) -> Iterator[float]:
    """Enough, at the start's speeds, for each wheel to turn twice and each stop to be passed."""
    motions = unit_motion(model, driver)

    def covering(measure: Measure, way: float) -> float:
        rate = abs(float(Measurement.of(measure, motions).rate))
        return way / rate / math.tau if rate > 1e-9 * model.scale_of(measure.quantity) else 0.0

    yield _TURNS
    for total in (row.measure for row in model.rows if isinstance(row.measure, Sum)):
        for _, each in total.terms:
            yield covering(
                each, _TURNS * (math.tau if each.quantity is Quantity.ANGLE else model.size)
            )
    for stop in model.stops:
        value = float(Measurement.of(stop.measure, motions).value)
        for limit in filter(math.isfinite, (stop.low, stop.high)):
            yield covering(stop.measure, 2 * abs(limit - value))


def _ramped(model: Model, name: str, rate: float) -> Model:
    start = model.run.start
    drivers = {
        other: replace(
            d, motion=TimeFunction.ramp(float(d.motion(start)), rate * (other == name), start)
        )
        for other, d in model.drivers.items()
    }
    return replace(model, drivers=drivers)


def _motions(model: Model, t: float) -> Motions:
    results, coordinates = NativeEngine().solve(model, np.array([t])), coordinates_of(model)
    return coordinates.motions(*(coordinates.read(results, order)[0] for order in range(3)))
