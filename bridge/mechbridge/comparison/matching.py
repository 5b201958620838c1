"""Which channels can be compared, and what it means that the others cannot."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from mechbridge.comparison.orientations import orientations, selected
from mechbridge.errors import InputError, listing, suggestion
from mechbridge.results import Results
from mechbridge.results.printed import Printed, unread_columns
from mechbridge.results.stored import added_since
from mechbridge.units import SI, Quantity


def chosen(patterns: Sequence[str], names: Mapping[str, Quantity]) -> list[str]:
    """The names that match any of the patterns, or all if there are none."""
    found: set[str] = set()
    for pattern in patterns:
        if not (fitting := selected(pattern, names)):
            hint = suggestion(pattern, [*names, *orientations(names)])
            raise InputError(f'no channel matches "{pattern}". {hint}')
        found.update(fitting)
    return [name for name in names if name in found or not patterns]


def quantities(*sides: Results) -> dict[str, Quantity]:
    """Every channel of a run, those that redundant constraints leave undetermined too."""
    found = {name: Quantity.FORCE for side in sides for name in side.undetermined}
    return found | {name: side.quantity(name) for side in sides for name in side}


class Matching:
    """`required` says of each side whether the other must have every column of it."""

    def __init__(
        self,
        sides: tuple[Results, Results],
        labels: tuple[str, str],
        patterns: Sequence[str],
        required: tuple[bool, bool],
        spared: Collection[str],
    ) -> None:
        a, b = self._sides = sides
        self._labels, self._patterns, self._required = labels, patterns, required
        undetermined = dict.fromkeys((*a.undetermined, *b.undetermined))
        every = (*a, *b, *undetermined, *unread_columns(a), *unread_columns(b))
        self._every = dict.fromkeys(every, Quantity.RATIO) | quantities(a, b)
        self.diagnostic = {n for side in sides for n, c in side.channels.items() if c.diagnostic}
        # What an earlier release could not have stored is no part of a comparison with that.
        self.later = added_since(a) | added_since(b)
        self.outputs = {name for side in sides if side.model for name in side.model.outputs}
        self._spared, skipped = spared, {*self.later, *spared}
        self._asked = dict.fromkeys(n for n in chosen(patterns, self._every) if n not in skipped)
        self._undetermined = [name for name in self._asked if name in undetermined]
        wanted = [n for n in self._asked if n not in self.diagnostic and n not in undetermined]
        both = [name for name in wanted if name in a and name in b]
        self._unlike = [name for name in both if len(self._units(name)) > 1]
        self.shared = [name for name in both if name not in self._unlike]
        whole = orientations({name: b.quantity(name) for name in self.shared})
        rows = {each: name for name, parameters in whole.items() for each in parameters}
        # What is compared, with its channels: an orientation's four, or else itself.
        self.compared = {rows.get(n, n): whole[rows[n]] if n in rows else [n] for n in self.shared}
        self.unmatched = (
            tuple(name for name in wanted if name in a and name not in b),
            tuple(name for name in wanted if name in b and name not in a),
        )
        aside = self.diagnostic | self.later | self.outputs
        self.common = {name for name in a if name in b} - aside
        # What may bear on a tolerance: all that an engine made of a model, but of any other side
        # only what is itself compared.
        self.usable = [{*(side if side.model else self.shared)} - aside for side in sides]

    def why_not_compared(self, name: str) -> str:
        if name not in self._asked:
            return "without a tolerance" if name in self._spared else "not chosen"
        if name in self.diagnostic:
            return "diagnostic"
        return "undetermined" if name in self._undetermined else "unmatched"

    def problems(self) -> Iterator[str]:
        if not self.shared:
            yield "Nothing was compared: the sides share no channel. Map their names with --map."
        for pattern in self._patterns if self.shared else ():
            if {*self.shared, *self._undetermined}.isdisjoint(selected(pattern, self._every)):
                yield f'No channel that matches "{pattern}" could be compared.'
        for name in self._unlike:
            first, second = self._units(name)
            yield f"{name} is in {first} in {self._labels[0]}, but {second} in {self._labels[1]}."
        for has, lacks in ((0, 1), (1, 0)):
            yield from self._unread_problems(has)
            lost = [name for name in self._undetermined if name in self._sides[has]]
            if lost and self._sides[has].recorded:
                yield f"{self._labels[lacks]} no longer determines {listing(lost)}."
            elif lost and self._required[has]:
                yield f"{self._labels[lacks]} leaves {listing(lost)} undetermined."
            if self.unmatched[has] and (self._required[has] or self._must_have_all(lacks)):
                yield f"{self._labels[lacks]} lacks {listing(self.unmatched[has])}."

    def notes(self) -> Iterator[str]:
        for side, label, lacked in zip(
            self._sides, self._labels, reversed(self.unmatched), strict=True
        ):
            if "energy.kinetic" in lacked and "energy.potential" in side:
                yield f"{label} has no kinetic energy, so its forces may be static ones."
        if parts := [n for n in self.compared if self._every.get(n) is Quantity.ORIENTATION]:
            yield (
                "An orientation takes all four Euler parameters on both sides, so the values of "
                f"{listing(parts)} were compared as they stand, sign included."
            )
        if self._undetermined:
            yield (
                f"Redundant constraints leave {listing(self._undetermined)} undetermined, so "
                "they were not compared."
            )

    def _units(self, name: str) -> list[str]:
        """The different units that the sides give a channel."""
        foreign = [s.foreign_units.get(name) if isinstance(s, Printed) else "" for s in self._sides]
        ours = [SI.label(side.quantity(name)) for side in self._sides]
        return list(dict.fromkeys(filter(None, foreign if all(foreign) else ours)))

    def _unread_problems(self, index: int) -> Iterator[str]:
        side, other = self._sides[index], self._sides[1 - index]
        if not isinstance(side, Printed):
            return
        for name, fault in side.unread.items():
            belongs = name in side.garbled or name in other or self._required[index]
            if belongs and name in self._asked and name not in self.diagnostic:
                yield f"{self._labels[index]} has no numbers for {name}, which {fault}."

    def _must_have_all(self, index: int) -> bool:
        """A table holds any choice of channels, and a stored run may hold fewer than a live one."""
        side, other = self._sides[index], self._sides[1 - index]
        if isinstance(side, Printed) or isinstance(other, Printed):
            return False
        return other.recorded or not side.recorded
