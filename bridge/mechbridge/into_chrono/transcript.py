"""Calls that are written down as Python statements instead of being made."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mechbridge.into_chrono.function_source import number

_WIDTH = 100
_INDENT = " " * 4


class Code:
    """Source that we wrote ourselves. Anything else is printed as a literal, never as code.

    Its attributes and calls are code too. Each call is a statement of the `transcript`, until it
    becomes an argument of another.
    """

    def __init__(self, text: str, transcript: Transcript | None = None) -> None:
        self._text, self._transcript = text, transcript

    def __getattr__(self, name: str) -> Code:
        return Code(f"{self._text}.{name}" if self._text else name, self._transcript)

    def __call__(self, *arguments: Any, **keywords: Any) -> Call:
        labelled = [("", a) for a in arguments] + [(f"{k}=", a) for k, a in keywords.items()]
        call = Call(self._text, labelled)
        if self._transcript is not None:
            self._transcript.take_back(*(argument for _, argument in labelled))
            self._transcript.statements.append(("", call))
        return call


class Call:
    def __init__(self, function: str, arguments: Sequence[tuple[str, Any]]) -> None:
        self.function, self.arguments = function, arguments


class Transcript:
    def __init__(self) -> None:
        # The start of each statement, such as "crank = ", and its value.
        self.statements: list[tuple[str, Any]] = []
        # A stand-in for a module, whose names the statements use as their own.
        self.module = Code("", self)

    def take_back(self, *values: Any) -> None:
        """These are parts of a statement. They were made last, so look from the end."""
        calls = set(_calls(values))
        place = len(self.statements)
        while calls:
            place -= 1
            if (value := self.statements[place][1]) in calls:
                calls.remove(value)
                del self.statements[place]

    def assign(self, variable: str, call: Call) -> Code:
        self.take_back(call)
        self.statements.append((f"{variable} = ", call))
        return Code(variable, self)

    def line(self, text: str = "") -> None:
        self.statements.append(("", Code(text)))

    def body(self) -> str:
        """The statements, indented for a function."""
        return "\n".join(printed(v, start, _INDENT).rstrip() for start, v in self.statements)


def _calls(values: Sequence[Any]) -> Iterator[Call]:
    for value in values:
        if isinstance(value, Call):
            yield value
        elif isinstance(value, list | tuple):
            yield from _calls(value)


def printed(value: Any, start: str = "", indent: str = "", end: str = "") -> str:
    """`start` and the value, on one line if that fits, and else with a line for each part."""
    whole = f"{indent}{start}{_flat(value)}{end}"
    if len(whole) <= _WIDTH or not (brackets := _bracketed(value)):
        return whole
    opening, parts, closing = brackets
    lines = [printed(part, label, indent + _INDENT, ",") for label, part in parts]
    if isinstance(value, Call):
        together = indent + _INDENT + ", ".join(label + _flat(part) for label, part in parts)
        lines = [together] if len(together) <= _WIDTH else lines
    return "\n".join([f"{indent}{start}{opening}", *lines, f"{indent}{closing}{end}"])


def _bracketed(value: Any) -> tuple[str, Sequence[tuple[str, Any]], str] | None:
    match value:
        case Call():
            return f"{value.function}(", value.arguments, ")"
        case Mapping():
            return "{", [(f"{_flat(key)}: ", part) for key, part in value.items()], "}"
        case list():
            return "[", [("", part) for part in value], "]"
        case (_, _, *_):
            return "(", [("", part) for part in value], ")"
    return None


def _flat(value: Any) -> str:
    match value:
        case Code():
            return value._text
        case str():
            quoted = repr(value)
            return quoted if '"' in value or "'" in value else f'"{quoted[1:-1]}"'
        case int():
            return repr(value)
        case float():
            return number(value)
    if not (brackets := _bracketed(value)):
        raise TypeError(f"no literal for {value!r}")
    opening, parts, closing = brackets
    return opening + ", ".join(label + _flat(part) for label, part in parts) + closing
