"""Springs, forces and torques as [loads]."""

from dataclasses import replace
from typing import Any

from mechbridge.arrays import Array
from mechbridge.importers.assembly_model import Load, Marker, Part, SingleForce, Spring, VectorForce
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.flattening.body_entries import Drawing, marker_name
from mechbridge.importers.flattening.draft import Draft
from mechbridge.importers.flattening.driver_entries import as_drawn, turning_pair
from mechbridge.importers.flattening.function_entries import FunctionWriter
from mechbridge.importers.flattening.planar_layout import Layout
from mechbridge.importers.frames import ALIGNED
from mechbridge.importers.names import Names
from mechbridge.importers.terms import Term, number, scaled, total
from mechbridge.units import Quantity


def add_loaded_points(layout: Layout) -> None:
    for load in layout.assembly.loads:
        if isinstance(load, Spring) and not load.turns:
            layout.spot(load.j)
        if not getattr(load, "turns", False):
            layout.spot(load.i)


class LoadWriter:
    def __init__(
        self, drawing: Drawing, writer: FunctionWriter, names: Names, draft: Draft
    ) -> None:
        self.drawing, self.writer, self.names, self.draft = drawing, writer, names, draft
        self.layout, self.plane, self.units = drawing.layout, drawing.layout.plane, drawing.units
        self.scales, self.findings = self.layout.assembly.scales, self.layout.assembly.findings

    def write(self) -> None:
        for load in self.layout.assembly.loads:
            with self.findings.about(load, force=True):
                if isinstance(load, Spring):
                    self._spring(load)
                elif isinstance(load, SingleForce):
                    self._single(load)
                else:
                    self._vector(load)

    def _add(self, load: Load, entry: dict[str, Any], comment: str = "") -> None:
        self.draft.add("loads", self.names.take(load.name), entry, comment)

    def _spring(self, spring: Spring) -> None:
        if self.layout.body_of[spring.i.part] is self.layout.body_of[spring.j.part]:
            self.findings.note(f"{spring.name} acts within one rigid body, and was left out.")
        elif not spring.turns:
            self._coil(spring)
        elif spring.preload and not spring.stiffness:
            torque = [(spring.j.axis("z"), number(spring.preload / self.scales.effort(turns=True)))]
            self._torque(spring, torque, spring.i.part, spring.j.part)
            if spring.damping:
                self._torsion(replace(spring, preload=0.0))
        else:
            self._torsion(spring)

    def _rates(self, spring: Spring, unit: float) -> dict[str, float]:
        rates = {"stiffness": spring.stiffness / unit, "damping": spring.damping / unit}
        return {key: value for key, value in rates.items() if value}

    def _coil(self, spring: Spring) -> None:
        span = spring.i.frame.origin - spring.j.frame.origin
        if abs(span @ self.plane.normal) > ALIGNED * self.layout.size:
            raise Unsupported("its ends lie at different depths across the plane. Line them up.")
        unit = self.units.size(Quantity.FORCE) / self.units.size(Quantity.LENGTH)
        ends = [marker_name(self.layout.spot(end)) for end in (spring.i, spring.j)]
        entry = {"type": "spring", "between": ends, **self._rates(spring, unit)}
        preload = spring.preload
        if spring.stiffness:
            length = abs(self.plane.flat(span)) if spring.reference is None else spring.reference
            if (free := length + preload / spring.stiffness) >= 0:
                length, preload = free, 0.0
            entry["free_length"] = self.drawing.length(length)
        timed = self.writer.functions.timed_part(spring.function)
        push = total(timed, number(preload / self.scales.force))
        if push != number(0):
            if abs(self.plane.flat(span)) <= ALIGNED * self.layout.size:
                raise Unsupported("its markers coincide, so its push has no direction. Part them.")
            factor = self.scales.force / self.units.size(Quantity.FORCE)
            entry["force"] = self.writer.law(spring, push, factor)
        self._add(spring, entry)

    def _torsion(self, spring: Spring) -> None:
        facing = self.plane.along_normal(spring.j.axis("z"))
        if not facing or facing != self.plane.along_normal(spring.i.axis("z")):
            raise Unsupported("its markers' z axes do not both point straight out of the plane.")
        keys, sign, drawn, _ = turning_pair(self.drawing, spring.i, spring.j)
        entry = {"type": "torsion", **keys, **self._rates(spring, self.units.size(Quantity.TORQUE))}
        if spring.stiffness:
            theirs = as_drawn(spring.i, spring.j, 2, turns=True)
            wound = (
                0.0 if spring.reference is None else spring.reference - theirs
            ) + spring.preload / spring.stiffness
            entry["free_angle"] = total(drawn, number(self.drawing.turn(sign * facing * wound)))
        self._add(spring, entry, "per radian")

    def _single(self, force: SingleForce) -> None:
        parts = [(force.j.axis("z"), self.writer.functions.of_time(force.function))]
        if force.turns:
            self._torque(force, parts, force.i.part, None if force.action_only else force.j.part)
        else:
            self._force(force, parts, force.j)

    def _vector(self, load: VectorForce) -> None:
        functions = self.writer.functions
        forces, torques = (
            [
                (load.axes.frame.axis(index), term)
                for index, term in enumerate(map(functions.of_time, texts))
                if functions.value(term) != 0
            ]
            for texts in (load.force, load.torque)
        )
        if forces:
            if self.layout.body_of[load.reacts_on] is not self.layout.ground:
                raise Unsupported("reacts on a moving part. Only the ground can take its reaction.")
            self._force(load, forces, load.axes)
        if torques:
            self._torque(load, torques, load.i.part, load.reacts_on)

    def _across(self) -> None:
        if not self.plane.is_held:
            raise Unsupported("acts across the plane, and not every part is held in the plane.")
        self.findings.note("Loads across the plane only load the bearings, and were left out.")

    def _law(
        self, load: Load, parts: list[tuple[Array, Term]], direction: Array, factor: float
    ) -> Any:
        cosines = [(round(float(axis @ direction), 10), term) for axis, term in parts]
        term = total(*(scaled(term, cosine) for cosine, term in cosines if abs(cosine) > 1e-9))
        return self.writer.law(load, term, factor)

    def _force(self, load: Load, parts: list[tuple[Array, Term]], axes: Marker) -> None:
        if not self.layout.keeps_its_angle(self.layout.body_of[axes.part]):
            raise Unsupported(
                f"its direction turns with {axes.part.name}. Only forces whose direction is fixed "
                "in space can be imported."
            )
        if any(abs(axis @ self.plane.normal) > ALIGNED for axis, _ in parts):
            self._across()
        factor = self.scales.force / self.units.size(Quantity.FORCE)
        value = [self._law(load, parts, axis, factor) for axis in (self.plane.x, self.plane.y)]
        if self.layout.body_of[load.i.part] is self.layout.ground:
            self.findings.note(f"{load.name} acts on the ground, and was left out.")
        else:
            at = marker_name(self.layout.spot(load.i))
            self._add(load, {"type": "force", "at": at, "value": value})

    def _torque(
        self, load: Load, parts: list[tuple[Array, Term]], on: Part, against: Part | None
    ) -> None:
        if any(not self.plane.along_normal(axis) for axis, _ in parts):
            self._across()
        factor = self.scales.effort(turns=True) / self.units.size(Quantity.TORQUE)
        for part, sign, remark in ((on, 1, ""), (against, -1, "its reaction")):
            if part and (body := self.layout.body_of[part]) is not self.layout.ground:
                value = self._law(load, parts, self.plane.normal, sign * factor)
                self._add(load, {"type": "torque", "body": body.name, "value": value}, remark)
