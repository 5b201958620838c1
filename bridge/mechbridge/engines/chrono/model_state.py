"""Chrono's bodies as a model's coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.chrono.runtime.body_state import PlanarState, SpatialState
from mechbridge.engines.chrono.twists import Twists
from mechbridge.geometry.measures import Measure, RelativeAngle, joint_of
from mechbridge.mechanics.coordinates import Coordinates


class ModelState:
    """Chrono has no coordinates that count a joint's turns, so those follow from the bodies'."""

    def __init__(self, coordinates: Coordinates, bodies: Sequence[Any]) -> None:
        model, self._coordinates = coordinates.model, coordinates
        self.own = (SpatialState if model.spatial else PlanarState)(bodies)
        self._end = coordinates.size - len(coordinates.counters)
        angles = list(model.joint_angles.values())
        self._padding = [0.0] * len(angles)
        self._counted = Twists(coordinates, angles) if angles else None

    def entries(self, x: Array) -> list[float]:
        """Those of the bodies."""
        entries: list[float] = x.tolist()
        return entries[: self._end]

    def completed(self, poses: list[float], near: Array) -> Array:
        """`q`, with each joint's angle in the turn that is nearest to its entry in `near`."""
        q = np.array(poses + self._padding)
        if self._counted:
            q[self._end :] = self._counted.angles(q, near[self._end :])
        return q

    def poses(self, near: Array) -> Array:
        return self.completed(self.own.get_poses(self.entries(near)), near)

    def velocities(self, q: Array) -> Array:
        q_dot = np.array(self.own.get_velocities() + self._padding)
        if self._counted:
            q_dot[self._end :] = self._counted.rates(q, q_dot)
        return q_dot

    def accelerations(self) -> Array:
        """Those of the joints' angles are left at zero: channels take them from the bodies."""
        return np.array(self.own.get_accelerations() + self._padding)

    def angle(self, measure: Measure, q: Array) -> float:
        """A relative angle or a twist, to within half a turn."""
        if isinstance(measure, RelativeAngle):
            ends = (self._coordinates.entries_of(body).start + 2 for body in measure.bodies)
            tail, tip = (q[i] if i < self._end else 0.0 for i in ends)
            return float(tip - tail)
        counter = self._coordinates.counters.get(joint_of(measure))
        return 0.0 if counter is None else float(q[counter])

    def turns(self, q: Array) -> dict[str, Any]:
        """Each body's, as `BodyMotion` has it."""
        turns = self._coordinates.stacked(q).turn
        return {body: turns.take(i) for body, i in self._coordinates.index.items()}
