"""Physical quantities, and the units that a model file may choose for them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

UNIT_SIZES = {
    "length": {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048},
    "angle": {"rad": 1.0, "deg": math.pi / 180},
    "mass": {"kg": 1.0, "g": 0.001, "t": 1000.0, "lbm": 0.45359237},
    "force": {"N": 1.0, "kN": 1000.0, "lbf": 0.45359237 * 9.80665},
}


class Quantity(Enum):
    """What a number measures: its level, and how its unit is made from the base units."""

    TIME = ("time", "s", ())
    LENGTH = ("position", "{length}", ("length",))
    ANGLE = ("position", "{angle}", ("angle",))
    # One of a body's four Euler parameters, which make a unit quaternion.
    ORIENTATION = ("position", "quat", ())
    VELOCITY = ("velocity", "{length}/s", ("length",))
    ANGULAR_VELOCITY = ("velocity", "{angle}/s", ("angle",))
    ACCELERATION = ("acceleration", "{length}/s^2", ("length",))
    ANGULAR_ACCELERATION = ("acceleration", "{angle}/s^2", ("angle",))
    FORCE = ("force", "{force}", ("force",))
    TORQUE = ("force", "{force}*{length}", ("force", "length"))
    POWER = ("energy", "{force}*{length}/s", ("force", "length"))
    ENERGY = ("energy", "{force}*{length}", ("force", "length"))
    MASS = ("property", "{mass}", ("mass",))
    RATIO = ("property", "1", ())

    def __init__(self, level: str, pattern: str, bases: tuple[str, ...]) -> None:
        self.level = level
        self.pattern = pattern
        self.bases = bases

    @property
    def rates(self) -> tuple[Quantity, Quantity, Quantity]:
        """Of a length or an angle: itself, its velocity and its acceleration."""
        if self is Quantity.ANGLE:
            return self, Quantity.ANGULAR_VELOCITY, Quantity.ANGULAR_ACCELERATION
        return self, Quantity.VELOCITY, Quantity.ACCELERATION

    @property
    def effort(self) -> Quantity:
        """Of a length or an angle: what does work along it."""
        return Quantity.TORQUE if self is Quantity.ANGLE else Quantity.FORCE


_NAMED_UNITS = {(Quantity.POWER, "N*m/s"): "W", (Quantity.ENERGY, "N*m"): "J"}


@dataclass(frozen=True)
class Units:
    """A choice of base units. Time is always in seconds."""

    length: str = "m"
    angle: str = "rad"
    mass: str = "kg"
    force: str = "N"

    def size(self, quantity: Quantity) -> float:
        """One of this system's units of `quantity`, in SI."""
        size = 1.0
        for base in quantity.bases:
            size *= UNIT_SIZES[base][getattr(self, base)]
        return size

    def label(self, quantity: Quantity) -> str:
        label = quantity.pattern.format(**vars(self))
        return _NAMED_UNITS.get((quantity, label), label)

    def show(self, si_value: float, quantity: Quantity, digits: int = 4) -> str:
        """A value with its unit, for a message."""
        return f"{si_value / self.size(quantity) + 0.0:.{digits}g} {self.label(quantity)}"


SI = Units()


def digits_apart(first: float, second: float) -> int:
    """How many digits, six or more, show that two numbers differ."""
    return next((n for n in range(6, 17) if f"{first:.{n}g}" != f"{second:.{n}g}"), 17)
