"""A check's account of stops and friction, in words."""

import math
from collections.abc import Mapping
from typing import Any

from mechbridge.analysis.facts import Facts
from mechbridge.analysis.page import Page, figure
from mechbridge.errors import listing
from mechbridge.geometry.measures import Distance
from mechbridge.mechanics.limits_reached import stop_margin
from mechbridge.model.laws import Friction
from mechbridge.model.parts import Stop
from mechbridge.units import Quantity


def write_stops(page: Page, findings: Facts) -> None:
    model = findings.model
    if model.stops:
        page.heading("Stops")
    for stop in model.stops:
        quantity, entry = stop.measure.quantity, model.document["loads"][stop.name]
        low, high = (page.amount(x, quantity) for x in (stop.low, stop.high))
        scope = f"at {low} or more" if math.isinf(stop.high) else f"from {low} to {high}"
        scope = f"at {high} or less" if math.isinf(stop.low) else scope
        text = f"{stop.name} keeps {_limited(stop, entry)} {scope}"
        if findings.mobility.freedom:
            text += f", with a restitution of {figure(stop.restitution)}"
        page.item(f"{text}.")


def write_friction(page: Page, findings: Facts) -> None:
    rubbing = [(x, x.law) for x in findings.model.force_elements if isinstance(x.law, Friction)]
    if rubbing:
        page.heading("Friction")
    for element, law in rubbing:
        size = f"a force of {figure(law.factor)} times the normal force"
        if element.measure.quantity is Quantity.ANGLE:
            size = f"a torque of {page.amount(law.factor, Quantity.LENGTH)} times the radial force"
        if law.length:
            size += f", borne at two points {page.amount(law.length, Quantity.LENGTH)} apart"
        page.item(f"{element.load}, in {law.joint}: {size}.")


def write_stopped_branches(page: Page, findings: Facts) -> None:
    model = findings.model
    for number, branch in enumerate(findings.branches, 1):
        if passed := [x.name for x in model.stops if stop_margin(model, x, branch.motions) < 0]:
            page.prose(f"Branch {number} lies beyond the limits of {listing(passed)}.")


def _limited(stop: Stop, entry: Mapping[str, Any]) -> str:
    tail, tip = stop.measure.tail, stop.measure.tip
    if isinstance(stop.measure, Distance):
        return f"the distance from {tail.point} to {tip.point}"
    if "point" in entry:
        return f"the {entry['axis']} of {tip.point}"
    if "joint" in entry:
        kind = "angle" if stop.measure.quantity is Quantity.ANGLE else "position"
        return f"the {kind} of {entry['joint']}"
    return f"the angle of {tip.body}" + f" relative to {tail.body}" * ("relative_to" in entry)
