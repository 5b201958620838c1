import runpy
import sys

import pytest

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.into_chrono import change_points, verifying


@pytest.fixture
def scripts_in_process(monkeypatch, tmp_path):
    """Exported scripts run here. Importing PyChrono afresh takes longer than most of their runs."""

    def run_script(path):
        find_chrono()
        table = tmp_path / "script-results.csv"
        table.unlink(missing_ok=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", [str(path), str(table)])
            try:
                runpy.run_path(str(path), run_name="__main__")
            except SystemExit:
                if not table.exists():
                    raise
        return mechbridge.read_results(table)

    monkeypatch.setattr(verifying, "run_script", run_script)


@pytest.fixture(scope="session")
def known_singular_values():
    return {}


@pytest.fixture(autouse=True)
def _each_motion_is_searched_once(monkeypatch, known_singular_values):
    """The plugin and both exports spend most of their time on one search for change points."""
    compute = change_points.least_singular_values

    def remembered(model, dropped, poses):
        key = repr((model.rows, model.size, dropped)), poses.tobytes()
        if key not in known_singular_values:
            known_singular_values[key] = compute(model, dropped, poses)
        return known_singular_values[key].copy()

    monkeypatch.setattr(change_points, "least_singular_values", remembered)
