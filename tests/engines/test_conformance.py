"""Every engine against independently computed answers, and the references against native."""

import numpy as np
import pytest
from hypothesis import given, settings

import mechbridge
from mechbridge import LockUpError
from mechbridge.engines import get_engine
from tests.linkages import linkages
from tests.mechanisms import four_bar, point
from validation import accuracy

# As shares of the largest value of that kind in the run.
BOUNDS = {
    "native": {"position": 1e-11, "velocity": 1e-10, "acceleration": 1e-10, "force": 1e-9},
    "absolute": {"position": 1e-11, "velocity": 1e-10, "acceleration": 1e-10, "force": 1e-9},
    "chrono": {"position": 1e-11, "velocity": 1e-10, "acceleration": 1e-9, "force": 1e-6},
    "exudyn": {"position": 1e-11, "velocity": 1e-8, "acceleration": 1e-7, "force": 1e-6},
}


@pytest.mark.parametrize("name", accuracy.DRIVEN)
def test_the_expected_answers(engine, name):
    errors = accuracy.errors(name, engine)
    assert {"position", "velocity", "acceleration"} <= errors.keys()
    assert ("force" in errors) == mechbridge.load(name).has_forces
    for level, error in errors.items():
        assert error < BOUNDS[engine][level], level


def test_the_error_measure_sees_a_small_error_and_a_nan():
    times, right = accuracy.expected("four-bar")
    results = mechbridge.solve("four-bar", at=times)
    wrong = right | {"P.x": right["P.x"] + 1e-9, "P.ay": np.append(right["P.ay"][1:], np.nan)}
    errors = accuracy.errors_by_level(results, wrong)
    assert errors["position"] > 1e-10
    assert errors["velocity"] < 1e-11
    assert np.isnan(errors["acceleration"])


@pytest.mark.chrono
@pytest.mark.parametrize("name", ["two-cylinder-arm", "ten-body"])
def test_native_and_chrono_are_a_thousand_times_closer_than_the_published_studies(name):
    native, chrono = (mechbridge.solve(name, engine, steps=50) for engine in ("native", "chrono"))
    for channel in chrono:
        assert np.sqrt(np.mean((native[channel] - chrono[channel]) ** 2)) < 1e-10, channel


def test_results_are_signed_and_progress_only_rises(engine):
    shares = []
    results = mechbridge.solve("four-bar", engine, steps=40, progress=shares.append)
    assert (results.engine, results.version) == (
        get_engine(engine).name,
        get_engine(engine).version,
    )
    assert results.complete
    assert shares == sorted(shares)
    assert all(0 <= share <= 1 for share in shares)


def test_an_engine_prints_nothing_and_writes_nothing(engine, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mechbridge.solve(four_bar((2, 1, 2, 1), "pi*t", steps=2, mass=1), engine)
    mechbridge.solve("pendulum", engine, at=0.1)
    assert tuple(capfd.readouterr()) == ("", "")
    assert not list(tmp_path.iterdir())


def test_static_forces_balance_by_virtual_work(engine):
    model = four_bar((5, 2, 6, 4), "1 + 30*t", steps=5, mass=2, inertia=3)
    results = mechbridge.solve(model, engine, static=True)
    lifting = sum(2 * 9.81 * results[f"{body}.vy"] for body in ("crank", "coupler", "rocker"))
    assert results["motor.effort"] == pytest.approx(lifting / 30, abs=1e-9)
    carried = point(results, "ground@A", "f") + point(results, "ground@D", "f")
    assert carried == pytest.approx(-3j * 2 * 9.81, abs=1e-9)


def outcome(model, engine):
    try:
        return mechbridge.solve(model, engine), None
    except LockUpError as lock:
        return lock.results, lock.time


@pytest.mark.parametrize("name", [pytest.param("chrono", marks=pytest.mark.chrono), "exudyn"])
@settings(max_examples=6)
@given(linkages())
def test_a_reference_agrees_with_native_on_random_linkages(name, sections):
    model = mechbridge.build(**sections)
    (native, native_lock), (results, lock) = outcome(model, "native"), outcome(model, name)
    assert lock == pytest.approx(native_lock, abs=1e-6)
    compared = {c: native[c] for c in native if not native.channels[c].diagnostic}
    for level, error in accuracy.errors_by_level(results, compared).items():
        assert error < {"position": 1e-11, "velocity": 1e-10}.get(level, 1e-8), level


def test_the_tail_of_a_pulse_is_rest(engine):
    document = mechbridge.load("four-bar").with_run(end=1, steps=4).document
    drivers = {"motor": {"body": "crank", "angle": "degrees(2 + 0.1*exp(-((t - 0.5)/0.0184)^2))"}}
    results = mechbridge.solve(mechbridge.build(**{**document, "drivers": drivers}), engine)
    assert results["crank.angle"] == pytest.approx([2, 2, 2.1, 2, 2], abs=1e-12)
    assert results["rocker.omega"] == pytest.approx(0, abs=1e-12)
