"""Swinging an input that cannot turn fully between its limits."""

import math

from mechbridge.engines.driver_ranges import driver_ranges
from mechbridge.errors import InputError, Problem, listing
from mechbridge.model import Model
from mechbridge.model.driver_types import motion_key
from mechbridge.model.model import with_entries

# The fraction of the swing that is used. At a limit itself the mechanism locks.
_NEARLY = 1 - 1e-4


def rocked(model: Model) -> Model:
    """The model whose one driver swings to both limits and back to its start, in the same run."""
    if len(model.drivers) != 1:
        found = f"has {listing(model.drivers)}" if model.drivers else "has none"
        message = f"rocking needs exactly one driver, but the model {found}. Animate it as it is."
        raise InputError(Problem(message, model.source))
    ((name, driver),) = model.drivers.items()
    low, high = (end.value for end in driver_ranges(model)[name])
    if not 0 < high - low < math.inf:
        message = f"{name} has no two limits to rock between. Animate the model as it is."
        raise InputError(Problem(message, model.source))
    run, unit = model.run, model.units.size(driver.quantity)
    start, rate, _ = driver.motion.jet(run.start)
    middle = float(low + high) / 2
    swing = max(_NEARLY * float(high - low) / 2, abs(start - middle))
    phase = math.asin((start - middle) / swing)
    turns = f"{-1 if rate < 0 else 1}*(t - {run.start!r})/{run.duration!r}"
    motion = f"{middle / unit!r} + {swing / unit!r}*sin({phase!r} + 2*pi*{turns})"
    entry = model.document["drivers"][name]
    return with_entries(model, "drivers", {name: {**entry, motion_key(entry): motion}})
