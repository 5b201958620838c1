"""A user's system while it is read: its bodies, and what Chrono computes for its items."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.importers.assembly_model import Assembly, Marker, Part
from mechbridge.importers.chrono.caveats import Caveats
from mechbridge.importers.chrono.functions import FunctionReader
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import Frame
from mechbridge.importers.names import Names

_MOST_SKEW = 0.01


def xyz(vector: Any) -> Array:
    return np.array([vector.x, vector.y, vector.z])


def frame_of(frame: Any) -> Frame:
    """Of a ChFrame or a body. The caller must keep that alive, as its getters return references."""
    turn = frame.GetRot()
    return Frame.turned(xyz(frame.GetPos()), np.array([turn.e0, turn.e1, turn.e2, turn.e3]))


def entries(vector: Any) -> Array:
    """Of a ChVectorDynamicd."""
    return np.array([vector.GetItem(k) for k in range(vector.Size())])


class LiveSystem:
    """Nothing here changes the state of the system, or what its next step does."""

    def __init__(self, system: Any, assembly: Assembly) -> None:
        self.chrono, self.system, self.assembly = find_chrono(), system, assembly
        self.names = Names(key=str)
        self.functions = FunctionReader(assembly, self.names, self.elsewhere)
        # Those that are not fixed, in the order of Chrono's coordinates.
        self.bodies: dict[Part, Any] = {}
        self._parts: dict[int, Part] = {}
        self.caveats = Caveats()
        # The most by which a quaternion's length misses 1. Chrono's rotations are as far off.
        self.skew = 0.0
        # Each with its frames on the pinion and on the rack. They wait until all joints are read.
        self.racks: list[tuple[str, Marker, Marker]] = []
        # By Chrono's identifiers.
        self.item_names: dict[int, str] = {}
        # What declarations tell: drivers' functions by the links' names, and how many shafts serve.
        self.declared_functions: dict[str, str] = {}
        self.declared_shafts = 0

    def name_of(self, item: Any) -> str:
        """Empty if it is not in the system."""
        return self.item_names.get(item.GetIdentifier(), "")

    def is_acting(self, item: Any) -> bool:
        return bool(self.name_of(item) and item.IsActive())

    def driver_function(self, name: str, function: Any) -> str:
        return self.declared_functions.get(name) or self.functions.expression(name, function)

    def add_body(self, part: Part, body: Any) -> None:
        self.assembly.parts.append(part)
        self.bodies[part], self._parts[body.GetIdentifier()] = body, part

    def part_of(self, frame: Any) -> Part:
        """Of what a link's GetBody1 or GetBody2 gives."""
        body = self.cast(frame, "ChBody")
        if body is None:
            raise Unsupported("it joins a node of finite elements, which cannot be read.")
        if not body.IsFixed() and body.GetIdentifier() not in self._parts:
            raise Unsupported("one of its bodies is not in the system. Add that.")
        return self._parts.get(body.GetIdentifier(), self.assembly.ground)

    def marker(self, name: str, body: Any, local: Frame) -> Marker:
        """`local` is relative to the body's centre of mass."""
        part = self.part_of(body)
        return Marker(name, 0, part, frame_of(body) @ local if part not in self.bodies else local)

    def ends(self, link: Any, name: str) -> tuple[Marker, Marker]:
        """I and J."""
        first, second = link.GetFrame1Rel(), link.GetFrame2Rel()
        for frame in (first, second):
            self.require_unit(name, frame)
        i = self.marker(f"{name}_1", link.GetBody1(), frame_of(first))
        return i, self.marker(f"{name}_2", link.GetBody2(), frame_of(second))

    def require_unit(self, name: str, frame: Any) -> None:
        """Of its quaternion, which people type to three or four digits."""
        length = frame.GetRot().Length()
        if not abs(length - 1) < _MOST_SKEW:
            raise Unsupported(
                f"a quaternion of it has the length {length:.4g}. Normalize its quaternions "
                "and directions."
            )
        self.skew = max(self.skew, abs(length - 1))
        if abs(length - 1) > 1e-9:
            self.depart(f"A quaternion of {name} is not of length 1. The model has it normalized.")

    def depart(self, how: str) -> None:
        if how not in self.caveats.departures:
            self.caveats.departures.append(how)
            self.assembly.findings.note(how)

    def cast(self, item: Any, kind: str) -> Any:
        """None if it is of another class. Some casts raise instead, and some classes have none."""
        with suppress(TypeError, AttributeError):
            return getattr(self.chrono, f"CastTo{kind}")(item)
        return None

    def number_coordinates(self) -> None:
        """Of the calls that give the bodies their offsets, only this one does nothing else."""
        self.system.Setup()
        self.system.WriteSystemMatrices(False, False, False, False, "")

    @contextmanager
    def lending(self, *items: Any) -> Iterator[Callable[[float], None]]:
        """Gives what updates just these for a time. They end up updated for the present.

        In Chrono 10 only a whole system can be asked for that, so they visit one of their own.
        """
        system, other = self.system, self.chrono.ChSystemNSC()
        other.SetGravitationalAcceleration(system.GetGravitationalAcceleration())
        other.SetNumThreads(1, 1, system.GetNumThreadsEigen())
        homes = [item.GetSystem() for item in items]
        try:
            for item in items:
                other.Add(item)
            yield other.Update
        finally:
            other.Update(self.assembly.start)
            other.Clear()
            for item, home in zip(items, homes, strict=True):
                item.SetSystem(home)

    def update(self, *items: Any) -> None:
        """As Chrono does before a step."""
        with self.lending(*items):
            pass

    def random_states(self, count: int) -> Array:
        """For each body: a shift, a quaternion, a velocity and an angular velocity."""
        return np.random.default_rng(0).normal(size=(count, len(self.bodies), 13))

    @contextmanager
    def in_state(self, state: Array) -> Iterator[None]:
        chrono = self.chrono
        kept = [
            (body, chrono.ChCoordsysd(body.GetCoordsys()), chrono.ChCoordsysd(body.GetCoordsysDt()))
            for body in self.bodies.values()
        ]
        try:
            for body, own in zip(self.bodies.values(), state.tolist(), strict=True):
                body.SetPos(body.GetPos() + chrono.ChVector3d(*own[:3]))
                body.SetRot(chrono.ChQuaterniond(*own[3:7]).GetNormalized())
                body.SetPosDt(chrono.ChVector3d(*own[7:10]))
                body.SetAngVelLocal(chrono.ChVector3d(*own[10:]))
            yield
        finally:
            for body, pose, rates in kept:
                body.SetCoordsys(pose)
                body.SetCoordsysDt(rates)

    def elsewhere(self) -> AbstractContextManager[None]:
        return self.in_state(self.random_states(1)[0])

    def forces(self, item: Any) -> Array:
        """What a link or a load container applies to each body, as for `jacobian`."""
        total = self._generalised()
        item.IntLoadResidual_F(6 * len(self.bodies), total, 1.0)
        return self._wrenches(item, total)

    def has_inertia(self, container: Any) -> bool:
        """Its loads must have been updated."""
        total, rates = self._generalised(), self._generalised()
        for k in range(rates.Size()):
            rates.SetItem(k, math.sqrt(k + 2))
        container.IntLoadResidual_Mv(0, total, rates, 1.0)
        return bool(entries(total).any())

    def jacobian(self, link: Any) -> Array:
        """For each row and body: a force, and its moment about the centre, in the world's axes."""
        link.LoadConstraintJacobians()
        rows = []
        for row in range(link.GetNumConstraintsBilateral()):
            # Limits read multipliers past the link's own.
            multipliers, total = self.zeros(32), self._generalised()
            multipliers.SetItem(row, 1.0)
            link.IntLoadResidual_CqL(0, total, multipliers, 1.0)
            rows.append(self._wrenches(link, total))
        return np.reshape(rows, (-1, len(self.bodies), 6))

    def zeros(self, size: int) -> Any:
        vector = self.chrono.ChVectorDynamicd(size)
        vector.SetZero()
        return vector

    def _generalised(self) -> Any:
        """Room for a generalised force. A speed motor has one coordinate besides the bodies'."""
        return self.zeros(6 * len(self.bodies) + 1)

    def _wrenches(self, item: Any, total: Any) -> Array:
        is_link, wrenches = hasattr(item, "GetBody1"), np.zeros((len(self.bodies), 6))
        ends = map(self.part_of, (item.GetBody1(), item.GetBody2())) if is_link else self.bodies
        touched = set(ends)
        for k, (part, body) in enumerate(self.bodies.items()):
            if part in touched:
                wrenches[k] = [total.GetItem(6 * k + i) for i in range(6)]
                if wrenches[k, 3:].any():
                    wrenches[k, 3:] = frame_of(body).axes @ wrenches[k, 3:]
        return wrenches
