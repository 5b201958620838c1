"""What the symbols of bodies, joints and loads are all made with."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mechbridge.arrays import Array
from mechbridge.geometry.measures import Marker
from mechbridge.model import GROUND, Model
from mechbridge.pictures import style
from mechbridge.pictures.shapes import place_of
from mechbridge.pictures.spatial import solids
from mechbridge.pictures.spatial.parts import Part, around, between, placed, spanning
from mechbridge.pictures.spatial.solids import Solid

# The radius of a universal joint's yokes, in units.
YOKE_RADIUS = 4.0


@dataclass(frozen=True)
class Kit:
    """Makes the parts of a model that moves on `mounts`. Sizes are in `unit`s: a bar's radius."""

    model: Model
    mounts: Mapping[str, Array]
    unit: float

    @cached_property
    def colours(self) -> dict[str, str]:
        return style.colours_by_name(body.name for body in self.model.moving)

    @cached_property
    def sliding(self) -> set[str]:
        """The bodies that have half of a sliding joint."""
        joints = (self.model.joints[name] for name in self.model.slides)
        return {end.body for joint in joints if joint.rows for end in joint.markers}

    def is_one_point(self, body: str) -> bool:
        return body != GROUND and len(self.model.bodies[body].points) == 1

    def colour(self, body: str) -> str:
        return self.colours.get(body, style.CAST_IRON)

    def local(self, at: Marker) -> Array:
        return np.asarray(place_of(self.model, at).xyz)

    def follow(self, at: Marker) -> Array:
        return placed(self.mounts[at.body], self.local(at))

    def between(self, tail: Marker, tip: Marker, *, stretch: bool = True) -> Array:
        return between(self.follow(tail), self.follow(tip), stretch=stretch)

    def on(
        self, body: str, solid: Solid, placement: Array, colour: str = "", *, glass: bool = False
    ) -> Part:
        return Part(solid, self.mounts[body], placement, colour or self.colour(body), glass)

    def ball(self, at: Marker, radius: float, colour: str = "") -> Part:
        return self.on(at.body, solids.BALL, around(self.local(at), radius * self.unit), colour)

    def along(
        self,
        at: Marker,
        axis: Array,
        reach: tuple[float, float],
        radius: float = 1.0,
        solid: Solid = solids.CYLINDER,
        colour: str = "",
    ) -> Part:
        """A solid on an axis through a body's point, from one distance along it to another."""
        tail, tip = (self.local(at) + self.unit * distance * axis for distance in reach)
        return self.on(at.body, solid, spanning(tail, tip, radius * self.unit), colour)

    def stretched(
        self,
        mount: Array,
        reach: tuple[float, float],
        radius: float,
        colour: str,
        solid: Solid = solids.CYLINDER,
    ) -> Part:
        """A solid on a mount's z axis, from one z to another."""
        tail, tip = (np.array([0, 0, z]) for z in reach)
        return Part(solid, mount, spanning(tail, tip, radius * self.unit), colour)
