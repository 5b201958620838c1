"""The container that every engine fills and every comparison reads."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.errors import InputError, UnknownChannelError, listing, suggestion
from mechbridge.model import Model
from mechbridge.units import SI, Quantity

# The native engine's two solvers, as `Results.solver` names them.
VECTOR_LOOPS = "vector loops"
ABSOLUTE = "absolute coordinates"
# How a note begins which says what a reference engine did not find for itself.
NOT_CHECKED = "Not independently checked:"


@dataclass(slots=True)
class Channel:
    """One signal in SI. `source` is its values, or a function that gives them when first asked."""

    quantity: Quantity
    source: Callable[..., Reals] | Reals
    # A diagnostic is shown but never compared: it is ill-conditioned, or only one engine has it.
    diagnostic: bool = False
    # What to ask of a function that serves several channels.
    part: int | None = None

    def values(self, samples: int) -> Array:
        if callable(self.source):
            self.source = self.source() if self.part is None else self.source(self.part)
        if not (isinstance(self.source, np.ndarray) and self.source.shape == (samples,)):
            self.source = np.ndarray((samples,), float, np.array(self.source, float), strides=(0,))
        # Channels share memory with each other, so a change to one must not be possible.
        values: Array = self.source.view()
        values.flags.writeable = False
        return values


@dataclass(frozen=True)
class Event:
    """An impact on the stop or cam of this `name`. The `impulse` is in N s, or in N m s."""

    time: float
    name: str
    impulse: float


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[str, Array]):
    """Channels by name, as read-only NumPy arrays in SI units and radians, at the times `t`."""

    t: Array
    channels: Mapping[str, Channel]
    engine: str = ""
    version: str = ""
    model: Model | None = None
    # What the user should know: a change point passed, a redundant constraint, an assumption.
    notes: tuple[str, ...] = ()
    # Force channels that redundant constraints leave undetermined. They are not in `channels`.
    undetermined: tuple[str, ...] = ()
    # Samples at which reactions have no value, and hold NaN: on a singular pose, or where several
    # stuck resistances share one load.
    singular_times: tuple[float, ...] = ()
    # For free motion: the engine's estimate of its largest integration error, by channel.
    uncertainty: Mapping[str, float] = field(default_factory=dict)
    # False if the run stopped before its last sample.
    complete: bool = True
    # True if these numbers were stored earlier, and no engine ran just now.
    recorded: bool = False
    # Which of its solvers the native engine ran. Other engines leave it empty.
    solver: str = ""
    # The impacts on stops and cams, in order.
    events: tuple[Event, ...] = ()
    # Samples so near to an impact, or to sticking, that the integration cannot tell on which side
    # they lie. What jumps there is no part of `uncertainty`.
    jump_times: tuple[float, ...] = ()

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, name: str) -> Array:
        return self.t if name == "t" else self._channel(name).values(self.t.size)

    def __contains__(self, name: object) -> bool:
        return name in self.channels

    def __iter__(self) -> Iterator[str]:
        return iter(self.channels)

    def __len__(self) -> int:
        return len(self.channels)

    def __repr__(self) -> str:
        return f"<Results of {self.label}: {len(self)} channels, {self.t.size} samples>"

    def __getstate__(self) -> dict[str, Any]:
        for name in self:
            self[name]  # A function cannot be pickled, but its values can.
        return vars(self)

    def _repr_html_(self) -> str:
        """A row for each channel, in SI like the arrays themselves."""
        from mechbridge.results.notebook import MOST_ROWS, channel_table, html_block

        t, title = self.t, f"{self.model.name if self.model else 'Results'}: {self.label}"
        span = f" from {t[0]:g} to {t[-1]:g} s" if t.size else ""
        notes = [f"{len(self)} channels, {t.size} samples{span}.", *self.notes]
        if not self.complete:
            notes.append("The run stopped before its end.")
        if len(self) > MOST_ROWS:
            notes.append(f"The first {MOST_ROWS} channels are shown. Choose others with select().")
        names = list(self)[:MOST_ROWS] if t.size else []
        table = channel_table((name, SI.label(self.quantity(name)), self[name]) for name in names)
        return html_block(title, notes, table)

    @property
    def label(self) -> str:
        """Where the numbers come from, such as "Chrono 10.0 (recorded)"."""
        words = (self.engine or "unknown", self.version, "(recorded)" if self.recorded else "")
        return " ".join(filter(None, words))

    def quantity(self, name: str) -> Quantity:
        return self._channel(name).quantity

    def select(self, *patterns: str) -> Results:
        """The channels that match shell-style patterns such as "K.*" or "*.omega"."""
        chosen: dict[str, Channel] = {}
        for pattern in patterns:
            found = matching(pattern, self)
            if not found:
                raise InputError(self._missing(pattern))
            chosen |= {name: self.channels[name] for name in found}
        return replace(self, channels=chosen)

    def to_csv(self, path: str | Path, *, si: bool = True) -> None:
        """Write every channel under a heading with its unit: SI, or else the model's units."""
        from mechbridge.files.csv_writing import write_rows

        units = SI if si or self.model is None else self.model.units
        quantities = {"t": Quantity.TIME} | {name: self.quantity(name) for name in self}
        headings = [f"{name} [{units.label(quantity)}]" for name, quantity in quantities.items()]
        columns = [self[name] for name in quantities]
        write_rows(Path(path), headings, columns, [units.size(q) for q in quantities.values()])

    def _channel(self, name: str) -> Channel:
        if name not in self.channels:
            raise UnknownChannelError(self._missing(name))
        return self.channels[name]

    def _missing(self, pattern: str) -> str:
        if undetermined := matching(pattern, self.undetermined):
            return f"redundant constraints leave {listing(undetermined)} undetermined."
        return f'no channel matches "{pattern}". {suggestion(pattern, self)}'


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that fit a pattern. A part's bare name stands for all of its channels."""
    return [
        name
        for name in names
        if pattern in (name, name.rpartition(".")[0]) or fnmatchcase(name, pattern)
    ]
