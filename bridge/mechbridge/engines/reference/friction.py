"""The size of friction, from the engine's own reactions."""

from collections.abc import Callable

import numpy as np

from mechbridge.arrays import Array
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.friction import balanced_sizes, friction_size, frictions

# Friction below this fraction of the largest force may be only rounding, which cannot jam.
_NEGLIGIBLE = 1e-7


class FrictionSizes:
    def __init__(self, constraints: Constraints) -> None:
        self._constraints, self._elements = constraints, frictions(constraints.model)
        self.names = [element.name for element in self._elements]

    def at(self, q: Array) -> Callable[[Array], Array]:
        """From the `forces` at this pose to the most that each friction can exert."""
        constraints = self._constraints
        model, motions = constraints.model, constraints.coordinates.seen_from_origin(q)

        def sizes(forces: Array) -> Array:
            reactions = constraints.reactions(q, -forces[: len(constraints.rows)])
            return np.array([friction_size(model, x, reactions, motions) for x in self._elements])

        return sizes

    def balanced(self, q: Array, forces_under: Callable[[Array], Array]) -> Array | None:
        """The sizes that the forces under them call for; None if friction jams."""
        sizes_of, frictionless = self.at(q), forces_under(np.zeros(len(self.names)))
        first = sizes_of(frictionless)
        if not first.max() > _NEGLIGIBLE * np.abs(frictionless).max():
            return first
        sizes, jammed = balanced_sizes(lambda sizes: sizes_of(forces_under(sizes)), first)
        return None if jammed else sizes
