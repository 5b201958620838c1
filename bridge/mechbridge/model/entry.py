"""Reading values out of a model's document, while gathering every mistake.

A bad number is noted and read as NaN, so that reading goes on. An entry that cannot be made at
all is abandoned, and whatever refers to it is then dropped without a second complaint.
"""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from mechbridge import limits
from mechbridge.arrays import Vector, Vectors
from mechbridge.errors import InputError, Problem, suggestion
from mechbridge.expression import Node, Table, constant, names_in, parse
from mechbridge.units import SI, Quantity, Units

T = TypeVar("T")
KeyPath = tuple[str, ...]

_MOST_MISTAKES = 100


class Abandoned(Exception):
    """An entry cannot be made. The reason has been noted already."""


class TooManyMistakes(Exception):
    """Nobody reads further than this."""


@dataclass
class Reading:
    """What is known so far of the document being read."""

    folder: Path | None = None
    units: Units = SI
    spatial: bool = False
    names: dict[str, Node | Table] = field(default_factory=dict)
    mistakes: list[tuple[KeyPath, str]] = field(default_factory=list)
    # The tables that were read from files, by the id() of the part of the document that names them.
    inlined: dict[int, tuple[Path, dict[str, Any]]] = field(default_factory=dict)


class Entry:
    """One table of the document."""

    def __init__(self, reading: Reading, path: KeyPath, values: Mapping[str, Any]) -> None:
        self.reading = reading
        self.path = path
        self.values = values

    def __contains__(self, key: object) -> bool:
        return key in self.values

    @property
    def name(self) -> str:
        return self.path[-1]

    def note(self, key: str | None, message: str) -> None:
        self.reading.mistakes.append((self.path if key is None else (*self.path, key), message))
        if len(self.reading.mistakes) >= _MOST_MISTAKES:
            raise TooManyMistakes

    def abandon(self, key: str | None, message: str) -> NoReturn:
        self.note(key, message)
        raise Abandoned

    def allow(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                self.note(key, f"unknown key. {suggestion(key, keys)}")

    def required(self, key: str, example: str) -> Any:
        if key not in self.values:
            self.abandon(None, f'"{key}" is missing. Add it, as in {key} = {example}.')
        return self.values[key]

    def table(self, key: str) -> Entry:
        values = self.values.get(key, {})
        if not isinstance(values, Mapping):
            self.note(key, f"expected a table of keys and values, not {shown(values)}.")
            values = {}
        return Entry(self.reading, (*self.path, key), values)

    def flattened(self) -> Entry:
        """With channels as its keys, whether they are written "crank.omega" or crank.omega."""
        given: dict[str, Any] = {}
        for key, value in self.values.items():
            is_dotted = type(value) is dict and value
            given |= {f"{key}.{k}": v for k, v in value.items()} if is_dotted else {key: value}
        return Entry(self.reading, self.path, given)

    def named(self) -> Iterator[str]:
        """The keys that are fit to name a part."""
        for name in self.values:
            if name and name == name.strip() and name.isprintable() and not {".", "@"} & {*name}:
                yield name
            else:
                self.note(
                    name,
                    'a name cannot be empty, be padded, or hold ".", "@" or a control character. '
                    "Rename it.",
                )

    def each(self, read: Callable[[Entry], T]) -> dict[str, T]:
        """Read each named table in this one, leaving out those that are abandoned."""
        parts = {}
        for name in self.named():
            entry = self.table(name)
            try:
                if entry.values is self.values[name]:
                    parts[name] = read(entry)
            except Abandoned:
                continue
        return parts

    def text(self, key: str, default: str) -> str:
        value = self.values.get(key, default)
        if isinstance(value, str):
            return value
        self.note(key, f"expected text in quotes, not {shown(value)}.")
        return default

    def flag(self, key: str) -> bool:
        value = self.values.get(key, False)
        if not isinstance(value, bool):
            self.abandon(key, f"expected true or false, without quotes, not {shown(value)}.")
        return value

    def choice(self, key: str, value: Any, known: Collection[str], what: str) -> str:
        if not isinstance(value, str):
            self.abandon(key, f"expected the name of a {what} in quotes, not {shown(value)}.")
        if value not in known:
            self.abandon(key, f"no {what} named {shown(value)}. {suggestion(value, known)}")
        return value

    def choices(self, key: str, values: list[Any], known: Collection[str], what: str) -> list[str]:
        """Like `choice` for each of `values`, noting every wrong one."""
        names = []
        for value in values:
            with suppress(Abandoned):
                names.append(self.choice(key, value, known, what))
        if len(names) < len(values):
            raise Abandoned
        return names

    def expression(self, key: str, value: Any, **extra: Node) -> Node:
        """A number or an expression, in the file's units."""
        names = self.reading.names
        try:
            if isinstance(value, str):
                tree = parse(value, ChainMap({**extra}, names) if extra else names)
            elif isinstance(value, int | float) and not isinstance(value, bool):
                tree = constant(value if abs(value) < limits.MAGNITUDE else math.inf)
            else:
                raise InputError(f"expected a number or an expression, not {shown(value)}.")
            if tree.is_constant and abs(tree.value) >= limits.MAGNITUDE:
                raise InputError(f"expected a finite number below {limits.MAGNITUDE:g}.")
        except InputError as error:
            if not _uses_a_bad_name(value, names | extra):
                self.note(key, str(error))
            return constant(math.nan)
        return tree

    def size(self, unit: Quantity | float) -> float:
        return self.reading.units.size(unit) if isinstance(unit, Quantity) else unit

    def number(
        self, key: str, unit: Quantity | float, default: float = 0.0, **extra: Node
    ) -> float:
        """A constant, in SI. `unit` is its quantity or the size of its unit."""
        if key not in self.values:
            return default
        return self.expression(key, self.values[key], **extra).value * self.size(unit)

    def amount(
        self, key: str, unit: Quantity | float, default: float = 0.0, **extra: Node
    ) -> float:
        """A constant that cannot be negative."""
        value = self.number(key, unit, default, **extra)
        if value < 0:
            self.note(key, f"is {value / self.size(unit):g}, but cannot be negative.")
            return math.nan
        return value

    def items(self, key: str, shape: str) -> list[Any]:
        """A list with as many items as `shape`, such as "[x, y]", shows."""
        value = self.required(key, shape)
        if not isinstance(value, list) or len(value) != shape.count(",") + 1:
            self.abandon(key, f"expected {shape}, not {shown(value)}.")
        return value

    def numbers(self, key: str, shape: str, unit: Quantity | float) -> list[float]:
        try:
            items = self.items(key, shape)
        except Abandoned:
            return [math.nan] * (shape.count(",") + 1)
        return [self.expression(key, item).value * self.size(unit) for item in items]

    def components(self, key: str) -> list[Any]:
        """The items of a vector: two in the plane, and three in space."""
        value, spatial = self.values.get(key), self.reading.spatial
        if isinstance(value, list) and len(value) == (2 if spatial else 3):
            has, remedy = ("three", "Add its z") if spatial else ("two", "Remove its z")
            self.abandon(
                key,
                f"has {len(value)} components, but this model's points have {has}. "
                f"{remedy}, or give every point and vector {len(value)}.",
            )
        return self.items(key, "[x, y, z]" if spatial else "[x, y]")

    def vector(self, key: str, unit: Quantity | float) -> Vectors:
        try:
            parts = [self.expression(key, x).value * self.size(unit) for x in self.components(key)]
        except Abandoned:
            parts = [math.nan] * 3
        return Vector(parts) if self.reading.spatial else complex(*parts[:2])


def located(findings: list[tuple[KeyPath, str]], source: str, text: str) -> list[Problem]:
    """Each finding once, with its line in `text`, and in the order of the lines."""
    if not findings:
        return []
    from mechbridge.files.keylines import KeyLines

    lines = KeyLines(text)
    problems = dict.fromkeys(
        Problem(message, source, lines.find(path), ".".join(path)) for path, message in findings
    )
    return sorted(problems, key=lambda problem: problem.line or 0)


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list):
        return f"a list of {len(value)}"
    if isinstance(value, int) and abs(value) > limits.MAGNITUDE:
        return "a huge number"
    return f'"{value[:60]}"' if isinstance(value, str) else str(value).lower()


def _uses_a_bad_name(value: Any, names: Mapping[str, Node | Table]) -> bool:
    nodes = ((name, node) for name, node in names.items() if isinstance(node, Node))
    bad = [name for name, node in nodes if node.is_constant and math.isnan(node.value)]
    if not (bad and isinstance(value, str)) or len(value) > limits.EXPRESSION_CHARACTERS:
        return False
    return not names_in(value).isdisjoint(bad)
