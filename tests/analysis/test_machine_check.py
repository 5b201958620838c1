"""What `check` says of gears, belts, couplers, cams, stops and friction."""

import math

import numpy as np
import pytest

import mechbridge
from mechbridge.analysis.higher_pairs import meshes
from tests.mechanisms import point
from tests.pictures import machines


def said(findings):
    return " ".join(str(findings).split())


@pytest.mark.slow
def test_a_planetary_train_has_grueblers_count_and_willis_ratios():
    findings = mechbridge.check(machines.planetary())
    assert findings.speed_ratios["motor"] == pytest.approx({"sun": 1, "arm": 0.3, "planet": -0.75})
    assert findings.limits == {"motor": (-math.inf, math.inf)}
    assert len(findings.branches) == 1
    assert "By count: 3 x 3 - 2 x 3 - 2 = 1" in said(findings)
    assert "Speeds 1 to 3.5, turning the same way as seen from arm." in said(findings)


@pytest.mark.parametrize(
    ("model", "kind", "radii", "ratio"),
    [
        (machines.belt_drive, "belt", (0.04, 0.1), 2.5),
        (lambda: machines.belt_drive(crossed=True), "belt", (0.04, 0.1), -2.5),
        (machines.geared_five_bar, "gear", (0.12, 0.18), -1.5),
        (machines.bevel, "bevel gear", (0.04, 0.08), 2),
    ],
)
def test_a_mesh_has_its_radii_and_its_ratio(model, kind, radii, ratio):
    (mesh,) = meshes(model())
    assert mesh.type == kind
    assert (*mesh.radii, mesh.ratio) == pytest.approx((*radii, ratio))


def test_stops_end_a_drivers_range_through_a_rack():
    end = {"type": "stop", "joint": "way", "min": 0.07, "max": 0.7}
    findings = mechbridge.check(machines.rack_drive(end=end))
    assert findings.limits["motor"] == pytest.approx((-0.03 / 0.03, 0.6 / 0.03))
    assert findings.speed_ratios["motor"] == pytest.approx({"pinion": 1, "way": 0.03})
    assert "end keeps the position of way from 0.07 m to 0.7 m." in said(findings)
    assert "At 20 rad it meets the stop end." in said(findings)


def test_a_driver_may_start_on_a_stop():
    end = {"type": "stop", "body": "crank", "min": "drawn", "max": 2}
    findings = mechbridge.check(machines.slider_crank(end=end))
    assert findings.error is None
    assert findings.limits["motor"] == pytest.approx((math.atan2(8, 6), 2))


@pytest.mark.slow
def test_a_curved_slots_ends_limit_its_driver():
    assert mechbridge.check(machines.spiral_slot()).limits["motor"] == pytest.approx((-2, 1))


def test_friction_is_listed_and_a_branch_beyond_a_stop_is_marked():
    wall = {"type": "stop", "point": "C", "axis": "x", "min": 0}
    rub = {"type": "friction", "pin": "B", "coefficient": 0.1, "radius": 0.02}
    text = said(mechbridge.check(machines.slider_crank(wall=wall, rub=rub)))
    assert "rub, in B: a torque of 0.002 m times the radial force." in text
    assert "Branch 2 lies beyond the limits of wall." in text
    assert "Branch 1 lies" not in text


def test_a_free_mechanism_that_starts_beyond_a_stop_cannot_run():
    findings = mechbridge.check(mechbridge.load("gas-strut-lid", {"opening": 10}))
    assert "starts beyond the stop end" in str(findings.error)


@pytest.mark.slow
def test_an_eccentric_has_its_radius_and_its_greatest_pressure_angle():
    (cam,) = mechbridge.check(machines.eccentric(0.012, roller=0.012)).cams
    expected = (0.05, math.inf, math.asin(0.02 / 0.062))
    assert (cam.convex_radius, cam.concave_radius, cam.pressure_angle) == pytest.approx(expected)
    assert cam.time == pytest.approx(0.25, abs=1e-5)


@pytest.mark.slow
def test_the_other_branch_of_a_geared_five_bar_keeps_the_gears_phase():
    model = machines.geared_five_bar()
    runs = [mechbridge.solve(x) for x in (model, mechbridge.check(model).on_branch(2))]
    (b, c, d), other = ([point(run, name) for name in "BCD"] for run in runs)
    mirrored = b + (d - b) * np.conj((c - b) / (d - b))
    assert np.array(other) == pytest.approx(np.array([b, mirrored, d]), abs=1e-9)
