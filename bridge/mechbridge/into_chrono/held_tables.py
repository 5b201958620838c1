"""Tables of measured values in a time loop that is the user's, and may run past their ends."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mechbridge.expression import TIME, Node, TimeFunction
from mechbridge.model import Model
from mechbridge.model.laws import functions_of

# As a fraction of the run. A table may end a hair before the run does, and a sum of steps after it.
_SLACK = 1e-8


def hold_tables(model: Model) -> Model:
    """The model with each table at its last value from its end on. A cubic would run away."""

    def held(part: Any) -> Any:
        return replace(part, **{key: _held(table, model) for key, table in _tables(part)})

    drivers = {name: held(driver) for name, driver in model.drivers.items()}
    elements = tuple(replace(each, law=held(each.law)) for each in model.force_elements)
    return replace(model, drivers=drivers, force_elements=elements)


def table_ends(model: Model) -> dict[str, float]:
    """From when on each driver or load that has a table is held."""
    ends: dict[str, float] = {}
    for name, part in (*model.drivers.items(), *((x.load, x.law) for x in model.force_elements)):
        for _, table in _tables(part):
            ends[name] = min(ends.get(name, np.inf), _end(table, model))
    return ends


def table_notes(model: Model) -> list[str]:
    return [
        f"The table of {name} ends at t = {end:.6g} s. After that it holds its last value."
        for name, end in table_ends(model).items()
    ]


def _tables(part: Any) -> Iterator[tuple[str, Any]]:
    for key, value in functions_of(part).items():
        if value.tree.spline is not None and not value.tree.table:
            yield key, value.tree.spline


def _end(table: Any, model: Model) -> float:
    return float(table.x[-1] + _SLACK * model.run.duration)


def _held(table: Any, model: Model) -> TimeFunction:
    from scipy.interpolate import PPoly

    end = _end(table, model)
    pieces = np.column_stack([table.c, np.zeros(len(table.c))])
    pieces[-1, -1] = table(end)
    knots = np.r_[table.x[:-1], end, end + model.run.duration]
    return TimeFunction(Node("spline", (TIME,), spline=PPoly(pieces, knots)))
