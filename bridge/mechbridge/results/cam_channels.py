"""The channels of a cam's geometry at its contact."""

from functools import partial

import numpy as np

from mechbridge.arrays import Reals, dot, swept
from mechbridge.geometry.measures import FaceContact, Measurement
from mechbridge.results.results import Channel
from mechbridge.units import Quantity


def cam_channels(name: str, cam: Measurement, guide: Measurement | None) -> dict[str, Channel]:
    # The radius passes through infinity between a lobe and a hollow, where no two runs agree on it.
    radius = Channel(Quantity.LENGTH, partial(_curvature_radius, cam), diagnostic=True)
    channels = {f"{name}.curvature_radius": radius}
    if guide:
        angle = partial(_pressure_angle, cam, guide)
        channels[f"{name}.pressure_angle"] = Channel(Quantity.ANGLE, angle)
    return channels


def _curvature_radius(cam: Measurement) -> Reals:
    curvature = cam.contact.curvature
    return 1 / np.where(curvature == 0, np.nan, curvature)


def _pressure_angle(cam: Measurement, guide: Measurement) -> Reals:
    """From the line along which the guide lets the follower move, to the normal.

    That line is the one at the roller's centre, or for a flat face at the contact.
    """
    contact = cam.contact
    point = contact.point if isinstance(cam.measure, FaceContact) else cam.span
    lever = (cam.first.position + cam.levers[0] + point) - (guide.second.position + guide.levers[1])
    travel = guide.gradient.force + swept(guide.gradient.couple, lever)
    along, across = dot(travel, contact.normal), dot(travel, contact.tangent)
    return np.arctan2(-across * np.copysign(1, along), abs(along))
