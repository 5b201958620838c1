"""The checked, unchanging description of one mechanism."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from mechbridge.arrays import PLANE_AXES, SPACE_AXES, Vectors
from mechbridge.errors import InputError, Problem, suggestion
from mechbridge.geometry.measures import (
    WORLD,
    CamContact,
    Displacement,
    Distance,
    EulerNorm,
    Marker,
    Measure,
    TurnCount,
    Twist,
    drawn_value,
)
from mechbridge.geometry.motion import AT_REST, AT_REST_IN_SPACE, GROUND, BodyMotion
from mechbridge.geometry.sums import terms_of
from mechbridge.model.parts import (
    IDENTITY,
    PIN,
    Body,
    Contents,
    ForceElement,
    Joint,
    Row,
    followed_points,
    markers_by_point,
)
from mechbridge.model.reader import plain, read_contents
from mechbridge.units import Quantity

# The length of a body's quaternion in `q`. With it, a small change is an angle in radians.
QUATERNION_LENGTH = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class Model(Contents):
    """A mechanism, in SI units and radians. Make one with `load` or `build`."""

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.moving)} moving bodies>"

    def __reduce__(self) -> tuple[Any, ...]:
        return read_model, (self.document, self.source, "", self.files)

    @property
    def axes(self) -> Mapping[str, Vectors]:
        """The world's, by name."""
        return SPACE_AXES if self.spatial else PLANE_AXES

    @property
    def at_rest(self) -> BodyMotion:
        """The ground's motion."""
        return AT_REST_IN_SPACE if self.spatial else AT_REST

    @cached_property
    def moving(self) -> tuple[Body, ...]:
        return tuple(body for body in self.bodies.values() if body.name != GROUND)

    @cached_property
    def carriers(self) -> Mapping[str, tuple[Marker, ...]]:
        """Each point, in each body that has it; the ground first."""
        return markers_by_point(self.bodies.values())

    @cached_property
    def followed(self) -> Mapping[str, tuple[Marker, ...]]:
        """Each point, in the bodies whose motion its channels give."""
        if not self.spatial:
            return self.carriers
        loaded = (element.measure for element in self.force_elements)
        bushings = [(m.tail, m.tip) for m in loaded if isinstance(m, Displacement)]
        return followed_points(self.bodies.values(), self.joints.values(), bushings, self.spatial)

    @cached_property
    def pins(self) -> Mapping[str, Joint]:
        return {name: joint for name, joint in self.joints.items() if joint.type == PIN}

    @cached_property
    def slides(self) -> Mapping[str, Displacement]:
        """The position of each joint that has one, from its guide to its slider."""
        found = {name: joint.coordinates.get("position") for name, joint in self.joints.items()}
        return {name: line for name, line in found.items() if isinstance(line, Displacement)}

    @cached_property
    def one_sided(self) -> Mapping[int, Row]:
        """The rows that can only push, by their places: those of cams that may lift off."""
        return {i: row for i, row in enumerate(self.rows) if row.restitution is not None}

    @cached_property
    def slots(self) -> Mapping[str, CamContact]:
        """The contact of each cam whose curve is open."""
        found = {name: joint.contact for name, joint in self.joints.items()}
        return {name: cam for name, cam in found.items() if cam and not cam.profile.closed}

    @cached_property
    def joint_angles(self) -> Mapping[str, Twist]:
        """Those in space, each of which needs a coordinate to count its turns.

        A wheel's in its carrier is one of them, under a name such as "pinion@mesh".
        """
        found = [joint.coordinates.get("angle") for joint in self.joints.values()]
        meshes = (row for joint in self.joints.values() if joint.gearing for row in joint.rows)
        found += [measure for row in meshes for _, measure in terms_of(row.measure)]
        return {angle.joint: angle for angle in found if isinstance(angle, Twist)}

    @cached_property
    def identities(self) -> tuple[Row, ...]:
        """The equations that tie spatial coordinates to each other. They carry no force."""
        norms = (
            Row(body.name, IDENTITY, EulerNorm(WORLD, Marker(body.name)), QUATERNION_LENGTH)
            for body in (self.moving if self.spatial else ())
        )
        counts = (Row(n, IDENTITY, TurnCount(**vars(x))) for n, x in self.joint_angles.items())
        return (*norms, *counts)

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """The constraint equations: the joints' first, and last of all one for each driver."""
        held = (row for joint in self.joints.values() for row in joint.rows)
        driven = (driver.row for driver in self.drivers.values())
        return (*held, *self.holds, *self.identities, *driven)

    @cached_property
    def loads(self) -> Mapping[str, tuple[ForceElement, ...]]:
        by_load = groupby(self.force_elements, lambda element: element.load)
        return {name: tuple(elements) for name, elements in by_load}

    @cached_property
    def hanging_points(self) -> tuple[str, ...]:
        """Of the one-point bodies on rods and cylinders, whose place no body's angle shows."""
        held = (row.measure for row in self.rows if isinstance(row.measure, Distance))
        ends = (
            at for distance in held for at in (distance.tail, distance.tip) if at.body != GROUND
        )
        return tuple({at.point: None for at in ends if len(self.bodies[at.body].points) == 1})

    @cached_property
    def middle(self) -> Vectors:
        """The middle of the drawing. Working from here keeps digits far from the origin."""
        return sum(self.drawing.values()) / len(self.drawing)

    @cached_property
    def rounding(self) -> float:
        """The length by which rounding of the coordinates alone may have changed a dimension."""
        return sys.float_info.epsilon * (self.size + float(abs(self.middle)))

    def scale_of(self, quantity: Quantity) -> float:
        """The change of a coordinate that counts as large: a radian, or the model's size."""
        return 1.0 if quantity is Quantity.ANGLE else self.size

    def drawn_value(self, measure: Measure) -> float:
        def pose_of(at: Marker) -> tuple[Vectors, float]:
            body = self.bodies[at.body]
            return self.drawing[at.point] if at.point else body.drawn_center, body.drawn_angle

        return drawn_value(measure, pose_of)

    @property
    def has_forces(self) -> bool:
        return bool(self.loads or self.stops) or any(
            body.mass or body.inertia for body in self.moving
        )

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, blind to comments, layout, order, name and description."""
        content = {k: v for k, v in self.document.items() if k not in ("name", "description")}
        canonical = json.loads(json.dumps(content), parse_int=float)
        return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()

    def with_parameters(self, values: Mapping[str, float | str]) -> Model:
        """This model with other values, in the file's units, for some of its parameters."""
        unknown = [
            Problem(f'no parameter named "{n}". {suggestion(n, self.parameters)}', self.source)
            for n in values
            if n not in self.parameters
        ]
        if unknown:
            raise InputError(*unknown)
        return with_entries(self, "parameters", values)

    def with_run(self, *, steps: int | None = None, end: float | None = None) -> Model:
        """This model with another number of steps or another end time."""
        changes = {"steps": steps, "end": end}
        return with_entries(self, "run", {k: v for k, v in changes.items() if v is not None})

    def save(self, path: str | Path) -> None:
        """Write the model as a TOML file."""
        from mechbridge.files.writing import write_text
        from mechbridge.model.writer import to_toml

        write_text(path, to_toml(document_in(self, Path(path).parent)))


