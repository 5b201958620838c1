"""The twists between Chrono's bodies, from their quaternions alone."""

import math
from collections.abc import Sequence

import numpy as np

from mechbridge.arrays import Array, ComplexArray
from mechbridge.geometry.measures import Twist
from mechbridge.mechanics.coordinates import Coordinates
from mechbridge.model.model import QUATERNION_LENGTH

_UNTURNED = np.array([QUATERNION_LENGTH, 0.0, 0.0, 0.0])


class Twists:
    """Each has one axis in both its bodies. Every step needs them, and measures would be slow.

    Of two bodies' relative quaternion, take the scalar part, plus i times the part along the axis.
    That is cos(swing / 2) exp(i twist / 2), and linear in each body's quaternion.
    """

    def __init__(self, coordinates: Coordinates, twists: Sequence[Twist]) -> None:
        self._size = coordinates.size
        ends = [[coordinates.entries_of(body).start for body in each.bodies] for each in twists]
        # The ground's quaternion is put straight after `q`.
        starts = np.minimum(np.array(ends, np.intp).reshape(-1, 2).T + 3, self._size)
        self._tails, self._tips = starts[..., None] + np.arange(4)
        along = [
            [[0, x, y, z], [-x, 0, -z, y], [-y, z, 0, -x], [-z, -y, x, 0]]
            for x, y, z in (each.first.xyz for each in twists)
        ]
        self._forms = (np.eye(4) + 1j * np.reshape(along, (-1, 4, 4))) / QUATERNION_LENGTH**2

    def angles(self, q: Array, near: Array) -> Array:
        q = np.concatenate([q, _UNTURNED])
        angles = 2 * np.angle(self._product(q, q))
        return angles + math.tau * np.rint((near - angles) / math.tau)

    def rates(self, q: Array, q_dot: Array) -> Array:
        q, q_dot = np.concatenate([q, _UNTURNED]), np.concatenate([q_dot, 0 * _UNTURNED])
        change = self._product(q_dot, q) + self._product(q, q_dot)
        return 2 * (change / self._product(q, q)).imag

    def agreements(self, q: Array, angles: Array) -> Array:
        """cos(swing / 2), negative if the quaternions' signs do not suit these angles."""
        q = np.concatenate([q, _UNTURNED])
        return (self._product(q, q) * np.exp(-0.5j * angles)).real

    def _product(self, tails: Array, tips: Array) -> ComplexArray:
        product: ComplexArray = np.einsum(
            "ki,kij,kj->k", tails[self._tails], self._forms, tips[self._tips]
        )
        return product
