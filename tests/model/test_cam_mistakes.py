"""Cams that cannot work are refused on reading, with the place and a remedy."""

import math
import re

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError
from tests.cams import cam_model, in_space, lift_of, sections, segments

FACE = {"face": ["F", "E"]}
# At s = 180 it has a hollow of radius r^2 / (r'' - r) = 20^2 / 10.
BEAN = {"radius": "50 + 30*cos(radians(s))"}
HARMONIC = segments("harmonic")
# Beyond 90 degrees a circle, and before that a bay whose mouth is narrower than its bottom.
BAY = {
    "x": [40, 28, 0, -28, -40, -28, 0, 28, 40, 34, 26, 16, 6, 2, 6, 16, 26, 34],
    "y": [14, 30, 42, 30, 0, -30, -42, -30, -14, -6, -9, -14, -10, 0, 10, 14, 9, 6],
}


def refusal(cam, **layout):
    with pytest.raises(InputError) as refused:
        cam_model(cam, **layout)
    return str(refused.value)


@pytest.mark.parametrize(
    ("cam", "message"),
    [
        (BEAN | {"roller": 40.001}, "undercut at 180 deg .* radius 40 mm .* roller below 40 mm"),
        (BEAN | {"roller": 21, "groove": True}, "outer wall .* roller below 20 mm"),
        (BEAN | FACE, "undercut at 180 deg .* not convex"),
        ({"profile": BAY, "roller": 7}, "another part of the profile leaves the roller no room"),
        ({"radius": "40 + s/100"}, "does not close smoothly: .* a gap of 3.6 mm"),
        ({"radius": "40 + cos(s)"}, r"write cos\(radians\(s\)\)"),
        ({"radius": "40 + 80*sin(radians(s/2))"}, "does not close smoothly: .* corner of 90 deg"),
        ({"radius": "40 + max(0, 1 - abs(s - 100)/1e-2)"}, "a corner of .* at (99.99|100) deg"),
        ({"radius": "10*cos(radians(s))"}, "not above zero"),
        ({"radius": "40 + 1/(s - 100.3)"}, "no value, slope or curvature at s = 100.3 deg"),
        ({"radius": "40 + sin(1e5*radians(s))"}, "more ripples"),
        ({"profile": {"x": "40*sin(radians(s))", "y": "40*sin(radians(2*s))"}}, "crosses"),
        ({"radius": 40, "range": [0, 400]}, "crosses or touches itself"),
        ({"profile": {"x": [40, 0, 0, -40], "y": [0, 40, -40, 0]}}, "points in their order"),
        ({"profile": {"x": [40, 0, 0, -40], "y": [0, 40, 40, 0]}}, "point 3 repeats"),
        ({"profile": {"x": [40, 0], "y": [0, 40, 3]}}, "2 values of x but 3 of y"),
        ({"profile": {"s": [0, 2, 4], "radius": [4, 5, 4]}}, "covers 4 deg.* unit"),
        ({"profile": {"s": [0, 180, 360], "radius": [4, 5, 6]}}, "begins with 4 mm but ends"),
        ({"profile": {"s": [0, 180, 90, 270], "radius": [4] * 4}}, "turns back at 180 deg"),
        ({"lift": HARMONIC[:3]}, "take 300 deg of the cam's 360 deg"),
        ({"lift": [*HARMONIC[:2], {"dwell": 210}]}, "ends 20 mm above its start"),
        ({"lift": segments("cubic")}, 'lift.1.law: no law named "cubic"'),
        ({"lift": "s/10"}, "lift jumps at s = 0 deg, where the next turn begins"),
        ({"lift": "max(0, 10 - abs(s - 100))"}, "velocity jumps at s = 90 deg"),
        ({"lift": "60*(cos(radians(s)) - 1)"}, "past a dead point"),
        ({"lift": HARMONIC, "roller": 60}, "reaches the cam's origin"),
        ({}, 'give one of "radius", "profile" and "lift"'),
        ({"radius": 40, "roller": 3, **FACE}, 'roller: does not go with "face"'),
        ({"radius": 40, "face": ["F", "G"]}, "face: lies along the slide of follower"),
        ({"radius": 40, "base": 3}, "that is for a lift law"),
        ({"radius": 40, "range": [0, 180], "roller": 3}, "centre line of a slot"),
        ({"radius": 40, "groove": True, "restitution": 0.5}, "never lifts off"),
        ({"radius": 40, "restitution": 2}, "from 0 to 1"),
    ],
)
def test_a_mistake_is_named(cam, message):
    assert re.search(message, refusal(cam))


def test_a_roller_that_just_fits_a_hollow_reaches_its_bottom():
    model = cam_model(BEAN | {"roller": 39.9}, height=90)
    assert mechbridge.solve(model, at=0.75)["F.y"] == pytest.approx([0.0599], abs=1e-12)


def test_the_least_base_circle_for_a_flat_face_is_the_textbooks():
    """The radius of curvature is base + lift + lift''."""
    s = np.arange(0, 360, 0.01)
    lift, _, bend = lift_of("cycloidal", s, 20)
    smallest, cam = -(lift + bend).min(), {"lift": segments("cycloidal"), **FACE}
    message = refusal(cam | {"base": smallest - 0.001})
    assert f"undercut at s = {s[(lift + bend).argmin()]:.4g} deg" in message
    assert f"to above {smallest:.4g} mm" in message
    assert cam_model(cam | {"base": smallest + 0.001}).joints["cam"].contact.profile.closed


def test_a_roller_must_be_smaller_than_the_nose_of_its_pitch_curve():
    """At the top of a harmonic rise that is R^2 / (R - lift'')."""
    stroke = {"over": 45, "law": "harmonic"}
    lift = [stroke | {"rise": 20}, stroke | {"return": 20}, {"dwell": 270}]
    nose = 70**2 / (70 + 10 * (math.pi / math.radians(45)) ** 2)
    message = refusal({"lift": lift, "roller": nose + 0.001})
    assert re.search(f"undercut at s = 45 deg: .* radius of {nose:.4g} mm", message)
    model = cam_model({"lift": lift, "roller": nose - 0.01})
    assert mechbridge.solve(model, at=1 / 8)["F.y"] == pytest.approx([0.07], abs=1e-12)


def test_a_lift_law_needs_a_follower_that_moves_in_the_cams_plane():
    spatial = in_space(sections({"lift": HARMONIC}))
    spatial["joints"]["stem"]["type"] = "slot"
    with pytest.raises(InputError, match="needs follower to slide or swing"):
        mechbridge.build(**spatial)
    assert "cannot reach a base circle" in refusal({"lift": HARMONIC, "base": 7}, offset=8)


def test_a_file_whose_headings_tell_nothing_is_not_guessed_at(tmp_path):
    (tmp_path / "cam.csv").write_text("0,40\n120,45\n240,42\n")
    assert 's = "column 1", radius = "column 2"' in refusal(
        {"profile": {"table": tmp_path / "cam.csv"}}
    )
