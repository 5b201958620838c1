"""Spatial mechanisms against closed forms and published benchmarks."""

import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy.spatial.transform import Rotation
from scipy.special import ellipj, ellipk

import mechbridge
from mechbridge import solve
from tests.engines.conftest import REFERENCES
from tests.engines.native.dynamics.mechanisms import energy
from validation.chrono_joints import vectors

every_engine = pytest.mark.parametrize("engine", ["native", *REFERENCES])


def assert_close(found, exact, share):
    np.testing.assert_allclose(found, exact + 0 * found, rtol=0, atol=share * np.abs(exact).max())


def assert_turns(results, joint, angle, omega, alpha):
    assert_close(results[f"{joint}.angle"], angle, 1e-12)
    assert_close(results[f"{joint}.omega"], omega, 1e-11)
    assert_close(results[f"{joint}.alpha"], alpha, 1e-9)


def tangent_law(ratio, x):
    """The unwrapped y of tan y = ratio tan x, for a ratio above zero, and its two derivatives."""
    sin, cos = np.sin(x), np.cos(x)
    y = x + np.arctan((ratio - 1) * sin * cos / (cos**2 + ratio * sin**2))
    slope = ratio / (cos**2 + (ratio * sin) ** 2)
    return y, slope, slope**2 * (1 / ratio - ratio) * np.sin(2 * x)


@every_engine
def test_hookes_joint(engine):
    bend, speed, brake, inertia = np.radians(80), 10, 3, 0.02
    document = mechbridge.load("hooke-joint", {"bend": bend}).with_run(end=1.3, steps=37).document
    loads = {"brake": {"type": "resistance", "joint": "rear", "value": brake}}
    results = solve(mechbridge.build(**document, loads=loads), engine)
    angle, ratio, slope = tangent_law(np.cos(bend), speed * results.t)
    assert_turns(results, "rear", angle, speed * ratio, speed**2 * slope)
    by_virtual_work = (brake + inertia * speed**2 * slope) * ratio
    assert_close(results["motor.effort"], by_virtual_work, 1e-9)


def bennett(twists, drawn, **sections):
    """Opposite links are alike, with lengths as the sines of their twists.

    `drawn` holds the Denavit-Hartenberg angles of the first two hinges. Those opposite have their
    negatives.
    """
    place, frame, points, joints = np.zeros(3), Rotation.identity(), {}, {}
    links = ("ground", "crank", "coupler", "rocker", "ground")
    for i, (name, angle) in enumerate(zip("ABCD", [*drawn, *-drawn], strict=True)):
        points[name], ends = place.tolist(), [f"{link}.{name}" for link in links[i : i + 2]]
        axis = frame.apply([0, 0, 1]).tolist()
        joints[f"hinge{name}"] = {"type": "revolute", "between": ends, "axis": axis}
        frame *= Rotation.from_euler("ZX", [angle, twists[i % 2]])
        place = place + frame.apply([np.sin(twists[i % 2]), 0, 0])
    bodies = {link: {"points": ["DABC"[i], "ABCD"[i]]} for i, link in enumerate(links[:4])}
    return mechbridge.build(points=points, bodies=bodies, joints=joints, **sections)


@every_engine
def test_a_bennett_linkage_through_a_whole_turn(engine):
    alpha, beta = twists = np.radians([30, 75])
    # Bennett's relation: tan(first / 2) tan(second / 2) is this constant.
    constant = np.sin((beta + alpha) / 2) / np.sin((beta - alpha) / 2)
    t = np.linspace(0, 1, 25)
    first = np.pi / 3 + 2 * np.pi * t
    half, ratio, slope = tangent_law(1 / constant, first / 2)
    second = np.pi - 2 * half
    model = bennett(
        twists,
        np.array([first[0], second[0]]),
        drivers={"motor": {"joint": "hingeA", "angle": "2*pi*t"}},
        loads={"brake": {"type": "resistance", "joint": "hingeD", "value": 5}},
        run={"end": 1},
    )
    # Two samples fall where all four links lie in one line.
    results = solve(model, engine, at=t)
    motion = np.array([second - second[0], -2 * np.pi * ratio, -2 * np.pi**2 * slope])
    assert_turns(results, "hingeB", *motion)
    assert_turns(results, "hingeD", *-motion)
    assert_close(results["hingeC.angle"], -2 * np.pi * t, 1e-12)
    assert_close(results["motor.effort"], 5 * ratio, 1e-9)


def orientation(results, body):
    parameters = np.column_stack([results[f"{body}.e{i}"] for i in range(4)])
    return Rotation.from_quat(parameters, scalar_first=True)


def rates(body, omega):
    return {f"{body}.omega_{axis}": rate for axis, rate in zip("xyz", omega, strict=True)}


@pytest.mark.parametrize("name", ["spatial-four-bar", "stewart-platform", "screw-jack"])
def test_the_balances_of_power_and_momentum(name):
    # Every engine shares the way to these channels, and the expected answers lack them.
    results = solve(name)
    document, force, moment, power, kinetic = results.model.document, 0, 0, 0, 0
    for body, given in list(document["bodies"].items())[1:]:
        r, v, a, omega, alpha = (
            vectors(results, f"{body}.{level}") for level in ("", "v", "a", "omega_", "alpha_")
        )
        turned, own = orientation(results, body).as_matrix(), np.array(given["inertia"])
        inertia = turned @ (own if own.ndim == 2 else np.diag(own)) @ turned.mT
        momentum, torque = (np.einsum("nij,nj->ni", inertia, x) for x in (omega, alpha))
        torque += np.cross(omega, momentum)
        push = given["mass"] * (a - document["run"]["gravity"])
        force, moment = force - push, moment - torque - np.cross(r, push)
        power += np.vecdot(push, v) + np.vecdot(torque, omega)
        kinetic += (given["mass"] * np.vecdot(v, v) + np.vecdot(momentum, omega)) / 2
    assert_close(vectors(results, "shaking.f"), force, 1e-9)
    assert_close(vectors(results, "shaking.m"), moment, 1e-9)
    assert_close(sum(results[f"{driver}.power"] for driver in document["drivers"]), power, 1e-9)
    assert_close(results["energy.kinetic"], kinetic, 1e-12)


