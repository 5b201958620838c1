"""The figures by which gears, belts, couplers and cams are judged."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mechbridge.analysis.extremes import least_in_run
from mechbridge.arrays import Array, dot
from mechbridge.engines.driver_ranges import unit_motion
from mechbridge.geometry.cams import Profile
from mechbridge.geometry.measures import Measurement
from mechbridge.geometry.sums import Sum
from mechbridge.model import GROUND, Model
from mechbridge.model.cam_checks import least
from mechbridge.results import Results
from mechbridge.results.channels import channel_quantities


@dataclass(frozen=True)
class Mesh:
    """A gear, a rack or a belt. The wheels' bodies and pitch radii are in the model's order.

    `ratio` is the first wheel's speed over the second's, as their carrier sees them. It is negative
    if they turn opposite ways, which bevel gears never do, and NaN for a rack.
    """

    name: str
    type: str
    bodies: tuple[str, ...]
    # For a rack, the body that has the pitch line.
    carrier: str
    radii: tuple[float, ...]
    ratio: float


@dataclass(frozen=True)
class Cam:
    """The least radii of curvature of its profile, and the greatest pressure angle in the run.

    A radius is infinite if the profile has no such part. The rest is NaN without a driven run, or
    if no one joint guides the follower.
    """

    name: str
    convex_radius: float
    concave_radius: float
    pressure_angle: float = math.nan
    time: float = math.nan


def meshes(model: Model) -> Iterator[Mesh]:
    for joint in model.joints.values():
        if joint.gearing:
            first, *others = wheels = joint.gearing.wheels
            kind, ratio = joint.type, others[0].radius / first.radius if others else math.nan
            if others and dot(first.axis, others[0].axis) < 1 - 1e-6:
                kind, ratio = "bevel gear", abs(ratio)
            bodies = tuple(wheel.centre.body for wheel in wheels)
            radii = tuple(abs(wheel.radius) for wheel in wheels)
            yield Mesh(joint.name, kind, bodies, first.seat.body, radii, ratio)


def cams(model: Model, end: float | None = None) -> list[Cam]:
    """With the pressure angles from the run's start to `end`, if that is given."""
    profiles = {name: j.contact.profile for name, j in model.joints.items() if j.contact}
    found = {n: Cam(n, _least_radius(x, 1), _least_radius(x, -1)) for n, x in profiles.items()}
    if found and end is not None:
        channels = channel_quantities(model)
        guided = [name for name in found if f"{name}.pressure_angle" in channels]
        extremes = least_in_run(model, [partial(_negated_angle, name) for name in guided], end)
        for name, (negated, time) in zip(guided, extremes, strict=True):
            found[name] = replace(found[name], pressure_angle=-negated, time=time)
    return list(found.values())


def speed_ratios(model: Model) -> dict[str, Mapping[str, float]]:
    """By driver, for a unit of its rate: how fast each coupled body turns, and each slide moves."""
    coupled = {body for row in model.rows if isinstance(row.measure, Sum) for body in row.bodies}
    slides = {name: x for name, x in model.slides.items() if x.tip.body in coupled}
    # A block on a fixed way never turns.
    blocks = {
        x.tip.body
        for name, x in slides.items()
        if x.tail.body == GROUND and model.joints[name].type == "prismatic"
    }
    bodies = [body.name for body in model.moving if body.name in coupled - blocks]
    ratios: dict[str, Mapping[str, float]] = {}
    for driver in model.drivers if coupled else ():
        motions = unit_motion(model, driver)
        speeds = {b: abs(motions[b].omega) if model.spatial else motions[b].omega for b in bodies}
        speeds |= {name: Measurement.of(slide, motions).rate for name, slide in slides.items()}
        ratios[driver] = {name: float(speed) for name, speed in speeds.items()}
    return ratios


def _negated_angle(cam: str, results: Results) -> Array:
    return np.asarray(-np.nan_to_num(np.abs(results[f"{cam}.pressure_angle"])))


def _least_radius(profile: Profile, side: int) -> float:
    """Of the convex parts, or with a `side` of -1 the concave."""
    sharpest = -least(lambda s: -side * profile.at(s).curvature, profile.samples)[1]
    size = np.abs(profile.jet(profile.samples)[0]).max()
    return 1 / sharpest if sharpest * size > 1e-9 else math.inf
