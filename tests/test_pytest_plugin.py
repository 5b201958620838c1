import subprocess
import sys

import pytest

import mechbridge
from mechbridge.pytest_plugin import BaselineCheck

SUITE = """
import os
import pytest
import mechbridge

def model():
    parameters = {"offset": os.environ.get("OFFSET", 0)}
    return mechbridge.load("slider-crank", parameters).with_run(steps=4)

def test_model(mechbridge_baseline):
    mechbridge_baseline(model())

@pytest.mark.parametrize("pattern", ["B.*", "B/*"])
def test_results(mechbridge_baseline, pattern):
    mechbridge_baseline(mechbridge.solve(model()), channels=pattern.replace("/", "."))
"""


@pytest.fixture
def run(pytester, monkeypatch):
    import mechbridge.workflows  # noqa: F401  NumPy cannot be imported afresh for each inner run.

    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    return lambda *flags: pytester.runpytest("-p", "mechbridge.pytest_plugin", *flags)


def test_baselines_are_written_only_on_request_and_catch_a_change(pytester, run, monkeypatch):
    pytester.makepyfile(test_press=SUITE)
    folder = pytester.path / "baselines" / "test_press"
    run().assert_outcomes(failed=3)
    assert not folder.exists()
    run("--mechbridge-update").assert_outcomes(passed=3)
    saved = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert len(saved) == 3

    monkeypatch.setenv("OFFSET", "1e-6")
    failing = run()
    failing.assert_outcomes(passed=2, failed=1)
    failing.stdout.fnmatch_lines(["*C.y is off by 1e-06 m at t = * s (tolerance *"])
    run("--mechbridge-update").assert_outcomes(passed=3)
    rewritten = [name for name, data in saved.items() if (folder / name).read_bytes() != data]
    assert rewritten == ["test_model.json"]


def test_an_update_widens_a_baseline_to_new_channels_and_samples(tmp_path):
    def updated(steps, channels):
        model = mechbridge.load("four-bar").with_run(steps=steps)
        BaselineCheck(tmp_path, "test", update=True)(model, channels=channels)
        kept = mechbridge.read_results(tmp_path / "test.json")
        return kept.t.size, list(kept)

    assert updated(2, "C.x") == (3, ["C.x"])
    assert updated(2, "C.[xy]") == (3, ["C.x", "C.y"])
    assert updated(4, "C.[xy]") == (5, ["C.x", "C.y"])


def test_two_baselines_in_one_test_need_names(pytester, run):
    pytester.makepyfile(
        """
        def test_named(mechbridge_baseline):
            mechbridge_baseline("four-bar", "first")
            mechbridge_baseline("scotch-yoke", "second")

        def test_unnamed(mechbridge_baseline):
            mechbridge_baseline("four-bar")
            mechbridge_baseline("scotch-yoke")
        """
    )
    outcome = run("--mechbridge-update")
    outcome.assert_outcomes(passed=1, failed=1)
    outcome.stdout.fnmatch_lines(["*Give each its own name*"])


def test_a_baseline_whose_test_has_gone_fails(pytester, run):
    test = "def test_{}(mechbridge_baseline):\n    mechbridge_baseline('four-bar')\n"
    pytester.makepyfile(test_a=test.format("kept") + test.format("gone"), test_b=test.format("b"))
    run("--mechbridge-update").assert_outcomes(passed=3)
    (pytester.path / "baselines/test_a/another_tool.json").write_text("{}")
    run("-k", "kept").assert_outcomes(passed=1)
    run().assert_outcomes(passed=3)

    pytester.makepyfile(test_a=test.format("kept"))
    (pytester.path / "test_b.py").unlink()
    run("test_a.py::test_kept").assert_outcomes(passed=1)
    outcome = run("--mechbridge-update")
    outcome.assert_outcomes(passed=1, failed=2)
    for orphan in ("test_gone.json", "test_b.json"):
        outcome.stdout.fnmatch_lines([f"No test has *{orphan}. Restore the test*"])


def test_the_plugin_imports_nothing_heavy():
    code = "import sys, mechbridge.pytest_plugin; print({'numpy', 'rich'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_what_was_not_checked_is_listed_although_the_test_passes(pytester, run):
    pytester.makepyfile(
        """
        from dataclasses import replace
        import mechbridge

        def test_cam(mechbridge_baseline):
            results = mechbridge.solve("four-bar", at=[0, 0.1])
            mechbridge_baseline(replace(results, notes=("Not independently checked: a part.",)))
        """
    )
    result = run("--mechbridge-update")
    result.assert_outcomes(passed=1)
    result.stdout.fnmatch_lines(["*::test_cam: Not independently checked: a part."])
