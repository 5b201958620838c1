"""A system's state after every step: read as plain numbers, and made into channels in bulk."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Vector, Vectors
from mechbridge.engines.chrono.runtime.exact_system import reaction
from mechbridge.geometry.measures import Measurement, Thread
from mechbridge.geometry.motion import BodyMotion, Motions, SpatialMotion
from mechbridge.geometry.rotation import UNTURNED, Rotation
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.loads import FOUND
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import IDENTITY
from mechbridge.results import Results
from mechbridge.results.channels import force_channels, motion_channels
from mechbridge.results.outputs import with_outputs
from mechbridge.results.results import Channel
from mechbridge.units import Quantity

# The numbers that are read of each.
_PER_BODY, _PER_LINK = 19, 9


@dataclass(frozen=True)
class Joining:
    """A link whose reaction is that of these rows of the model. `body` is its first."""

    link: Any
    body: str
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Sources:
    """Where in a Chrono system the model's quantities are. A force that is not here is not read."""

    bodies: Mapping[str, Any]
    links: Sequence[Joining] = ()
    # What gives one row's force, by the row's place; and a found load's effort, by its name.
    efforts: Mapping[int | str, Callable[[], float]] = field(default_factory=dict)
    # Those of Chrono's bodies in the drawing, where they are not the world's.
    axes: Mapping[str, Rotation] = field(default_factory=dict)


