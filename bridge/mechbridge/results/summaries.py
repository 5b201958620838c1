"""Single numbers that sum up a channel over a run."""

from collections.abc import Callable

import numpy as np

from mechbridge.arrays import Array
from mechbridge.units import Quantity


def _mean(t: Array, values: Array) -> float:
    """Over time, so that the two ends of a cycle count as one sample."""
    return float(np.trapezoid(values, t) / (t[-1] - t[0]) if t.size > 1 else values[0])


MEASURES: dict[str, Callable[[Array, Array], float]] = {
    "min": lambda t, values: float(values.min()),
    "max": lambda t, values: float(values.max()),
    "range": lambda t, values: float(np.ptp(values)),
    "peak": lambda t, values: float(np.abs(values).max()),
    "mean": _mean,
    "rms": lambda t, values: _mean(t, values * values) ** 0.5,
}


def measure(name: str, t: Array, values: Array, quantity: Quantity | None = None) -> float:
    """Samples without a value are left out. But a force that stays open may have any size."""
    known = ~np.isnan(values)
    if quantity in (Quantity.FORCE, Quantity.TORQUE) and (~known[:-1] & ~known[1:]).any():
        return float("nan")
    if not known.all():
        t, values = t[known], values[known]
    return MEASURES[name](t, values) + 0.0 if t.size else float("nan")
