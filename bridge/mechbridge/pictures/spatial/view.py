"""The direction from which a spatial mechanism is seen. The projection is orthographic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mechbridge.arrays import SPACE_AXES, Array, ComplexArray, Vector
from mechbridge.errors import InputError
from mechbridge.geometry.rotation import normals
from mechbridge.model import Model

Direction: TypeAlias = str | Sequence[float]

# Matplotlib's usual view is from -60. None looks along an axis of the world.
_AZIMUTHS = (-60, -30, 30, 60, -120, -150, 150, 120)
_ELEVATIONS = (20, 35, 50)
_MOST_POINTS = 60


@dataclass(frozen=True, eq=False)
class View:
    """`level` has two level axes and up as its rows. The angles are from the first, in degrees."""

    level: Array
    azimuth: float
    elevation: float

    @cached_property
    def axes(self) -> Array:
        """As rows: to the right, upward, and toward the viewer."""
        around, above = math.radians(self.azimuth), math.radians(self.elevation)
        right = np.array([-math.sin(around), math.cos(around), 0])
        eye = np.array([right[1] * math.cos(above), -right[0] * math.cos(above), math.sin(above)])
        return np.asarray(np.array([right, np.cross(eye, right), eye]) @ self.level)

    def project(self, points: Array) -> ComplexArray:
        return np.asarray(points @ (self.axes[0] + 1j * self.axes[1]), complex)


def level_axes(model: Model) -> Array:
    """Up is against gravity, or else z."""
    up = -model.run.gravity.unit if model.run.gravity else SPACE_AXES["z"]
    return np.array([axis.xyz for axis in (*normals(up), up)])


def read_view(model: Model, direction: Direction | None) -> View | None:
    """From an azimuth and an elevation, as numbers or as text, or from an axis such as "-y"."""
    if direction is None:
        return None
    if not model.spatial:
        raise InputError("a planar mechanism is always seen square on. Leave out the view.")
    level = level_axes(model)
    if (
        isinstance(direction, str)
        and (name := direction.strip().lower()).lstrip("+-") in SPACE_AXES
    ):
        axis: Vector = SPACE_AXES[name[-1]]
        x, y, z = level @ axis.xyz * (-1 if name[0] == "-" else 1)
        # From straight above or below, the first level axis points to the right.
        around = math.degrees(math.atan2(y, x)) if math.hypot(x, y) > 1e-9 else -90.0
        return View(level, around, math.degrees(math.atan2(z, math.hypot(x, y))))
    try:
        angles = direction.replace(",", " ").split() if isinstance(direction, str) else direction
        azimuth, elevation = map(float, angles)
    except (TypeError, ValueError):
        azimuth = elevation = math.nan
    if not (math.isfinite(azimuth) and -90 <= elevation <= 90):
        raise InputError(
            f"the view {direction!r} cannot be read. Give an azimuth and an elevation from -90 to "
            "90, in degrees, such as 30,20; or the axis to look from, such as x or -y."
        )
    return View(level, azimuth, elevation)


def best_view(level: Array, courses: Array, arms: Sequence[Array]) -> View:
    """The one that least hides points behind each other. `courses` has each point's poses.

    It does not look along the `arms` of universal joints, whose yokes would then hide each other.
    """
    some = np.linspace(0, len(courses) - 1, min(len(courses), _MOST_POINTS)).astype(int)
    poses = courses[some][:, np.linspace(0, courses.shape[1] - 1, 9).astype(int)]
    gaps = poses[:, None] - poses
    # The first pose counts most, since a still picture shows no other.
    gaps = np.concatenate([gaps, *[gaps[:, :, :1]] * 4], axis=2).reshape(-1, 3)
    lengths = np.linalg.norm(gaps, axis=1)
    apart = lengths > 1e-6 * lengths.max()
    lines = gaps[apart] / lengths[apart, None]
    cloud = poses.reshape(-1, 3) - poses.mean(axis=(0, 1))
    spreads, directions = np.linalg.eigh(cloud.T @ cloud)
    is_flat = spreads[0] < 0.01 * spreads[1] and spreads[1] > 1e-6 * spreads[2]
    # From the supports toward what moves, which should be in front.
    outward = -cloud.reshape(poses.shape)[~np.ptp(poses, axis=1).any(axis=1)].sum(axis=(0, 1))
    outward /= np.linalg.norm(cloud, axis=1).sum() or 1.0

    def merit(view: View) -> float:
        eye = view.axes[2]
        seen = np.log(1.001 - (lines @ eye) ** 2).sum() / max(1, len(lines))
        facing = min(abs(directions[:, 0] @ eye), 0.57) if is_flat else 0.0
        hidden = max((abs(arm @ eye) for arm in arms), default=0.0)
        unusual = 0.012 * view.elevation + 0.0015 * abs(math.remainder(view.azimuth + 60, 360))
        return float(seen + 3 * facing + 0.5 * outward @ eye - hidden**2 - unusual)

    return max((View(level, a, e) for e in _ELEVATIONS for a in _AZIMUTHS), key=merit)
