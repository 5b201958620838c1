"""What every free run promises."""

import pickle

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, solve
from mechbridge.engines.native.dynamics import pseudo_inverse
from tests.engines.native.dynamics.mechanisms import energy, error, released


def hanging_chain(links, end):
    return mechbridge.build(
        points={f"P{i}": [i, 0] for i in range(links + 1)},
        bodies={"ground": {"points": ["P0"]}}
        | {
            f"link{i}": {"points": [f"P{i}", f"P{i + 1}"], "mass": 1, "inertia": 1 / 12}
            for i in range(links)
        },
        run={"end": end, "gravity": [0, -9.81]},
    )


def test_the_samples_do_not_change_the_motion():
    model = mechbridge.load("double-four-bar").with_run(end=2)
    many, one = solve(model, steps=1000), solve(model, at=1.5)
    for name in ("B0.x", "B0.vy", "crank1.alpha", "bar1@B1.fy"):
        assert one[name][0] == pytest.approx(many[name][750], rel=1e-12)


def test_the_joints_hold_at_every_level_and_sample():
    results = solve(hanging_chain(3, 2), steps=333)
    turn = np.exp(1j * results["link1.angle"])
    omega, alpha = results["link1.omega"], results["link1.alpha"]
    for level, span in (
        ("", turn),
        ("v", 1j * omega * turn),
        ("a", (1j * alpha - omega**2) * turn),
    ):
        # A pin's channels come from the link before it.
        pin, centre = (
            results[f"{n}.{level}x"] + 1j * results[f"{n}.{level}y"] for n in ("P1", "link1")
        )
        assert np.abs(centre - pin - span / 2).max() < 1e-13 * np.abs(span).max()
    assert np.ptp(energy(results)) < 1e-8


def test_a_thrown_body_needs_no_joint():
    model = mechbridge.build(
        points={"A": [0, 0], "B": [1, 0]},
        bodies={"ground": {"points": []}, "stick": {"points": ["A", "B"], "mass": 1, "inertia": 1}},
        run={"start": 100, "end": 102, "gravity": [0, -10]},
        initial={"stick.vy": 7, "stick.omega": 3},
    )
    results = solve(model)
    t = results.t - 100
    assert error(results, "B.y", 7 * t - 5 * t**2 + np.sin(3 * t) / 2) < 1e-11


@pytest.mark.parametrize(
    "model",
    [hanging_chain(3, 0.5), released("three-cranks", initial={"crank.omega": 99}, run={"end": 1})],
    ids=["several freedoms", "redundant"],
)
def test_the_sparse_route_agrees_with_the_dense_one(model, monkeypatch):
    dense = solve(model)
    monkeypatch.setattr(pseudo_inverse, "_DENSE", 0)
    sparse = solve(model)
    assert max(error(sparse, name, dense[name]) for name in dense) < 1e-6


@pytest.mark.slow
def test_chaos_is_owned_up_to():
    """It is thrown up just hard enough to stand on end, and the least error decides its fall."""
    document = hanging_chain(1, 12).document
    results = solve(mechbridge.build(**document, initial={"link0.omega": (3 * 9.81) ** 0.5}))
    assert results.uncertainty["P1.x"] > 1e-4
    assert "chaotic" in results.notes[0]


def test_every_channel_has_an_uncertainty_that_survives_pickling():
    results = pickle.loads(pickle.dumps(solve("pendulum")))
    assert set(results.uncertainty) == set(results)
    assert 0 < results.uncertainty["B.x"] < 1e-8


def test_progress_rises_to_one():
    shares = []
    solve("pendulum", progress=shares.append)
    assert len(shares) > 10
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_static_analysis_is_refused():
    with pytest.raises(
        InputError, match="static analysis needs a driver for every degree of freedom"
    ):
        solve("pendulum", static=True)
