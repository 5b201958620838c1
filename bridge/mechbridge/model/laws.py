"""Force laws: the force or torque toward a growing measure.

`force` takes what the law's own function gives at that instant, and the measure's value and rate.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mechbridge.arrays import Reals
from mechbridge.expression import TIME, Formula, Node, TimeFunction
from mechbridge.geometry.measures import Measure, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.units import Quantity


@dataclass(frozen=True)
class Sensor:
    """The position or velocity channel of this name: a measure's value, or at order 1 its rate."""

    name: str
    measure: Measure
    order: int

    @property
    def quantity(self) -> Quantity:
        return self.measure.quantity.rates[self.order]

    def read(self, motions: Motions) -> Reals:
        measured = Measurement.of(self.measure, motions)
        return measured.rate if self.order else measured.value


class MotionFunction(Formula):
    """A function of time and of `sensors`, which are its tree's variables, in SI."""

    def __init__(self, tree: Node, sensors: Mapping[Node, Sensor]) -> None:
        super().__init__(tree)
        self.sensors = sensors

    def __call__(self, t: Reals, motions: Motions, *, static: bool = False) -> Reals:
        return self.evaluate(self.variables(t, motions, static=static))

    def variables(self, t: Reals, motions: Motions, *, static: bool = False) -> dict[Node, Reals]:
        """In a static analysis every velocity is zero."""
        read = {x: 0.0 if static and s.order else s.read(motions) for x, s in self.sensors.items()}
        return {TIME: t, **read}

    @cached_property
    def in_time(self) -> list[TimeFunction]:
        """Its largest parts that depend on time alone."""
        moving = set(self.sensors)
        for node in self.nodes:
            if not moving.isdisjoint(node.arguments):
                moving.add(node)
        parts = {x: None for node in self.nodes if node in moving for x in node.arguments}
        return [TimeFunction(x) for x in parts if x not in moving and not x.is_constant]


Size: TypeAlias = TimeFunction | MotionFunction


@dataclass(frozen=True)
class Applied:
    """A load from outside the mechanism, which acts on the tip's body alone."""

    size: Size

    def force(self, given: Reals, value: Reals, rate: Reals) -> Reals:
        return given


@dataclass(frozen=True)
class Resistance:
    """Coulomb friction of a given size. While it sticks, the engines find its force."""

    size: Size

    def force(self, given: Reals, value: Reals, rate: Reals) -> Reals:
        return -given * np.sign(rate)


@dataclass(frozen=True)
class Friction:
    """Coulomb friction whose size is `factor` times the force of a `joint` on the tip's body.

    With a `length`, that force and the joint's moment are borne at two points so far apart.
    """

    joint: str
    factor: float
    length: float = 0.0

    def force(self, given: Reals, value: Reals, rate: Reals) -> Reals:
        return -given * np.sign(rate)


@dataclass(frozen=True)
class SpringDamper:
    """A linear spring that is slack at `free`, a damper, and an actuator (Haug, section 6.2)."""

    stiffness: float
    damping: float
    free: float
    actuator: Size | None = None

    def force(self, given: Reals, value: Reals, rate: Reals) -> Reals:
        return given - self.stiffness * (value - self.free) - self.damping * rate

    def energy(self, value: Reals) -> Reals:
        return self.stiffness * (value - self.free) ** 2 / 2


Law: TypeAlias = Applied | Resistance | Friction | SpringDamper


def functions_of(part: object) -> dict[str, Size]:
    """The functions that a law or a driver holds, by field."""
    return {key: value for key, value in vars(part).items() if isinstance(value, Size)}


def motion_functions_of(part: object) -> list[MotionFunction]:
    return [each for each in functions_of(part).values() if isinstance(each, MotionFunction)]


def sensors_in(part: object) -> list[Sensor]:
    """Those that its functions read."""
    return [x for function in motion_functions_of(part) for x in function.sensors.values()]


def time_functions_of(part: object) -> Iterator[TimeFunction]:
    """Those that depend on time alone, and such parts of the others."""
    for function in functions_of(part).values():
        yield from function.in_time if isinstance(function, MotionFunction) else [function]
