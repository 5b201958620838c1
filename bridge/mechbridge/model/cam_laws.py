"""Lift laws: a follower's travel over one turn of its cam."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.expression import TIME, Node, TimeFunction, apply, constant
from mechbridge.model import keys
from mechbridge.model.cam_curves import EARLY, read_formula
from mechbridge.model.entry import Abandoned, Entry, shown
from mechbridge.units import Quantity

# Each rises from 0 to 1 as u does, and begins and ends at rest.
LAWS: dict[str, Callable[[Node], Node]] = {
    "harmonic": lambda u: (1 - apply("cos", u * math.pi)) * 0.5,
    "cycloidal": lambda u: u - apply("sin", u * math.tau) / math.tau,
    "3-4-5": lambda u: u**3 * (10 - u * (15 - u * 6)),
}
_EXAMPLE = '{ rise = 20, over = 120, law = "cycloidal" }'
# Of the whole turn or the whole lift: what may be left over by rounding.
_ROUNDING = 1e-9


class _Segment(NamedTuple):
    over: float
    rise: float = 0.0
    law: str = ""


def read_lift(entry: Entry, quantity: Quantity) -> tuple[Node, Array]:
    """The lift, as a function of the cam's turning, TIME; and where its pieces meet."""
    if isinstance(written := entry.values["lift"], str):
        lift, knots = read_formula(entry, "lift", quantity, -EARLY, math.tau - EARLY)
        _require_no_jump(entry, TimeFunction(lift), knots, quantity)
        return lift, knots
    is_list = isinstance(written, list) and all(isinstance(each, Mapping) for each in written)
    if not (is_list and 0 < len(written) <= limits.LIFT_SEGMENTS):
        expected = f"a formula in s, or up to {limits.LIFT_SEGMENTS} segments such as [{_EXAMPLE}]"
        entry.abandon("lift", f"expected {expected}, not {shown(written)}.")
    segments = [
        _segment(Entry(entry.reading, (*entry.path, "lift", str(i)), each), quantity)
        for i, each in enumerate(written, 1)
    ]
    return _joined(entry, segments, quantity)


def _segment(entry: Entry, quantity: Quantity) -> _Segment:
    if sum(key in entry for key in ("rise", "return", "dwell")) != 1:
        entry.abandon(None, f'give one of "rise", "return" and "dwell", as in {_EXAMPLE}.')
    if "dwell" in entry:
        entry.allow(keys.DWELL.every)
        key, segment = "dwell", _Segment(entry.amount("dwell", Quantity.ANGLE))
    else:
        entry.allow(keys.STROKE.every)
        entry.required("over", "120")
        law = entry.choice("law", entry.required("law", '"cycloidal"'), LAWS, "law")
        rise = entry.amount("rise", quantity) - entry.amount("return", quantity)
        key, segment = "over", _Segment(entry.amount("over", Quantity.ANGLE), rise, law)
    if math.isnan(segment.over + segment.rise):
        raise Abandoned
    if segment.law and segment.over < 1e3 * EARLY:
        entry.abandon(key, "is zero, so the follower would jump. Give the cam's turning.")
    return segment


def _joined(entry: Entry, segments: list[_Segment], quantity: Quantity) -> tuple[Node, Array]:
    """Only the numbers change from piece to piece, so that each law is in the tree once."""
    show, segments = entry.reading.units.show, [each for each in segments if each.over]
    starts = np.cumsum([0, *(each.over for each in segments)])
    levels = np.cumsum([0, *(each.rise for each in segments)])
    if abs(starts[-1] - math.tau) > _ROUNDING * math.tau:
        total, turn = (show(x, Quantity.ANGLE, 11) for x in (starts[-1], math.tau))
        entry.abandon("lift", f"its segments take {total} of the cam's {turn}. Make them add up.")
    if abs(levels[-1]) > _ROUNDING * np.abs(levels).max():
        left = f"{show(abs(levels[-1]), quantity)} {'above' if levels[-1] > 0 else 'below'}"
        entry.abandon("lift", f"ends {left} its start. Let it return by as much as it rises.")
    knots = starts[1:-1] - EARLY
    tests = [TIME - knot for knot in knots]

    def by_segment(values: list[float]) -> Node:
        tree = constant(values[-1])
        for test, value in zip(tests[::-1], values[-2::-1], strict=True):
            tree = apply("select", test, value, tree)
        return tree

    u = (TIME - by_segment(starts[:-1].tolist())) * by_segment([1 / x.over for x in segments])
    lift = by_segment(levels[:-1].tolist())
    for name, shape in LAWS.items():
        lift += by_segment([each.rise * (each.law == name) for each in segments]) * shape(u)
    return lift, knots


def _require_no_jump(entry: Entry, lift: TimeFunction, knots: Array, quantity: Quantity) -> None:
    show, places = entry.reading.units.show, np.append(-EARLY, knots)
    before = np.array(lift.jet(np.append(math.tau - EARLY, knots) - 1e-12))
    after = np.array(lift.jet(places + 1e-12))
    sizes = np.abs(lift.jet(np.linspace(0, math.tau, 720, endpoint=False))).max(axis=1)
    for order, what in enumerate(("lift", "velocity")):
        jumps = np.abs(after - before)[order] > 1e-7 * sizes[order] + 10 * EARLY * sizes[order + 1]
        if jumps.any():
            at = show(round(places[jumps.argmax()], 7), Quantity.ANGLE)
            closing = ", where the next turn begins" * bool(jumps[0])
            entry.abandon(
                "lift",
                f"the follower's {what} jumps at s = {at}{closing}. Join the pieces smoothly, "
                "for example with step5(s, s0, from, s1, to).",
            )