def test_a_torque_free_body_flips_about_its_middle_axis():
    # Jacobi's solution of Euler's equations. With m near 1 the spin starts near the middle axis.
    (a, b, c), m = (inertia := np.array([2.0, 3.0, 4.5])), 0.999
    peaks = np.sqrt([m * b * c / (b - a) / (c - a), m * a * c / (b - a) / (c - b)])
    peaks = np.append(peaks, np.sqrt(a * b / (c - a) / (c - b)))
    end = 2 * ellipk(m)

    def spin(t):
        sn, cn, dn, _ = ellipj(t - end / 2, m)
        return np.column_stack([cn, sn, dn]) * peaks

    def precession_rate(t):
        across = (inertia * spin(t))[:, :2]
        return size * (across * spin(t)[:, :2]).sum(axis=1) / (across**2).sum(axis=1)

    t = np.linspace(0, end, 41)
    own = inertia * spin(t)
    size, tilt = np.linalg.norm(own[0]), Rotation.from_rotvec([0.3, -0.5, 0.8])
    precession = Chebyshev.interpolate(precession_rate, 200, [0, end]).integ(lbnd=0)
    angles = precession(t), np.arccos(own[:, 2] / size), np.arctan2(own[:, 0], own[:, 1])
    exact = tilt * Rotation.from_euler("ZXZ", np.column_stack(angles))
    body = {"points": ["G"], "mass": 1, "inertia": inertia.tolist()}
    body["orientation"] = exact[0].as_quat(scalar_first=True).tolist()
    model = mechbridge.build(
        points={"O": [0, 0, 0], "G": [1, 0, 0]},
        bodies={"ground": {"points": ["O"]}, "wing": body},
        initial=rates("wing", exact[0].apply(spin(t)[0]).tolist()),
        run={"end": end},
    )
    results = solve(model, at=t)
    turned = orientation(results, "wing")
    found = turned.apply(vectors(results, "wing.omega_"), inverse=True)
    assert found[[0, -1], 1] / np.linalg.norm(found[0]) == pytest.approx([-1, 1], abs=1e-3)
    assert_close(found, spin(t), 1e-8)
    assert (exact.inv() * turned).magnitude().max() < 1e-8
    assert_close(turned.apply(inertia * found), tilt.apply([0, 0, size]), 1e-10)
    assert_close(results["energy.kinetic"], own[0] @ spin(t)[0] / 2, 1e-10)


@pytest.mark.parametrize("branch", [0, 1], ids=["slow", "fast"])
def test_a_top_precesses_steadily(branch):
    mass, arm, along, across, spin, lean, g = 1.5, 0.1, 0.0048, 0.0025, 60, np.radians(50), 9.81
    about_the_tip = across + mass * arm**2
    rate = np.sort(np.roots([about_the_tip * np.cos(lean), -along * spin, mass * g * arm]))[branch]
    axis, up = np.array([np.sin(lean), 0, np.cos(lean)]), np.array([0, 0, 1])
    top = {"points": ["O", "G"], "center": "G", "mass": mass, "inertia": [across, across, along]}
    model = mechbridge.build(
        points={"O": [0, 0, 0], "G": (arm * axis).tolist()},
        bodies={"ground": {"points": ["O"]}, "top": top | {"orientation": {"z": ["O", "G"]}}},
        initial=rates("top", (rate * up + (spin - rate * np.cos(lean)) * axis).tolist()),
        run={"end": 2 * np.pi / rate, "steps": 20, "gravity": [0, 0, -g]},
    )
    results = solve(model)
    center = Rotation.from_rotvec(np.outer(rate * results.t, up)).apply(arm * axis)
    assert_close(vectors(results, "G."), center, 1e-9)
    support = mass * (g * up - rate**2 * center * [1, 1, 0])
    assert_close(vectors(results, "top@O.f"), support, 1e-8)


@pytest.mark.slow
def test_the_spatial_slider_crank():
    # The IFToMM library of benchmark problems, and the solution that González submitted to it.
    results = solve(mechbridge.load("spatial-slider-crank").with_run(end=5, steps=10))
    assert vectors(results, "rod.omega_")[0] == pytest.approx([1.92, -0.96, 0.48], abs=1e-12)
    slider = results["slider.x"][[1, 2, 4, 10]]
    # His figure at 5 s is 4.2e-5 m from that of a tight integration, made apart from mechbridge.
    assert slider == pytest.approx([0.184952803, 0.211754668, 0.289063554, 0.240761815], abs=5e-5)
    assert slider[-1] == pytest.approx(0.240719574, abs=1e-9)
    assert np.ptp(energy(results)) < 1e-9


def test_bricards_mechanism():
    # The IFToMM library asks for constant energy. The position is from the same tight integration.
    results = solve(mechbridge.load("bricard").with_run(end=10, steps=100))
    assert np.ptp(energy(results)) < 1e-8
    assert results["energy.kinetic"].max() > 1
    third_joint = vectors(results, "P2.")[10]
    assert third_joint == pytest.approx([0.27448132, -0.88670794, -0.46233000], abs=1e-8)
