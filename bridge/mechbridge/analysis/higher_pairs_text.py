"""What a check finds of gears, belts, couplers and cams, in words."""

import math
from collections.abc import Iterator, Mapping

from mechbridge.analysis.facts import Facts
from mechbridge.analysis.higher_pairs import Cam, Mesh
from mechbridge.analysis.page import Page, figure
from mechbridge.errors import listing
from mechbridge.geometry.measures import FaceContact
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Joint
from mechbridge.units import Quantity


def write_higher_pairs(page: Page, findings: Facts) -> None:
    model = findings.model
    pairs = [joint for joint in model.joints.values() if joint.is_higher_pair]
    if pairs:
        page.heading("Higher pairs")
    figures = {x.name: x for x in findings.meshes} | {x.name: x for x in findings.cams}
    for joint in pairs:
        match figures.get(joint.name):
            case Mesh() as mesh:
                _mesh(page, mesh)
            case Cam() as cam:
                _cam(page, model, joint, cam)
            case None:
                factors = model.document["joints"][joint.name]["factors"]
                page.item(f"{joint.name}: a coupler of {listing(_dotted(factors))}.")
    for driver, ratios in findings.speed_ratios.items():
        _speeds(page, model, driver, ratios)


def _dotted(table: Mapping[str, object]) -> Iterator[str]:
    """TOML makes a table of a key whose dot is not in quotes."""
    for key, value in table.items():
        yield from (f"{key}.{x}" for x in _dotted(value)) if isinstance(value, Mapping) else [key]


def _mesh(page: Page, mesh: Mesh) -> None:
    radii = listing(page.amount(radius, Quantity.LENGTH) for radius in mesh.radii)
    if mesh.type == "rack":
        page.item(f"{mesh.name}: {mesh.bodies[0]} rolls on a rack of {mesh.carrier}.")
        travel = page.amount(math.tau * mesh.radii[0], Quantity.LENGTH)
        page.detail(f"Pitch radius {radii}, so {travel} a turn.")
        return
    kind, sense = f"{mesh.type}s", ""
    if mesh.type == "belt":
        kind = "a crossed belt" if mesh.ratio < 0 else "an open belt"
    elif mesh.type == "gear":
        kind = "internal gears" if mesh.ratio > 0 else "external gears"
    if mesh.type != "bevel gear":
        sense = ", turning the same way" if mesh.ratio > 0 else ", turning opposite ways"
    seen = "" if mesh.carrier == GROUND else f" as seen from {mesh.carrier}"
    page.item(f"{mesh.name}: {kind} on {listing(mesh.bodies)}.")
    page.detail(f"Pitch radii {radii}. Speeds {figure(abs(mesh.ratio))} to 1{sense}{seen}.")


def _cam(page: Page, model: Model, joint: Joint, cam: Cam) -> None:
    follower = "flat face" if isinstance(joint.contact, FaceContact) else "knife edge"
    if roller := joint.rows[0].value:
        follower = f"roller of radius {page.amount(roller, Quantity.LENGTH)}"
    first, second = (at.body for at in joint.markers)
    page.item(f"{cam.name}: a profile on {first}, and a {follower} on {second}.")
    radii = {"convex": cam.convex_radius, "concave": cam.concave_radius}
    least = [
        f"{page.amount(r, Quantity.LENGTH)} where {x}" for x, r in radii.items() if r < math.inf
    ]
    page.detail(f"Least radius of curvature: {listing(least) or 'none, as it is straight'}.")
    if not math.isnan(cam.time):
        greatest = page.angle_at(cam.pressure_angle, cam.time, model.run.duration)
        page.detail(f"Greatest pressure angle in the run: {greatest}.")


def _speeds(page: Page, model: Model, driver: str, ratios: Mapping[str, float]) -> None:
    quantity, speed = model.drivers[driver].quantity, Quantity.ANGULAR_VELOCITY
    unit = page.units.size(quantity)
    fastest = max(map(abs, ratios.values()))
    speeds = (
        f"{body} {page.figure(x * unit, speed, fastest * unit)}" for body, x in ratios.items()
    )
    given = (
        f"{driver}{' alone' * (len(model.drivers) > 1)} at {page.amount(unit, quantity.rates[1])}"
    )
    page.item(
        f"Turning at the start, in {page.units.label(speed)}, with {given}: {', '.join(speeds)}."
    )
