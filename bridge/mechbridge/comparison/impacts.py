"""Holding two sides' impacts against each other."""

from collections.abc import Iterator

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.time_grid import Grid, Span, nearest, time_slack
from mechbridge.comparison.tolerances import Rule, Tolerances
from mechbridge.results import Results
from mechbridge.results.events import struck_with
from mechbridge.results.printed import Printed
from mechbridge.units import SI, Quantity

# Impacts plainly differ by this fraction of the run, or of the greatest impulse; or by this many
# times the uncertainty of the positions and the user's tolerance for them, if that is more.
_PLAIN, _UNCERTAINTIES = 1e-3, 40
# Times within this fraction of the run are one instant.
_INSTANT = 1e-8


class Impacts:
    """A table lists none. Of other results, one that lists none had none."""

    def __init__(self, grid: Grid, span: Span, tolerances: Tolerances) -> None:
        self._grid, self._span, self._tolerances = grid, span, tolerances
        models = [side.model for side in grid.sides if side.model]
        self._listed = all(side.model and not isinstance(side, Printed) for side in grid.sides)
        self._duration = max((model.run.duration for model in models), default=0.0)
        self._models = models
        names = dict.fromkeys(event.name for side in grid.sides for event in side.events)
        self._by_name = {name: [self._of(side, name) for side in grid.sides] for name in names}

    def coinciding(self) -> np.ndarray:
        """Which times may lie before an impact on one side, and after it on the other.

        Among them are those that a side itself names as being on a jump.
        """
        t, grid = self._grid.t, self._grid
        found = grid.named(lambda side: side.jump_times)
        if not self._by_name:
            return found
        slack = _INSTANT * self._duration + sum(time_slack(side).max() for side in grid.sides)
        for first, second in self._by_name.values():
            for (own, _), (other, _) in ((first, second), (second, first)):
                partners = other[nearest(other, own)] if other.size else own
                partners = np.where(abs(partners - own) <= _PLAIN * self._duration, partners, own)
                early, late = np.sort([own, partners], axis=0)
                begun = np.searchsorted(np.sort(early - slack), t, side="right")
                found |= begun > np.searchsorted(np.sort(late + slack), t)
        return found

    def differences(self, labels: tuple[str, str]) -> Iterator[tuple[str, str]]:
        """Each stop or cam whose impacts plainly differ, and a sentence on the first that does."""
        for name, (first, second) in self._by_name.items() if self._listed else ():
            effort = struck_with(self._models[0], name)
            unit, fractions = f"{SI.label(effort)}*s", self._fractions(f"{name}.force", effort)
            greatest = np.nanmax([*first[1], *second[1], self._least_momentum(name)])
            lone = [
                (time, f"{labels[i]} has one of {impulse:.6g} {unit} at t = {time:.7g} s")
                for i, sides in enumerate(((first, second), (second, first)))
                for time, impulse in self._unmatched(sides[0], sides[1], greatest, *fractions)
            ]
            if lone:
                earliest = f"{min(lone)[1]}, and the other side none like it"
                yield name, f"The impacts on {name} differ: {earliest}."

    def _fractions(self, force: str, effort: Quantity) -> tuple[float, float]:
        """That by which impacts plainly differ, and that up to which an impulse is slight."""
        poses = sum(_pose_uncertainty(side, self._tolerances) for side in self._grid.sides)
        rule = self._tolerances.rule(force, effort) or Rule()
        plain = max(_PLAIN, _UNCERTAINTIES * max(poses, rule.relative))
        # A bounce's height goes with the square of its impulse, and may be lost in the positions.
        return plain, max(plain, 2 * poses**0.5)

    def _unmatched(
        self, own: Array, other: Array, greatest: float, plain: float, slight: float
    ) -> Iterator[tuple[float, float]]:
        """One that is too slight, or too near an end, may be missing."""
        near, allowed = plain * self._duration, plain * greatest
        start = max(self._span[0], *(side.t[0] for side in self._grid.sides))
        end = min(self._span[1], *(side.t[-1] for side in self._grid.sides))
        for time, impulse in own.T:
            partners = other[1, slice(*np.searchsorted(other[0], [time - near, time + near]))]
            margin = -_INSTANT * self._duration if partners.size else near
            is_due = start + margin < time < end - margin and impulse > slight * greatest
            if is_due and (np.abs(partners - impulse) > allowed).all():
                yield time, impulse

    def _of(self, side: Results, name: str) -> Array:
        """The times and the impulses. Those of one instant count as one."""
        pairs = sorted((x.time, abs(x.impulse)) for x in side.events if x.name == name)
        times, impulses = np.reshape(pairs, (-1, 2)).T
        firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > _INSTANT * self._duration)
        return np.array([times[firsts], np.add.reduceat(impulses, firsts)])

    def _least_momentum(self, name: str) -> float:
        """That of the lightest body as it crosses the model once. A graze is slight beside it."""
        model = self._models[0]
        masses = (body.mass + abs(body.inertia) / model.size**2 for body in model.moving)
        momentum = min(filter(None, masses), default=0.0) * model.size / self._duration
        return float(
            momentum * (model.size if struck_with(model, name) is Quantity.TORQUE else 1.0)
        )


def _pose_uncertainty(side: Results, tolerances: Tolerances) -> float:
    """In radians, or sizes of the model. Each side bears half of a tolerance."""
    assert side.model
    most = 0.0
    for name, channel in side.channels.items():
        quantity = channel.quantity
        if quantity.level == "position" and not (channel.diagnostic or name in side.model.outputs):
            rule, scale = tolerances.rule(name, quantity) or Rule(), side.model.scale_of(quantity)
            absolute = side.uncertainty.get(name, 0.0) + rule.absolute / 2
            most = max(most, absolute / scale + rule.relative / 2)
    return most
