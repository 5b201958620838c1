"""Cams in every engine, where their pieces meet and where they end."""

import numpy as np
import pytest

import mechbridge
from mechbridge import LockUpError
from tests.cams import OMEGA, cam_model, lift_of, segments

# A groove is not searched for a pull, which takes the references most of their time.
GROOVE = {"roller": 10, "groove": True}


def test_the_acceleration_is_right_on_and_beside_a_jump(engine):
    degrees = np.array([0, 0.001, 60, 119.999, 120, 149.99, 150, 150.1])
    model = cam_model({"lift": segments("harmonic"), **GROOVE}, offset=8)
    results = mechbridge.solve(model, engine, at=degrees / 360)
    expected = OMEGA**2 * lift_of("harmonic", degrees, 0.02)[2]
    assert results["F.ay"] == pytest.approx(expected, abs=1e-9 * expected.max())


def test_a_formulas_piece_begins_at_its_knot(engine):
    """The follower is at s = 90, where a cubic step's second derivative is 6 rise / width^2."""
    radius = "40 + step(s, 90, 0, 180, 10) - step(s, 210, 0, 360, 10)"
    results = mechbridge.solve(cam_model({"radius": radius, "groove": True}), engine, at=0)
    assert results["F.ay"] == pytest.approx([OMEGA**2 * 0.06 / (np.pi / 2) ** 2], rel=1e-9)


def test_a_knife_edge_feels_each_piece_of_a_rough_spline(engine):
    from scipy.interpolate import CubicSpline

    s = np.linspace(0, 360, 1441)
    radii = np.round(40 + 8 * np.cos(np.radians(s)), 4)
    model = cam_model({"profile": {"s": s, "radius": radii}, "groove": True})
    degrees = np.array([0, 0.01, 0.1, 0.25, 3.3])
    bend = CubicSpline(np.radians(s), radii / 1e3, bc_type="periodic")(np.radians(90 - degrees), 2)
    results = mechbridge.solve(model, engine, at=degrees / 360)
    assert results["F.ay"] == pytest.approx(OMEGA**2 * bend, abs=1e-8 * OMEGA**2 * abs(bend).max())


@pytest.mark.slow
def test_a_run_ends_where_its_slot_does(engine):
    slot = {"radius": "50 + (s - 90)/10", "range": [60, 120]}
    with pytest.raises(LockUpError, match="F reaches an end of the slot cam") as locked:
        mechbridge.solve(cam_model(slot, steps=2).with_run(end=0.1), engine)
    assert locked.value.time == pytest.approx(1 / 12, abs=1e-8)
    assert locked.value.results["F.y"] == pytest.approx([0.05, 0.0482], abs=1e-12)
