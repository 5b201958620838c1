"""What each link's free-body diagram shows: a labelled mark for every force and couple."""

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from mechbridge.analysis.page import figure
from mechbridge.mechanics.reactions import transmitted_name
from mechbridge.model import GROUND
from mechbridge.pictures.text import typeset
from mechbridge.textbook.force_methods.balance import in_newtons, size_of
from mechbridge.textbook.force_methods.named import reactions
from mechbridge.textbook.force_methods.situation import Situation, Wrench
from mechbridge.units import Quantity, Units

# A mark this much smaller than the largest is rounding, and has no direction to draw.
_NEGLIGIBLE = 1e-10
_DIGITS = 4


@dataclass(frozen=True)
class Mark:
    """An arrow along `force`, or an arc for `couple`. With neither, it is only its label."""

    body: str
    # "reaction", "driver", "load" or "inertia".
    role: str
    name: str
    reading: str
    place: complex
    force: complex = 0j
    couple: float = 0.0


def marks(situation: Situation, channels: Mapping[str, float], units: Units) -> list[Mark]:
    wrenches = [(role, w) for role, w in _wrenches(situation, channels) if w.body != GROUND]
    sizes = (size_of(situation, wrench) for _, wrench in wrenches)
    least = _NEGLIGIBLE * max((size for size in sizes if not cmath.isnan(size)), default=0.0)
    found = []
    for role, wrench in wrenches:
        body, name, place = wrench.body, wrench.name, wrench.place
        if cmath.isnan(wrench.force + wrench.couple):
            is_partly_known = math.isnan(wrench.force.real) != math.isnan(wrench.force.imag)
            reading = _components(wrench.force, units) if is_partly_known else "undetermined"
            found.append(Mark(body, role, name, reading, place))
        if abs(wrench.force) > least:
            reading = _components(wrench.force, units)
            found.append(Mark(body, role, name, reading, place, wrench.force))
        if in_newtons(situation, wrench.couple, Quantity.TORQUE) > least:
            reading = typeset(units.show(wrench.couple, Quantity.TORQUE, _DIGITS))
            found.append(Mark(body, role, name, reading, place, couple=wrench.couple))
    return found


def _components(force: complex, units: Units) -> str:
    parts = [part / units.size(Quantity.FORCE) for part in (force.real, force.imag)]
    scale = max(abs(part) for part in parts if not math.isnan(part))
    x, y = ("?" if math.isnan(part) else figure(part, scale, _DIGITS) for part in parts)
    return f"({x}, {y}) {units.force}"


def _wrenches(situation: Situation, channels: Mapping[str, float]) -> Iterator[tuple[str, Wrench]]:
    for each in reactions(situation, channels):
        pair = each.joint
        is_far_end = pair.distance and each.body == pair.first.body
        place = situation.place(pair.first if is_far_end else pair.second)
        for letter, force, couple in (("F", each.force, 0.0), ("M", 0j, each.couple)):
            name = letter + (each.subscript or f" at {each.joint.name}")
            yield "reaction", Wrench(each.body, force, place, couple, name)
    for name, unknown in situation.transmitted.items():
        size = channels.get(transmitted_name(situation.model.joints[name]), math.nan)
        for unit in unknown.effects:
            force, couple = size * unit.force, size * unit.couple
            yield "reaction", Wrench(unit.body, force, unit.place, couple, name)
    pushed = {driver.name: body for driver, body in situation.moved_drivers()}
    axles = {j.driver.name: situation.place(j.second) for j in situation.joints if j.driver}
    for name, unknown in situation.efforts.items():
        effort = channels.get(f"{name}.effort", math.nan)
        for unit in unknown.effects:
            body = unit.body if unit.body == GROUND else pushed.get(name, unit.body)
            centre = complex(situation.motions[body].position)
            place = unit.place if unit.force else axles.get(name, centre)
            yield "driver", Wrench(body, effort * unit.force, place, effort * unit.couple, name)
    yield from (("load", wrench) for wrench in situation.applied)
    yield from (("inertia", wrench) for wrench in situation.inertia)
