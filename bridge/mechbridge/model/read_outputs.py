"""Reading [outputs]: the user's own channels."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from mechbridge.expression import (
    TIME,
    Formula,
    Node,
    channels_in,
    constant,
    substituted,
    variable,
)
from mechbridge.model import keys
from mechbridge.model.entry import Abandoned, Entry, shown
from mechbridge.model.parts import Output
from mechbridge.model.read_settings import RESERVED, in_order_of_need, names_used
from mechbridge.units import Quantity

# Stands for an output that could not be read, so that naming it is no second mistake.
_UNREAD = Output(Formula(constant(math.nan)), {}, Quantity.RATIO)


def read_outputs(section: Entry) -> dict[str, Output]:
    """Whether their channels exist is for `results.outputs` to say, which knows all of those."""
    outputs: dict[str, Output] = {}
    for name in section.values:
        if not name.isidentifier() or name in RESERVED:
            section.note(name, "cannot name an output. Use a word other than t, pi and drawn.")
        elif name in section.reading.names:
            section.note(name, f'a parameter or a table is named "{name}" too. Rename one of them.')
        else:
            outputs[name] = _UNREAD
    sections = dict.fromkeys(outputs, section)
    for name in (name for name in outputs if name in names_used(section.values[name])):
        sections.pop(name).note(name, "an output cannot name itself. Write it in other channels.")
    for name in in_order_of_need(sections, "outputs", "Write one of them in channels alone."):
        with suppress(Abandoned):
            outputs[name] = _read_output(section, name, outputs)
    return outputs


def channels_named(value: Any, outputs: Mapping[str, Output]) -> dict[str, str]:
    """Those in an expression, each with the output through which it is named, or with ""."""
    if not (isinstance(value, str) and (names := names_used(value))):
        return {}
    used = sorted(names & outputs.keys())
    through = {channel: name for name in used for channel in outputs[name].channels}
    return through | {name: "" for name in channels_in(value) if name not in outputs}


def read_formula(
    entry: Entry, key: str, value: Any, outputs: Mapping[str, Output], channels: Mapping[str, Node]
) -> Node:
    """An expression in t, `outputs` and `channels`, all in the model's units."""
    names = dict(channels)
    for name in names_used(value) & outputs.keys():
        output = outputs[name]
        given = {x: channels[channel] for channel, x in output.channels.items()}
        names[name] = substituted(output.function.tree, given) / entry.size(output.quantity)
    tree = entry.expression(key, value, **names | {"t": TIME})
    if tree.is_constant and math.isnan(tree.value):
        raise Abandoned
    return tree


def _read_output(section: Entry, name: str, outputs: Mapping[str, Output]) -> Output:
    entry, key, value = section, name, section.values[name]
    quantity, size = Quantity.RATIO, 1.0
    if isinstance(value, Mapping):
        entry, key = section.table(name), "value"
        if value and value.keys().isdisjoint(keys.OUTPUT.every):
            entry.abandon(None, 'an output\'s name cannot hold ".". Use a plain word.')
        entry.allow(keys.OUTPUT.every)
        value = entry.required("value", '"hypot(C.vx, C.vy)"')
        if "unit" in entry:
            quantity, size = _unit(entry)
    channels = {channel: variable() for channel in channels_named(value, outputs)}
    tree = read_formula(entry, key, value, outputs, channels)
    return Output(Formula(tree * size), channels, quantity)


def _unit(entry: Entry) -> tuple[Quantity, float]:
    from mechbridge.files.unit_text import parse_unit

    text = entry.values["unit"]
    unit = parse_unit(text) if isinstance(text, str) else None
    if unit is None or unit.quantity is Quantity.ORIENTATION:
        entry.abandon(
            "unit",
            f"{shown(text)} is no unit that a channel can have, as are mm, deg/s, N*m and kW. "
            "Remove it to get the plain number.",
        )
    return unit.quantity, unit.size
