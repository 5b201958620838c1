"""Moving the parts until their joints close, as a model's drawing gives a joint only one axis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import listing
from mechbridge.importers.assembly_model import Assembly, Joint, Mass, Part
from mechbridge.importers.frames import Frame, angle_between, norm

# In radians, or as fractions of the size: what counts as closed, and what rounding may leave open.
_CLOSED, _ROUNDED = 1e-13, 1e-5
_ITERATIONS, _LONGEST_STEP = 40, 0.3
_NONE = np.zeros(3)


class _Row(NamedTuple):
    """A constraint's misfit, and its gradient: a force on I's part at I's origin, and a couple."""

    misfit: float
    force: Array = _NONE
    couple: Array = _NONE


@dataclass(frozen=True)
class Gaps:
    """How far the joints were open, in metres and in radians, and which of them."""

    length: float = 0.0
    angle: float = 0.0
    joints: tuple[str, ...] = ()

    def __str__(self) -> str:
        sizes = (f"{x:.2g} {unit}" for x, unit in ((self.length, "m"), (self.angle, "rad")) if x)
        return (
            f"{listing(self.joints)} {'are' if self.joints[1:] else 'is'} open by {listing(sizes)}"
        )


def assemble(assembly: Assembly, size: float) -> Gaps:
    """By the least motion of the masses, as constraint forces would do it."""
    found = _gaps(assembly, size, _CLOSED)
    for _ in range(_ITERATIONS if found.joints else 0):
        if _correct(assembly, size) < _CLOSED:
            break
    if (left := _gaps(assembly, size, _ROUNDED)).joints:
        assembly.findings.refuse_file(f"its joints cannot all be closed: at best, {left}.")
    return found


def _gaps(assembly: Assembly, size: float, least: float) -> Gaps:
    length, angle, joints = 0.0, 0.0, []
    for joint in assembly.joints:
        rows = list(_rows(joint))
        apart = math.hypot(*(row.misfit for row in rows if row.force.any()))
        turned = math.hypot(*(row.misfit for row in rows if not row.force.any()))
        apart *= apart > least * max(size, norm(joint.i.frame.origin))
        turned *= turned > least
        length, angle = max(length, apart), max(angle, turned)
        joints += [joint.name] if apart or turned else []
    return Gaps(length, angle, tuple(joints))


def _rows(joint: Joint) -> Iterator[_Row]:
    i, j = joint.i.frame, joint.j.frame
    span = i.origin - j.origin
    for line in joint.held_directions():
        yield _Row(float(line @ span), force=line)
    for own, other in joint.perpendicular_axes():
        yield _Row(float(own @ other), couple=np.cross(own, other))
    if joint.kind == "rod":
        yield _Row(norm(span) - joint.length, force=span / (norm(span) or 1.0))
    elif joint.kind == "screw":
        axis, lead = j.axis(2), joint.length / math.tau
        misfit = math.remainder(axis @ span - lead * angle_between(i, j), joint.length)
        yield _Row(misfit, axis, -lead * axis)
    elif joint.kind in ("no_twist", "constant_velocity"):
        own, other = i.axis(2), j.axis(2)
        yield _Row(angle_between(i, j), couple=(own + other) / (1 + own @ other))


def _correct(assembly: Assembly, size: float) -> float:
    """One Newton step, and its length."""
    from scipy.linalg import block_diag, null_space

    places = {part: slice(6 * k, 6 * k + 6) for k, part in enumerate(assembly.parts)}
    rows = [(joint, row) for joint in assembly.joints for row in _rows(joint)]
    jacobian, misfits = np.zeros((len(rows), 6 * len(places))), np.zeros(len(rows))
    for k, (joint, (misfit, force, couple)) in enumerate(rows):
        scale = size if force.any() else 1.0
        misfits[k] = misfit / scale
        for sign, part in ((1, joint.i.part), (-1, joint.j.part)):
            if part in places:
                moment = np.cross(joint.i.frame.origin - part.mass.center, force) + couple
                jacobian[k, places[part]] = sign / scale * np.r_[size * force, moment]
    # Redundant constraints are only nearly so until they are met.
    rank_gap = min(max(np.abs(misfits).max(), 1e-9), 1e-3)
    step = np.linalg.lstsq(jacobian, -misfits, rank_gap)[0]
    free = null_space(jacobian, rank_gap)
    blocks = ((part.mass.mass * size**2 * np.eye(3), part.mass.inertia) for part in places)
    weighed = free.T @ block_diag(*(block for pair in blocks for block in pair))
    step -= free @ np.linalg.lstsq(weighed @ free, weighed @ step, 1e-9)[0]
    length = float(np.abs(step).max())
    step *= _LONGEST_STEP / max(length, _LONGEST_STEP)
    for part, place in places.items():
        _move(part, size * step[place][:3], step[place][3:])
    return length


def _move(part: Part, shift: Array, turn: Array) -> None:
    center, axes = part.mass.center, Frame.turned(_NONE, np.r_[1.0, turn / 2]).axes
    part.frame = Frame(center + shift - axes @ center, axes) @ part.frame
    part.mass = Mass(part.mass.mass, center + shift, axes @ part.mass.inertia @ axes.T)
