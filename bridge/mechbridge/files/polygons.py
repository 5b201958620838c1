"""Cutting a mesh's faces into triangles."""

import numpy as np

from mechbridge.arrays import Array, Vector, cross


def triangulate(points: Array, corners: list[int]) -> list[list[int]]:
    """By clipping ears, since a fan would fill the notches of a face that is not convex."""
    if len(corners) == 4:
        return _halves(points[corners].tolist(), corners)
    ring = points[corners] - points[corners[0]]
    normal = cross(Vector(ring), Vector(np.roll(ring, -1, axis=0))).xyz.sum(axis=0)
    axis = int(np.abs(normal).argmax())
    # Seen along that axis, the corners run anticlockwise.
    flat = ring[:, axis - 2] + 1j * ring[:, axis - 1] * np.sign(normal[axis])
    left, triangles, misses = list(range(len(corners))), [], 0
    while len(left) > 3 and misses < len(left):
        a, b, c = flat[left[:3]]
        others = flat[left[3:]]
        others = others[(others != a) & (others != c)]
        sides = [cross(tip - tail, others - tail) for tail, tip in ((a, b), (b, c), (c, a))]
        if cross(b - a, c - b) > 0 and not (np.min(sides, axis=0) >= 0).any():
            triangles.append(left[:3])
            del left[1]
            misses = 0
        else:
            misses += 1
        left.append(left.pop(0))
    # Only a face without area, or one that crosses itself, has more than one triangle left.
    triangles += [[left[0], *left[i : i + 2]] for i in range(1, len(left) - 1)]
    return [[corners[i] for i in triangle] for triangle in triangles]


def _halves(points: list[list[float]], corners: list[int]) -> list[list[int]]:
    """Of a quadrilateral, in plain numbers, as a mesh may have a million of them."""
    (ax, ay, az), *others = points
    b, c, d = ((x - ax, y - ay, z - az) for x, y, z in others)
    bc, cd, bd, cc = (
        p[0] * q[0] + p[1] * q[1] + p[2] * q[2] for p, q in ((b, c), (c, d), (b, d), (c, c))
    )
    # (b x c).(c x d): the diagonal from the first corner lies inside if both halves face one way.
    i, j, k, m = corners if bc * cd - bd * cc >= 0 else [*corners[1:], corners[0]]
    return [[i, j, k], [i, k, m]]
