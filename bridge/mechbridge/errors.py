"""Every error that mechbridge raises on purpose, each with its command-line exit code."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from mechbridge.results import Results

_MOST_CHOICES = 16
# One wrong letter in four scores 0.75. Different words, such as "vx" and "x", reach 0.67.
_ALIKE = 0.7
_SYNONYMS = {"torque": ("effort", "mz"), "moment": ("effort", "mz"), "force": ("effort",)}


class MechbridgeError(Exception):
    """The base of all our errors. Its message is written for the user."""

    exit_code: ClassVar[int] = 2


@dataclass(frozen=True)
class Problem:
    """One mistake in the user's input, and where it is."""

    message: str
    source: str = ""
    line: int | None = None
    key: str = ""

    def __str__(self) -> str:
        place = f"{self.source}:{self.line}" if self.source and self.line else self.source
        return ": ".join(part for part in (place, self.key, self.message) if part)


class InputError(MechbridgeError, ValueError):
    """A file or an argument is wrong. Holds every mistake that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class UnknownChannelError(MechbridgeError, KeyError):
    """Results were asked for a channel that they do not hold."""

    def __str__(self) -> str:
        return str(self.args[0])


class EngineError(MechbridgeError):
    """An engine is missing, is the wrong version, or failed for reasons of its own."""


class MotionError(MechbridgeError):
    """The mechanism cannot move as it is asked to."""

    exit_code = 3


class AssemblyError(MotionError):
    """The mechanism cannot be put together, or cannot reach its start."""


class LockUpError(MotionError):
    """The mechanism stops at `time`. `results` holds the samples before that."""

    def __init__(self, message: str, time: float, results: Results) -> None:
        super().__init__(message)
        self.time = time
        self.results = results

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.time, self.results)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that names the known name that was meant, or else lists those that come near."""
    names, name = list(known), name[:100]
    near = [each for each in names if _letters(each) == _letters(name)] or _near(name, names)
    if len(near) == 1:
        return f'Did you mean "{near[0]}"?'
    if not names:
        return "There are none."
    if not near and len(names) > _MOST_CHOICES:
        near = list(dict.fromkeys(re.sub(r"\.[^.]+$", ".*", each) for each in names))
    near = near or names
    ending = ", ..." if len(near) > _MOST_CHOICES else "."
    return f"Choose from: {', '.join(near[:_MOST_CHOICES])}{ending}"


def _near(name: str, names: list[str]) -> list[str]:
    """In "owner.quantity" each half is matched alone, so a long owner hides no other quantity."""
    owner, quantity = _halves(name)
    owned: dict[str, dict[str, str]] = {}
    for each in names:
        its_owner, its_quantity = _halves(each)
        owned.setdefault(its_owner, {})[its_quantity] = each
    if not (meant := _misspelt(owner, owned)):
        return [own[quantity or owner] for own in owned.values() if (quantity or owner) in own]
    own = owned[meant]
    for word in (_misspelt(quantity, own), *_SYNONYMS.get(quantity, ())):
        if word in own:
            return [own[word]]
    return list(own.values()) if len(own) > 1 or not quantity else []


def _halves(name: str) -> tuple[str, str]:
    owner, _, quantity = name.rpartition(".")
    return (owner, quantity) if owner else (name, "")


def _misspelt(word: str, known: Collection[str]) -> str | None:
    if word in known:
        return word
    folded = {each.casefold(): each for each in known}
    nearest = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=_ALIKE)
    return folded[nearest[0]] if nearest else None


def _letters(name: str) -> str:
    """What is left without case, separators and doubled letters."""
    return re.sub(r"([a-z])\1", r"\1", re.sub(r"[ ._-]", "", name.casefold()))


def listing(names: Iterable[str]) -> str:
    """Names as a phrase: "a, b and c". A long list is cut short."""
    items = list(names)
    if len(items) > 8:
        items[7:] = [f"{len(items) - 7} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
