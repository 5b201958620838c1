"""What a spatial model gives in its drawing, carried along with its bodies to another pose."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mechbridge.analysis.branches import SAME_PLACE, Branch
from mechbridge.arrays import Vector, cross
from mechbridge.errors import InputError, Problem
from mechbridge.geometry.measures import DirectionCosine, FaceContact, Marker, Twist
from mechbridge.model import Model
from mechbridge.model.parts import Body, Joint
from mechbridge.units import Quantity

Entries = Iterator[tuple[str, Any]]

_UNCHANGED = 1e-12


class Carried:
    """The entries of a model file that change, other than its points, drivers and springs."""

    def __init__(self, model: Model, branch: Branch) -> None:
        self._model, self._motions = model, branch.motions
        self._unit = model.units.size(Quantity.LENGTH)

    def sections(self) -> dict[str, dict[str, Any]]:
        self._require_shared_points()
        self._require_slack_bushings()
        bodies = {
            name: self._body(self._model.bodies[name])
            for name, entry in self._model.document["bodies"].items()
            # Even a body that stays may take its axes from points that move.
            if "orientation" in entry or self._moves(name)
        }
        return {"bodies": bodies, "joints": dict(self._joints())}

    def _body(self, body: Body) -> dict[str, Any]:
        """Its inertia and its box are in its own axes, and so go with its orientation."""
        entry = dict(self._model.document["bodies"][body.name])
        turned = self._motions[body.name].turn @ body.orientation
        entry["orientation"] = _tidy(turned.parameters)
        if isinstance(entry.get("center"), list):
            entry["center"] = self._listed(body, body.center)
        if body.mesh:
            mesh = entry["mesh"] if isinstance(entry["mesh"], Mapping) else {"file": entry["mesh"]}
            if not np.allclose(body.mesh.rotation.matrix, body.orientation.matrix):
                raise self._refusal(
                    f"the mesh of {body.name} is in the drawing's axes, and not in the body's own. "
                    'Give it an "origin", or remove it.'
                )
            if not isinstance(mesh.get("origin"), str):
                entry["mesh"] = {**mesh, "origin": self._listed(body, body.mesh.origin)}
        return entry

    def _joints(self) -> Entries:
        for name, entry in self._model.document.get("joints", {}).items():
            joint = self._model.joints[name]
            if joint.is_higher_pair:
                directions = self._directions(joint).items()
                yield name, {**entry, **{key: x for key, x in directions if key in entry}}
            elif "axes" in entry:
                yield name, {**entry, "axes": self._axes(joint)}
            elif "axis" in entry:
                first = self._motions[joint.markers[0].body]
                yield name, {**entry, "axis": _tidy((first.turn * joint.axes[2]).xyz)}

    def _directions(self, joint: Joint) -> dict[str, Any]:
        """Those that a higher pair's entry may give, by key."""

        def carried(at: Marker, direction: Vector) -> list[float]:
            return _tidy((self._motions[at.body].turn * direction).xyz)

        if cam := joint.contact:
            axis = cross(cam.u, cam.v)
            face = cross(cam.normal, axis) if isinstance(cam, FaceContact) else axis
            return {"axis": carried(cam.tail, axis), "face": carried(cam.tip, face)}
        if not joint.gearing:
            return {}
        axes = [carried(wheel.centre, wheel.axis) for wheel in joint.gearing.wheels]
        along = carried(joint.gearing.wheels[0].seat, joint.gearing.tangent)
        return {"axis": axes[0], "axes": axes, "along": along}

    def _axes(self, joint: Joint) -> list[list[float]]:
        """The first body's and the second's."""
        pair = joint.rows[-1].measure
        assert isinstance(pair, DirectionCosine | Twist)
        ends = zip(pair.bodies, (pair.first, pair.second), strict=True)
        return [_tidy((self._motions[body].turn * axis).xyz) for body, axis in ends]

    def _require_shared_points(self) -> None:
        for point, markers in self._model.carriers.items():
            first, *others = (self._motions[at.body].position_at(at.arm) for at in markers)
            if any(abs(other - first) > SAME_PLACE * self._model.size for other in others):
                raise self._refusal(
                    f"the bodies that share {point} slide apart there. "
                    'Give each its own point, and join those with "between".'
                )

    def _require_slack_bushings(self) -> None:
        for name, entry in self._model.document.get("loads", {}).items():
            if entry["type"] == "bushing" and any(map(self._moves, self._bodies_of(name, entry))):
                raise self._refusal(
                    f"the bushing {name} is slack only as it is drawn. Remove it, and add it again "
                    "to the new drawing."
                )

    def _bodies_of(self, bushing: str, entry: Mapping[str, Any]) -> Iterator[str]:
        """Its own, and those whose points give its axes."""
        for element in self._model.loads.get(bushing, ()):
            yield from element.measure.bodies
        given = entry.get("orientation")
        for axis in given.values() if isinstance(given, Mapping) else ():
            yield from (at.body for point in axis for at in self._model.carriers.get(point, ()))

    def _moves(self, name: str) -> bool:
        body, motion = self._model.bodies[name], self._motions[name]
        shift = abs(motion.position - body.center) / self._model.size
        return bool(shift + abs(motion.turn.vector) > _UNCHANGED)

    def _listed(self, body: Body, drawn: Vector) -> list[float]:
        """Where a place in the body comes to lie."""
        place = self._motions[body.name].position_at(drawn - body.center)
        return _tidy(place.xyz / self._unit, self._model.size / self._unit)

    def _refusal(self, reason: str) -> InputError:
        message = f"it cannot be redrawn on that branch: {reason}"
        return InputError(Problem(message, self._model.source))


def _tidy(values: Any, scale: float = 1.0) -> list[float]:
    return [x if abs(x) > 1e-15 * scale else 0 for x in values.tolist()]
