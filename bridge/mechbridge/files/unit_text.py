"""Units as headings spell them, such as "mm/sec**2", "newton-meter" or "°/s"."""

import math
import re
import unicodedata
from dataclasses import dataclass

from mechbridge.units import UNIT_SIZES, Quantity

# Powers of these. Force is apart from mass, as it is in a model's units.
BASES = ("length", "angle", "time", "force", "mass")
Dimension = tuple[int, ...]


def _dimension(**powers: int) -> Dimension:
    return tuple(powers.get(base, 0) for base in BASES)


_LENGTH, _ANGLE, _TIME, _FORCE, _MASS = (_dimension(**{base: 1}) for base in BASES)
_WORK, _POWER = _dimension(force=1, length=1), _dimension(force=1, length=1, time=-1)
_DIMENSIONS = {
    Quantity.TIME: _TIME,
    Quantity.LENGTH: _LENGTH,
    Quantity.ANGLE: _ANGLE,
    Quantity.VELOCITY: _dimension(length=1, time=-1),
    Quantity.ANGULAR_VELOCITY: _dimension(angle=1, time=-1),
    Quantity.ACCELERATION: _dimension(length=1, time=-2),
    Quantity.ANGULAR_ACCELERATION: _dimension(angle=1, time=-2),
    Quantity.FORCE: _FORCE,
    Quantity.TORQUE: _WORK,
    Quantity.ENERGY: _WORK,
    Quantity.POWER: _POWER,
    Quantity.MASS: _MASS,
    Quantity.RATIO: _dimension(),
    Quantity.ORIENTATION: _dimension(),
}

_GRAVITY = 9.80665
_INCH, _FOOT = UNIT_SIZES["length"]["in"], UNIT_SIZES["length"]["ft"]
_POUND, _POUND_FORCE = UNIT_SIZES["mass"]["lbm"], UNIT_SIZES["force"]["lbf"]

_SPELLINGS: dict[Dimension, dict[str, float]] = {
    _LENGTH: {
        "m meter metre": 1.0,
        "km kilometer kilometre": 1e3,
        "cm centimeter centimetre": 1e-2,
        "mm millimeter millimetre": 1e-3,
        "um μm micron micrometer micrometre": 1e-6,
        "nanometer nanometre": 1e-9,
        "in inch inches": _INCH,
        "ft foot feet": _FOOT,
        "yd yard": 3 * _FOOT,
        "mile": 5280 * _FOOT,
    },
    _ANGLE: {
        "rad radian": 1.0,
        "mrad": 1e-3,
        "deg degree °": math.pi / 180,
        "rev revolution turn": math.tau,
    },
    _TIME: {
        "s sec second": 1.0,
        "ms msec millisecond": 1e-3,
        "us μs microsecond": 1e-6,
        "ns nanosecond": 1e-9,
        "min minute": 60.0,
        "h hr hour": 3600.0,
    },
    _FORCE: {
        "N newton": 1.0,
        "kN knewton kilonewton": 1e3,
        "mN millinewton": 1e-3,
        "MN meganewton": 1e6,
        "dyne": 1e-5,
        "kgf kg_force kilogram_force": _GRAVITY,
        "lbf lb lbs pound pound_force": _POUND_FORCE,
        "kip kpound_force": 1e3 * _POUND_FORCE,
        "ozf ounce_force": _POUND_FORCE / 16,
        "poundal": _POUND * _FOOT,
    },
    _MASS: {
        "kg kilogram": 1.0,
        "g gram": 1e-3,
        "milligram": 1e-6,
        "tonne megagram": 1e3,
        "lbm pound_mass": _POUND,
        "kpound_mass": 1e3 * _POUND,
        "ounce_mass": _POUND / 16,
        "slug": _POUND_FORCE / _FOOT,
        "slinch": _POUND_FORCE / _INCH,
    },
    _WORK: {"J joule Nm": 1.0, "kJ kNm": 1e3, "mJ Nmm mNm": 1e-3, "Ncm": 1e-2},
    _POWER: {"W watt": 1.0, "kW": 1e3, "mW": 1e-3},
    _dimension(force=1, length=-2): {
        "Pa pascal": 1.0,
        "kPa": 1e3,
        "bar": 1e5,
        "MPa": 1e6,
        "psi": _POUND_FORCE / _INCH**2,
    },
    _dimension(angle=1, time=-1): {"rpm": math.tau / 60},
}
_WORDS = {
    word: (size, dimension)
    for dimension, sizes in _SPELLINGS.items()
    for words, size in sizes.items()
    for word in words.split()
}
# Case alone tells these from another unit: milli from mega, a nanometre from a newton metre.
_CASED = ("mN", "MN", "mJ", "mW", "MPa", "mNm", "Nm")
_FOLDED = {word.casefold(): value for word, value in _WORDS.items() if word not in _CASED}

_FACTOR = re.compile(r"\s*([*·⋅./-]?)\s*([^\W\d]+|°)(?:\s*(?:\^|\*\*)?\s*\(?(-?\d)\)?)?\s*")


@dataclass(frozen=True)
class Unit:
    label: str
    size: float
    quantity: Quantity

    def measures(self, quantity: Quantity) -> bool:
        """Whether it suits `quantity`. A torque and an energy share their units."""
        return _DIMENSIONS[quantity] == _DIMENSIONS[self.quantity]


def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None if it is none that a channel could have."""
    label = text.strip()
    if label.casefold() == Quantity.ORIENTATION.pattern:
        return Unit(label, 1.0, Quantity.ORIENTATION)
    size, dimension = size_and_dimension(label) or (1.0, ())
    if dimension == _WORK and label.casefold().endswith(("j", "joule", "joules")):
        return Unit(label, size, Quantity.ENERGY)
    quantity = next((q for q, known in _DIMENSIONS.items() if known == dimension), None)
    return Unit(label, size, quantity) if quantity else None


def size_and_dimension(text: str) -> tuple[float, Dimension] | None:
    """Of any product of known units. After a slash, only more slashes are unambiguous."""
    # The ordinal sign is often typed for the degree sign.
    spelled = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("\u2212", "-")
    size, dimension, position, divided = 1.0, _dimension(), 0, False
    if spelled in ("1", "-"):
        return size, dimension
    while position < len(spelled) <= 60:
        factor = _FACTOR.match(spelled, position)
        if not factor or not (word := _word(factor[2])):
            return None
        if (factor[1] and not position) or (divided and factor[1] != "/"):
            return None
        divided = factor[1] == "/"
        power = int(factor[3] or 1) * (-1 if divided else 1)
        size *= word[0] ** power
        dimension = tuple(a + power * b for a, b in zip(dimension, word[1], strict=True))
        position = factor.end()
    return (size, dimension) if position and 0 < size < math.inf else None


def _word(word: str) -> tuple[float, Dimension] | None:
    folded = word.casefold()
    singular = folded.removesuffix("s") if len(folded) > 3 else folded
    return _WORDS.get(word) or _FOLDED.get(folded) or _FOLDED.get(singular)
