"""What is measured of each design. This is the part that runs in the workers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mechbridge.analysis.kinematic_pairs import groups
from mechbridge.analysis.transmission import dyads, least_transmission_angle
from mechbridge.engines import solve
from mechbridge.errors import (
    AssemblyError,
    InputError,
    LockUpError,
    MechbridgeError,
    suggestion,
)
from mechbridge.model import GROUND, Model
from mechbridge.results import Results
from mechbridge.results.channels import REGULARITY, channel_quantities
from mechbridge.results.events import tally
from mechbridge.results.outputs import gap_notes
from mechbridge.results.summaries import MEASURES, measure
from mechbridge.units import Quantity
from mechbridge.workflows import validate

TRANSMISSION = "transmission"
OK = "ok"
OUT_OF_TOLERANCE = "out of tolerance"
FAILED = "failed"
INVALID = "invalid"
_STATUSES = {LockUpError: "locks", AssemblyError: "cannot be assembled", InputError: INVALID}
_ERRORS = {
    "position:rmse": Quantity.LENGTH,
    "velocity:rmse": Quantity.VELOCITY,
    "acceleration:rmse": Quantity.ACCELERATION,
}


class Row(NamedTuple):
    """One design's outcome. A design that did not run to its end has NaN for every measure."""

    design: int
    status: str
    note: str
    measures: list[float]


@dataclass(frozen=True)
class Study:
    model: Model
    parameters: tuple[str, ...]
    measures: tuple[str, ...]
    against: str | None

    def columns(self) -> dict[str, Quantity]:
        """The quantity of each measure; an InputError if the model does not have one of them."""
        known = channel_quantities(self.model)
        problems, columns = [], {}
        for name in self.measures:
            try:
                columns[name] = self._quantity(name, known)
            except InputError as error:
                problems.append(f'cannot measure "{name}": {error}')
        if problems:
            raise InputError(*problems)
        return columns | (_ERRORS if self.against else {})

    def run(self, batch: Sequence[tuple[int, list[float]]]) -> list[Row]:
        return [self._row(index, values) for index, values in batch]

    def _quantity(self, name: str, known: dict[str, Quantity]) -> Quantity:
        if name in self.parameters:
            raise InputError("a varied parameter has that name. Rename it, or measure another.")
        if name == TRANSMISSION:
            if self.model.spatial:
                raise InputError(f'it belongs to the plane. In space, try "{REGULARITY}:min".')
            if not dyads(groups(self.model)):
                raise InputError("the mechanism has no dyad, and so no transmission angle.")
            return Quantity.ANGLE
        channel, _, kind = name.rpartition(":")
        if kind not in MEASURES:
            raise InputError(f"write {TRANSMISSION}, or CHANNEL:{'|'.join(MEASURES)}.")
        if channel not in known:
            raise InputError(f"there is no such channel. {suggestion(channel, known)}")
        return known[channel]

    def _row(self, index: int, values: list[float]) -> Row:
        try:
            design = self.model.with_parameters(dict(zip(self.parameters, values, strict=True)))
            results = solve(design)
            figures = [_measure(name, design, results) for name in self.measures]
            row = Row(index, OK, " ".join(self._notes(results)), figures)
            return self._validated(row, design) if self.against else row
        except MechbridgeError as error:
            note = " ".join(str(error).replace(f"{self.model.source}: ", "").split())
            blank = [math.nan] * (len(self.measures) + len(_ERRORS) * bool(self.against))
            return Row(index, _STATUSES.get(type(error), FAILED), note, blank)

    def _notes(self, results: Results) -> Iterator[str]:
        yield from results.notes
        yield from gap_notes(results, dict.fromkeys(x.rpartition(":")[0] for x in self.measures))
        if results.events:
            first = results.events[0].time
            yield f"Impacts: {tally(results.events)}, the first at t = {first:.6g} s."

    def _validated(self, row: Row, design: Model) -> Row:
        comparison = validate(design, self.against)
        found = {pool.quantity: pool.statistics.rmse for pool in comparison.pools}
        errors = [found.get(quantity, math.nan) for quantity in _ERRORS.values()]
        row = row._replace(measures=row.measures + errors)
        if comparison.passed:
            note = " ".join([row.note, *comparison.not_checked, comparison.counts()])
            return row._replace(note=note.lstrip())
        worst = [f"{channel.describe(design.units)}." for channel in comparison.failed[:1]]
        note = " ".join([*comparison.problems, *worst, comparison.counts()])
        return row._replace(status=OUT_OF_TOLERANCE, note=note)


def default_measures(model: Model) -> tuple[str, ...]:
    """The user's own channels, or else the transmission angle, travels and the drivers' efforts."""
    if model.outputs:
        return tuple(f"{name}:{kind}" for name in model.outputs for kind in ("min", "max"))[:6]
    travels = _spatial_travels(model) if model.spatial else _planar_travels(model)
    measures = [TRANSMISSION] if dyads(groups(model)) else []
    measures += [f"{name}:range" for name in travels]
    measures += [f"{name}.effort:peak" for name in model.drivers if model.has_forces]
    last = model.moving[-1].name
    otherwise = model.axes if model.spatial else ["angle"]
    return tuple(measures[:6] or (f"{last}.{suffix}:range" for suffix in otherwise))


def _planar_travels(model: Model) -> list[str]:
    driven = {d.measure.tip.body for d in model.drivers.values() if d.quantity is Quantity.ANGLE}
    pivoted = [
        at.body
        for pin in model.pins.values()
        if pin.markers[0].body == GROUND
        for at in pin.markers[1:]
    ]
    angles = [f"{body}.angle" for body in pivoted if body not in driven]
    return angles + [f"{name}.position" for name in model.slides]


def _spatial_travels(model: Model) -> list[str]:
    """The coordinates of the ground's joints that no driver gives."""
    driven = [driver.measure for driver in model.drivers.values()]
    return [
        f"{joint.name}.{coordinate}"
        for joint in model.joints.values()
        for coordinate, measure in joint.coordinates.items()
        if GROUND in measure.bodies and measure not in driven
    ]


def _measure(name: str, design: Model, results: Results) -> float:
    if name == TRANSMISSION:
        return least_transmission_angle(design, results)
    channel, _, kind = name.rpartition(":")
    return measure(kind, results.t, results[channel], results.quantity(channel))
