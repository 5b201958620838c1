"""A worked solution, in words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from types import ModuleType

from mechbridge.analysis.kinematic_pairs import Pair
from mechbridge.analysis.page import Page, figure, signed_sum, words
from mechbridge.errors import listing
from mechbridge.geometry.measures import Component, Displacement, Distance, RelativeAngle
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.model.parts import PIN, Driver
from mechbridge.textbook.force_methods import newton_euler
from mechbridge.textbook.force_methods.balance import Balance, Step, in_newtons
from mechbridge.textbook.force_methods.named import reactions
from mechbridge.textbook.force_methods.situation import Situation
from mechbridge.units import Quantity


def solution_text(
    method: ModuleType,
    situation: Situation,
    steps: Sequence[Step],
    channels: Mapping[str, float],
    difference: float,
    *,
    si: bool,
) -> str:
    writer = _Writer(situation, steps, si=si)
    page = writer.page
    state = "held still" if situation.static else "in motion"
    page.prose(f"The {method.NAME} method at t = {situation.time:g} s, {state}. {method.ROUTE}")
    writer.links()
    writer.loads(with_inertia=method is not newton_euler)
    writer.unknowns()
    for number, step in enumerate(steps, 1):
        page.heading(f"Step {number}. {step.title}" if len(steps) > 1 else step.title)
        writer.step(step)
    writer.results(channels)
    page.prose(
        "This agrees with the multiplier solution: the greatest difference is "
        f"{difference:.0e} of the largest force."
    )
    return str(page)


class _Writer:
    def __init__(self, situation: Situation, steps: Sequence[Step], *, si: bool) -> None:
        self.page = Page(situation.model, si=si)
        self._situation = situation
        sizes = [in_newtons(situation, x, u.quantity) for s in steps for u, x in s.values.items()]
        self._largest = max(sizes, default=0.0)

    def links(self) -> None:
        situation, page = self._situation, self.page
        page.heading("Links")
        page.prose("The ground is link 0. Positions and accelerations are those of the centres.")
        length, inertia_unit = page.units.length, f"{page.units.mass}*{page.units.length}^2"
        inertia_size = page.units.size(Quantity.MASS) * page.units.size(Quantity.LENGTH) ** 2
        rows = [["", length, length, page.units.mass, inertia_unit]]
        rows[0] += [f"{length}/s^2", f"{length}/s^2", "rad/s^2"]
        fastest = max(abs(m.acceleration) for m in situation.motions.values())
        for body in situation.model.moving:
            motion, a = situation.motions[body.name], situation.motions[body.name].acceleration
            rows.append([
                f"{situation.numbers[body.name]} {body.name}",
                *self._place(motion.position),
                page.figure(body.mass, Quantity.MASS),
                figure(body.inertia / inertia_size),
                *(page.figure(x, Quantity.ACCELERATION, fastest) for x in (a.real, a.imag)),
                figure(motion.alpha, fastest / situation.model.size),
            ])  # fmt: skip
        shown = 4 if situation.static else None
        headings = ["link", "x", "y", "m", "I", "ax", "ay", "alpha"]
        page.table(headings[:shown], [row[:shown] for row in rows])

    def loads(self, *, with_inertia: bool) -> None:
        situation, page = self._situation, self.page
        loads = [*situation.applied, *(situation.inertia if with_inertia else ())]
        if not loads:
            return
        page.heading("Known loads")
        force, length = page.units.force, page.units.length
        rows = [["", force, force, length, length, page.units.label(Quantity.TORQUE)]]
        for load in sorted(loads, key=lambda load: situation.numbers[load.body]):
            acting = [*self._components(load.force), *self._place(load.place)]
            couple = self._figure(load.couple, Quantity.TORQUE) if load.couple else ""
            name = f"{load.name} on {load.body}"
            rows.append([name, *(acting if load.force or not couple else [""] * 4), couple])
        page.table(["load", "fx", "fy", "at x", "at y", "couple"], rows)
        if situation.borrowed:
            page.gap()
            page.prose(
                "Friction and stops depend on the reactions, so the engine's solution gives the "
                f"size of {listing(situation.borrowed)}."
            )

    def unknowns(self) -> None:
        situation, page = self._situation, self.page
        page.heading("Unknowns")
        for joint, unknowns in situation.reactions.items():
            place = ", ".join(self._place(situation.place(joint.second)))
            symbols = ", ".join(unknown.symbol for unknown in unknowns)
            page.formula(f"{symbols}:", words(f"{_joint_meaning(joint)} ({place})"))
        for name, unknown in situation.transmitted.items():
            page.formula(f"{unknown.symbol}:", words(self._transmitted_meaning(name)))
        for name, unknown in situation.efforts.items():
            meaning = _driver_meaning(situation.model, situation.model.drivers[name])
            page.formula(f"{unknown.symbol}:", words(meaning))
        for driver, pushed in situation.moved_drivers():
            page.prose(
                f"The equations put the force of {driver.name} on {driver.measure.tip.body}, which "
                f"holds the pin. The results give it back to {pushed}."
            )
        page.gap()
        page.prose(
            f"Forces are in {page.units.force} and moments in {page.units.label(Quantity.TORQUE)}, "
            "counter-clockwise. A normal force is positive to the left of its slide's direction."
        )

    def step(self, step: Step) -> None:
        page, bodies = self.page, None
        for balance in step.balances:
            if balance.bodies != bodies:
                bodies = balance.bodies
                page.item(f"On {listing(bodies)}{' together' if len(bodies) > 1 else ''}:")
            page.formula(f"{balance.axis.name}:", self._equation(balance))
        page.prose("These give:")
        for unknown, value in step.values.items():
            amount = f"{self._figure(value, unknown.quantity)} {page.units.label(unknown.quantity)}"
            verdict = "is undetermined" if unknown in step.undetermined else f"= {amount}"
            page.formula(unknown.symbol, [verdict])

    def results(self, solution: Mapping[str, float]) -> None:
        situation, page = self._situation, self.page
        page.heading("Results")
        force, torque = page.units.force, page.units.label(Quantity.TORQUE)
        rows = [["", "", force, force, force, torque]]
        for each in reactions(situation, solution):
            if each.body == each.joint.second.body or not each.subscript:
                size = self._figure(abs(each.force), Quantity.FORCE)
                held = each.joint.has_couple
                couple = self._figure(each.couple, Quantity.TORQUE) if held else ""
                symbol = each.subscript and f"F{each.subscript}"
                rows.append([each.channel, symbol, *self._components(each.force), size, couple])
        for name, unknown in situation.transmitted.items():
            if situation.model.joints[name].markers:
                at = f"{unknown.effects[0].body}@{name}"
                whole = complex(*(solution.get(f"{at}.f{axis}", math.nan) for axis in "xy"))
                size = self._figure(abs(whole), Quantity.FORCE)
                rows.append([at, "", *self._components(whole), size, ""])
        shown = None if any(row[-1] for row in rows[1:]) else -1
        headings = ["on body@joint", "", "fx", "fy", "size", "mz"]
        page.table(headings[:shown], [row[:shown] for row in rows], left=2)
        page.gap()
        self._contacts(solution)
        for cam in (row.owner for row in situation.model.one_sided.values()):
            if solution.get(f"{cam}.force", 0.0) < -1e-9 * self._largest:
                page.item(f"The contact force of {cam} is a pull: its follower would lift off.")
        for name, unknown in situation.efforts.items():
            effort = self._figure(solution.get(f"{name}.effort", math.nan), unknown.quantity)
            page.item(f"{name} supplies {effort} {page.units.label(unknown.quantity)}.")
        if mobility(situation.model).undetermined:
            page.prose(
                "Redundant constraints leave each ? undetermined: rigid bodies can share that "
                "load in any proportion, and only their stiffness would decide."
            )

    def _transmitted_meaning(self, name: str) -> str:
        joint, unit = (
            self._situation.model.joints[name],
            self._situation.transmitted[name].effects[0],
        )
        if not joint.markers:
            return f"effort of the coupler {name} on its first coordinate"
        what = {"cam": "contact force", "belt": "pull"}.get(joint.type, "tangential force")
        x, y = (figure(part, 1.0) for part in (unit.force.real, unit.force.imag))
        text = f"{what} in {name}. It puts ({x}, {y}) times itself on {unit.body}, at "
        text += f"({', '.join(self._place(unit.place))})"
        if joint.gearing:
            text += f", for the {'strand' if joint.type == 'belt' else 'flank'} that bears the load"
        return text

    def _contacts(self, solution: Mapping[str, float]) -> None:
        model = self._situation.model
        for name in model.slides:
            x, y = (solution.get(f"{name}.contact_{axis}", math.nan) for axis in "xy")
            if model.joints[name].held_angle is not None and math.isfinite(x + y):
                place = f"({', '.join(self._place(complex(x, y)))}) {self.page.units.length}"
                self.page.item(f"The reaction of {name} acts at {place}.")

    def _equation(self, balance: Balance) -> list[str]:
        quantity, units, terms = balance.axis.quantity, self.page.units, []
        for unknown, coefficient in balance.coefficients.items():
            size = figure(abs(coefficient) * units.size(unknown.quantity) / units.size(quantity))
            terms.append(
                (coefficient, unknown.symbol if size == "1" else f"{size} {unknown.symbol}")
            )
        known = ((term, self._figure(abs(term), quantity)) for term in balance.known)
        terms += [(sign, size) for sign, size in known if size != "0"]
        return [*signed_sum(terms), f"= {self._figure(balance.right_side, quantity)}"]

    def _figure(self, value: float, quantity: Quantity) -> str:
        scale = self._largest / in_newtons(self._situation, 1.0, quantity)
        return "?" if math.isnan(value) else self.page.figure(value, quantity, scale)

    def _components(self, force: complex) -> list[str]:
        return [self._figure(x, Quantity.FORCE) for x in (force.real, force.imag)]

    def _place(self, place: complex) -> list[str]:
        size = self._situation.model.size
        return [self.page.figure(x, Quantity.LENGTH, size) for x in (place.real, place.imag)]


def _joint_meaning(joint: Pair) -> str:
    by_on = f"of {joint.first.body} on {joint.second.body}"
    if joint.joint.type == PIN:
        return f"force {by_on} at {joint.name}"
    force = "normal force" if joint.slide else "thrust" if joint.distance else "force"
    what = f"{force} and couple" if joint.has_couple else force
    return f"{what} {by_on} in {joint.name}, at {joint.second.point}"


def _driver_meaning(model: Model, driver: Driver) -> str:
    match driver.measure:
        case RelativeAngle(tail, tip):
            return f"torque of {driver.name} on {tip.body}, against {tail.body}"
        case Component(_, tip, direction):
            return f"force of {driver.name} along {'y' if direction.imag else 'x'} at {tip.point}"
        case Displacement(_, tip):
            slide = next(name for name, line in model.slides.items() if line == driver.measure)
            return f"force of {driver.name} on {tip.body} along {slide}"
        case Distance(tail, tip):
            return f"force of {driver.name}, which pushes {tail.point} and {tip.point} apart"
    raise TypeError(f"{driver.name} is no planar driver.")
