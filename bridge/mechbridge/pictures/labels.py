"""Placing the names of points where the mechanism least often covers them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from mechbridge.arrays import Array, ComplexArray, rotor
from mechbridge.pictures.shapes import Layer, Shape

# Up and to the right first: it wins a tie.
_DIRECTIONS = rotor(np.pi / 4 * np.array([1, 3, 2, 0, 4, 7, 5, 6]))
_POSES = 7
# A name moves farther from its point only to get clear of this many dots of ink.
_COST_OF_DISTANCE = 60.0
# The size of a label, in the scene's span. Both renderers set their type to match.
TEXT_HEIGHT = 0.026
_LETTER_WIDTH = 0.56 * TEXT_HEIGHT


@dataclass(frozen=True, eq=False)
class Label:
    """A name, and where its middle is at each sample."""

    text: str
    course: ComplexArray
    half_size: complex


def place_labels(
    courses: Mapping[str, ComplexArray],
    ink_at: Callable[[int], ComplexArray],
    unit: float,
    span: float,
) -> list[Label]:
    """Give each point's name one offset for the whole run, so that it never jumps."""
    poses = np.linspace(0, next(iter(courses.values())).size - 1, _POSES).astype(int)
    ink = list(map(cache(ink_at), poses))
    # The first pose counts most, since a still picture shows no other.
    weights = [_POSES, *[1] * (_POSES - 1)]
    labels = []
    for name, course in courses.items():
        half = span * complex(_LETTER_WIDTH * len(name), TEXT_HEIGHT) / 2
        clear = 1.9 * unit + 0.5 * half.imag
        near = _DIRECTIONS * clear + _scaled(_DIRECTIONS, half)
        offsets = np.concatenate([near, near + 2 * unit * _DIRECTIONS])
        cost = np.repeat([0.0, _COST_OF_DISTANCE], near.size)
        for weight, pose, dots in zip(weights, poses, ink, strict=True):
            cost += weight * _covered(course[pose] + offsets, half + 0.6 * unit * (1 + 1j), dots)
        label = Label(name, course + offsets[cost.argmin()], half)
        labels.append(label)
        blot = np.tile(_scaled(np.append(_DIRECTIONS, 0), half), 4)
        ink = [np.append(dots, label.course[p] + blot) for p, dots in zip(poses, ink, strict=True)]
    return labels


def _scaled(vectors: ComplexArray, by: complex) -> ComplexArray:
    return np.asarray(vectors.real * by.real + 1j * vectors.imag * by.imag, complex)


def _covered(middles: ComplexArray, half: complex, dots: ComplexArray) -> Array:
    """How many dots lie in the box around each of the middles."""
    gaps = dots - middles[:, np.newaxis]
    inside = (abs(gaps.real) < half.real) & (abs(gaps.imag) < half.imag)
    return np.asarray(inside.sum(axis=1), float)


def outline_ink(shapes: Sequence[Shape], unit: float, pose: int) -> ComplexArray:
    """Dots along everything that is drawn in one pose."""
    dots = []
    for shape in shapes:
        line = shape.mount.place(shape.outline, pose)
        if shape.paint.fill:
            line = np.append(line, line[0])
        along = np.concatenate([[0], np.abs(np.diff(line)).cumsum()])
        pitch = max(unit * (1.5 if shape.layer == Layer.TRACE else 0.5), along[-1] / 400)
        dots.append(np.interp(np.arange(0, along[-1], pitch), along, line))
    return np.concatenate(dots)
