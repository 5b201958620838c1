"""The types of numbers. A vector in the plane is the complex number x + iy.

Turning a vector by an angle multiplies it by exp(i angle), and 1j * v is v turned a right angle.
A `Vector` in space has the same arithmetic, so that one formula serves both. An angular velocity
or a moment is a real number in the plane, and a `Vector` in space.
"""

from __future__ import annotations

import cmath
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]

# One Python number, or an array with one entry a sample. The same formulas serve both, because
# plain numbers are many times faster than NumPy where there is a single sample.
Reals: TypeAlias = Any
Vectors: TypeAlias = Any

_MANY = 300
# The components in the six terms of a cross product.
_CYCLES = np.array([1, 2, 0, 2, 0, 1]), np.array([2, 0, 1, 1, 2, 0])


class Vector:
    """In space. `xyz` has the components along its last axis, and samples along any others."""

    __slots__ = ("xyz",)
    # So that NumPy leaves `array * vector` to this class.
    __array_ufunc__ = None

    def __init__(self, xyz: Any) -> None:
        self.xyz: Array = np.asarray(xyz, float)

    def __repr__(self) -> str:
        return f"Vector({self.xyz.tolist()})"

    def __eq__(self, other: object) -> bool:
        return type(other) is Vector and np.array_equal(self.xyz, other.xyz)

    def __hash__(self) -> int:
        return hash((self.xyz + 0.0).tobytes())

    def __bool__(self) -> bool:
        return bool(self.xyz.any())

    def __abs__(self) -> Reals:
        return np.sqrt(np.vecdot(self.xyz, self.xyz))

    @property
    def unit(self) -> Vector:
        return Vector(self.xyz / abs(self)[..., None])

    def __neg__(self) -> Vector:
        return self if self is ZERO else Vector(-self.xyz)

    def __add__(self, other: Vectors) -> Vector:
        """`other` may also be a plain zero, as at the start of a sum."""
        if other is ZERO or (type(other) is not Vector and other == 0):
            return self
        return other if self is ZERO and type(other) is Vector else Vector(self.xyz + other.xyz)

    def __sub__(self, other: Vectors) -> Vector:
        is_plain = other is ZERO or type(other) is not Vector
        return self + other if is_plain else Vector(self.xyz - other.xyz)

    def __rsub__(self, other: Vectors) -> Vectors:
        return -self + other

    def __mul__(self, factor: Reals) -> Vector:
        return self if self is ZERO else Vector(self.xyz * np.asarray(factor)[..., None])

    def __truediv__(self, divisor: Reals) -> Vector:
        return Vector(self.xyz / np.asarray(divisor)[..., None])

    def __getitem__(self, samples: Any) -> Vector:
        return self if self.xyz.ndim == 1 else Vector(self.xyz[*np.index_exp[samples], :])

    def __setitem__(self, samples: Any, vector: Vector) -> None:
        self.xyz[*np.index_exp[samples], :] = vector.xyz

    # Or Python would iterate by __getitem__, without end.
    __iter__ = None
    __radd__, __rmul__ = __add__, __mul__


ZERO = Vector([0, 0, 0])
PLANE_AXES: dict[str, Vectors] = {"x": 1 + 0j, "y": 1j}
SPACE_AXES: dict[str, Vectors] = dict(zip("xyz", map(Vector, np.eye(3)), strict=True))


def component(vector: Vectors, axis: int) -> Reals:
    if type(vector) is Vector:
        return vector.xyz[..., axis][()]
    return vector.imag if axis else vector.real


def components(vector: Vectors) -> tuple[Reals, ...]:
    return tuple(component(vector, i) for i in range(3 if type(vector) is Vector else 2))


def dot(a: Vectors, b: Vectors) -> Reals:
    if type(a) is Vector:
        return 0.0 if a is ZERO or b is ZERO else np.vecdot(a.xyz, b.xyz)
    return a.real * b.real + a.imag * b.imag


def cross(a: Vectors, b: Vectors) -> Vectors:
    if type(a) is not Vector:
        return a.real * b.imag - a.imag * b.real
    if a is ZERO or b is ZERO:
        return ZERO
    products = a.xyz.take(_CYCLES[0], -1) * b.xyz.take(_CYCLES[1], -1)
    return Vector(products[..., :3] - products[..., 3:])


def angular_dot(a: Vectors, b: Vectors) -> Reals:
    """Of moments and angular velocities."""
    return dot(a, b) if type(a) is Vector else a * b


def swept(omega: Vectors, vector: Vectors) -> Vectors:
    """omega x vector: the rate of a vector that turns at `omega`."""
    return cross(omega, vector) if type(omega) is Vector else 1j * omega * vector


def where(condition: Any, chosen: Vectors, other: Vectors) -> Vectors:
    if type(other) is Vector:
        return Vector(np.where(np.asarray(condition)[..., None], chosen.xyz, other.xyz))
    return np.where(condition, chosen, other)


def room_for(shape: tuple[int, ...], like: Vectors) -> Vectors:
    """An empty array of vectors, or of real numbers, of the kind of `like`."""
    if type(like) is Vector:
        return Vector(np.empty((*shape, 3)))
    return np.empty(shape, np.result_type(like))


def largest(values: Vectors) -> float:
    """The largest magnitude, or NaN if there is a NaN."""
    if type(values) is Vector:
        return float(abs(values).max())
    return float(np.abs(values).max()) if isinstance(values, np.ndarray) else abs(values)


def largest_finite(values: Array) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0.0))


def vector_of(x: Reals, y: Reals) -> Vectors:
    """x + iy, without the temporary arrays of mixed arithmetic."""
    if not (isinstance(x, np.ndarray) and isinstance(y, np.ndarray) and x.shape == y.shape):
        return x + 1j * y
    vector = np.empty(x.shape, complex)
    vector.real, vector.imag = x, y
    return vector


def rotor(angle: Reals) -> Vectors:
    """The unit vector at `angle`."""
    if not isinstance(angle, np.ndarray):
        return cmath.rect(1.0, angle)
    unit = np.empty(angle.shape, complex)
    if angle.size < _MANY:
        np.cos(angle, out=unit.real)
        np.sin(angle, out=unit.imag)
    else:
        # One tangent, which NumPy vectorises, costs less than a sine and a cosine.
        tangent = np.tan(angle * 0.5)
        scale = 2.0 / (1.0 + tangent * tangent)
        np.subtract(scale, 1.0, out=unit.real)
        np.multiply(scale, tangent, out=unit.imag)
    return unit


def wrapped(angle: float) -> float:
    """The same direction, in (-pi, pi]."""
    rest = math.remainder(angle, math.tau)
    return math.pi if rest == -math.pi else rest
