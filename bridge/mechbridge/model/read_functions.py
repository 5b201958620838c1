"""Reading a driver's or a load's function: an expression, or measured values."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.expression import TIME, Node, TimeFunction, constant, variable
from mechbridge.model import keys
from mechbridge.model.entry import Abandoned, Entry
from mechbridge.model.laws import MotionFunction, Size
from mechbridge.model.parts import Run
from mechbridge.model.read_outputs import channels_named, read_formula
from mechbridge.model.read_table_files import read_table_file
from mechbridge.model.read_tables import read_columns
from mechbridge.model.references import Parts
from mechbridge.model.sensors import sensor_named
from mechbridge.units import Quantity


def read_function(
    entry: Entry, key: str, value: Any, quantity: Quantity, run: Run, drawn: float | None = None
) -> TimeFunction:
    unit = entry.size(quantity)
    if isinstance(value, Mapping):
        table = Entry(entry.reading, (*entry.path, key), value)
        if "table" in table or "column" in table:
            table = read_table_file(table, quantity)
        times, values = _read_measured(table, run)
        return TimeFunction.through(times, values * unit)
    extra = {} if drawn is None else {"drawn": constant(drawn / unit)}
    tree = entry.expression(key, value, t=TIME, **extra)
    if tree.is_constant and np.isnan(tree.value):
        raise Abandoned
    return _in_si(tree, unit)


@lru_cache(maxsize=64)
def _in_si(tree: Node, unit: float) -> TimeFunction:
    """One object for one function, so that its derivatives and its scan are made only once."""
    return TimeFunction(tree * unit)


def read_size(
    entry: Entry, key: str, value: Any, quantity: Quantity, run: Run, parts: Parts
) -> Size:
    """A load's function, which may also name positions and velocities, and outputs of those."""
    if not isinstance(value, str):
        return read_function(entry, key, value, quantity, run)
    sensors = {}
    for name, output in channels_named(value, parts.outputs).items():
        if output and name not in parts.sensors():
            entry.abandon(
                key,
                f'the output "{output}" names "{name}", which is no position or velocity. A load '
                "may depend only on those.",
            )
        sensors[variable()] = sensor_named(entry, key, name, parts.sensors())
    in_units = {each.name: x / entry.size(each.quantity) for x, each in sensors.items()}
    tree = read_formula(entry, key, value, parts.outputs, in_units)
    if not sensors:
        return _in_si(tree, entry.size(quantity))
    function = MotionFunction(tree * entry.size(quantity), sensors)
    # A factor of zero may have taken them all out.
    return TimeFunction(function.tree) if sensors.keys().isdisjoint(function.nodes) else function


def _read_measured(entry: Entry, run: Run) -> tuple[Array, Array]:
    entry.allow(keys.TABLE_VALUES.every | keys.TABLE_FILE.every)
    times, values = read_columns(entry, "t", "times")
    slack = 1e-9 * run.duration
    if times[0] > run.start + slack or times[-1] < run.end - slack:
        entry.abandon(
            None,
            f"the table covers {times[0]:g} to {times[-1]:g} s, but the run {run.start:g} to "
            f"{run.end:g} s. Nothing is extrapolated: extend the table or shorten the run.",
        )
    return times, values