class Recorder:
    def __init__(self, model: Model, sources: Sources) -> None:
        self._model, self._sources, self._constraints = model, sources, Constraints(model)
        self._bodies = [sources.bodies[body.name] for body in model.moving]
        # Each angle's last time, value and rate, from which its turns are counted.
        self._last: dict[str, tuple[float, float, float]] = {}
        self.width = _PER_BODY * len(self._bodies) + _PER_LINK * len(sources.links)
        self.width += len(sources.efforts)

    def read(self) -> list[float]:
        numbers: list[float] = []
        for body in self._bodies:
            x, v, a, p = body.GetPos(), body.GetPosDt(), body.GetPosDt2(), body.GetRot()
            omega, alpha = body.GetAngVelParent(), body.GetAngAccParent()
            numbers += x.x, x.y, x.z, v.x, v.y, v.z, a.x, a.y, a.z, omega.x, omega.y, omega.z
            numbers += alpha.x, alpha.y, alpha.z, p.e0, p.e1, p.e2, p.e3
        for joining in self._sources.links:
            (force, torque), frame = reaction(joining.link), joining.link.GetFrame1Abs()
            x = frame.GetPos()
            numbers += force.x, force.y, force.z, torque.x, torque.y, torque.z, x.x, x.y, x.z
        return numbers + [effort() for effort in self._sources.efforts.values()]

    def results(self, numbers: Array, exact: Results) -> Results:
        """The channels of a row of `numbers` for each of the first times of `exact`.

        What could not be read is NaN. The first call takes the angles' whole turns from `exact`.
        """
        t = exact.t[: len(numbers)]
        motions = self._motions(t, numbers, exact)
        channels = motion_channels(self._model, motions)
        if self._model.has_forces:
            rest = numbers[:, _PER_BODY * len(self._bodies) :]
            channels |= self._force_channels(t, motions, rest, exact.undetermined)
        made = Results(t, channels, model=self._model, undetermined=exact.undetermined)
        return with_outputs(made)

    def _motions(self, t: Array, numbers: Array, exact: Results) -> Motions:
        model = self._model
        motions: dict[str, BodyMotion] = {GROUND: model.at_rest}
        for k, name in enumerate(body.name for body in model.moving):
            *parts, p = np.split(numbers[:, _PER_BODY * k :][:, :_PER_BODY], [3, 6, 9, 12, 15], 1)
            if model.spatial:
                x, v, a, omega, alpha = map(Vector, parts)
                turn = Rotation.of(p) @ self._sources.axes.get(name, UNTURNED).inverse
                motions[name] = SpatialMotion(x, v, a, None, omega, alpha, turn)
            else:
                wrapped = 2 * np.arctan2(p[:, 3], p[:, 0])
                rate, gain = (each[:, 2] for each in parts[3:])
                angle = self._counted(f"{name}.angle", t, wrapped, rate, exact)
                place, speed, push = (each[:, 0] + 1j * each[:, 1] for each in parts[:3])
                motions[name] = BodyMotion.of(place, speed, push, angle, rate, gain)
        angles = {}
        for joint, twist in model.joint_angles.items():
            measured = Measurement.of(twist, motions)
            value, rate = measured.value + 0 * t, measured.rate + 0 * t
            angles[joint] = self._counted(f"{joint}.angle", t, value, rate, exact)
        return {
            name: replace(motion, joint_angles=angles) if type(motion) is SpatialMotion else motion
            for name, motion in motions.items()
        }

    def _counted(self, name: str, t: Array, wrapped: Array, rate: Array, exact: Results) -> Array:
        """Each angle in the turn that is nearest to where its rate leads from the one before."""
        then, angle, rate_then = self._last.get(name, (t[0], exact[name][0], 0.0))
        expected = np.diff(t, prepend=then) * (rate + np.r_[rate_then, rate[:-1]]) / 2
        turns = np.rint((expected - np.diff(wrapped, prepend=angle)) / math.tau)
        counted: Array = wrapped + math.tau * np.cumsum(turns)
        self._last[name] = t[-1], counted[-1], rate[-1]
        return counted

    def _force_channels(
        self, t: Array, motions: Motions, numbers: Array, undetermined: Sequence[str]
    ) -> dict[str, Channel]:
        model, links = self._model, self._sources.links
        q = self._constraints.coordinates.of(motions)[0]
        forces = np.tile(
            [0.0 if row.role == IDENTITY else np.nan for row in model.rows], (t.size, 1)
        )
        units = self._constraints.wrenches(q) if links else ()
        for k, joining in enumerate(links):
            own = numbers[:, _PER_LINK * k :][:, :_PER_LINK]
            forces[:, joining.rows] = self._shares(joining, own, motions, *units)
        rubbing = [x.name for x in model.force_elements if isinstance(x.law, FOUND)]
        found = dict.fromkeys([*rubbing, *(x.name for x in model.stops)], t * np.nan)
        efforts = numbers[:, _PER_LINK * len(links) :].T
        for key, values in zip(self._sources.efforts, efforts, strict=True):
            if isinstance(key, int):
                forces[:, key] = values
            else:
                found[key] = values
        reactions = self._constraints.reactions(q, -forces)
        reactions.loads |= found
        return force_channels(model, t, motions, lambda: reactions, undetermined=undetermined)

    def _shares(
        self, joining: Joining, numbers: Array, motions: Motions, forces: Any, couples: Any
    ) -> Array:
        """The forces of a link's rows that add up to its reaction, by least squares."""
        size, columns = self._model.size, []
        for i in joining.rows:
            measure: Any = self._model.rows[i].measure
            turns = measure.quantity is Quantity.ANGLE
            force = _in_space(forces[..., i]) * (not turns)
            couple = _in_space(couples[..., i]) * (turns or isinstance(measure, Thread))
            lever = (
                _in_space(motions[measure.tip.body].position_at(measure.tip.arm)) - numbers[:, 6:]
            )
            sign = 1 if joining.body == measure.tip.body else -1
            columns.append(sign * np.hstack([force, (np.cross(lever, force) + couple) / size]))
        wrench = np.hstack([numbers[:, :3], numbers[:, 3:6] / size])
        lengths = np.linalg.norm(columns, axis=2).T
        basis = np.stack(columns, axis=1) / lengths[..., None]
        # Rows may fall in line in a mechanism that has flown apart.
        gram = basis @ basis.mT + 1e-14 * np.eye(len(columns))
        shares: Array = np.linalg.solve(gram, basis @ wrench[..., None])[..., 0] / lengths
        return shares


def _in_space(vectors: Vectors) -> Array:
    """In the plane a vector is complex, and a moment is real."""
    if isinstance(vectors, Vector):
        return vectors.xyz
    if np.iscomplexobj(vectors):
        return np.stack([np.real(vectors), np.imag(vectors), 0 * np.real(vectors)], axis=-1)
    return np.multiply.outer(vectors, [0.0, 0.0, 1.0])
