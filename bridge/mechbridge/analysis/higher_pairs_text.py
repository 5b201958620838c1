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
                _cam(page, findings, joint, cam)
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
    ratio = abs(mesh.ratio)
    speeds = f"{figure(ratio)} to 1" if ratio >= 1 else f"1 to {figure(1 / ratio)}"
    page.detail(f"Pitch radii {radii}. Speeds {speeds}{sense}{seen}.")


def _cam(page: Page, findings: Facts, joint: Joint, cam: Cam) -> None:
    (row,) = joint.rows
    follower = "flat face" if isinstance(joint.contact, FaceContact) else "knife edge"
    if row.restitution is None and not isinstance(joint.contact, FaceContact):
        follower = "pin"
    if row.value:
        follower = f"roller of radius {page.amount(row.value, Quantity.LENGTH)}"
    first, second = (at.body for at in joint.markers)
    page.item(f"{cam.name}: a profile on {first}, and a {follower} on {second}.")
    radii = {"convex": cam.convex_radius, "concave": cam.concave_radius}
    least = [
        f"{page.amount(r, Quantity.LENGTH)} where {x}" for x, r in radii.items() if r < math.inf
    ]
    page.detail(f"Least radius of curvature: {listing(least) or 'none, as it is straight'}.")
    if not math.isnan(cam.time):
        greatest = page.angle_at(cam.pressure_angle, cam.time, findings.model.run.duration)
        page.detail(f"Greatest pressure angle in the run: {greatest}.")
    if row.restitution is None:
        page.detail("It holds its follower from both sides.")
    elif findings.mobility.freedom:
        page.detail("The follower can lift off, and then has one more degree of freedom.")


def _speeds(page: Page, model: Model, driver: str, ratios: Mapping[str, float]) -> None:
    rate = model.drivers[driver].quantity.rates[1]
    unit, speeds = page.units.size(rate), []
    for name, ratio in ratios.items():
        moved = Quantity.LENGTH if name in model.slides else Quantity.ANGLE
        scale = model.scale_of(moved) / model.scale_of(model.drivers[driver].quantity)
        speeds.append(f"{name} {page.amount(ratio * unit, moved.rates[1], scale * unit)}")
    given = f"{driver}{' alone' * (len(model.drivers) > 1)} at {page.amount(unit, rate)}"
    page.item(f"Speeds at the start, with {given}: {', '.join(speeds)}.")
