"""Rotations in space, by Euler parameters (Haug, 1989, section 9.3), and inertia tensors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mechbridge.arrays import ZERO, Array, Reals, Vector, Vectors, cross

# A moment of inertia below this fraction of its body's largest is rounding of a thin rod's tensor.
NO_MOMENT = 1e-6

# The quaternion product: (a b)[i] = a[j] _PRODUCT[j, i, k] b[k].
_PRODUCT = np.array(
    [
        [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
        [[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]],
        [[0, 0, -1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, -1, 0, 0]],
        [[0, 0, 0, -1], [0, 0, -1, 0], [0, 1, 0, 0], [1, 0, 0, 0]],
    ],
    float,
)
_CONJUGATE = np.array([1.0, -1.0, -1.0, -1.0])
# Haug's E and G are linear in the parameters, and the rotation matrix E G^T is quadratic.
_E = (_PRODUCT * _CONJUGATE).transpose(2, 1, 0)[:, 1:]
_G = (_PRODUCT * _CONJUGATE[:, None, None])[:, 1:]
_A = np.einsum("aik,bjk->abij", _E, _G).reshape(16, 9)


@dataclass(eq=False, slots=True)
class Tensor:
    """A 3 x 3 matrix, or one for each sample. Multiplying a Vector by it maps the vector."""

    matrix: Array

    def __mul__(self, vector: Vectors) -> Vector:
        if vector is ZERO or (type(vector) is not Vector and not vector):
            return ZERO
        return Vector(np.vecdot(self.matrix, vector.xyz[..., None, :]))

    def __truediv__(self, divisor: float) -> Tensor:
        return Tensor(self.matrix / divisor)

    def __abs__(self) -> float:
        """The largest principal value."""
        return float(np.linalg.norm(self.matrix, 2))

    def __bool__(self) -> bool:
        return bool(self.matrix.any())


@dataclass(eq=False, slots=True)
class Rotation(Tensor):
    """From a body's axes to the world's. `parameters` are e0 to e3, along the last axis."""

    parameters: Array
    # Of the quaternion that it was made from.
    length: Reals = 1.0

    @classmethod
    def of(cls, quaternion: Any) -> Rotation:
        length = np.sqrt(np.vecdot(quaternion, quaternion))
        p = quaternion / length[..., None]
        pairs = (p[..., None] * p[..., None, :]).reshape(*length.shape, 16)
        return cls((pairs @ _A).reshape(*length.shape, 3, 3), p, length)

    @classmethod
    def onto(cls, x: Vector, y: Vector, z: Vector) -> Rotation:
        """That which takes the world's axes to these."""
        # 4 p p^T is linear in the matrix. Its largest row gives p with the most digits.
        pairs = (_A @ np.column_stack([x.xyz, y.xyz, z.xyz]).ravel()).reshape(4, 4)
        square = (pairs + pairs.T) / 2 + np.eye(4)
        row = square[square.diagonal().argmax()]
        return cls.of(row if row[0] >= 0 else -row)

    def take(self, index: Any) -> Rotation:
        """The part at `index` along the last axis of the samples."""
        if self.parameters.ndim == 1:
            return self
        matrix, parameters = self.matrix.take(index, -3), self.parameters.take(index, -2)
        return Rotation(matrix, parameters, self.length.take(index, -1))

    def __matmul__(self, first: Rotation) -> Rotation:
        """`first`, and then this one."""
        product = np.einsum("...j,jik,...k->...i", self.parameters, _PRODUCT, first.parameters)
        return Rotation.of(product)

    @property
    def inverse(self) -> Rotation:
        return Rotation(self.matrix.mT, self.parameters * _CONJUGATE, self.length)

    @property
    def vector(self) -> Vector:
        """Along the axis, and as long as the angle, which is at most half a turn."""
        cosine, along = self.parameters[..., 0], Vector(self.parameters[..., 1:])
        half = np.arctan2(abs(along), np.abs(cosine))
        return Vector(along.xyz * (np.copysign(2, cosine) / np.sinc(half / np.pi))[..., None])

    def rate_matrix(self, *, local: bool = False) -> Array:
        """From the quaternion's rate to the angular velocity, in the world's axes or the body's."""
        rows = self.parameters * (2 / np.asarray(self.length)[..., None])
        matrix: Array = rows @ (_G if local else _E).reshape(4, 12)
        return matrix.reshape(*rows.shape[:-1], 3, 4)


UNTURNED = Rotation.of(np.array([1.0, 0.0, 0.0, 0.0]))


def normals(axis: Vector) -> tuple[Vector, Vector]:
    """u and v, such that u, v and a unit `axis` are right-handed. For z, they are x and y."""
    nearest = np.eye(3)[(np.abs(axis.xyz).round(9).argmax() + 1) % 3]
    v = cross(axis, Vector(nearest)).unit
    return cross(v, axis), v
