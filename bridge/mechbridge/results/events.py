"""Impacts as text, as the terminal and the reports show them."""

import math
from collections import Counter
from collections.abc import Iterable

from mechbridge.errors import listing
from mechbridge.model import Model
from mechbridge.results.results import Event, Results
from mechbridge.units import Quantity, Units

EVENT_HEADINGS = ("impact on", "unit", "t [s]", "impulse")
# Ever smaller bounces may be hundreds.
_MOST_ROWS = 8


def struck_with(model: Model | None, name: str) -> Quantity:
    """The force or the torque whose impulse the impacts on a stop or a cam have."""
    stops = (stop for stop in (model.stops if model else ()) if stop.name == name)
    return next((stop.measure.quantity.effort for stop in stops), Quantity.FORCE)


def event_rows(results: Results, units: Units) -> list[tuple[str, str, str, str]]:
    """Of the first few. Redundant stops leave their impulses open."""
    return [
        (
            x.name,
            f"{units.label(effort)}*s",
            f"{x.time:.8g}",
            "none" if math.isnan(x.impulse) else f"{x.impulse / units.size(effort):.6g}",
        )
        for x in results.events[:_MOST_ROWS]
        for effort in [struck_with(results.model, x.name)]
    ]


def tally(events: Iterable[Event]) -> str:
    """Such as "12 on floor and 1 on wall"."""
    return listing(f"{n:,} on {name}" for name, n in Counter(x.name for x in events).items())
