"""How large an error may be: the defaults, and the user's own rules."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from mechbridge import limits
from mechbridge.comparison.orientations import orientations, parameters_of
from mechbridge.errors import InputError, Problem, suggestion
from mechbridge.files.decoding import read_text
from mechbridge.files.keylines import KeyLines
from mechbridge.files.toml import parse_toml
from mechbridge.results.results import matching
from mechbridge.units import Quantity

# Fractions of the scale. Each is an accuracy that every engine keeps, the least exact one included.
DEFAULTS = {
    "position": 1e-10,
    "velocity": 1e-8,
    "acceleration": 1e-7,
    "force": 1e-6,
    "energy": 1e-6,
}
EVERYTHING = "*"
_FORMAT = 1
_KINDS = ("absolute", "relative")


@dataclass(frozen=True)
class Rule:
    """An error may be `absolute + relative * scale`."""

    absolute: float = 0.0
    relative: float = 0.0

    def __str__(self) -> str:
        terms = [f"{kind} {value:g}" for kind, value in vars(self).items() if value]
        return " + ".join(terms) or "exact"


class Tolerances:
    """The user's tolerances. Where one applies it is the whole tolerance; elsewhere defaults hold.

    Each argument is a number for every channel, or numbers by level ("position", "velocity",
    "acceleration", "force", "energy") or by channel pattern ("K.*"). `absolute` is in SI units and
    radians. `relative` is a fraction of the run's scale for that quantity.
    """

    def __init__(
        self,
        *,
        absolute: float | Mapping[str, float] | None = None,
        relative: float | Mapping[str, float] | None = None,
    ) -> None:
        found: dict[str, dict[str, float]] = {}
        for kind, given in zip(_KINDS, (absolute, relative), strict=True):
            by_target = given if isinstance(given, Mapping) else {EVERYTHING: given}
            for target, value in by_target.items() if given is not None else ():
                if fault := _fault(value):
                    raise InputError(f'the {kind} tolerance for "{target}" {fault}')
                found.setdefault(target, {})[kind] = float(value or 0)
        self.rules = {target: Rule(**values) for target, values in found.items()}

    def __repr__(self) -> str:
        return f"<Tolerances: {self}>"

    def __str__(self) -> str:
        return "; ".join(f"{target}: {rule}" for target, rule in self.rules.items()) or "default"

    def __or__(self, other: Tolerances) -> Tolerances:
        """Both sets of rules. Where they name the same level or pattern, `other` wins."""
        return self._of(self.rules | other.rules)

    @classmethod
    def _of(cls, rules: dict[str, Rule]) -> Tolerances:
        tolerances = cls()
        tolerances.rules = rules
        return tolerances

    @classmethod
    def load(cls, path: str | Path) -> Tolerances:
        """Read a tolerance file."""
        text = read_text(Path(path), limits.MODEL_BYTES)
        reader = _FileReader(str(path), KeyLines(text))
        reader.read(parse_toml(text, str(path)))
        if reader.problems:
            raise InputError(*reader.problems)
        return cls(**reader.values)

    def rule(self, channel: str, quantity: Quantity) -> Rule | None:
        """The most specific: a pattern (the one that spells out most), a level, or everything."""
        fitting = [p for p in reversed(self.patterns) if _fits(p, channel)]
        if fitting:
            return self.rules[max(fitting, key=lambda p: len(p) - p.count("*") - p.count("?"))]
        return self.rules.get(quantity.level, self.rules.get(EVERYTHING))

    def lacking(self, channels: Mapping[str, Quantity]) -> list[str]:
        """Those that no rule covers."""
        wholes = {part: name for name, parts in orientations(channels).items() for part in parts}
        return [x for x, kind in channels.items() if not self.rule(wholes.get(x, x), kind)]

    def used_by(self, channels: Mapping[str, Quantity]) -> Tolerances:
        """The rules that match any of these channels."""
        levels = {EVERYTHING, *(quantity.level for quantity in channels.values())}
        names = [*channels, *orientations(channels)]
        patterns = [pattern for pattern in self.patterns if any(_fits(pattern, n) for n in names)]
        used = {*patterns, *(levels & {EVERYTHING, *DEFAULTS})}
        return self._of({target: rule for target, rule in self.rules.items() if target in used})

    def require_used(self, *runs: Mapping[str, Quantity]) -> None:
        """Refuse a rule that matches no channel of any run: a looser one would apply instead."""
        used = {target for channels in runs for target in self.used_by(channels).rules}
        if DEFAULTS.keys() <= self.rules.keys():
            used |= DEFAULTS.keys()  # Together they are one rule for any mechanism.
        whole = {name: None for channels in runs for name in orientations(channels)}
        known = [*DEFAULTS, *(name for channels in runs for name in channels), *whole]
        problems = [
            f'the tolerance for "{target}" matches no channel. '
            + ("Remove it." if target in DEFAULTS else suggestion(target, known))
            for target in self.rules
            if target not in used
        ]
        problems += [
            f'the tolerance for "{pattern}" is for a part of an orientation, which is compared '
            f'as one angle. Give it for "{name}".'
            for pattern in self.patterns
            for name in whole
            if matching(pattern, parameters_of(name)) and not _fits(pattern, name)
        ]
        if problems:
            raise InputError(*problems)

    @property
    def patterns(self) -> list[str]:
        return [target for target in self.rules if target not in (*DEFAULTS, EVERYTHING)]


def as_tolerances(tolerances: Tolerances | str | Path | None) -> Tolerances:
    if isinstance(tolerances, Tolerances):
        return tolerances
    if tolerances is None:
        return Tolerances()
    if not isinstance(tolerances, str | Path):
        raise InputError("tolerances are a file, or such as Tolerances(absolute=1e-6).")
    return Tolerances.load(tolerances)


def _fits(pattern: str, channel: str) -> bool:
    """An orientation is named by its own name, or by all four of its parameters."""
    return bool(matching(pattern, [channel])) or len(matching(pattern, parameters_of(channel))) == 4


def _fault(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, Real):
        return "must be a number, such as 1e-6."
    if not (0 <= value < limits.MAGNITUDE and math.isfinite(value)):  # type: ignore[operator]
        return "must be finite, and zero or more."
    return ""


class _FileReader:
    """Gathers a tolerance file's values, and all of its mistakes."""

    def __init__(self, source: str, lines: KeyLines) -> None:
        self.source = source
        self.lines = lines
        self.values: dict[str, dict[str, float]] = {kind: {} for kind in _KINDS}
        self.problems: list[Problem] = []

    def read(self, document: dict[str, Any]) -> None:
        if document.get("format") != _FORMAT:
            self._note(("format",), f"this version reads format {_FORMAT}. Write format = 1.")
        self._rule((), EVERYTHING, document, ("format", "levels", "channels"))
        for section in ("levels", "channels"):
            for target, rule in self._table((section,), document.get(section, {})).items():
                path = (section, target)
                if section == "levels" and target not in DEFAULTS:
                    self._note(path, f"no such level. {suggestion(target, DEFAULTS)}")
                elif rule == {}:
                    self._note(path, 'is empty. Give "absolute", "relative" or both.')
                # Under [channels], a level's name can only be that of a part.
                part = section == "channels" and target in DEFAULTS
                self._rule(path, f"{target}.*" if part else target, self._table(path, rule))

    def _rule(
        self, path: tuple[str, ...], target: str, rule: dict[str, Any], others: tuple[str, ...] = ()
    ) -> None:
        for key, value in rule.items():
            if key in others:
                continue
            if key not in _KINDS:
                quote = " Put a pattern in quotes." if path[:1] == ("channels",) else ""
                self._note((*path, key), f"unknown key. {suggestion(key, _KINDS + others)}{quote}")
            elif fault := _fault(value):
                self._note((*path, key), fault)
            else:
                self.values[key][target] = value

    def _table(self, path: tuple[str, ...], value: object) -> dict[str, Any]:
        if isinstance(value, dict):
            return value
        self._note(path, "expected a table, as in position = { absolute = 1e-6 }.")
        return {}

    def _note(self, path: tuple[str, ...], message: str) -> None:
        self.problems.append(Problem(message, self.source, self.lines.find(path), ".".join(path)))
