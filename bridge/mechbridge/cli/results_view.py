"""Results as terminal tables: one pose, or a summary of a run."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import numpy as np

from mechbridge.arrays import Array
from mechbridge.cli.terminal import say, show, table
from mechbridge.errors import listing
from mechbridge.geometry.motion import EULER_PARAMETERS, RATE_NAMES
from mechbridge.model import GROUND, Model
from mechbridge.results import Results
from mechbridge.results.events import EVENT_HEADINGS, event_rows, tally
from mechbridge.results.outputs import gap_notes
from mechbridge.results.summaries import measure
from mechbridge.units import Quantity, Units

_LINEAR = ("x", "y", "vx", "vy", "ax", "ay")
_ANGULAR, _SLIDING = RATE_NAMES["angle"], RATE_NAMES["position"]
# Vectors in space, each with what stands before the axis in its channels' names.
_MOTION = {"position": "", "velocity": "v", "acceleration": "a"}
_TURNING = {"omega": "omega_", "alpha": "alpha_"}
_REACTION = {"force": "f", "moment": "m"}
_EFFORTS = ("force", "torque", "fx", "fy", "fz", "mx", "my", "mz")
# A value this far below the largest of its kind is rounding, and is shown as zero.
_NOISE = 1e-11


class ResultsView:
    def __init__(self, results: Results, units: Units) -> None:
        self.results, self.units = results, units
        peaks = dict.fromkeys(Quantity, 0.0)
        self._outputs = (
            [name for name in results.model.outputs if name in results] if results.model else []
        )
        for name, channel in results.channels.items():
            if not (channel.diagnostic or name in self._outputs):
                peak = measure("peak", results.t, results[name])
                peaks[channel.quantity] = float(np.fmax(peaks[channel.quantity], peak))
        # These are often zero throughout, and so take their scale from a neighbour.
        size = results.model.size if results.model else 0.0
        peaks[Quantity.ANGULAR_ACCELERATION] += peaks[Quantity.ANGULAR_VELOCITY] ** 2
        peaks[Quantity.VELOCITY] += peaks[Quantity.ANGULAR_VELOCITY] * size
        peaks[Quantity.ACCELERATION] += peaks[Quantity.ANGULAR_ACCELERATION] * size
        if results.model and results.model.spatial:
            # There, redundancy often leaves no reaction but those that are zero.
            mass = sum(body.mass for body in results.model.moving)
            peaks[Quantity.FORCE] += mass * peaks[Quantity.ACCELERATION]
        peaks[Quantity.TORQUE] += peaks[Quantity.FORCE] * size
        peaks[Quantity.POWER] += peaks[Quantity.TORQUE] * peaks[Quantity.ANGULAR_VELOCITY]
        self._floors = {quantity: _NOISE * peak for quantity, peak in peaks.items()}

    def pose(self, model: Model, *, rates: bool = True) -> None:
        bodies, levels = [body.name for body in model.moving], 3 if rates else 1
        if model.spatial:
            motion = dict(list(_MOTION.items())[:levels])
            self._vectors("point", model.carriers, motion)
            self._vectors("centre of", bodies, motion)
            self._vectors("body", bodies * rates, _TURNING)
            self._grid("body", bodies, EULER_PARAMETERS)
            self._grid("joint", model.joint_angles, _ANGULAR[:levels])
        else:
            self._grid("point", model.carriers, _LINEAR[: 2 * levels])
            self._grid("centre of", bodies, _LINEAR[: 2 * levels])
            self._grid("body", bodies, _ANGULAR[:levels])
        self._grid("joint", model.slides, _SLIDING[:levels])
        self.forces(model)

    def run(self, model: Model) -> None:
        points = [name for name, at in model.followed.items() if at[0].body != GROUND]
        bodies = [body.name for body in model.moving]
        extents = [(kind, axis) for axis in model.axes for kind in ("min", "max")]
        if model.spatial:
            self._summary("point", points, extents)
            self._summary("point", points, [("peak", "v"), ("peak", "a")])
            self._summary("body", bodies, [("peak", "omega_"), ("peak", "alpha_")])
            self._summary("joint", model.joint_angles, _travel(_ANGULAR))
        else:
            self._summary("point", points, [*extents, ("peak", "v"), ("peak", "a")])
            self._summary("body", bodies, _travel(_ANGULAR))
        self._summary("joint", model.slides, _travel(_SLIDING))
        self.forces(model)

    def forces(self, model: Model) -> None:
        """Then the loads and the outputs. In space the many reactions are shown as vectors."""
        is_pose = self.results.t.size == 1
        cams = {name for name, joint in model.joints.items() if joint.contact}
        loads = self._load_channels(model)
        names = [
            name
            for name, channel in self.results.channels.items()
            if (name not in loads and name not in self._outputs)
            and (
                channel.quantity.level in ("force", "energy")
                or ".contact_" in name
                or name.rpartition(".")[0] in cams
            )
        ]
        if model.spatial:
            owners = (name.rpartition(".")[0] for name in names)
            reactions = {owner: None for owner in owners if "@" in owner or owner == "shaking"}
            what = "reaction" if is_pose else "peak reaction"
            self._vectors(what, reactions, _REACTION)
            self._vectors(f"{what},\nin joint axes", reactions, _REACTION, "uvw")
            names = [name for name in names if name.rpartition(".")[0] not in reactions]
        listed = self.values if is_pose else self.statistics
        listed(names)
        listed([name for name, is_shown in loads.items() if is_shown], "load")
        listed(self._outputs, "output")

    def values(self, names: Sequence[str], what: str = "channel") -> None:
        rows = [
            (name, self._unit(name), self._number(name, self.results[name][0], 7)) for name in names
        ]
        _print((what, "unit", "value"), rows, left=2)

    def statistics(self, names: Sequence[str], what: str = "channel") -> None:
        kinds = ("min", "max", "peak", "rms")
        rows = [
            (name, self._unit(name), *(self._measured(k, name) for k in kinds)) for name in names
        ]
        _print((what, "unit", "min", "max", "peak", "RMS"), rows, left=2)

    def _load_channels(self, model: Model) -> dict[str, bool]:
        """Each with whether it is shown: the efforts are, but for components that stay zero."""
        found: dict[str, bool] = {}
        for load in (*model.loads, *(stop.name for stop in model.stops)):
            efforts = [name for x in _EFFORTS if (name := f"{load}.{x}") in self.results]
            acting = [name for name in efforts if self._measured("peak", name) != "0"]
            found |= {name: name in (acting or efforts[:1]) for name in efforts}
            if load not in model.drivers:
                found[f"{load}.power"] = False
        return found

    def _vectors(
        self, what: str, parts: Iterable[str], vectors: Mapping[str, str], axes: str = "xyz"
    ) -> None:
        """A row for each vector: its components, or in a run their peaks."""

        def cell(name: str) -> str:
            if name not in self.results:
                return "open"
            if self.results.t.size == 1:
                return self._number(name, self.results[name][0], 6)
            return self._measured("peak", name)

        rows = []
        for part in parts:
            label = part
            for vector, prefix in vectors.items():
                names = [f"{part}.{prefix}{axis}" for axis in axes]
                if given := [name for name in names if name in self.results]:
                    rows.append((label, vector, self._unit(given[0]), *map(cell, names)))
                    label = ""
        _print((what, "", "unit", *axes), rows, left=3)

    def _grid(self, what: str, parts: Iterable[str], suffixes: Sequence[str]) -> None:
        names = list(parts)
        digits = 5 if len(suffixes) > 3 else 7
        rows = [
            (
                part,
                *(
                    self._number(f"{part}.{s}", self.results[f"{part}.{s}"][0], digits)
                    for s in suffixes
                ),
            )
            for part in names
        ]
        if names:
            _print((what, *(f"{s}\n{self._unit(f'{names[0]}.{s}')}" for s in suffixes)), rows)

    def _summary(self, what: str, parts: Iterable[str], columns: Sequence[tuple[str, str]]) -> None:
        """A column is a measure, and a channel's suffix or the start of a vector's."""

        def names(part: str, suffix: str) -> list[str]:
            options = (f"{part}.{suffix}{axis}" for axis in ("", *"xyz"))
            return [name for name in options if name in self.results]

        def cell(kind: str, channels: list[str]) -> str:
            values = reduce(np.hypot, (self.results[name] for name in channels))
            return self._measured(kind, channels[0], values)

        rows = [(part, *(cell(kind, names(part, s)) for kind, s in columns)) for part in parts]
        if rows:
            headings = (
                f"{kind} {s.removesuffix('_')}\n{self._unit(names(rows[0][0], s)[0])}"
                for kind, s in columns
            )
            _print((what, *headings), rows)

    def _unit(self, name: str) -> str:
        quantity = self.results.quantity(name)
        is_plain = quantity is Quantity.RATIO and name in self._outputs
        return "" if is_plain else self.units.label(quantity)

    def _measured(self, kind: str, name: str, values: Array | None = None) -> str:
        values, quantity = (
            self.results[name] if values is None else values,
            self.results.quantity(name),
        )
        return self._number(name, measure(kind, self.results.t, values, quantity))

    def _number(self, name: str, value: float, digits: int = 5) -> str:
        quantity = self.results.quantity(name)
        if math.isnan(value):
            return "none"
        floor = 0.0 if name in self._outputs else self._floors[quantity]
        shown = value / self.units.size(quantity) if abs(value) > floor else 0.0
        return f"{shown:.{digits}g}"


def _travel(rates: Sequence[str]) -> list[tuple[str, str]]:
    return [("min", rates[0]), ("max", rates[0]), *(("peak", rate) for rate in rates[1:])]


def show_heading(model: Model, results: Results, *, static: bool) -> None:
    t = results.t
    span = f"t = {t[0]:g} s" if t.size == 1 else f"{t.size:,} samples, {t[0]:g} to {t[-1]:g} s"
    say(model.name, "bold")
    say(", ".join(filter(None, [results.label, results.solver, span, "static" * static])))


def show_events(results: Results, units: Units) -> None:
    rows = event_rows(results, units)
    _print(EVENT_HEADINGS, rows, left=2)
    if len(rows) < len(results.events):
        say(f"Those are the first of the impacts: {tally(results.events)}. --save keeps them all.")


def show_notes(results: Results) -> None:
    notes = list(results.notes)
    if results.undetermined:
        places = dict.fromkeys(name.rpartition(".")[0] or name for name in results.undetermined)
        notes.append(
            f"Rigid bodies leave {len(results.undetermined)} force channels undetermined, so they "
            f"are not given: those of {listing(places)}."
        )
    if results.singular_times and results.model and results.model.has_forces:
        times = listing(f"{time:.6g}" for time in results.singular_times)
        # In free motion the cause may also be a shared load, of which the engine has a note.
        notes.append(
            f"Some reactions have no value at t = {times} s."
            if results.uncertainty
            else f"The joints' reactions have no value on the singular poses at t = {times} s."
        )
    notes += gap_notes(results, results)
    if notes:
        say()
    for note in notes:
        say(f"Note: {note}", "yellow")


def _print(headings: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    if rows:
        say()
        show(table(headings, rows, left=left))
