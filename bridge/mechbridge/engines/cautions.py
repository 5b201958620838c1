"""What a run's numbers cannot show, whichever engine made them."""

from collections.abc import Iterator

import numpy as np

from mechbridge.arrays import angular_dot, cross, dot
from mechbridge.errors import listing
from mechbridge.geometry.measures import Distance
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.mechanics.overconstraint import overconstraint_notes
from mechbridge.model import GROUND, Model
from mechbridge.model.laws import SpringDamper
from mechbridge.model.parts import Body, Driver, ForceElement, Joint
from mechbridge.model.read_axes import ROUNDED
from mechbridge.results import Results
from mechbridge.results.channels import REGULARITY, path_of


def cautions(model: Model, results: Results) -> Iterator[str]:
    yield from with_idle_spins_held(model).assumptions
    if GROUND not in model.document["bodies"]:
        yield 'No body is named "ground", so the whole mechanism floats.'
    # A planar solve is quick beside this search, and its regularity has shown any jam already.
    if model.spatial or REGULARITY not in results:
        yield from overconstraint_notes(model)
    if names := listing(body.name for body in model.moving if _is_impossible(model, body)):
        yield (
            f"No real body has the inertia of {names}: one principal moment is more than the other "
            "two together. It is used as it is given."
        )
    for driver in model.drivers.values():
        if times := _velocity_jumps(model, driver):
            yield (
                f"The velocity of {driver.name} jumps at t = {times} s. That is an impact: its "
                "unbounded accelerations and forces are in no channel. Smooth it with step()."
            )
    for load in model.force_elements:
        if times := _crossings(load, results):
            yield f"The ends of {load.name} pass each other near t = {times} s, so it turns round."
    for joint in model.joints.values():
        if remedy := _against_its_law(model, joint, results):
            yield f"The cam of {joint.name} runs through its lift law backward. {remedy}"


def _against_its_law(model: Model, joint: Joint, results: Results) -> str:
    """The remedy, if a cam only ever turns the other way than its lift law was laid out for."""
    cam, guide = joint.contact, joint.guide
    if not (cam and guide and "lift" in (entry := model.document["joints"][joint.name])):
        return ""
    coordinates = coordinates_of(model)
    motions = coordinates.motions(*(coordinates.read(results, order) for order in range(3)))
    (carrier,), disc = {*guide.bodies} - {cam.tip.body}, motions[cam.tail.body]
    axis = disc.turn * cross(cam.u, cam.v) if model.spatial else 1.0
    is_clockwise = entry.get("clockwise", False)
    rates = angular_dot(axis, disc.omega - motions[carrier].omega) * (-1 if is_clockwise else 1)
    if rates.max() >= -1e-6 * rates.min():
        return ""
    return f"To follow the law as written, set clockwise = {str(not is_clockwise).lower()}."


def _is_impossible(model: Model, body: Body) -> bool:
    if not model.spatial:
        return False
    least, middle, greatest = np.linalg.eigvalsh(body.inertia.matrix)
    return bool(least + middle < (1 - ROUNDED) * greatest)


def _velocity_jumps(model: Model, driver: Driver) -> str:
    if not any(node.operation in ("select", "floor") for node in driver.motion.nodes):
        return ""
    # Every corner is one of these times.
    times, run = model.resolving_times[1:-1], model.run
    aside = 1e-13 * max(abs(run.start), abs(run.end))
    (_, before, bend), (_, after, later_bend) = (
        driver.motion.jet(times + h) for h in (-aside, aside)
    )
    smooth = 1e-6 * np.abs(after).max() + 4 * aside * (np.abs(bend) + np.abs(later_bend))
    return listing(dict.fromkeys(f"{t:.5g}" for t in times[np.abs(after - before) > smooth]))


def _crossings(element: ForceElement, results: Results) -> str:
    measure, law = element.measure, element.law
    is_smooth = isinstance(law, SpringDamper) and not law.free and law.actuator is None
    if is_smooth or not isinstance(measure, Distance):
        return ""
    span = path_of(measure.tip.point, results) - path_of(measure.tail.point, results)
    before, after = span[:-1], span[1:]
    along = dot(before, after)
    reverses = (along <= 0) & (abs(cross(before, after)) <= -1e-3 * along)
    return listing(f"{t:.3g}" for t in results.t[1:][reverses])
