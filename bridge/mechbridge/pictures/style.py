"""Colours, as #rrggbb or #rrggbbaa, which Matplotlib and browsers both read."""

from collections.abc import Iterable
from dataclasses import dataclass

INK = "#1f2933"
GREY = "#616e7c"
FAINT = "#e4e7eb"
WHITE = "#ffffff"
X_AXIS = "#d62020"
Y_AXIS = "#13892f"
AXES = (X_AXIS, Y_AXIS, "#1c54d6")
# Of stops, of friction, and of applied forces.
STOP = "#9b1c1c"
LINING = "#6b4423"
FORCE = "#e5322d"
# Of spatial pictures: the ground, what belongs to no one body, and the floor.
CAST_IRON = "#8d98a5"
STEEL = "#c3cad2"
RUBBER = "#39434e"
SPRING = "#d4a017"
GRID = "#dde2e7"
PLUMB_LINE = "#b4bdc7"
SHADOW = "#eceff2"

_PALETTE = (
    "#2166ac",
    "#e07b00",
    "#1b9e77",
    "#c0397b",
    "#7559b8",
    "#8c6d31",
    "#17a2c6",
    "#cc3b2e",
    "#7a9a01",
    "#44546a",
)
DISTINCT_COLOURS = len(_PALETTE)


@dataclass(frozen=True)
class Paint:
    """How a shape is drawn. `width` is in points, whatever the scale. No fill leaves it open."""

    stroke: str
    fill: str | None = None
    width: float = 1.1


def colour(index: int) -> str:
    return _PALETTE[index % len(_PALETTE)]


def colours_by_name(names: Iterable[str]) -> dict[str, str]:
    return {name: colour(i) for i, name in enumerate(names)}


def tint(base: str, strength: float) -> str:
    """`base` mixed with white: 1 is the colour itself."""
    parts = (round(255 - strength * (255 - part)) for part in bytes.fromhex(base[1:]))
    return "#" + bytes(parts).hex()


def translucent(base: str, opacity: float) -> str:
    return f"{base}{round(255 * opacity):02x}"
