"""The constraint equations in absolute coordinates, for any number of samples at once.

With the Jacobian J, and in the notation of Haug (1989), sections 3.6 and 6.3:

    phi(q, t) = 0      J q' = nu      J q'' = gamma      M q'' + J^T multipliers = loads

Driver values, rates and accelerations are passed in, along the last axis, in the model's order.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from mechbridge.arrays import Array, Reals, Vectors, largest
from mechbridge.geometry.measures import CamContact, FaceContact, Measurement, Thread, Twist
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.sums import Sum, actions_along
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model
from mechbridge.model.parts import DRIVE, IDENTITY, Row
from mechbridge.units import Quantity

# In radians.
_NEARLY_REVERSED = 0.2


class Constraints(MeasureSet):
    """Positions in `q` count from `origin`; `model.middle` keeps the most digits.

    `rows` may stand in for the model's own, and must end with its drivers' as those do.
    """

    def __init__(self, model: Model, origin: Vectors = 0j, rows: Sequence[Row] = ()) -> None:
        self.model, self.rows = model, tuple(rows) or model.rows
        super().__init__(coordinates_of(model, origin), [row.measure for row in self.rows])
        self.joint_rows = len(self.rows) - len(model.drivers)
        self._constants = np.array([row.value for row in self.rows])

    def drive(self, t: Reals) -> Array:
        """The drivers' values, rates and accelerations at `t`, along the first axis."""
        jets = np.array([driver.motion.jet(t) for driver in self.model.drivers.values()])
        jets = jets.reshape(len(self.model.drivers), 3, *np.shape(t))
        return jets.transpose(*range(1, jets.ndim), 0)

    def phi(self, q: Array, values: Array | None = None) -> Array:
        """Without the drivers' `values`, their rows give their own measures."""
        residual: Array = self.values(q) - self._constants
        return residual if values is None else residual - self.nu(values)

    def nu(self, rates: Array) -> Array:
        nu = np.zeros((*rates.shape[:-1], len(self.rows)))
        nu[..., self.joint_rows :] = rates
        return nu

    def gamma(self, q: Array, q_dot: Array, accelerations: Array | None = None) -> Array:
        gamma = super().gamma(q, q_dot)
        return gamma if accelerations is None else gamma + self.nu(accelerations)

    def reactions(self, q: Array, multipliers: Array) -> Reactions:
        """Each owner's part of -J^T multipliers."""
        reactions, (forces, couples) = Reactions(), self.wrenches(q)
        for i, row in enumerate(self.rows):
            effort, measure = -multipliers[..., i], row.measure
            if row.role == DRIVE:
                reactions.efforts[row.owner] = effort
            elif isinstance(measure, Sum):
                self._add_coupling(reactions, row, effort, self.coordinates.seen_from_origin(q))
            elif row.role != IDENTITY:
                is_angle = measure.quantity is Quantity.ANGLE
                if is_angle or isinstance(measure, Thread | FaceContact):
                    reactions.add_moment(row.owner, measure.bodies, effort * couples[..., i])
                if not is_angle:
                    reactions.add_force(row.owner, measure.bodies, effort * forces[..., i])
                if isinstance(measure, CamContact):
                    reactions.transmitted[row.owner] = effort
        return reactions

    @cached_property
    def separating(self) -> list[int]:
        """The rows that have a separation."""
        return [i for i, row in enumerate(self.rows) if row.separation]

    def separations(self, q: Array, multipliers: Array) -> Array:
        """Their generalised force. It does no work, so it leaves their own multipliers as they are.

        So a solver adds it to the loads, and solves for the multipliers once more.
        """
        measures, ratios = self._separations
        efforts = ratios * np.abs(multipliers[..., self.separating])
        return measures.transpose_times(measures.jacobian_entries(q), efforts)

    @cached_property
    def _separations(self) -> tuple[MeasureSet, Array]:
        found = [row.separation for row in self.rows if row.separation]
        measures = MeasureSet(self.coordinates, [each.measure for each in found])
        return measures, np.array([each.ratio for each in found])

    def _add_coupling(
        self, reactions: Reactions, row: Row, effort: Reals, motions: Motions
    ) -> None:
        reactions.transmitted[row.owner] = effort
        if row.separation:
            first, second = (at.body for at in self.model.joints[row.owner].markers)
            apart = row.separation.measure, row.separation.ratio * abs(effort)
            actions = *actions_along(row.measure, effort, motions), *actions_along(*apart, motions)
            force = sum(action.force for action in actions if action.body == second)
            reactions.add_force(row.owner, (first, second), force)


def folded(rows: Iterable[Row], motions: Motions) -> str | None:
    """A clause on a twist that is about to lose its value, if there is one. No engine gets past."""
    for row in rows:
        if isinstance(row.measure, Twist):
            first, second = Measurement.of(row.measure, motions).axes
            if largest(first + second) < _NEARLY_REVERSED:
                return f"the axes of {row.owner} come to point against each other"
    return None
