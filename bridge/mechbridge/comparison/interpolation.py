"""Values between samples, from a channel and whichever of its derivatives are at hand.

Each step has its own quintic in Newton's form. It takes in further samples from whichever side is
smoother, so a jump spoils only the step that holds it: the essentially non-oscillatory scheme of
Harten, Engquist, Osher and Chakravarthy (1987).
"""

import math
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.statistics import sound
from mechbridge.geometry.motion import RATE_NAMES
from mechbridge.results import Results
from mechbridge.results.printed import rounding

_RATES = {chain[i]: chain[i + 1 :] for chain in RATE_NAMES.values() for i in range(2)}
_DEGREE = 5
# The error is estimated from this many further terms, as one alone may vanish by chance.
_FURTHER = 2
# Enough to cover a jump. A corner needs more, the more derivatives there are.
_SAFETY = 2
# Samples are taken from both sides in turn, unless one side is smoother by this factor.
_BIAS = 4
_MAGNIFIED = 100


class Signal(NamedTuple):
    """A side's own samples of a channel, then of its derivatives; and the rounding of each."""

    jet: list[Array]
    rounding: list[Array]

    @classmethod
    def of(cls, results: Results, name: str, usable: Container[str]) -> "Signal":
        names = [name, *derivatives(results, name, usable)]
        return cls([results[each] for each in names], [rounding(results, each) for each in names])


class Curve(NamedTuple):
    """A channel's values, and the most that rounding and interpolation can have changed them."""

    values: Array
    rounding: Array
    error: Array


def derivatives(results: Results, name: str, usable: Container[str]) -> list[str]:
    """The channels that hold the first and then the second derivative, as far as they exist."""
    owner, _, suffix = name.rpartition(".")
    found: list[str] = []
    for rate in (f"{owner}.{rate}" for rate in _RATES.get(suffix, ())):
        if rate not in usable or not sound(results[rate]).all():
            break
        found.append(rate)
    return found


def interpolate(t: Array, jet: Sequence[Array], at: Array, rounding: Sequence[Array] = ()) -> Curve:
    """`jet` is a channel's finite values at two or more times `t`, then its derivatives.

    `rounding` bounds the error of each of those. The error given holds for the whole of a step,
    and covers a jump or a corner anywhere in it, since no sample says when that came.
    """
    copies = len(jet)
    nodes = np.repeat(t, copies)
    differences = _divided_differences(nodes, jet, -1)
    noise = _divided_differences(nodes, rounding or [np.zeros(t.size)] * copies, 1)
    step = np.clip(np.searchsorted(t, at, side="right") - 1, 0, t.size - 2)
    start, end = t[step], t[step + 1]

    first = (step + 1) * copies - 1
    values, blur, error = differences[0][first], noise[0][first], np.zeros(at.size)
    product, reach = at - start, end - start
    for order in range(1, len(differences)):
        roughness = np.concatenate([[np.inf], np.abs(differences[order]) + noise[order], [np.inf]])
        left, right = roughness[first], roughness[first + 1]
        if order < 2 * copies:
            leftwards = np.full(at.size, order % 2 == 0)
        else:
            lopsided = start - nodes[first] < nodes[first + order - 1] - end
            leftwards = np.where(lopsided, left < _BIAS * right, _BIAS * left < right)
        first = first - leftwards
        term = differences[order][first]
        if order <= _DEGREE:
            bound = noise[order][first] * np.abs(product)
            # Samples very close together magnify their rounding, so a term may be nothing else.
            spurious = (np.abs(term * product) <= bound) & (bound > _MAGNIFIED * noise[0][first])
            values = values + np.where(spurious, 0.0, term * product)
            blur = blur + bound * (1 + spurious)
        if order >= len(differences) - _FURTHER:
            span = nodes[first + order] - nodes[first] if order > 1 else 1.0
            error += _SAFETY * copies**2 * np.abs(term) * reach * span
        added = nodes[np.where(leftwards, first, first + order)]
        product = product * (at - added)
        if order > 1:
            reach = reach * np.abs((start + end) / 2 - added)
    return Curve(values, blur, error)


def _divided_differences(nodes: Array, jet: Sequence[Array], sign: int) -> list[Array]:
    """Newton's table, by order. With a `sign` of 1 it bounds what errors in `jet` make of it."""
    copies = len(jet)
    table = [np.repeat(jet[0], copies)]
    for order in range(1, min(_DEGREE + _FURTHER + 1, nodes.size)):
        widths = nodes[order:] - nodes[:-order]
        column = (table[-1][1:] + sign * table[-1][:-1]) / np.where(widths, widths, 1)
        if order < copies:
            given = np.repeat(jet[order], copies)[order:] / math.factorial(order)
            column = np.where(widths, column, given)
        table.append(column)
    return table
