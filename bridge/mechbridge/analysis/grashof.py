"""The loops of four bodies and four pins, and Grashof's class of each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from mechbridge.analysis.kinematic_pairs import link_numbers
from mechbridge.model import GROUND, Model


@dataclass(frozen=True)
class FourBar:
    """Body i runs from pin i - 1 to pin i. The first body, the ground if it is one, is the frame.

    `grashof` is "Grashof", "change-point", "non-Grashof" or "open" (it cannot close).
    """

    bodies: tuple[str, ...]
    pins: tuple[str, ...]
    lengths: tuple[float, ...]
    grashof: str
    kind: str
    # The bodies that can turn all the way round against the frame.
    cranks: tuple[str, ...]


def four_bars(model: Model) -> list[FourBar]:
    """In space a pin is a ball, and four of them make no four-bar."""
    cycles = () if model.spatial else _cycles(model)
    return [_classified(model, bodies, pins) for bodies, pins in cycles]


def _cycles(model: Model) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Each once: from its lowest-numbered body, towards the lower-numbered neighbour."""
    number = link_numbers(model)

    def onward(
        bodies: tuple[str, ...], pins: tuple[str, ...]
    ) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
        for pin in filter(model.pins.__contains__, model.bodies[bodies[-1]].points):
            for other in (marker.body for marker in model.pins[pin].markers if pin not in pins):
                if len(bodies) == 4:
                    if other == bodies[0] and number[bodies[1]] < number[bodies[3]]:
                        yield bodies, (*pins, pin)
                elif other not in bodies and number[other] > number[bodies[0]]:
                    yield from onward((*bodies, other), (*pins, pin))

    for frame in (GROUND, *(body.name for body in model.moving)):
        yield from onward((frame,), ())


def _classified(model: Model, bodies: tuple[str, ...], pins: tuple[str, ...]) -> FourBar:
    lengths = tuple(
        abs(model.bodies[body].points[pins[i]] - model.bodies[body].points[pins[i - 1]])
        for i, body in enumerate(bodies)
    )
    slack = 1e-12 * max(lengths) + 16 * model.rounding
    shortest, second, third, longest = sorted(lengths)
    excess = shortest + longest - second - third
    if longest > shortest + second + third + slack:
        return FourBar(bodies, pins, lengths, "open", "", ())
    if excess > slack:
        return FourBar(bodies, pins, lengths, "non-Grashof", "triple-rocker", ())
    # A shortest link turns fully against both of its neighbours.
    is_shortest = [length <= shortest + slack for length in lengths]
    cranks = tuple(bodies[i] for i in (1, 3) if is_shortest[i] or is_shortest[0])
    kind = ("double-rocker", "crank-rocker", "double-crank")[len(cranks)]
    if excess < -slack:
        return FourBar(bodies, pins, lengths, "Grashof", kind, cranks)
    if second <= shortest + slack:
        kind = "parallelogram" if is_shortest[:2] == is_shortest[2:] else "kite"
    return FourBar(bodies, pins, lengths, "change-point", kind, cranks)
