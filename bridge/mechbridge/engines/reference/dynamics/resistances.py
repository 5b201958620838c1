"""The resistances of a free mechanism, which slip or stick."""

from __future__ import annotations

import numpy as np

from mechbridge.arrays import Array
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.mechanics.resistance import resistances
from mechbridge.model import Model
from mechbridge.model.parts import Driver

# In scaled units: an acceleration, or a response to a force, below this is rounding.
STILL = 1e-8
_SWEEPS = 2000


class Resistances(MeasureSet):
    """The measure that each resistance acts on."""

    def __init__(self, model: Model) -> None:
        self._elements = resistances(model)
        super().__init__(coordinates_of(model), [element.measure for element in self._elements])

    def named(self, senses: Array) -> dict[str, float]:
        return {x.name: sense for x, sense in zip(self._elements, senses.tolist(), strict=True)}

    def accelerations(self, q: Array, q_dot: Array, q_ddot: Array) -> Array:
        return self.jacobian(q) @ q_ddot - self.gamma(q, q_dot)

    def brake(self, index: int, q: Array) -> Driver:
        """A driver that keeps a stuck resistance where it is."""
        stuck = self._elements[index]
        return Driver.holding(f"{stuck.name}.brake", stuck.measure, float(self.values(q)[index]))


def settle(unresisted: Array, relief: Array) -> tuple[Array, Array]:
    """The fraction of its size that each resistance at rest exerts, and its acceleration then.

    The accelerations are `unresisted - relief @ fractions`. Each resistance in turn cancels its
    own as far as it can, until none changes: the projected Gauss-Seidel method.
    """
    fractions = np.zeros(len(unresisted))
    for _ in range(_SWEEPS):
        before = fractions.copy()
        for i, own in enumerate(np.diagonal(relief)):
            left = unresisted[i] - relief[i] @ fractions
            if own > STILL:
                fractions[i] = np.clip(fractions[i] + left / own, -1, 1)
            else:
                # The drivers alone decide this coordinate.
                fractions[i] = np.sign(left) * (abs(left) > STILL)
        if np.abs(fractions - before).max() < 1e-13:
            break
    return fractions, unresisted - relief @ fractions
