"""Gears, belts, cams, stops, friction and forces, described once for the plane and for space."""

from collections.abc import Iterator

from mechbridge.geometry.measures import Marker
from mechbridge.model import Model
from mechbridge.pictures.elements.cams import cam_pieces, profile_points
from mechbridge.pictures.elements.loads import load_pieces
from mechbridge.pictures.elements.pieces import Band, Poses, Tie
from mechbridge.pictures.elements.wheels import rim_points, wheel_pieces


def element_pieces(poses: Poses) -> Iterator[Band | Tie]:
    yield from wheel_pieces(poses)
    yield from cam_pieces(poses)
    yield from load_pieces(poses)


def outline_points(model: Model, count: int = 8) -> list[Marker]:
    """So many on every pitch circle and profile. They reach beyond the model's own points."""
    return [*rim_points(model, count), *profile_points(model, count)]
