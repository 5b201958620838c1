"""Shapes, and the mounts that carry them from pose to pose."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array, ComplexArray, Vectors, rotor
from mechbridge.geometry.measures import Marker
from mechbridge.geometry.motion import EULER_PARAMETERS
from mechbridge.model import GROUND, Model
from mechbridge.pictures.style import Paint
from mechbridge.results import Results

Indices: TypeAlias = NDArray[np.intp]

# Half that of a slider, in half-widths of a bar.
BLOCK_LENGTH = 3.2


class Layer(IntEnum):
    """What is drawn over what, from the back."""

    GROUND = 0
    WHEEL = 1
    PLATE = 2
    TRACE = 3
    GUIDE = 4
    SLEEVE = 5
    BAR = 6
    SPRING = 7
    MARK = 8
    PIN = 9


@dataclass(frozen=True, eq=False)
class Mount:
    """A moving frame, with one entry a sample. `stretch` scales its x axis alone."""

    origin: ComplexArray
    angle: Array
    stretch: Array | None = None

    @classmethod
    def between(cls, tail: ComplexArray, tip: ComplexArray) -> Mount:
        """The frame in which `tail` stays at 0 and `tip` at 1."""
        return cls(tail, np.unwrap(np.angle(tip - tail)), np.abs(tip - tail))

    def follow(self, local: complex) -> ComplexArray:
        """Where one point of a rigid frame is, at every sample."""
        return np.asarray(self.origin + rotor(self.angle) * local, complex)

    def place(self, local: ComplexArray, sample: int | Indices) -> ComplexArray:
        """Where an outline is at one sample, or at each of a column of them."""
        if self.stretch is not None:
            local = local.real * self.stretch[sample] + 1j * local.imag
        return np.asarray(self.origin[sample] + rotor(self.angle[sample]) * local, complex)


@dataclass(frozen=True, eq=False)
class Shape:
    """An outline in the frame of its mount."""

    layer: Layer
    mount: Mount
    outline: ComplexArray
    paint: Paint


def place_of(model: Model, at: Marker) -> Vectors:
    """In its body's own frame."""
    body = model.bodies[at.body]
    return body.points[at.point] if at.point else body.center + at.arm


def pose_channels(model: Model) -> list[str]:
    ends = (*model.axes, *(EULER_PARAMETERS if model.spatial else ["angle"]))
    return [f"{body.name}.{end}" for body in model.moving for end in ends]


def body_mounts(model: Model, results: Results, samples: Indices) -> dict[str, Mount]:
    """Each body's own frame at the chosen samples."""
    mounts = {GROUND: Mount(np.zeros(samples.size, complex), np.zeros(samples.size))}
    for body in model.moving:
        x, y, angle = (results[f"{body.name}.{axis}"][samples] for axis in ("x", "y", "angle"))
        mounts[body.name] = Mount(x + 1j * y - rotor(angle) * body.center, angle)
    return mounts
