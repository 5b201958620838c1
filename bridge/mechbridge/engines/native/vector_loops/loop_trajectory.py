"""The motion of every body over many samples, kept as small as it can be."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Reals, cross
from mechbridge.engines.native.vector_loops.elimination import LoopGroup
from mechbridge.engines.native.vector_loops.loop_reactions import (
    Poses,
    Unbalanced,
    balance,
    factor_at,
)
from mechbridge.geometry.motion import BodyMotion, Motions
from mechbridge.mechanics.loads import net_loads
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model

_PARTS = tuple(part.name for part in fields(BodyMotion))


@dataclass
class Trajectory(Poses):
    model: Model
    groups: Sequence[LoopGroup]
    bases: Mapping[str, complex]
    # How many samples `store` makes room for.
    count: int = 0

    def centred(self) -> Motions:
        return _Centred(self)

    def part(self, samples: Any) -> Trajectory:
        def cut(values: Reals) -> Reals:
            return values[samples] if isinstance(values, np.ndarray) else values

        motions = {
            body: BodyMotion(*[cut(getattr(motion, part)) for part in _PARTS])
            for body, motion in self.motions.items()
        }
        lengths = {travel: cut(length) for travel, length in self.lengths.items()}
        return replace(self, motions=motions, lengths=lengths)

    def store(self, part: Trajectory, samples: Any) -> None:
        for body, whole in self.motions.items():
            for name in _PARTS:
                values = getattr(part.motions[body], name)
                setattr(whole, name, _filled(getattr(whole, name), values, samples, self.count))
        for travel, length in part.lengths.items():
            self.lengths[travel] = _filled(self.lengths[travel], length, samples, self.count)

    def regularity(self) -> Reals:
        each = (factor_at(group, self).regularity() for group in self.groups)
        return reduce(np.minimum, each, 1.0)

    def unbalanced(self, t: Array, static: bool, found: Mapping[str, Reals]) -> Unbalanced:
        loads = net_loads(self.model, t, self.centred(), static=static, found=found)
        for body in self.model.moving:
            (force, moment), motion = loads[body.name], self.motions[body.name]
            centre = -self.bases[body.name]
            if (body.mass or body.inertia) and not static:
                force = force - body.mass * motion.acceleration_at(centre)
                moment = moment - body.inertia * motion.alpha
            loads[body.name] = force, moment + cross(motion.turn * centre, force)
        return loads

    def size_of(self, loads: Unbalanced) -> Reals:
        return sum(abs(force) * self.model.size + abs(moment) for force, moment in loads.values())

    def balance(self, loads: Unbalanced) -> Reactions:
        return balance(self.groups, list(self.model.drivers), self, loads)


def _filled(whole: Reals, values: Reals, samples: Any, count: int) -> Reals:
    """`whole` with `values` at `samples`. It becomes an array only once the values are one."""
    if not isinstance(whole, np.ndarray):
        if not isinstance(values, np.ndarray):
            return values
        whole = np.full(count, whole, values.dtype) if whole else np.zeros(count, values.dtype)
    whole[samples] = values
    return whole


class _Centred(Mapping[str, BodyMotion]):
    """Each body's motion at its centre, worked out when it is first asked for."""

    def __init__(self, trajectory: Trajectory) -> None:
        self._trajectory = trajectory
        self._found: dict[str, BodyMotion] = {}

    def __getitem__(self, body: str) -> BodyMotion:
        if body not in self._found:
            at_base = self._trajectory.motions[body]
            jet = at_base.jet_at(-self._trajectory.bases[body])
            self._found[body] = BodyMotion(
                *jet, at_base.angle, at_base.omega, at_base.alpha, at_base.turn
            )
        return self._found[body]

    def __iter__(self) -> Iterator[str]:
        return iter(self._trajectory.motions)

    def __len__(self) -> int:
        return len(self._trajectory.motions)
