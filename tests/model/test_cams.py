"""Cams against closed forms: every kind of profile and follower, solved natively."""

import pickle
import re

import numpy as np
import pytest

import mechbridge
from mechbridge import LockUpError
from tests.cams import (
    MASS,
    OMEGA,
    PRELOAD,
    STIFFNESS,
    cam_model,
    in_space,
    lift_of,
    sections,
    segments,
)
from tests.tilting import lifted

# A circle of radius 40, whose centre is 10 from the shaft.
ECCENTRIC = "10*cos(radians(s)) + sqrt(40^2 - (10*sin(radians(s)))^2)"
CIRCLE = {"x": "10 + 40*cos(radians(s))", "y": "40*sin(radians(s))"}
FACE = {"face": ["F", "E"]}


def solved(cam, **layout):
    results = mechbridge.solve(cam_model(cam, **layout))
    return results, OMEGA * results.t


def close(expected, bound=1e-10):
    return pytest.approx(expected, abs=bound * np.abs(expected).max())


@pytest.mark.parametrize(
    "profile",
    [{"radius": ECCENTRIC}, {"profile": CIRCLE}, {"profile": CIRCLE | {"y": "-" + CIRCLE["y"]}}],
    ids=["polar", "anticlockwise", "clockwise"],
)
def test_an_eccentric_moves_a_flat_face_harmonically(profile):
    results, angle = solved(profile | FACE)
    height = 0.04 + 0.01 * np.sin(angle)
    force = STIFFNESS * (PRELOAD + height) - MASS * OMEGA**2 * 0.01 * np.sin(angle)
    assert results["F.y"] == close(height)
    assert results["F.ay"] == close(-(OMEGA**2) * 0.01 * np.sin(angle))
    assert results["cam.force"] == close(force)
    assert results["follower@cam.fy"] == close(force)
    assert results["follower@cam.mz"] == close(force * 0.01 * np.cos(angle))
    assert results["motor.effort"] == close(force * 0.01 * np.cos(angle))
    assert results["cam.curvature_radius"] == close(0.04 + 0 * angle)
    assert results["cam.pressure_angle"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("roller", "drawn"), [(10, 50), (0, 50), (10, 3), (10, 150)])
def test_an_eccentric_under_a_roller_is_a_slider_crank_however_it_is_drawn(roller, drawn):
    results, angle = solved({"radius": ECCENTRIC, "roller": roller}, height=drawn)
    rod = 0.04 + roller / 1e3
    lean = np.arcsin(0.01 * np.cos(angle) / rod)
    assert results["F.y"] == close(0.01 * np.sin(angle) + rod * np.cos(lean))
    assert results["cam.pressure_angle"] == close(lean)
    pushed = STIFFNESS * (PRELOAD + results["F.y"]) + MASS * results["F.ay"]
    assert results["cam.force"] == close(pushed / np.cos(lean))


@pytest.mark.parametrize("law", ["harmonic", "cycloidal", "3-4-5"])
def test_an_offset_roller_has_its_lift_law_and_the_textbooks_angle_curvature_and_force(law):
    results, angle = solved({"lift": segments(law), "base": 35, "roller": 10}, offset=8)
    lift, slope, bend = lift_of(law, np.degrees(angle), 0.02)
    height, lead = np.sqrt(0.045**2 - 0.008**2) + lift, slope - 0.008
    pitch = (height**2 + lead**2) ** 1.5 / (height**2 + lead * (lead + slope) - height * bend)
    pushed = STIFFNESS * (PRELOAD + height) + MASS * OMEGA**2 * bend
    assert results["F.y"] == close(height)
    assert results["F.vy"] == close(OMEGA * slope)
    assert results["F.ay"] == close(OMEGA**2 * bend)
    assert results["cam.pressure_angle"] == close(np.arctan(lead / height))
    assert 1 / results["cam.curvature_radius"] == close(1 / (pitch - 0.01))
    assert results["cam.force"] == close(pushed * np.hypot(height, lead) / height)
    assert results["motor.effort"] == close(pushed * slope)


def test_a_flat_face_has_its_lift_law_and_the_textbooks_curvature():
    results, angle = solved({"lift": segments("harmonic"), **FACE}, offset=8)
    lift, slope, bend = lift_of("harmonic", np.degrees(angle), 0.02)
    assert results["F.y"] == close(0.05 + lift)
    assert results["F.ay"] == close(OMEGA**2 * bend)
    assert results["cam.curvature_radius"] == close(0.05 + lift + bend)
    assert results["follower@cam.mz"] == close(results["cam.force"] * (slope - 0.008))


