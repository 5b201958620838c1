"""Simple shapes to look at: a ball at each point of a body, and rods between them."""

from __future__ import annotations

# As fractions of the mechanism's size.
BALL_RADIUS, ROD_RADIUS = 0.02, 0.01


def rods_between(points: list[tuple[float, ...]]) -> list[tuple[tuple[float, ...], ...]]:
    """The two ends of each rod round these points."""
    ends = points[1:] + (points[:1] if len(points) > 2 else [])
    return [(a, b) for a, b in zip(points, ends) if a != b]
