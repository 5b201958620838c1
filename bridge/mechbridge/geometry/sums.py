"""Weighted sums of measures. A gear, a belt or a coupler holds one, among any number of bodies."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from mechbridge.arrays import Reals
from mechbridge.geometry.measures import Marker, Measure, Measurement
from mechbridge.geometry.motion import Action, Motions
from mechbridge.units import Quantity


class Term(NamedTuple):
    weight: float
    measure: Measure


@dataclass(frozen=True)
class Sum:
    terms: tuple[Term, ...]
    quantity: Quantity = Quantity.LENGTH

    @property
    def bodies(self) -> tuple[str, ...]:
        return tuple({body: None for term in self.terms for body in term.measure.bodies})

    def moved(self, move: Callable[[Marker], Marker]) -> Sum:
        return replace(self, terms=tuple(Term(w, each.moved(move)) for w, each in self.terms))


def terms_of(measure: Measure | Sum) -> tuple[Term, ...]:
    return measure.terms if isinstance(measure, Sum) else (Term(1.0, measure),)


def markers_of(measure: Measure | Sum) -> list[Marker]:
    return [at for _, each in terms_of(measure) for at in (each.tail, each.tip)]


def actions_along(measure: Measure | Sum, effort: Reals, motions: Motions) -> Iterator[Action]:
    """What a force or torque toward a growing value does to the bodies, term by term."""
    for weight, each in terms_of(measure):
        yield from Measurement.of(each, motions).actions(weight * effort)
