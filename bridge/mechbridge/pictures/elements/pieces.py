"""The two kinds of piece that machine elements are drawn with, and the poses that place them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mechbridge.arrays import Array, ComplexArray, Vector, Vectors, cross, dot, rotor
from mechbridge.geometry.measures import Marker, Measure, Measurement
from mechbridge.geometry.motion import EULER_PARAMETERS, GROUND, Motions
from mechbridge.geometry.rotation import Rotation
from mechbridge.model import Model
from mechbridge.pictures.shapes import Indices, Layer
from mechbridge.results import Results
from mechbridge.results.channels import path_of

CIRCLE: ComplexArray = rotor(np.linspace(0, math.tau, 97))


class Plane(NamedTuple):
    """A plane in a body. The number x + iy stands for the place x `u` + y `v` from `origin`."""

    origin: Marker
    u: Vectors
    v: Vectors

    @classmethod
    def along(cls, origin: Marker, u: Vectors, axis: Vector) -> Plane:
        return cls(origin, u, cross(axis, u) if type(u) is Vector else 1j * u)

    def marker(self, place: complex) -> Marker:
        return Marker(self.origin.body, "", self.origin.arm + self.vector(place))

    def vector(self, number: Vectors) -> Vectors:
        return self.u * number.real + self.v * number.imag


@dataclass(frozen=True, eq=False)
class Band:
    """The part of a plane between two edges, vertex for vertex. For a disc, one edge is a point.

    In space it is a slab from one `depth` along u x v to the other, which tapers to an `apex` at
    that depth. Without a `colour` it has its body's.
    """

    plane: Plane
    edge: ComplexArray
    other: ComplexArray | complex
    depth: tuple[float, float]
    layer: Layer = Layer.WHEEL
    colour: str = ""
    apex: float = math.inf


@dataclass(frozen=True, eq=False)
class Tie:
    """A round bar, or a `pointed` one, whose ends are at these places in each pose."""

    tail: Vectors
    tip: Vectors
    radius: float
    colour: str
    pointed: bool = False


@dataclass(frozen=True, eq=False)
class Poses:
    """The chosen samples of a run. `unit` is the half-width of a bar."""

    model: Model
    results: Results
    samples: Indices
    unit: float = 0.0

    @cached_property
    def motions(self) -> Motions:
        """Without velocities, which a table may lack."""
        model, results, samples = self.model, self.results, self.samples
        rest = model.at_rest
        motions = {GROUND: replace(rest, position=model.axes["x"] * np.zeros(samples.size))}
        for body in model.moving:
            if model.spatial:
                parameters = [results[f"{body.name}.{e}"][samples] for e in EULER_PARAMETERS]
                turn = Rotation.of(np.column_stack(parameters)) @ body.orientation.inverse
            else:
                turn = rotor(results[f"{body.name}.angle"][samples])
            position = path_of(body.name, results)[samples]
            motions[body.name] = replace(rest, position=position, turn=turn)
        return motions

    def follow(self, at: Marker) -> Vectors:
        return self.motions[at.body].position_at(at.arm)

    def turned(self, body: str, vector: Vectors) -> Vectors:
        return self.motions[body].turn * vector

    def measured(self, measure: Measure) -> Measurement:
        return Measurement.of(measure, self.motions)

    def within(self, plane: Plane, course: Vectors) -> tuple[ComplexArray, Array]:
        """Where a moving place is in a plane, and its depth."""
        gap, body = course - self.follow(plane.origin), plane.origin.body
        u, v = self.turned(body, plane.u), self.turned(body, plane.v)
        depth = dot(cross(u, v), gap) if self.model.spatial else np.zeros(self.samples.size)
        return dot(u, gap) + 1j * dot(v, gap), depth

    def thickness(self, half: float) -> tuple[float, float]:
        return -half * self.unit, half * self.unit


def strip(
    plane: Plane,
    xs: tuple[float, float],
    ys: tuple[float, float],
    depth: tuple[float, float],
    layer: Layer = Layer.WHEEL,
    colour: str = "",
) -> Band:
    one, other = (np.array(xs) + 1j * y for y in ys)
    return Band(plane, one, other, depth, layer, colour)


def covering(values: Array, margin: float) -> tuple[float, float]:
    return float(np.nanmin(values)) - margin, float(np.nanmax(values)) + margin
