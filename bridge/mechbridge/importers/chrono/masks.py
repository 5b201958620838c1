"""Chrono's links that lock some coordinates of one frame in another, as joints."""

import math
from collections.abc import Collection

from mechbridge.arrays import Vector
from mechbridge.geometry.rotation import Rotation
from mechbridge.importers.assembly_model import Joint, Marker
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.names import Names

# The turns are the vector part of the frames' relative quaternion.
COORDINATES = ("x", "y", "z", "rx", "ry", "rz")
# From further off, in radians, it is not clear which way a link would close.
_MOST_TURNED = 0.5

# By the number of shifts and of turns that they lock.
_KINDS = {
    (3, 3): "fixed",
    (3, 2): "revolute",
    (3, 1): "constant_velocity",
    (2, 3): "translational",
    (2, 2): "cylindrical",
    (1, 2): "planar",
    (3, 0): "spherical",
    (2, 0): "inline",
    (1, 0): "inplane",
    (0, 3): "orientation",
    (0, 2): "parallel_axes",
    (0, 1): "no_twist",
}


def joints_of(name: str, i: Marker, j: Marker, locks: Collection[str], names: Names) -> list[Joint]:
    """One joint if a known kind locks just these; else one for shifts, and one for turns."""
    shifts, turns = ({axis for axis in "xyz" if lead + axis in locks} for lead in ("", "r"))
    _require_aligned(i, j, turns)
    parts = [(shifts, turns)] if shifts or turns else []
    if parts and ((len(shifts), len(turns)) not in _KINDS or len(_singled_out(shifts, turns)) > 1):
        parts = [(shifts, set()), (set(), turns)]
    joints: list[Joint] = []
    for part in parts:
        axis = min(_singled_out(*part), default="z")
        own = names.take(f"{name}_turning") if joints else name
        kind = _KINDS[len(part[0]), len(part[1])]
        joints.append(Joint(own, i.line, kind, i.relabelled(axis), j.relabelled(axis)))
    return joints


def _singled_out(*groups: set[str]) -> set[str]:
    """Of each group of axes, the only one that is in it, or the only one that is not."""
    return {
        x for axes in groups for only in (axes, {*"xyz"} - axes) if len(only) == 1 for x in only
    }


def _require_aligned(i: Marker, j: Marker, turns: set[str]) -> None:
    relative = Rotation.onto(*map(Vector, i.frame.axes.T @ j.frame.axes)).parameters[1:]
    angle = 2 * math.asin(min(math.hypot(*(relative["xyz".index(x)] for x in turns)), 1.0))
    # A flipped link's Jacobian has lost a row, and shows only the turn about its reversed axis.
    if len(turns) == 1 and i.axis(*turns) @ j.axis(*turns) < -0.99:
        angle = math.pi
    if angle > _MOST_TURNED:
        raise Unsupported(
            f"its two frames are turned {math.degrees(angle):.3g} degrees from where it would hold "
            "them. Correct the frames, or assemble the system first."
        )
