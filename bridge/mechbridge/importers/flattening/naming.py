"""Names for the model's parts: Adams' own where a person chose them, and letters otherwise."""

import re
from collections.abc import Iterator
from itertools import count, product
from string import ascii_uppercase

from mechbridge.importers.assembly_model import Marker
from mechbridge.importers.flattening.planar_layout import Layout, Point
from mechbridge.importers.names import Names

_AUTOMATIC = re.compile(r"(marker|mar|fmarker|fma|psmar)_?\d*(_\d+)?|cm(_\d+)?|.*_origin", re.I)


def is_named(marker: Marker) -> bool:
    return not _AUTOMATIC.fullmatch(marker.name)


def name_layout(layout: Layout, names: Names) -> None:
    for body in layout.bodies:
        body.name = "ground" if body is layout.ground else names.take(body.parts[0].name)
    for slide in layout.slides:
        slide.name = names.take(slide.joints[0].name)
    for point in layout.points:
        if wish := _wish(point):
            owner = next(
                (s.body for s in point.spots if s.body is not layout.ground), layout.ground
            )
            point.name = names.take(wish if names.is_free(wish) else f"{owner.name}_{wish}")
    letters = (letter for letter in _letters() if names.is_free(letter))
    for point in layout.points:
        point.name = point.name or names.take(next(letters))


def _wish(point: Point) -> str:
    """A marker's name. Markers such as A1 and A3, on the two sides of a pin, make the point A."""
    named = [marker.name for spot in point.spots for marker in spot.markers if is_named(marker)]
    stems = {name.rstrip("0123456789").rstrip("_") for name in named}
    if len(set(named)) > 1 and len(stems) == 1 and all(stems):
        return stems.pop()
    return named[0] if named else point.hint


def _letters() -> Iterator[str]:
    for length in count(1):
        yield from map("".join, product(ascii_uppercase, repeat=length))
