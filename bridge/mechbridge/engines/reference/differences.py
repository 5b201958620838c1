"""The finite difference of the engine's velocities that gives its accelerations."""

from typing import TypeAlias

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.geometry.measures import Measurement
from mechbridge.mechanics.constraints import Constraints

# Each point's offset, and its weight.
Stencil: TypeAlias = list[tuple[float, float]]
# Both are of fourth order, for a step of one.
_CENTRAL = ((1, 2 / 3), (-1, -2 / 3), (2, -1 / 12), (-2, 1 / 12))
_ONE_SIDED = ((0, -25 / 12), (1, 4), (2, -3), (3, 4 / 3), (4, -1 / 4))
# A short piece of a profile may bend the more sharply, so it must have room for this many steps.
_ROOM = 40
_FRACTIONS = np.outer(0.5 ** np.arange(14), [1, -1]).ravel()


def stencil(constraints: Constraints, q: Array, tangent: Array, step: float) -> Stencil:
    """For a derivative along `tangent`. It is central, unless that would span a cam's knot.

    The velocities have a corner there, or their rates do.
    """
    steps = step * _FRACTIONS
    offsets = np.concatenate([_ROOM * steps, -2 * steps])
    ahead, behind = _on_same_pieces(constraints, q, tangent, offsets).reshape(2, -1)
    step, is_central = float(steps[ahead.argmax()]), behind[ahead.argmax()]
    return [(k * step, weight / step) for k, weight in (_CENTRAL if is_central else _ONE_SIDED)]


def _on_same_pieces(constraints: Constraints, q: Array, tangent: Array, offsets: Array) -> Reals:
    """For each offset, whether every cam touches the piece of its profile that it does at `q`."""
    same = np.ones(offsets.size, dtype=bool)
    for cam in filter(None, (joint.contact for joint in constraints.model.joints.values())):
        poses = q + np.outer(np.append(0, offsets), tangent)
        s = Measurement.of(cam, constraints.coordinates.seen_from_origin(poses)).contact.parameter
        same &= cam.profile.on_one_piece(s[0], s[1:])
    return same
