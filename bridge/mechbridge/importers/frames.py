"""Frames in space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mechbridge.arrays import Array
from mechbridge.geometry.rotation import Rotation

# Adams prints ten digits, and CAD exports are good to fewer. Axes within this angle are aligned.
ALIGNED = 1e-5


@dataclass(frozen=True)
class Frame:
    origin: Array = field(default_factory=lambda: np.zeros(3))
    # Its columns are the frame's x, y and z axes.
    axes: Array = field(default_factory=lambda: np.eye(3))

    @classmethod
    def turned(cls, origin: Array, parameters: Array) -> Frame:
        """By the Euler parameters e0 to e3."""
        return cls(origin, Rotation.of(parameters).matrix)

    def place(self, local: Array) -> Array:
        return self.origin + self.axes @ local

    def __matmul__(self, inner: Frame) -> Frame:
        return Frame(self.place(inner.origin), self.axes @ inner.axes)

    def inverse(self) -> Frame:
        return Frame(-self.axes.T @ self.origin, self.axes.T)

    def axis(self, index: int) -> Array:
        return self.axes[:, index]


def norm(vector: Array) -> float:
    return float(np.linalg.norm(vector))


def euler_axes(angles: Sequence[float], order: str = "313", *, body: bool = True) -> Array:
    """Turn about each axis of `order`: the turning body's own, or else those fixed in space."""
    axes = np.eye(3)
    for digit, angle in zip(order, angles, strict=True):
        a, b = int(digit) % 3, (int(digit) + 1) % 3
        turn = np.eye(3)
        turn[a, a] = turn[b, b] = np.cos(angle)
        turn[b, a], turn[a, b] = np.sin(angle), -np.sin(angle)
        axes = axes @ turn if body else turn @ axes
    return axes


def aimed_axes(first: int, along: Array, second: int, toward: Array | None = None) -> Array:
    """Axis `first` lies `along`, and axis `second` as near `toward` as it can."""
    if not norm(along):
        return np.eye(3)
    axes = np.empty((3, 3))
    axes[:, first] = unit = along / norm(along)
    hints = (*([] if toward is None else [toward]), np.eye(3)[second], *np.eye(3))
    rests = (hint / norm(hint) - unit * (unit @ hint) / norm(hint) for hint in hints if norm(hint))
    rest = next(rest for rest in rests if norm(rest) > ALIGNED)
    axes[:, second] = rest / norm(rest)
    third = 3 - first - second
    axes[:, third] = np.cross(axes[:, (third + 1) % 3], axes[:, (third + 2) % 3])
    return axes


def angle_between(i: Frame, j: Frame) -> float:
    """The twist of I about z, from J, within half a turn."""
    turn = j.axes.T @ i.axes
    return float(np.arctan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1]))
