"""The sizes of friction as functions of the multipliers, with the teeth's push apart included."""

from __future__ import annotations

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.pseudo_inverse import Jacobian


def separations(jacobian: Jacobian) -> Array:
    """By sample and separating row: what a unit size of its multiplier adds to all the others."""
    forces = jacobian.system.separations(jacobian.q)
    return np.stack([jacobian.multipliers(each) for each in forces], axis=1)


class NormalForces:
    """At the poses `q`, which are the Jacobian's or very near them."""

    def __init__(self, jacobian: Jacobian, q: Array) -> None:
        self._system = system = jacobian.system
        self._bearings = system.bearings(q)
        self._separations = separations(jacobian) if system.separating else None

    def sizes(self, multipliers: Array) -> tuple[Array, Array]:
        """By sample and friction; and their derivatives by the multipliers."""
        system, teeth = self._system, multipliers[:, None, self._system.separating]
        if self._separations is not None:
            multipliers = multipliers + (np.abs(teeth) @ self._separations)[:, 0]
        forces = np.einsum("rsfex,sr->sfex", self._bearings, multipliers[:, system.bearing_rows])
        sizes = np.linalg.norm(forces, axis=3, keepdims=True)
        lines = forces / np.maximum(sizes, np.finfo(float).tiny)
        slopes = np.zeros((*sizes.shape[:2], system.rows))
        slopes[..., system.bearing_rows] = np.einsum("rsfex,sfex->sfr", self._bearings, lines)
        if self._separations is not None:
            slopes[..., system.separating] += np.sign(teeth) * (slopes @ self._separations.mT)
        return sizes.sum(axis=(2, 3)), slopes
