"""Values from a file, for a driver, a load or a named table: { table = "crank.csv" }."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import InputError, suggestion
from mechbridge.model import keys
from mechbridge.model.entry import Abandoned, Entry, Reading, shown
from mechbridge.model.parts import Contents
from mechbridge.units import UNIT_SIZES, Quantity

if TYPE_CHECKING:
    from mechbridge.files.columns import Column, Table

# The words by which a heading tells each coordinate of a profile.
_HEADINGS = {
    "s": {"s", "angle", "theta", "phi"},
    "radius": {"radius", "r"},
    "x": {"x"},
    "y": {"y"},
}


def read_table_file(entry: Entry, quantity: Quantity) -> Entry:
    """The entry as if the file's times and values, in the model's units, stood in it."""
    entry.allow(keys.TABLE_FILE.every)
    path, table = _opened(entry, timed=True)
    column = _chosen_column(entry, "column", table.columns)
    values = column.values * _conversion(entry, column, quantity)
    if (missing := np.flatnonzero(~np.isfinite(values))).size:
        entry.abandon(
            "table",
            f'{path}: "{column.name}" has no finite value at t = {table.t[missing[0]]:g} s. '
            "Fill it in, or remove the row.",
        )
    if quantity is Quantity.ANGLE:
        _refuse_wrapping(entry, table, values * entry.size(quantity))
    return _inlined(entry, path, {"t": table.t.tolist(), "values": values.tolist()})


def read_named_table_file(entry: Entry) -> Entry:
    """Likewise for a table over anything. That is in the first column, unless `x` names another."""
    path, table = _opened(entry, timed=False)
    columns = (table.time, *table.columns)
    x = _chosen_column(entry, "x", columns) if "x" in entry else table.time
    chosen = _chosen_column(entry, "column", [each for each in columns if each is not x])
    inline = {key: entry.values[key] for key in keys.NAMED_TABLE.optional if key in entry}
    for key, column in (("x", x), ("values", chosen)):
        inline[key] = (_whole(entry, column) * _conversion_of_any(entry, column)).tolist()
    if (backward := np.flatnonzero(np.diff(x.values) <= 0)).size:
        entry.abandon(
            "table",
            f'{path}: "{x.name}" does not rise after {x.values[backward[0]]:g}. Sort the rows, or '
            f'name the column that the table is over, as in x = "{chosen.name}".',
        )
    return _inlined(entry, path, inline)


def read_profile_file(entry: Entry) -> Entry:
    """Likewise for a cam's points. Keys name their columns, or else the headings tell them."""
    path, table = _opened(entry, timed=False)
    columns = (table.time, *table.columns)
    named = {key: _chosen_column(entry, key, columns) for key in _HEADINGS if key in entry}
    found = [
        (key, c)
        for key in _HEADINGS
        for c in columns
        if _HEADINGS[key] & {*_loosely(c.name).split()}
    ]
    chosen = list(named.items()) or found
    if [key for key, _ in chosen] not in (["s", "radius"], ["x", "y"]):
        first, second = (column.name for column in columns[:2])
        entry.abandon(
            None,
            f'say which columns of {path} hold the points, as in s = "{first}", radius = '
            f'"{second}"; or x = "{first}", y = "{second}".',
        )
    inline = {}
    for key, column in chosen:
        factor = _conversion(entry, column, Quantity.ANGLE if key == "s" else Quantity.LENGTH)
        inline[key] = (_whole(entry, column) * factor).tolist()
    return _inlined(entry, path, inline)


def _whole(entry: Entry, column: Column) -> Array:
    if (missing := np.flatnonzero(~np.isfinite(column.values))).size:
        entry.abandon(
            "table",
            f'{column.source}: "{column.name}" has no finite value in row {missing[0] + 1} of its '
            "numbers. Fill it in, or remove the row.",
        )
    return column.values


