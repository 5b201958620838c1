"""The "model" section of Chrono's YAML format, as Chrono's parser really builds it."""

import math
from collections.abc import Callable

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.errors import listing, suggestion
from mechbridge.expression.writer import number
from mechbridge.importers.assembly_model import (
    Assembly,
    Axis,
    Joint,
    Marker,
    Mass,
    Motion,
    Part,
    Spring,
    Stated,
    VectorForce,
)
from mechbridge.importers.chrono.functions import FunctionReader
from mechbridge.importers.chrono.masks import joints_of
from mechbridge.importers.chrono.yaml_functions import function_of, through_points
from mechbridge.importers.chrono.yaml_values import Value, about
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import Frame, aimed_axes, euler_axes, norm
from mechbridge.importers.names import Names
from mechbridge.importers.spatial.acting import channel
from mechbridge.importers.spatial.formulas import combination

# What each type locks. Chrono's point on a line runs along X.
_JOINTS = {
    "LOCK": "x y z rx ry rz",
    "REVOLUTE": "x y z rx ry",
    "PRISMATIC": "x y rx ry rz",
    "SPHERICAL": "x y z",
    "POINT_LINE": "y z",
    "POINT_PLANE": "z",
    "UNIVERSAL": "",
}
# The first of each is the default.
_SPINDLES = {"REVOLUTE": "x y z rx ry", "CYLINDRICAL": "x y rx ry", "FREE": ""}
_GUIDES = {"PRISMATIC": "x y rx ry rz", "SPHERICAL": "x y", "FREE": ""}


def read_model_section(model: Value, assembly: Assembly) -> None:
    model.skip("data_path")
    if title := model.get("name"):
        assembly.name = title.text()
    if len(model["bodies"].items()) > limits.CHRONO_BODIES:
        raise model["bodies"].mistake(f"are too many: up to {limits.CHRONO_BODIES} can be read.")
    reader = _Reader(assembly, in_degrees=model.flag_of("angle_degrees", default=True))
    sections: dict[str, Callable[[Value, str], None]] = {
        "bodies": reader.body,
        "joints": reader.joint,
        "constraints": reader.constraint,
        "tsdas": reader.line_spring,
        "rsdas": reader.torsion_spring,
        "body_loads": reader.load,
        "load_controllers": reader.controller,
        "motors": reader.motor,
    }
    for key, read in sections.items():
        seen = set()
        for entry in section.items() if (section := model.get(key)) else []:
            with about(assembly.findings, key, entry.line):
                name = entry["name"].text()
                if name in seen:
                    raise Unsupported(
                        f'"{name}" comes twice, and Chrono drops this one. Rename it.'
                    )
                seen.add(name)
                with about(assembly.findings, name, entry.line):
                    read(entry, name)
    if reader.renamed:
        assembly.findings.note(f"These have other names here: {listing(reader.renamed)}.")
    touching = reader.with_shapes
    if touching[1:] and any(reader.parts[name] is not assembly.ground for name in touching):
        assembly.findings.refuse_file(
            f"{listing(touching)} may come into contact, which cannot be read. If they never "
            'touch, remove their "contact".'
        )


