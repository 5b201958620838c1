"""From a table's raw columns to channels in SI, saying what had to be assumed."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mechbridge import limits
from mechbridge.comparison.time_grid import time_noise
from mechbridge.errors import InputError, Problem, listing, suggestion
from mechbridge.files.columns import Column, Table
from mechbridge.files.headings import parse_heading
from mechbridge.files.unit_text import Unit, parse_unit
from mechbridge.results import Channel, Results
from mechbridge.results.channels import REGULARITY
from mechbridge.results.printed import Printed, unread_columns
from mechbridge.units import SI, Quantity
from mechbridge.workflows import column_names
from mechbridge.workflows.table_units import AssumedUnits

_DIAGNOSTICS = (".contact_x", ".contact_y", ".curvature_radius", REGULARITY)
# Beside a planar model, a column of these keeps its own name.
_OUT_OF_PLANE = (".z", ".vz", ".az", ".omega_x", ".omega_y", ".alpha_x", ".alpha_y")
# Up to this regularity, the native engine may have no value for a reaction.
_SINGULAR = 1e-4


@dataclass(frozen=True)
class _Reading:
    """How one column is read: as which channel, with which sign and in which unit."""

    column: Column
    channel: str
    sign: int = 1
    unit: str | None = None


def table_times(table: Table, units: AssumedUnits) -> Printed:
    """The table's times, without its channels."""
    stated = parse_heading(table.time.heading).unit or table.source.casefold().endswith(".res")
    size = 1.0 if stated else units.unit(Quantity.TIME).size
    t, rounding = table.t * size, table.time.rounding * size
    steps = np.diff(np.unique(t))
    if steps.size < 2 or np.ptp(steps) <= 1e-9 * steps.min():
        rounding = np.zeros(t.size)  # Rounded times would not be evenly spaced.
    if (events := np.flatnonzero(np.diff(t) == 0)).size:
        # An event's rows stand on either side of any time that it may truly have had.
        aside = rounding[events].clip(time_noise(np.unique(t)) * 100, steps.min() / 4)
        t[events], t[events + 1] = t[events] - aside, t[events] + aside
        rounding[events] = rounding[events + 1] = 2 * aside
    path = Path(table.source)
    label = f"{path.resolve().name}/" if path.is_dir() else path.name
    return Printed(
        t, {}, label, complete=table.complete, rounding={"t": rounding}, replaced=table.replaced
    )


def table_results(
    table: Table, units: AssumedUnits, mapping: Mapping[str, str], partner: Results | None = None
) -> Printed:
    """Every column as a channel, under its name in `partner` wherever that can be told."""
    times = table_times(table, units)
    readings, guessed = _readings(table, mapping, partner)
    channels, rounding, foreign_units = {}, dict(times.rounding), {}
    assumed: dict[Quantity, str] = {}
    names = {reading.channel for reading in readings}
    for reading in (reading for reading in readings if not reading.column.fault):
        quantity, unit = _unit(reading, partner, names)
        if unit is None and (not partner or reading.channel in partner):
            assumed[quantity] = units.unit(quantity).label
        if unit is None and reading.unit:
            foreign_units[reading.channel] = reading.unit
        unit = unit or units.unit(quantity)
        values = reading.column.values
        # The numbers of a run that blew up would overflow, and forgive any error as rounding.
        values = np.where(np.abs(values) > limits.MAGNITUDE, np.inf, values)
        diagnostic = reading.channel.endswith(_DIAGNOSTICS)
        channels[reading.channel] = Channel(quantity, reading.sign * unit.size * values, diagnostic)
        rounding[reading.channel] = unit.size * replace(reading.column, values=values).rounding
    notes = (*table.notes, *_assumptions(assumed), *_renamings(guessed))
    if (
        partner
        and partner.model
        and any(
            column_names.is_part_frame(r.column.name) and r.channel in partner for r in readings
        )
    ):
        notes += (
            "Adams follows each part's own frame. Its motion is that of our body only if the frame "
            "lies at the body's centre, along its axes. If it lies at a point, map it to that.",
        )
    unread = {r.channel: r.column for r in readings if r.column.fault and r.channel not in channels}
    results = replace(
        times,
        channels=channels,
        notes=notes,
        rounding=rounding,
        unread={name: column.fault for name, column in unread.items()},
        garbled=frozenset(n for n, c in unread.items() if c.garbled or column_names.quantity_of(n)),
        foreign_units=foreign_units,
    )
    return replace(results, singular_times=_singular_times(results))


def require_partners(table: Table, mapping: Mapping[str, str], partner: Results) -> None:
    """Refuse a mapping that gives its columns no channel of the other side."""
    known = [*partner, *partner.undetermined, *unread_columns(partner)]
    columns = {column.name: column for column in table.every_column}
    problems = []
    for key, target in mapping.items():
        found = column_names.mapped(table, {key: target})
        channels = [_chosen(columns[name], each, known).channel for name, each in found.items()]
        if channels and not set(channels) & set(known):
            hint = suggestion(channels[0], known)
            problems.append(f'"{key}" is mapped to "{target}", which is no channel. {hint}')
    if problems:
        raise InputError(*problems)