def with_tables_inlined(model: Contents, reading: Reading) -> Contents:
    """The model with a document that stands alone, and its tables among its files."""
    if not reading.inlined:
        return model

    def inlined(value: Any) -> Any:
        if id(value) in reading.inlined:
            return reading.inlined[id(value)][1]
        if isinstance(value, Mapping):
            return {key: inlined(item) for key, item in value.items()}
        return [inlined(item) for item in value] if isinstance(value, list) else value

    files = dict.fromkeys([*model.files, *(path for path, _ in reading.inlined.values())])
    return replace(model, document=inlined(model.document), files=tuple(files))


def _opened(entry: Entry, *, timed: bool) -> tuple[Path, Table]:
    from mechbridge.files.tables import read_table

    name = entry.required("table", '"crank.csv"')
    if not isinstance(name, str) or not name.strip():
        entry.abandon("table", f"expected the name of a file in quotes, not {shown(name)}.")
    # A model written on Windows should find its table anywhere.
    path = (entry.reading.folder or Path()) / name.replace("\\", "/")
    try:
        table = read_table(path, timed=timed)
    except InputError as error:
        for problem in error.problems:
            entry.note("table", str(problem))
        raise Abandoned from None
    if table.t.size < 2:
        entry.abandon("table", f"{path} has one row. Give at least two.")
    return path, table


def _inlined(entry: Entry, path: Path, inline: dict[str, Any]) -> Entry:
    entry.reading.inlined[id(entry.values)] = path, inline
    return Entry(entry.reading, entry.path, inline)


def _chosen_column(entry: Entry, key: str, columns: Sequence[Column]) -> Column:
    names, source = [column.name for column in columns], columns[0].source
    if key not in entry:
        if len(names) > 1:
            entry.abandon(
                None,
                f"{source} has {len(names)} columns of values. Name one, as in "
                f'{key} = "{names[0]}".',
            )
        return columns[0]
    wanted = entry.values[key]
    if not isinstance(wanted, str):
        entry.abandon(key, f"expected a heading in quotes, not {shown(wanted)}.")
    found = [c for c in columns if wanted in (c.name, c.heading)] or [
        c for c in columns if _loosely(wanted) in (_loosely(c.name), _loosely(c.heading))
    ]
    if len(found) != 1:
        count = "several columns" if found else "no column"
        entry.abandon(
            key, f"{source} has {count} named {shown(wanted)}. {suggestion(wanted, names)}"
        )
    return found[0]


def _loosely(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").split())


def _conversion(entry: Entry, column: Column, quantity: Quantity) -> float:
    """The factor from the column's unit to the model's."""
    from mechbridge.files.unit_text import parse_unit

    if column.unit is None:
        return 1.0
    unit = parse_unit(column.unit)
    if unit is None or not unit.measures(quantity):
        label = entry.reading.units.label(quantity)
        entry.abandon(
            "table",
            f'{column.source}: "{column.heading}" is in "{column.unit}", which cannot be converted '
            f'to {label}. Choose another column, or head it "{column.name} [{label}]".',
        )
    return unit.size / entry.size(quantity)


def _conversion_of_any(entry: Entry, column: Column) -> float:
    """The same, for whatever the column's unit measures."""
    from mechbridge.files.unit_text import BASES, size_and_dimension

    if column.unit is None:
        return 1.0
    if not (unit := size_and_dimension(column.unit.strip())):
        entry.abandon(
            "table",
            f'{column.source}: "{column.heading}" is in "{column.unit}", which cannot be converted '
            f'to the model\'s units. Head it "{column.name}" to take its numbers as they are.',
        )
    own = {base: UNIT_SIZES[base][label] for base, label in vars(entry.reading.units).items()}
    size, powers = unit
    return size / math.prod(own.get(base, 1.0) ** n for base, n in zip(BASES, powers, strict=True))


def _refuse_wrapping(entry: Entry, table: Table, radians: Array) -> None:
    """An encoder starts anew at each turn. A spline through that would spin the body backward."""
    steps = np.abs(np.diff(radians))
    jumps = np.flatnonzero(np.abs(steps - math.tau) < math.pi / 2)
    if jumps.size and np.median(steps) < math.pi / 2:
        entry.abandon(
            "table",
            f"{table.source}: the angle jumps by about a whole turn after t = "
            f"{table.t[jumps[0]]:g} s. Unwrap it, so that it counts on past each turn.",
        )
