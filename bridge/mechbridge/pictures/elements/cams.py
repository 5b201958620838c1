"""Cams and curved slots, with their followers."""

from collections.abc import Iterator

import numpy as np

from mechbridge.arrays import ComplexArray, cross, rotor
from mechbridge.geometry.cams import Profile
from mechbridge.geometry.measures import CamContact, FaceContact, Marker
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Row
from mechbridge.pictures import style
from mechbridge.pictures.elements.pieces import CIRCLE, Band, Plane, Poses, covering, strip
from mechbridge.pictures.shapes import Layer

_VERTICES = 240
# In units: the thickness of a slot's wall, and the least radius of a pin in it.
_WALL, _PIN = 1.2, 0.85


def cam_pieces(poses: Poses) -> Iterator[Band]:
    for row in poses.model.rows:
        if isinstance(row.measure, CamContact):
            yield from _cam(poses, row, row.measure)


def profile_points(model: Model, count: int) -> Iterator[Marker]:
    for cam in filter(None, (joint.contact for joint in model.joints.values())):
        points = _outline(cam.profile)[0][:: _VERTICES // count]
        yield from map(Plane(cam.tail, cam.u, cam.v).marker, points)


def _outline(profile: Profile) -> tuple[ComplexArray, ComplexArray]:
    """Points on it, and their outward normals."""
    along = profile.at(np.linspace(profile.start, profile.end, _VERTICES + 1))
    return along.point, along.normal


def _cam(poses: Poses, row: Row, cam: CamContact) -> Iterator[Band]:
    unit, plane = poses.unit, Plane(cam.tail, cam.u, cam.v)
    points, normals = _outline(cam.profile)
    # In space it is deep enough to carry its follower.
    depth = covering(np.append(poses.within(plane, poses.follow(cam.tip))[1], 0), 1.3 * unit)
    is_groove = row.restitution is None and not isinstance(cam, FaceContact)
    radius = max(row.value, _PIN * unit) if is_groove else row.value
    near, far = (points + (row.value + side * radius) * normals for side in (-1, 1))
    if cam.profile.closed and cross(points[:-1], points[1:]).sum() > 0:
        yield Band(plane, near, near.mean(), depth)
    else:
        yield Band(plane, near, near - _WALL * unit * normals, depth)
    if is_groove:
        yield Band(plane, far, far + _WALL * unit * normals, depth)
    if not cam.profile.closed and cam.tail.body != GROUND:
        # An arm joins the slot's nearer wall to the point that carries it.
        middle, wall = _VERTICES // 2, radius + _WALL * unit
        foot = min((points[middle] + side * wall * normals[middle] for side in (-1, 1)), key=abs)
        arm, across = np.array([0, foot]), 1j * unit * rotor(np.angle(foot))
        yield Band(plane, arm + across, arm - across, depth)
    yield from _follower(poses, cam, radius)


def _follower(poses: Poses, cam: CamContact, radius: float) -> Iterator[Band]:
    """A flat face as wide as its contact travels, a roller, or a knife edge."""
    unit, contact, thickness = poses.unit, poses.measured(cam).contact, poses.thickness(1.15)
    plane = Plane(cam.tip, cam.u, cam.v)
    if isinstance(cam, FaceContact):
        along = cross(cam.normal, cross(cam.u, cam.v)) if poses.model.spatial else -1j * cam.normal
        plane = Plane(cam.tip, along, cam.normal)
        course = poses.within(plane, poses.follow(cam.tail) + contact.point)[0]
        width = covering(np.append(course.real, 0), 3 * unit)
        yield strip(plane, width, (-radius, 1.6 * unit), poses.thickness(1.6), Layer.SLEEVE)
    elif radius:
        yield Band(plane, radius * CIRCLE[::2], 0j, thickness, Layer.SLEEVE)
    else:
        away = np.nanmean(poses.within(plane, poses.follow(cam.tip) + contact.normal)[0])
        base = rotor(np.angle(away)) * unit * np.array([4.5 - 1.5j, 4.5 + 1.5j])
        yield Band(plane, base, 0j, thickness, Layer.MARK, style.INK)