def aligned(results: Printed, partner: Results) -> Printed:
    """Results that were read earlier, under the partner's names wherever those can be told."""
    guessed = column_names.near_matches([*results, *results.unread], partner)
    return replace(
        results,
        channels={guessed.get(name, name): c for name, c in results.channels.items()},
        rounding={guessed.get(name, name): r for name, r in results.rounding.items()},
        unread={guessed.get(name, name): fault for name, fault in results.unread.items()},
        garbled=frozenset(guessed.get(name, name) for name in results.garbled),
        notes=(*results.notes, *_renamings(guessed)),
    )


def _readings(
    table: Table, mapping: Mapping[str, str], partner: Results | None
) -> tuple[list[_Reading], dict[str, str]]:
    plain, targets = column_names.plain_names(table), column_names.mapped(table, mapping)
    if partner and partner.model and not partner.model.spatial:
        plain = {c: c if name.endswith(_OUT_OF_PLANE) else name for c, name in plain.items()}
    chosen = {
        c.name: _chosen(c, targets[c.name], partner or ())
        for c in table.every_column
        if c.name in targets
    }
    _require_distinct(chosen.values())
    taken = {reading.channel for reading in chosen.values()}
    # A column that the user's choice has displaced stays, under a name that matches nothing.
    free = {c: f"{c} (replaced)" if n in taken else n for c, n in plain.items() if c not in chosen}
    guessed = column_names.near_matches([*free.values(), *taken], partner) if partner else {}
    guessed = {name: channel for name, channel in guessed.items() if name not in taken}
    readings = [
        chosen.get(c.name) or _Reading(c, guessed.get(free[c.name], free[c.name]), 1, c.unit)
        for c in table.every_column
    ]
    return readings, guessed


def _chosen(column: Column, target: str, known: Container[str]) -> _Reading:
    """A target may carry a sign and a unit, as in "-K.x [mm]"."""
    heading = parse_heading(target.strip().removeprefix("-"))
    sign = -1 if target.strip().startswith("-") else 1
    channel = column_names.in_space(heading.name, known)
    return _Reading(replace(column, garbled=True), channel, sign, heading.unit or column.unit)


def _require_distinct(chosen: Iterable[_Reading]) -> None:
    seen: dict[str, str] = {}
    problems = [
        f'"{seen[reading.channel]}" and "{name}" are both mapped to {reading.channel}.'
        for reading in chosen
        if seen.setdefault(reading.channel, name := reading.column.name) != name
    ]
    if problems:
        raise InputError(*problems)


def _unit(
    reading: _Reading, partner: Results | None, names: Container[str]
) -> tuple[Quantity, Unit | None]:
    """What a column measures, and its unit if it names one."""
    name = reading.channel
    shared = partner is not None and name in partner
    quantity = partner.quantity(name) if partner and shared else column_names.quantity_of(name)
    if quantity is Quantity.RATIO:
        quantity = None
    if not quantity and column_names.is_euler_parameter(name, names):
        quantity = Quantity.ORIENTATION
    if reading.unit is None:
        return quantity or Quantity.RATIO, None
    unit = parse_unit(reading.unit)
    if unit and quantity and unit.measures(quantity):
        return quantity, unit
    if not (quantity and shared):
        return (unit.quantity, unit) if unit else (Quantity.RATIO, None)
    message = (
        f'"{reading.unit}" is no unit that suits {name}. Write one such as {SI.label(quantity)}.'
    )
    raise InputError(Problem(message, reading.column.source, key=reading.column.name))


def _assumptions(assumed: Mapping[Quantity, str]) -> Iterator[str]:
    unitless = (Quantity.RATIO, Quantity.ORIENTATION)
    labels = [assumed[q] for q in Quantity if q in assumed and q not in unitless]
    if labels:
        yield f"Columns without a unit were assumed to be in {listing(labels)} (see --units)."
    if Quantity.RATIO in assumed:
        yield "Columns of unknown kind and unit were taken as they stand."


def _renamings(guessed: Mapping[str, str]) -> Iterator[str]:
    pairs: dict[str, None] = {}
    for name, channel in guessed.items():
        (theirs, _, a), (ours, _, b) = name.rpartition("."), channel.rpartition(".")
        pairs[f"{theirs} as {ours}" if a == b else f"{name} as {channel}"] = None
    if pairs:
        yield f"Read {', '.join(pairs)}."


def _singular_times(results: Results) -> tuple[float, ...]:
    """Our own tables name a singular pose by its regularity. A gap alone names nothing."""
    if REGULARITY not in results:
        return ()
    gaps = np.any([np.isnan(results[name]) for name in results if "@" in name], axis=0)
    return tuple(results.t[gaps & (np.abs(results[REGULARITY]) <= _SINGULAR)].tolist())
