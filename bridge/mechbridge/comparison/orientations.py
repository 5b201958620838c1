"""A body's four Euler parameters as one orientation, which q and -q describe alike."""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.interpolation import Signal
from mechbridge.comparison.statistics import sound
from mechbridge.geometry.motion import EULER_PARAMETERS
from mechbridge.geometry.rotation import Rotation
from mechbridge.results import Results
from mechbridge.results.printed import rounding
from mechbridge.results.results import matching
from mechbridge.units import Quantity

_SUFFIX = ".orientation"


def orientations(channels: Mapping[str, Quantity]) -> dict[str, list[str]]:
    """Such as "crank.orientation", with its parameters, wherever all four are among `channels`."""
    names = (name.removesuffix(".e0") + _SUFFIX for name in channels if name.endswith(".e0"))
    return {
        name: parameters_of(name)
        for name in names
        if name not in channels
        and all(channels.get(each) is Quantity.ORIENTATION for each in parameters_of(name))
    }


def parameters_of(name: str) -> list[str]:
    """Of an orientation. Any other name has none."""
    body = name.removesuffix(_SUFFIX)
    return [f"{body}.{parameter}" for parameter in EULER_PARAMETERS if body != name]


def selected(pattern: str, channels: Mapping[str, Quantity]) -> list[str]:
    """The channels that fit a pattern. To name an orientation, or a part of it, is to name all."""
    found = matching(pattern, channels)
    for name, parameters in orientations(channels).items():
        if matching(pattern, [name, *parameters]):
            found += [each for each in parameters if each not in found]
    return found


def angle_between(a: Array, b: Array) -> Array:
    """That of the least rotation from each row of unit parameters to the other's, up to pi."""
    chords = np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1)
    # Unlike an arc cosine, this keeps its digits for small angles.
    return np.asarray(4 * np.arctan2(np.minimum(*chords), np.maximum(*chords)))


def lengths(results: Results, parameters: Sequence[str]) -> Array:
    """Of the quaternion at each sample; NaN where a parameter is no sound number."""
    values = np.array([results[name] for name in parameters])
    return np.asarray(np.linalg.norm(np.where(sound(values), values, np.nan), axis=0))


def parameter_signals(
    results: Results, parameters: Sequence[str], usable: Container[str]
) -> list[Signal]:
    """The parameters at unit length and without jumps of sign, so that they can be interpolated.

    Their rates follow from the body's `usable` angular velocity and acceleration (Haug, 9.3).
    """
    length = lengths(results, parameters)
    given = length > 0
    p = np.full((results.t.size, 4), np.nan)
    p[given] = np.column_stack([results[name] for name in parameters])[given] / length[given, None]
    blurs = np.column_stack([rounding(results, name) for name in parameters])
    rates, rate_blurs = _turning(results, parameters[0].rpartition(".")[0], usable)
    p[given] *= _signs(results.t[given], p[given], rates[0][given] if rates else None)[:, None]

    jet, noise, blur = [p], [blurs], np.linalg.norm(blurs, axis=1, keepdims=True)
    for rate, rate_blur in zip(rates, rate_blurs, strict=True):
        jet.append(_half_product(rate, p))
        noise.append((rate_blur + _sizes(rate) * blur).repeat(4, axis=1) / 2)
    if rates[1:]:
        speed = _sizes(rates[0])
        jet[2] -= speed**2 / 4 * p
        noise[2] += speed * (rate_blurs[0] / 2 + speed * blur / 4)
    return [Signal([x[:, i] for x in jet], [x[:, i] for x in noise]) for i in range(4)]


def _turning(
    results: Results, body: str, usable: Container[str]
) -> tuple[list[Array], list[Array]]:
    """Omega and then alpha, as far as they are whole, and the size of their rounding."""
    rates, blurs = [], []
    for names in ([f"{body}.{rate}_{axis}" for axis in "xyz"] for rate in ("omega", "alpha")):
        if not all(name in usable and sound(results[name]).all() for name in names):
            break
        rates.append(np.column_stack([results[name] for name in names]))
        blurs.append(_sizes(np.column_stack([rounding(results, name) for name in names])))
    return rates, blurs


def _signs(t: Array, p: Array, omega: Array | None) -> Array:
    """Those that put each sample nearest to where `omega`, or else rest, takes the one before."""
    expected = p[:-1]
    if omega is not None:
        turn = (omega[1:] + omega[:-1]) / 2 * np.diff(t)[:, None]
        half = _sizes(turn) / 2
        expected = np.cos(half) * expected + np.sinc(half / np.pi) * _half_product(turn, expected)
    return np.append(1.0, np.copysign(1, np.vecdot(expected, p[1:])).cumprod())[: t.size]


def _half_product(vector: Array, p: Array) -> Array:
    """Half the quaternion product of a vector and unit parameters: their rate, if it is omega."""
    return np.asarray(np.einsum("nij,ni->nj", Rotation.of(p).rate_matrix(), vector) / 4)


def _sizes(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=1, keepdims=True))
