"""The values in a YAML file, with their lines, as Chrono's parser takes them.

That reads each scalar as the type that it expects, so 1e5 is a number and a body may be named "no".
Nothing is constructed from tags.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
import yaml

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.errors import InputError, Problem, listing, suggestion
from mechbridge.files.decoding import read_text
from mechbridge.importers.findings import Element, Findings, Unsupported

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FLAGS = dict.fromkeys(("y", "yes", "true", "on"), True)
_FLAGS |= dict.fromkeys(("n", "no", "false", "off"), False)


class Mistake(Unsupported):
    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line


@contextmanager
def about(findings: Findings, name: str, line: int) -> Iterator[None]:
    try:
        yield
    except Unsupported as reason:
        findings.refuse(Element(name, getattr(reason, "line", line)), str(reason))


def read_yaml(path: Path) -> Value:
    text = read_text(path, limits.MODEL_BYTES)
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        is_vast = root is not None and _size(root, {}) > limits.YAML_VALUES
    except yaml.YAMLError as error:
        mark, reason = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        message = f"is not valid YAML: {reason or str(error).splitlines()[0]}."
        raise InputError(Problem(message, str(path), mark and mark.line + 1)) from None
    except RecursionError:
        raise InputError(Problem("nests too deep, or contains itself.", str(path))) from None
    if is_vast:
        message = f"has over {limits.YAML_VALUES:,} values, counting what its aliases repeat."
        raise InputError(Problem(message, str(path)))
    if not isinstance(root, yaml.MappingNode):
        raise InputError(Problem('is no Chrono model: it has no key "model".', str(path)))
    return Value(root, "")


def _size(node: yaml.Node, known: dict[int, int]) -> int:
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in known:
        is_list = isinstance(node, yaml.SequenceNode)
        inner = node.value if is_list else chain.from_iterable(node.value)
        known[id(node)] = 1 + sum(_size(each, known) for each in inner)
    return known[id(node)]


class Value:
    """It remembers which keys were asked for, so that the others can be reported."""

    def __init__(self, node: yaml.Node, key: str, line: int = 0) -> None:
        self._node, self.key, self.line = node, key, line or node.start_mark.line + 1
        self._asked: set[str] = set()
        self._read: list[Value] = []
        self._entries: dict[str, Value] | None = None

    def mistake(self, message: str) -> Mistake:
        return Mistake(f"{self.key} {message}".strip(), self.line)

    def _mapping(self) -> dict[str, Value]:
        if self._entries is None:
            if not isinstance(self._node, yaml.MappingNode):
                raise self.mistake("must hold keys and their values.")
            entries: dict[str, Value] = {}
            for key, node in self._node.value:
                name = key.value if isinstance(key, yaml.ScalarNode) else "?"
                value = Value(node, name, key.start_mark.line + 1)
                if entries.setdefault(name, value) is not value:
                    raise value.mistake("is given twice. Remove one.")
            self._entries = entries
        return self._entries

    def __contains__(self, key: str) -> bool:
        """This does not count as reading it."""
        return key in self._mapping()

    def get(self, key: str) -> Value | None:
        found = self._mapping().get(key)
        if found and key not in self._asked:
            self._read.append(found)
        self._asked.add(key)
        return found

    def __getitem__(self, key: str) -> Value:
        if found := self.get(key):
            return found
        raise Mistake(f'it needs the key "{key}". Add that.', self.line)

    def skip(self, *keys: str) -> None:
        """These change no motion."""
        self._asked.update(keys)

    def skip_rest(self) -> None:
        self.skip(*self._mapping())

    def unread(self) -> Iterator[str]:
        for key, value in (self._entries or {}).items():
            if key not in self._asked:
                hint = suggestion(key, sorted(self._asked - self._mapping().keys()))
                yield f'"{key}" on line {value.line}. {hint if "mean" in hint else ""}'.strip()
        for value in self._read:
            yield from value.unread()

    def items(self) -> list[Value]:
        if not isinstance(self._node, yaml.SequenceNode):
            raise self.mistake("must be a list.")
        items = [Value(node, self.key) for node in self._node.value]
        self._read += items
        return items

    @property
    def is_text(self) -> bool:
        return isinstance(self._node, yaml.ScalarNode)

    def text(self) -> str:
        if not (self.is_text and self._node.value):
            raise self.mistake("must be one word or number.")
        return str(self._node.value)

    def number(self) -> float:
        text = self.text().strip()
        value = float(text) if _NUMBER.fullmatch(text) else math.nan
        if not abs(value) < limits.MAGNITUDE:
            raise self.mistake(f'must be a finite number, not "{text[:40]}".')
        return value

    def numbers(self, *sizes: int) -> Array:
        values = [item.number() for item in self.items()]
        if not values or (sizes and len(values) not in sizes):
            wanted = " or ".join(map(str, sizes)) or "some"
            raise self.mistake(f"must have {wanted} numbers, not {len(values)}.")
        return np.array(values)

    def word(self, choices: Collection[str], fallback: str = "") -> str:
        """`fallback` is what Chrono makes of any other word, without a warning."""
        if (word := self.text().upper()) not in choices:
            trap = f", which Chrono would silently take as {fallback}" if fallback else ""
            raise self.mistake(f'is "{self.text()}"{trap}. Give one of {listing(choices)}.')
        return word

    def flag_of(self, key: str, *, default: bool) -> bool:
        if not (value := self.get(key)):
            return default
        if (flag := _FLAGS.get(value.text().lower())) is None:
            raise value.mistake("must be true or false.")
        return flag

    def number_of(self, key: str) -> float:
        return value.number() if (value := self.get(key)) else 0.0

    def vector_of(self, key: str) -> Array:
        return value.numbers(3) if (value := self.get(key)) else np.zeros(3)
