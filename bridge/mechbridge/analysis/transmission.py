"""The transmission angle of each dyad: 90 degrees is the best, and at 0 the dyad locks.

It is the acute angle, at one of the dyad's pins, between the lines to its two other pairs. A slide
counts as a pin at infinity, square to its line.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mechbridge.analysis.extremes import least_in_run
from mechbridge.analysis.kinematic_pairs import Group, Line, LowerPair, groups
from mechbridge.arrays import Array, ComplexArray, Vectors, rotor
from mechbridge.model import GROUND, Model
from mechbridge.results import Results
from mechbridge.results.channels import path_of


@dataclass(frozen=True)
class Transmission:
    """A dyad's least transmission angle, in radians, and when it occurs."""

    bodies: tuple[str, ...]
    angle: float
    time: float


def least_transmission_angle(model: Model, results: Results) -> float:
    """The least of any dyad over these samples, in radians; NaN if there is no dyad.

    It solves nothing, and so is cheap. A dyad that passes through zero between samples gives zero.
    """
    least = []
    for dyad in dyads(groups(model)) if results.t.size else ():
        turn = _turn(dyad, results)
        crosses = turn.imag.min() < 0 < turn.imag.max()
        least.append(0.0 if crosses else float(_acute(turn).min()))
    return min(least, default=math.nan)


def least_transmissions(model: Model, found: Sequence[Group], end: float) -> list[Transmission]:
    """For each dyad, from the run's start to `end`, whatever the run's samples are."""
    every = dyads(found)
    least = least_in_run(model, [partial(_angle, dyad) for dyad in every], end)
    return [Transmission(dyad.bodies, *each) for dyad, each in zip(every, least, strict=True)]


def dyads(found: Sequence[Group] | None) -> list[Group]:
    return [group for group in found or () if any(isinstance(pair, str) for pair in group.pairs)]


def _angle(dyad: Group, results: Results) -> Array:
    return _acute(_turn(dyad, results))


def _turn(dyad: Group, results: Results) -> ComplexArray:
    """A number whose phase is the angle from one of the two lines to the other."""
    outer, inner, other = dyad.pairs
    if isinstance(inner, Line):
        outer, inner = inner, outer
    assert isinstance(inner, str)
    vertex = path_of(inner, results)

    def towards(pair: LowerPair) -> Vectors:
        if isinstance(pair, str):
            return path_of(pair, results) - vertex
        angle = np.zeros(results.t.size) if pair.body == GROUND else results[f"{pair.body}.angle"]
        normal: ComplexArray = 1j * rotor(angle + pair.along)
        return normal

    return np.asarray(towards(other) * towards(outer).conjugate())


def _acute(turn: ComplexArray) -> Array:
    angle: Array = np.arctan2(np.abs(turn.imag), np.abs(turn.real))
    return angle
