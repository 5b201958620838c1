"""What a driven run must watch between its samples: stops, jams and cams that would pull.

An engine gives its own margins, which are negative once something has happened. The search and the
wording are the same for all.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.errors import AssemblyError, Problem, listing
from mechbridge.geometry.measures import CamContact, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.model import Model
from mechbridge.model.laws import motion_functions_of
from mechbridge.model.parts import Stop

# In radians or sizes: how far a body may move between two looks, and may pass a stop by rounding.
STRIDE, TOUCHING = 0.05, 1e-9
_MOST_LOOKS = 2_000_000


def looks(times: Array, speeds: Array) -> Array:
    """`times`, with more between them where the fastest body moves more than a stride."""
    travel = np.diff(times) * np.fmax(speeds[:-1], speeds[1:]) / STRIDE
    counts = np.ceil(np.nan_to_num(travel).clip(1, _MOST_LOOKS / times.size)).astype(int)
    places = np.append(0, np.cumsum(counts))
    return np.interp(np.arange(places[-1] + 1), places, times)


def first_negative(margin: Callable[[Array], Array], times: Array, cuts: int = 16) -> float | None:
    """When a margin first falls below zero. Each round of the search asks for `cuts` times.

    It may dip below zero between two looks, so every low point that could is searched too.
    """
    values = margin(times)
    end = int(np.append(values < 0, True).argmax())
    if end == 0:
        return float(times[0])
    padded = np.concatenate([values[1:2], values, values[-2:-1]]) if times.size > 1 else values
    before, middle, after = padded[:-2], padded[1:-1], padded[2:]
    dips = (middle <= np.minimum(before, after)) & (middle < before + after - 2 * middle)
    lows: list[int] = np.flatnonzero(dips[:end]).tolist()
    brackets = [(max(i - 1, 0), min(i + 1, times.size - 1)) for i in lows]
    for early, late in brackets + [(end - 1, end)] * (end < times.size):
        if (found := _narrowed(margin, times[early], times[late], cuts)) is not None:
            return found
    return None


def _narrowed(
    margin: Callable[[Array], Array], early: float, late: float, cuts: int
) -> float | None:
    """Close in on the first negative margin, or while there is none, on the least."""
    finest = 1e-10 * (late - early) + 4 * np.spacing(max(abs(early), abs(late)))
    while True:
        times = np.linspace(early, late, cuts + 1)
        values = margin(times)
        if (values < 0).any():
            first = max(int((values < 0).argmax()), 1)
            early, late = times[first - 1], times[first]
            if late - early < finest:
                return float(late)
            continue
        least = int(np.argmin(np.nan_to_num(values, nan=np.inf)))
        near = slice(max(least - 1, 0), least + 2)
        early, late = times[near][[0, -1]]
        if not values[least] < np.ptp(values[near]) or late - early < finest:
            return None


def stop_margin(model: Model, stop: Stop, motions: Motions) -> Reals:
    value = Measurement.of(stop.measure, motions).value
    gap = np.minimum(value - stop.low, stop.high - value)
    return gap / model.scale_of(stop.measure.quantity) + TOUCHING


def starts_beyond(model: Model, stop: Stop, value: float) -> AssemblyError:
    """`value` is its measure's, in SI."""
    message = (
        f"the mechanism starts beyond the stop {_limit(model, stop, value)}, at "
        f"{model.units.show(value, stop.measure.quantity, 6)}. Start it within, or move the stop."
    )
    return AssemblyError(str(Problem(message, model.source)))


def reaches_stop(model: Model, stop: Stop, t: float, value: float) -> str:
    """At the start it raises `starts_beyond`."""
    if t <= model.run.start:
        raise starts_beyond(model, stop, value)
    message = f"the mechanism reaches the stop {_limit(model, stop, value)} {_when(model, t)}."
    return str(Problem(message, model.source))


def _limit(model: Model, stop: Stop, value: float) -> str:
    key, limit = min(("min", stop.low), ("max", stop.high), key=lambda x: abs(x[1] - value))
    return f"{stop.name} ({key} = {model.units.show(limit, stop.measure.quantity, 6)})"


def slot_margin(slot: CamContact, motions: Motions) -> Reals:
    """What is left of a curved slot to its nearer end, as a fraction of its parameter's range."""
    s, profile = Measurement.of(slot, motions).contact.parameter, slot.profile
    return np.minimum(s - profile.start, profile.end - s) / (profile.end - profile.start) + TOUCHING


def leaves_slot(model: Model, name: str, t: float) -> str:
    """At the start it is an AssemblyError."""
    point = model.slots[name].tip.point
    if t <= model.run.start:
        message = f"{point} starts beyond an end of the slot {name}. Lengthen the slot."
        raise AssemblyError(str(Problem(message, model.source)))
    message = f"the mechanism locks {_when(model, t)}: {point} reaches an end of the slot {name}."
    return str(Problem(message, model.source))


def jams(model: Model, names: Sequence[str], t: float) -> str:
    message = (
        f"friction jams the mechanism {_when(model, t)}: in {listing(names)} it grows with the "
        "normal force faster than any effort can overcome it. Lower the coefficient, lengthen the "
        "slider, or push more nearly along the motion."
    )
    return str(Problem(message, model.source))


def pulls(model: Model, cam: str, t: float) -> str:
    return (
        f"The contact force of {cam} turns to a pull {_when(model, t)}. A real follower would lift "
        "off there: slow the cam, or strengthen the spring."
    )


def _when(model: Model, t: float) -> str:
    shown = [
        f"{name} = {model.units.show(driver.motion(t), driver.quantity, 5)}"
        for name, driver in model.drivers.items()
    ]
    return f"at t = {t:.7g} s" + (f" ({', '.join(shown[:4])})" if shown else "")


def undefined_load(model: Model, t: float, motions: Motions, when: str) -> str:
    """A sentence on a load that has no value in this motion, if there is one."""
    for element in model.force_elements:
        for size in motion_functions_of(element.law):
            if not np.isfinite(size(t, motions)):
                fault = (
                    size.table_fault(size.variables(t, motions)) or "keep the motion from there."
                )
                return f"the load {element.load} is undefined {when}: {fault}"
    return ""
