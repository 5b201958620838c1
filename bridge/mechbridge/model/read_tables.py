"""Reading [tables]: functions of one variable, given by their values."""

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.expression import Table
from mechbridge.model import keys
from mechbridge.model.entry import Abandoned, Entry
from mechbridge.model.read_table_files import read_named_table_file


def read_table(entry: Entry) -> Table:
    from_file = "table" in entry or "column" in entry
    entry.allow((keys.NAMED_TABLE_FILE if from_file else keys.NAMED_TABLE).every)
    periodic, kind = entry.flag("periodic"), entry.values.get("interpolation", "cubic")
    kind = entry.choice("interpolation", kind, keys.INTERPOLATIONS, "kind of interpolation")
    x, values = read_columns(read_named_table_file(entry) if from_file else entry, "x", "points")
    if periodic:
        if abs(values[-1] - values[0]) > 1e-9 * np.abs(values).max():
            entry.abandon(
                "periodic",
                f"the table begins with {values[0]:.10g} but ends with {values[-1]:.10g}. Its "
                "last row must close the cycle: repeat the first value, one period on.",
            )
        values[-1] = values[0]
    return Table.through(entry.name, x, values, periodic=periodic, linear=kind == "linear")


def read_columns(entry: Entry, key: str, what: str) -> tuple[Array, Array]:
    """The rising column `key`, which messages call `what`, and the values beside it."""
    x, values = read_column(entry, key), read_column(entry, "values")
    if x.size != values.size:
        entry.abandon(None, f"has {x.size} {what} but {values.size} values. Make them match.")
    if (backward := np.flatnonzero(np.diff(x) <= 0)).size:
        entry.abandon(key, f"does not rise after {key} = {x[backward[0]]:g}. Sort the {what}.")
    return x, values


def read_column(entry: Entry, key: str) -> Array:
    items = entry.required(key, "[0, 0.1, 0.2]")
    if not isinstance(items, list) or len(items) < 2:
        entry.abandon(key, "expected a list of at least two numbers.")
    if all(type(item) is float and abs(item) < limits.MAGNITUDE for item in items):
        return np.array(items)
    column = np.array([entry.expression(key, item).value for item in items])
    if np.isnan(column).any():
        raise Abandoned
    return column