def test_the_acceleration_is_right_just_before_and_just_after_it_jumps():
    times = 1 / 3 + np.array([-1e-8, 1e-8])
    results = mechbridge.solve(cam_model({"lift": segments("harmonic"), "roller": 10}), at=times)
    assert results["F.ay"] == close(OMEGA**2 * lift_of("harmonic", 360 * times, 0.02)[2])


@pytest.mark.parametrize("clockwise", [False, True])
@pytest.mark.parametrize("follower", [{"roller": 10}, FACE], ids=["roller", "face"])
def test_a_lever_swings_by_its_lift_law(follower, clockwise):
    cam = {"lift": segments("harmonic", 8), "base": 45, "clockwise": clockwise, **follower}
    results, angle = solved(cam, lever=True, angle="-360*t" if clockwise else "360*t")
    lift, _, bend = lift_of("harmonic", np.degrees(angle), np.radians(8))
    assert results["follower.angle"] - results["follower.angle"][0] == close(-lift)
    assert results["follower.alpha"] == close(-(OMEGA**2) * bend)
    assert results["cam.curvature_radius"][-2] == close(0.045)
    # The contact force acts on the lever's arm, foreshortened by the pressure angle.
    if "roller" in follower:
        arm = (results["F.x"] - 0.1) + 1j * (results["F.y"] - 0.05)
        force = results["follower@cam.fx"] + 1j * results["follower@cam.fy"]
        moment = 0.1 * results["cam.force"] * np.cos(results["cam.pressure_angle"])
        assert -(arm.conj() * force).imag == close(moment)


def test_a_lift_formula_may_be_piecewise_and_call_a_table():
    ramp = {"x": [0, 1], "values": [0, 20], "interpolation": "linear"}
    lift = "ramp(step5(s, 0, 0, 120, 1) - step(s, 150, 0, 300, 1))"
    model = mechbridge.build(**sections({"lift": lift, "roller": 5}), tables={"ramp": ramp})
    results = mechbridge.solve(model)
    s = np.round(360 * results.t) % 360
    bend = lift_of("3-4-5", s, 0.02)[2] * (s < 120)
    bend -= 0.02 * (6 - 12 * (s - 150) / 150) / np.radians(150) ** 2 * (s >= 150) * (s < 300)
    assert results["F.ay"] == close(OMEGA**2 * bend)


def test_the_cam_may_be_the_ground_and_the_guide_may_be_on_the_follower():
    planar = sections({"lift": segments("3-4-5"), "roller": 10}, offset=8)
    planar["bodies"]["ground"], planar["bodies"]["disc"] = {"points": ["O"]}, {"points": ["O", "G"]}
    planar["joints"]["cam"]["between"] = ["ground.O", "follower.F"]
    planar["joints"]["stem"] |= {"guide": "follower.F", "slider": "disc.G"}
    planar |= {"drivers": {"motor": {"body": "disc", "angle": "drawn - 360*t"}}, "loads": {}}
    results = mechbridge.solve(mechbridge.build(**planar))
    lift = lift_of("3-4-5", 360 * results.t, 0.02)[0]
    expected = (0.008 + 1j * (0.05 + lift)) * np.exp(-1j * OMEGA * results.t)
    assert results["F.x"] + 1j * results["F.y"] == close(expected)


@pytest.mark.parametrize("lever", [False, True], ids=["sliding", "swinging"])
@pytest.mark.parametrize(
    "cam",
    [{"radius": ECCENTRIC, **FACE}, {"lift": segments("harmonic", 8), "base": 35, "roller": 10}],
    ids=["face", "law"],
)
def test_in_a_tilted_plane_it_gives_the_planar_answers(cam, lever):
    planar = sections(cam, lever=lever, offset=8, steps=12)
    flat, tilted = (mechbridge.solve(mechbridge.build(**x)) for x in (planar, in_space(planar)))
    for name in ("cam.force", "cam.curvature_radius", "motor.effort"):
        assert tilted[name] == close(flat[name]), name
    assert tilted["cam.pressure_angle"] == pytest.approx(flat["cam.pressure_angle"], abs=1e-10)
    force = np.column_stack([tilted[f"follower@cam.f{axis}"] for axis in "xyz"])
    assert force == close(lifted(flat["follower@cam.fx"] + 1j * flat["follower@cam.fy"]))


