"""What keeps gears, racks and belts from working, by the motions that the joints allow."""

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import AssemblyError, InputError, Problem, listing
from mechbridge.geometry.sums import Sum
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.model import GROUND

_STILL = 1e-6


def require_meshing(constraints: Constraints, q: Array, allowed: Array) -> None:
    """`allowed` are the scaled motions that the joints allow at `q`."""
    model, coordinates = constraints.model, constraints.coordinates
    for row in constraints.rows:
        if row.separation:
            parting = MeasureSet(coordinates, [row.separation.measure]).scaled_jacobian(q)
            if np.abs(allowed @ parting.T).max(initial=0.0) > _STILL:
                message = (
                    "no other joint holds the distance between its centres, so the wheels would "
                    "part. Hold each wheel on its axis, and a rack on its guide."
                )
                raise InputError(Problem(message, model.source, key=f"joints.{row.owner}"))
    speeds = dict(zip(coordinates.bodies, coordinates.by_body(allowed).T, strict=True))
    locked = [
        row.owner
        for row in constraints.rows
        if isinstance(row.measure, Sum)
        and not any((speeds[body] > _STILL).any() for body in row.bodies if body != GROUND)
    ]
    if locked:
        message = (
            f"the train locks itself: {listing(locked)} and the other joints leave its wheels no "
            "way to turn. Around a closed train the ratios and the senses must agree."
        )
        raise AssemblyError(str(Problem(message, model.source)))