def read_model(
    document: Mapping[str, Any], source: str, text: str = "", files: tuple[Path, ...] = ()
) -> Model:
    """The model, or an InputError with all its mistakes. `text` gives them their lines."""
    return Model(**vars(read_contents(document, source, text, files)))


def document_in(model: Model, folder: Path) -> Mapping[str, Any]:
    """The model's document for a file in `folder`, from where its meshes can still be found."""
    bodies = dict(model.document["bodies"])
    for name, mesh in ((body.name, body.mesh) for body in model.bodies.values() if body.mesh):
        path, written = mesh.path.absolute(), bodies[name]["mesh"]
        with suppress(ValueError):  # On another drive, it stays absolute.
            path = Path(os.path.relpath(path, folder))
        moved = {**written, "file": path.as_posix()} if type(written) is dict else path.as_posix()
        bodies[name] = {**bodies[name], "mesh": moved}
    return {**model.document, "bodies": bodies}


def with_entries(model: Model, section: str, entries: Mapping[str, Any]) -> Model:
    """The model with some entries replaced, in the file's units, and checked like a file."""
    if not entries:
        return model
    document = {**model.document, section: {**model.document.get(section, {}), **plain(entries)}}
    return read_model(document, model.source, files=model.files)


def changes_between(old: Model, new: Model) -> Iterator[str]:
    """The entries that differ, such as "bodies.crank" or "run.end (1 to 2)"."""
    for section in dict.fromkeys((*old.document, *new.document)):
        before, after = (model.document.get(section, {}) for model in (old, new))
        if isinstance(before, Mapping) and isinstance(after, Mapping):
            for name in dict.fromkeys((*before, *after)):
                was, now = before.get(name), after.get(name)
                if was != now:
                    is_brief = all(isinstance(each, int | float | str) for each in (was, now))
                    yield f"{section}.{name}" + (f" ({was} to {now})" if is_brief else "")
