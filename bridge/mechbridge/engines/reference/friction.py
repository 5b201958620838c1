"""The size of friction, from the engine's own reactions."""

from collections.abc import Callable
from typing import cast

import numpy as np

from mechbridge.arrays import Array
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.friction import balanced_sizes, friction_size, frictions
from mechbridge.model import Model
from mechbridge.model.laws import Friction

# Of the largest force. Less friction may be only rounding, which cannot jam. The second number is
# how well an engine's forces add up.
_NEGLIGIBLE, _ADDITIVE = 1e-7, 1e-9


class FrictionSizes:
    def __init__(self, model: Model) -> None:
        self._model, self._elements = model, frictions(model)
        self.names = [element.name for element in self._elements]
        joints = {cast(Friction, element.law).joint for element in self._elements}
        self._rows = [i for i, row in enumerate(model.rows) if row.owner in joints]
        if joints:
            self._bearings = Constraints(model, rows=[model.rows[i] for i in self._rows])

    def at(self, q: Array) -> Callable[[Array], Array]:
        """From the `forces` at this pose to the most that each friction can exert."""
        model, motions = self._model, self._bearings.coordinates.seen_from_origin(q)

        def sizes(forces: Array) -> Array:
            reactions = self._bearings.reactions(q, -forces[self._rows])
            return np.array([friction_size(model, x, reactions, motions) for x in self._elements])

        return sizes

    def balanced(
        self, q: Array, forces_under: Callable[[Array], Array]
    ) -> tuple[Array, Array] | None:
        """The sizes that the forces under them call for, and those forces; None if friction jams.

        The forces are linear in the sizes, unless a tooth changes flank or a contact sticks. So
        one solve for each size is nearly always enough, and one more shows whether it was.
        """
        sizes_of, frictionless = self.at(q), forces_under(np.zeros(len(self.names)))
        first, largest = sizes_of(frictionless), np.abs(frictionless).max()
        if not (probe := first.max()) > _NEGLIGIBLE * largest:
            return first, forces_under(first)
        slopes = np.array([forces_under(x) - frictionless for x in probe * np.eye(first.size)])
        sizes, jammed = balanced_sizes(lambda x: sizes_of(frictionless + x / probe @ slopes), first)
        if not jammed:
            forces = forces_under(sizes)
            if np.abs(sizes_of(forces) - sizes).max() < _ADDITIVE * np.abs(forces).max():
                return sizes, forces
        sizes, jammed = balanced_sizes(lambda x: sizes_of(forces_under(x)), first)
        return None if jammed else (sizes, forces_under(sizes))
