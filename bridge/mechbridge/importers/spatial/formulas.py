"""Sums of multiples of expressions, written without needless terms and brackets."""

import re
from contextlib import suppress

from mechbridge.expression.writer import number

_SIMPLE = re.compile(r"[\w.]+|\{[^{}]*\}|[\w.]+(\*[\w.]+)+")


def constant_value(text: str) -> float | None:
    with suppress(ValueError):
        return float(text)
    return None


def combination(*terms: tuple[float, str], constant: float = 0.0) -> str:
    """Each term is a factor and an expression."""
    pieces = []
    for factor, text in terms:
        if (value := constant_value(text)) is not None:
            constant += factor * value
        elif factor == 1:
            pieces.append(text)
        elif factor:
            lead = "-" if factor == -1 else f"{number(factor)}*"
            pieces.append(lead + (text if _SIMPLE.fullmatch(text) else f"({text})"))
    pieces += [number(constant)] if constant or not pieces else []
    return " + ".join(pieces).replace("+ -", "- ")


def entry_value(text: str) -> str | float:
    """A number goes into the file without quotes."""
    return text if (value := constant_value(text)) is None else value