class _Reader:
    def __init__(self, assembly: Assembly, *, in_degrees: bool) -> None:
        self.assembly, self.note = assembly, assembly.findings.note
        self.angle_unit, self.names = math.pi / 180 if in_degrees else 1.0, Names(key=str)
        self.functions = FunctionReader(assembly, self.names)
        self.parts: dict[str, Part] = {}
        self.with_shapes: list[str] = []
        self.renamed: list[str] = []

    def body(self, entry: Value, name: str) -> None:
        # If it is refused, what names it is not refused as well.
        self.parts[name] = Part(name, entry.line)
        entry.skip("visualization", "contact")
        if (contact := entry.get("contact")) and contact["shapes"].items():
            self.with_shapes.append(name)
        frame = Frame(entry["location"].numbers(3), self._orientation(entry))
        if centre := entry.get("com"):
            frame @= Frame(centre.vector_of("location"), self._orientation(centre))
        velocity, spin = (entry.vector_of(f"initial_{x}_velocity") for x in ("linear", "angular"))
        if entry.flag_of("fixed", default=False):
            entry.skip("mass", "inertia")
            self.parts[name] = self.assembly.ground
            if velocity.any() or spin.any():
                raise Unsupported("it is fixed, but has a velocity. Remove one or the other.")
            return
        products = entry["inertia"].vector_of("products")
        moments = [*entry["inertia"]["moments"].numbers(3), *-products]
        mass = Mass.given(entry["mass"].number(), frame.origin, frame, moments)
        part = self.parts[name] = Part(self._named(name), entry.line, frame, mass)
        part.velocities = list(zip(np.eye(3), velocity, strict=True))
        part.spins = list(zip(frame.axes.T, spin, strict=True))
        self.assembly.parts.append(part)

    def joint(self, entry: Value, name: str) -> None:
        kind, axes = entry["type"].word(_JOINTS, "a LOCK"), np.eye(3)
        if bushing := entry.get("bushing_data"):
            raise bushing.mistake(
                "cannot be read: Chrono's bushing puts its two forces at different points, and a "
                "model's does not. Remove it for a rigid joint, then add a bushing to [loads]."
            )
        if kind in ("REVOLUTE", "PRISMATIC"):
            axes = _along(entry["axis"])
        elif kind == "UNIVERSAL":
            first, second = (_along(entry[key])[:, 2] for key in ("axis1", "axis2"))
            if norm(np.cross(first, second)) < 1e-4:
                raise Unsupported("its axis1 and axis2 are parallel. Make them cross.")
            axes = aimed_axes(0, first, 1, second)
            if abs(first @ second) > 1e-6:
                self.note(f"As in Chrono, axis2 of {name} is turned to be square to its axis1.")
        elif kind.startswith("POINT"):
            line = "line runs along X" if kind == "POINT_LINE" else "plane is square to Z"
            self.note(f"As in Chrono, {name}'s {line} at the start, whatever axis it is given.")
            entry.skip("axis")
        if ends := self._ends(entry, name, Frame(entry["location"].numbers(3), axes)):
            name, i, j = ends
            self.assembly.joints += joints_of(name, i, j, _JOINTS[kind].split(), self.names) or [
                Joint(name, entry.line, "hooke", i, j)
            ]

    def constraint(self, entry: Value, name: str) -> None:
        entry["type"].word(["DISTANCE"], "no constraint at all")
        if ends := self._points(entry, name):
            name, i, j = ends
            length = norm(i.frame.origin - j.frame.origin)
            self.assembly.joints.append(Joint(name, entry.line, "rod", i, j, length=length))

    def line_spring(self, entry: Value, name: str) -> None:
        entry.skip("visualization")
        if "map_data" in entry:
            raise Unsupported("its map_data cannot be read. Give a spring and a damping curve.")
        if not (ends := self._points(entry, name)):
            return
        name, i, j = ends
        readings = channel(name, "length"), channel(name, "velocity")
        spring = self._spring(entry, Spring(name, entry.line, i, j, False, 0, 0), *readings)
        if spring.reference is not None and "minimum_length" in entry and "maximum_length" in entry:
            raise Unsupported(
                "its minimum_length and maximum_length add Chrono's own bump stops, which cannot "
                "be read. Put them into its spring_curve_data."
            )
        self.assembly.loads.append(spring)

    def torsion_spring(self, entry: Value, name: str) -> None:
        """Unlike the other links, it measures body 2 from body 1."""
        place = Frame(entry.vector_of("location"), _along(entry["axis"]))
        if not (ends := self._ends(entry, name, place)):
            return
        name, j, i = ends
        gauge = ""
        if "spring_curve_data" in entry or "damping_curve_data" in entry:
            gauge = self.names.take(f"{name}_gauge")
            keys = {"type": "free", "between": [j, i], "axis": Axis(j), "coordinate": "angle"}
            self.assembly.stated.append(Stated(gauge, entry.line, "joints", keys))
        spring = Spring(name, entry.line, i, j, True, 0, 0)
        readings = channel(gauge, "angle"), channel(gauge, "omega")
        self.assembly.loads.append(self._spring(entry, spring, *readings))

    def _spring(self, entry: Value, spring: Spring, travel: str, rate: str) -> Spring:
        """With any curve, Chrono ignores both coefficients. A damper alone has no preload."""
        elastic, viscous = entry.get("spring_curve_data"), entry.get("damping_curve_data")
        terms: list[tuple[float, str]] = []
        if elastic or (not viscous and "spring_coefficient" in entry):
            free = entry["free_angle" if spring.turns else "free_length"].number()
            spring.reference = free * (self.angle_unit if spring.turns else 1.0)
            spring.preload = entry.number_of("preload")
        if elastic:
            stretch = combination((1, travel), constant=-(spring.reference or 0.0))
            terms += [(-1, self.functions.written(spring.name, through_points(elastic), stretch))]
        if viscous:
            terms += [(-1, self.functions.written(spring.name, through_points(viscous), rate))]
        if not terms:
            spring.stiffness = entry.number_of("spring_coefficient")
            spring.damping = entry.number_of("damping_coefficient")
        keys = "degressivity_compression", "degressivity_expansion"
        is_damper = spring.damping and spring.reference is None and not spring.turns
        if is_damper and all(key in entry for key in keys):
            low, high = (number(entry[key].number()) for key in keys)
            terms += [(-spring.damping, f"{rate}/(1 + select({rate}, -{low}, {high})*{rate})")]
            spring.damping = 0.0
        spring.function = combination(*terms)
        return spring

    def load(self, entry: Value, name: str) -> None:
        turns = entry["type"].word(("FORCE", "TORQUE"), "a FORCE") == "TORQUE"
        part, ground = self._part(entry["body"]), self.assembly.ground
        name, modulation = self._named(name), "1"
        if function := entry.get("modulation_function"):
            modulation = self.functions.written(name, function_of(function, self.angle_unit))
        sizes = tuple(combination((size, modulation)) for size in entry.vector_of("load"))
        # Chrono takes a local point from the centre of mass, and not from the body's frame.
        point = np.zeros(3) if turns else entry["point"].numbers(3)
        if not (turns or (entry["local_point"] and entry.flag_of("local_point", default=True))):
            raise Unsupported(
                "its point stays in the world as the body moves, which cannot be read. Give a "
                "local_point, from the body's centre of mass."
            )
        at = Marker(f"{name}_at", entry.line, part, Frame(point))
        axes = at if entry.flag_of("local_load", default=True) else Marker("", 0, ground)
        if part is ground:
            self.note(f"{name} is left out, as its body is fixed.")
        else:
            self.assembly.loads.append(VectorForce.single(name, at, axes, ground, turns, sizes))

    def controller(self, entry: Value, name: str) -> None:
        raise Unsupported("a controller is code outside the file. Give one of body_loads instead.")

    def motor(self, entry: Value, name: str) -> None:
        turns = entry["type"].word(("ROTATION", "LINEAR"), "a ROTATION") == "ROTATION"
        action = entry["actuation_type"].word(("POSITION", "SPEED", "FORCE"))
        key, kinds = ("spindle", _SPINDLES) if turns else ("guide", _GUIDES)
        kind = next(iter(kinds))
        kind = given.word(kinds, kind) if (given := entry.get(key)) else kind
        curve = function_of(entry["actuation_function"], self.angle_unit)
        place = Frame(entry["location"].numbers(3), _along(entry["axis"]))
        if not (ends := self._ends(entry, name, place)):
            return
        name, i, j = ends
        joints = joints_of(name, i, j, kinds[kind].split(), self.names)
        self.assembly.joints += joints
        curve = curve.within(0.0, math.inf)
        curve = curve.integral_from(0.0) if action == "SPEED" else curve
        text = self.functions.written(name, curve)
        if action == "FORCE":
            own = self.names.take(f"{name}_{'torque' if turns else 'force'}") if joints else name
            self.assembly.loads.append(
                VectorForce.single(own, i, j, j.part, turns, ("0", "0", text))
            )
            return
        self.assembly.motions.append(Motion(name, entry.line, i, j, turns, 2, text, start=0.0))
        if turns and self.angle_unit != 1:
            self.note("As in Chrono, motors' functions give radians, in spite of angle_degrees.")
        if abs(curve(0.0)) > 1e-9:
            self.note(
                f"The function of {name} starts at {curve(0.0):g}, but its bodies are placed at 0. "
                "The model starts where that asks, and Chrono will jump there."
            )

    def _named(self, name: str) -> str:
        if (own := self.names.take(name)) != name:
            self.renamed.append(f"{name} as {own}")
        return own

    def _part(self, value: Value) -> Part:
        if (name := value.text()) not in self.parts:
            raise value.mistake(f'names no body: "{name}". {suggestion(name, list(self.parts))}')
        return self.parts[name]

    def _points(self, entry: Value, name: str) -> tuple[str, Marker, Marker] | None:
        return self._ends(entry, name, *(Frame(entry[f"point{k}"].numbers(3)) for k in "12"))

    def _ends(self, entry: Value, name: str, *places: Frame) -> tuple[str, Marker, Marker] | None:
        """Its name here, and its markers on body 1 and body 2. None if it can do nothing."""
        first, second = self._part(entry["body1"]), self._part(entry["body2"])
        if first is second:
            self.note(f"{name} is left out, as its two ends cannot move apart.")
            entry.skip_rest()
            return None
        name = self._named(name)
        i = Marker(f"{name}_1", entry.line, first, first.frame.inverse() @ places[0])
        return name, i, Marker(f"{name}_2", entry.line, second, second.frame.inverse() @ places[-1])

    def _orientation(self, entry: Value) -> Array:
        """Three angles turn about Z, the new Y and the new X."""
        if not (value := entry.get("orientation")):
            return np.eye(3)
        numbers = value.numbers(3, 4)
        if numbers.size == 3:
            return euler_axes((numbers * self.angle_unit).tolist(), "321")
        if abs(norm(numbers) - 1) > 1e-3:
            raise value.mistake(f"is a quaternion of length {norm(numbers):.4g}. Normalize it.")
        if abs(norm(numbers) - 1) > 1e-9:
            self.note(f"The quaternion on line {value.line} was normalized. Chrono does not do so.")
        return Frame.turned(np.zeros(3), numbers / norm(numbers)).axes


def _along(value: Value) -> Array:
    """Axes whose z is that vector."""
    if not norm(axis := value.numbers(3)):
        raise value.mistake("is zero. Give it a direction.")
    return aimed_axes(2, axis, 0)
