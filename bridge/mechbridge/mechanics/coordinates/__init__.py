"""The layout of `q`. Nothing else knows which entry is what."""

from mechbridge.arrays import Vectors
from mechbridge.mechanics.coordinates.base import Coordinates
from mechbridge.mechanics.coordinates.planar import PlanarCoordinates
from mechbridge.mechanics.coordinates.spatial import SpatialCoordinates
from mechbridge.model import Model

__all__ = ["Coordinates", "coordinates_of"]


def coordinates_of(model: Model, origin: Vectors = 0j) -> Coordinates:
    return (SpatialCoordinates if model.spatial else PlanarCoordinates)(model, origin)
