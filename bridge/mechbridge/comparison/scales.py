"""The size of each channel's kind in a run, which relative tolerances are fractions of."""

import sys
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.statistics import sound
from mechbridge.comparison.tolerances import DEFAULTS
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.results.printed import rounding
from mechbridge.units import Quantity

# A sample is not checked if it needs an allowance of this fraction of the scale.
WEAK = 0.01
# A quantity that is zero throughout still carries the noise of those it is computed from. So its
# scale is this fraction of what they imply: an angular acceleration, of omega squared.
_IMPLIED = 0.1
# What counts as zero: a fraction of the implied scale, or a number if nothing is known of a column.
_ZERO, _BARE_ZERO = 1e-9, 1e-12
# Values this far above the 90th percentile are a spike, and loosen only their own samples.
_SPIKE = 10
# The rounding errors that pile up in one solution, in units of the last place.
_ROUNDINGS = 16


class Scales:
    """Taken from each side's `usable` channels: from the side that has more, or else the smaller
    of both sides' scales, so that neither can widen a tolerance alone.

    The other channels that the sides have in `common` only help to tell what is zero.
    """

    def __init__(
        self, sides: Sequence[Results], usable: Sequence[set[str]], common: set[str]
    ) -> None:
        most, models = max(map(len, usable)), [side.model for side in sides if side.model]
        self._runs = [
            _RunScales(side, names, names | common, side.model or next(iter(models), None))
            for side, names in zip(sides, usable, strict=True)
            if len(names) == most
        ]

    def at(self, name: str, t: Array) -> Array:
        """The scale at each time. That of a position does not depend on where the origin is."""
        # What a model holds at zero, another engine may not: that noise is no scale to go by.
        runs = [run for run in self._runs if run.results.model and run.is_zero(name)] or self._runs
        return np.asarray(np.min([run.at(name, t) for run in runs], axis=0))

    def noise(self, quantity: Quantity) -> float:
        """The fraction of a scale that floating point blurs: more far out, or after many turns."""
        affected = quantity.level == "position" or self._runs[0].model
        reach = min(run.reach for run in self._runs) if affected else 0.0
        return _ROUNDINGS * sys.float_info.epsilon * reach

    def accuracy(self, quantity: Quantity) -> float:
        """The fraction of a scale that every engine keeps to."""
        return DEFAULTS.get(quantity.level, DEFAULTS["position"]) + self.noise(quantity)

    def least(self, quantity: Quantity) -> float:
        """Engines err in proportion to the whole of a model, however small one quantity stays."""
        return min(run.implied.get(quantity, 0.0) if run.model else 0.0 for run in self._runs)


def typical(sizes: Array) -> float:
    """The largest, but for spikes."""
    if not sizes.any():
        return 0.0
    # Counting is far quicker than a quantile, and mostly shows that there is no spike.
    largest = float(sizes.max())
    if np.count_nonzero(_SPIKE * sizes >= largest) > 0.1 * sizes.size + 1:
        return largest
    return float(min(largest, _SPIKE * np.quantile(sizes, 0.9)))


class _RunScales:
    def __init__(
        self, results: Results, usable: set[str], known: set[str], model: Model | None
    ) -> None:
        self.results, self.model = results, model
        self._envelopes = _envelopes(results, usable)
        size = _size(results, usable, model)
        self._positions = {Quantity.LENGTH: size, Quantity.ANGLE: 1.0}
        self.reach = sum(float(self._envelopes[q].max()) / s for q, s in self._positions.items())
        self._positions[Quantity.ORIENTATION] = 1.0
        self.implied = self._implied(
            self._envelopes if known == usable else _envelopes(results, known),
            size if known == usable else _size(results, known, model),
        )

    def at(self, name: str, t: Array) -> Array:
        if size := self._positions.get(self.results.quantity(name)):
            return np.full(t.size, size)
        envelope, implied, zero = self._kind(name)
        if (steady := typical(envelope)) <= zero:
            steady = implied if self.is_zero(name) else min(implied, envelope.max())
        return np.maximum(steady, np.interp(t, self.results.t, envelope))

    def is_zero(self, name: str) -> bool:
        envelope, _, zero = self._kind(name)
        return self.results.quantity(name) not in self._positions and bool(envelope.max() <= zero)

    def _kind(self, name: str) -> tuple[Array, float, float]:
        """The envelope of a channel's kind, its implied scale, and what counts as zero."""
        quantity = self.results.quantity(name)
        if quantity is Quantity.RATIO:
            # Columns of unknown kind are not known to be of one kind.
            return _envelopes(self.results, [name])[quantity], 1.0, _BARE_ZERO
        implied = self.implied.get(quantity, 0.0)
        return self._envelopes[quantity], implied, _ZERO * implied

    def _implied(self, envelopes: Mapping[Quantity, Array], size: float) -> dict[Quantity, float]:
        seen, t = {q: typical(sizes) for q, sizes in envelopes.items()}, self.results.t
        bodies = self.model.moving if self.model else ()
        mass = sum(body.mass + abs(body.inertia) / size**2 for body in bodies)
        duration = self.model.run.duration if self.model else float(t[-1] - t[0]) or 1.0
        rate = max(seen[Quantity.VELOCITY] / size, seen[Quantity.ANGULAR_VELOCITY], 1 / duration)
        gain = max(
            seen[Quantity.ACCELERATION] / size, seen[Quantity.ANGULAR_ACCELERATION], rate * rate
        )
        force = max(seen[Quantity.FORCE], seen[Quantity.TORQUE] / size)
        # Inertia sets a floor under the forces only where they all but cancel, as on a flywheel.
        force = max(force, _IMPLIED**2 * mass * gain * size)
        implied = {
            Quantity.VELOCITY: rate * size,
            Quantity.ANGULAR_VELOCITY: rate,
            Quantity.ACCELERATION: gain * size,
            Quantity.ANGULAR_ACCELERATION: gain,
            Quantity.FORCE: force,
            Quantity.TORQUE: force * size,
            Quantity.ENERGY: force * size,
            Quantity.POWER: force * size * rate,
        }
        return {quantity: _IMPLIED * scale for quantity, scale in implied.items()}


def _size(results: Results, names: Iterable[str], model: Model | None) -> float:
    """The mechanism's size, or its longest travel. Without a model, the points' spread."""
    lengths = [name for name in names if results.quantity(name) is Quantity.LENGTH]
    groups = [[name] for name in lengths]
    if not model:
        groups += [[name for name in lengths if name.endswith(x)] for x in (".x", ".y", ".z")]
    spreads = (_spread(results[name] for name in group) for group in groups)
    size = max([model.size if model else 0.0, *spreads])
    return size or typical(_envelopes(results, lengths)[Quantity.LENGTH]) or 1.0


def _envelopes(results: Results, names: Iterable[str]) -> dict[Quantity, Array]:
    """The largest finite value at each sample. One unit of the last printed digit may be zero."""
    envelopes = {quantity: np.zeros(results.t.size) for quantity in Quantity}
    for name in names:
        sizes, envelope = np.abs(results[name]), envelopes[results.quantity(name)]
        counts = sound(sizes) & (sizes > 3 * rounding(results, name))
        np.maximum(envelope, sizes, out=envelope, where=counts)
    return envelopes


def _spread(channels: Iterable[Array]) -> float:
    finite = (values[sound(values)] for values in channels)
    ends = [float(end) for values in finite if values.size for end in (values.min(), values.max())]
    return max(ends) - min(ends) if ends else 0.0