def circle_points(kind, count=180):
    s = np.linspace(0, 2 * np.pi, count + 1)
    if kind == "polar":
        radii = 10 * np.cos(s) + np.sqrt(40**2 - (10 * np.sin(s)) ** 2)
        return {"s": np.degrees(s), "radius": radii}
    return {"x": 10 + 40 * np.cos(s), "y": 40 * np.sin(s)}


@pytest.mark.parametrize("rows", [slice(None), slice(-1), slice(None, None, -1)], ids=str)
@pytest.mark.parametrize("kind", ["polar", "cartesian"])
def test_a_spline_through_a_circles_points_is_that_circle(kind, rows):
    points = {key: column[rows] for key, column in circle_points(kind).items()}
    results, angle = solved({"profile": points, **FACE}, steps=7)
    # A cubic spline errs by the fourth power of its step, and its curvature by the second.
    assert results["F.y"] == close(0.04 + 0.01 * np.sin(angle), np.radians(2) ** 4 / 100)
    assert results["cam.curvature_radius"] == close(0.04 + 0 * angle, np.radians(2) ** 2 / 4)


@pytest.mark.parametrize(
    ("heading", "factors", "named"),
    [
        ("Cam angle [rad],Radius [cm]", (np.pi / 180, 0.1), {}),
        ("X (in);Y (in)", (1 / 25.4, 1 / 25.4), {}),
        ("a,b", (1, 1), {"x": "a", "y": "b"}),
    ],
)
def test_points_from_a_file_are_converted_and_kept_in_the_model(tmp_path, heading, factors, named):
    points = circle_points("polar" if "Radius" in heading else "cartesian", 36)
    rows, path = np.transpose(list(points.values())) * factors, tmp_path / "cam.csv"
    np.savetxt(path, rows, delimiter=";" if ";" in heading else ",", header=heading, comments="")
    model = cam_model({"profile": {"table": path, **named}, "roller": 10}, steps=7)
    path.unlink()
    inline, _ = solved({"profile": points, "roller": 10}, steps=7)
    assert mechbridge.solve(pickle.loads(pickle.dumps(model)))["F.ay"] == close(inline["F.ay"])


def test_a_groove_may_pull_where_an_open_cam_would_lose_its_follower():
    for groove in (False, True):
        planar = sections({"radius": ECCENTRIC, "roller": 10, "groove": groove}) | {"loads": {}}
        results = mechbridge.solve(mechbridge.build(**planar))
        assert results["cam.force"].min() < 0
        assert any("turns to a pull" in note for note in results.notes) != groove


def test_a_pull_is_noted_from_when_the_inertia_outweighs_the_spring():
    """Under a flat face, that is at k (preload + 0.04 + 0.01 sin) = m omega^2 0.01 sin."""
    omega = 50 * OMEGA
    sine = STIFFNESS * (PRELOAD + 0.04) / (0.01 * (MASS * omega**2 - STIFFNESS))
    model = cam_model({"radius": ECCENTRIC, **FACE}, steps=1, angle="360*50*t")
    (note,) = mechbridge.solve(model.with_run(end=1 / 50)).notes
    assert float(re.search(r"at t = (\S+) s", note)[1]) == close(np.arcsin(sine) / omega, 1e-6)


def test_two_cams_on_one_follower_leave_their_forces_open():
    planar = sections({"radius": ECCENTRIC, "roller": 10})
    planar["joints"]["twin"] = planar["joints"]["cam"]
    results = mechbridge.solve(mechbridge.build(**planar))
    assert {"cam.force", "twin.force", "follower@cam.fy"} <= {*results.undetermined} - {*results}
    assert "motor.effort" in results


@pytest.mark.parametrize("speed", [360, -360])
def test_a_spiral_slot_moves_its_pin_steadily_until_it_ends(speed):
    slot = {"radius": "50 + (s - 90)/10", "range": [-30, 210]}
    with pytest.raises(LockUpError, match="F reaches an end of the slot cam") as locked:
        solved(slot, steps=20, angle=f"{speed}*t")
    results = locked.value.results
    assert locked.value.time == pytest.approx(1 / 3, abs=1e-8)
    assert results["F.y"] == close(0.05 - speed / 1e4 * np.arange(7) / 20)
