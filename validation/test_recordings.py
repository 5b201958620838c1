"""The recorded Chrono runs. If one is missing or stale, run: python -m validation.record"""

import shutil

import pytest

import mechbridge
from mechbridge import bundled
from mechbridge.workflows.recordings import check_recording, recording_path


@pytest.mark.parametrize("name", mechbridge.bundled_models())
@pytest.mark.slow
def test_every_bundled_model_has_a_fresh_recording_and_agrees_with_it(name):
    comparison = check_recording(mechbridge.load(name))
    assert comparison, str(comparison)
    assert (comparison.b.engine, comparison.b.recorded) == ("Chrono", True)
    assert comparison.labels[1] == f"Chrono {comparison.b.version} (recorded)"


def test_the_recordings_are_small_and_none_is_left_over():
    files = sorted(bundled.RECORDINGS.iterdir())
    assert files == sorted(map(recording_path, mechbridge.bundled_models()))
    assert sum(file.stat().st_size for file in files) < 14_000 * len(files)


def test_a_changed_model_has_no_recording():
    assert check_recording(mechbridge.load("slider-crank", {"offset": 1e-3})) is None
    assert check_recording(mechbridge.load("slider-crank").with_run(steps=5)) is None


def test_a_stale_recording_fails(tmp_path, monkeypatch):
    shutil.copy(bundled.MODELS / "slider-crank.toml", tmp_path)
    monkeypatch.setattr(bundled, "MODELS", tmp_path)
    mechbridge.load("slider-crank", {"offset": 1e-15}).save(tmp_path / "slider-crank.toml")
    comparison = check_recording(mechbridge.load("slider-crank"))
    assert comparison.exit_code == 1
    assert "stale" in comparison.problems[0]


@pytest.mark.chrono
def test_a_recording_is_what_live_chrono_gives():
    path = recording_path("loaded-slider-crank")
    comparison = mechbridge.compare("loaded-slider-crank", path, engine="chrono")
    assert comparison
    assert (comparison.a.engine, comparison.a.recorded) == ("Chrono", False)
