import math

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, compare, load, read_results, solve
from mechbridge.results.stored import save_results
from tests.comparison.signals import failures, nudged

SHIFTED = {"offset": 1e-6}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_table(path, results, columns, form="%.6e"):
    """`columns` gives each heading its channel, or its values."""
    values = [results[c] if isinstance(c, str) else c for c in columns.values()]
    header = "\t".join(f'"{heading}"' for heading in ("Time", *columns))
    np.savetxt(path, np.transpose([results.t, *values]), form, "\t", header=header, comments="")
    return path


def test_two_models_are_compared_at_the_times_of_both():
    comparison = compare(load("slider-crank", SHIFTED), load("slider-crank").with_run(steps=7))
    assert comparison["C.y"].t.size == 361 + 6 + 2  # Two lie within their one smooth stretch.
    assert comparison["C.y"].statistics.mean == pytest.approx(1e-6)
    assert "C.y" in failures(comparison)
    assert "interpolated" not in str(comparison)


@pytest.mark.parametrize("si", [True, False])
@pytest.mark.parametrize("name", ["four-bar-cm", "double-slider"])
def test_our_own_table_comes_back_as_it_went(name, si):
    results = solve(name, steps=12)
    results.to_csv("run.csv", si=si)
    back = read_results("run.csv")
    for channel in results:
        assert back.quantity(channel) is results.quantity(channel)
        assert back[channel] == pytest.approx(results[channel], rel=1e-15, abs=0, nan_ok=True)
    for a, b in ((name, "run.csv"), ("run.csv", results), ("run.csv", "run.csv")):
        comparison = compare(a, b)
        assert comparison
        assert comparison.unmatched == ((), ())


def test_our_own_table_keeps_its_singular_samples():
    document = load("parallelogram", {"start": 90}).document
    bodies = {**document["bodies"], "coupler": {**document["bodies"]["coupler"], "mass": 1}}
    model = mechbridge.build(**{**document, "bodies": bodies})
    results = solve(model, steps=8)
    assert np.isnan(results["coupler@B.fx"]).sum() == 2
    results.to_csv("run.csv")
    assert read_results("run.csv").singular_times == results.singular_times
    assert compare(model, "run.csv")
    assert compare("run.csv", "run.csv")


def test_a_gap_in_a_table_is_no_singular_pose_on_its_own_word():
    results = solve("loaded-slider-crank", steps=8)
    results.to_csv("whole.csv")
    nudged(results, "rod@B.fx", np.nan, at=3).to_csv("gap.csv")
    assert not compare("loaded-slider-crank", "gap.csv")
    assert not compare("whole.csv", "gap.csv")


@pytest.mark.parametrize("steps", [360, 250])
def test_two_of_our_tables_show_a_micrometre_of_offset(steps):
    solve("slider-crank").to_csv("before.csv", si=False)
    solve("slider-crank", steps=steps).to_csv("same.csv")
    solve(load("slider-crank", SHIFTED), steps=steps).to_csv("after.csv")
    assert compare("same.csv", "before.csv")
    assert {"C.x", "C.y"} <= failures(compare("after.csv", "before.csv"))


@pytest.mark.parametrize("form", ["%.6e", "%.7g", "%.8f"])
@pytest.mark.parametrize("times", ["own", "even", "uneven"])
def test_rounding_is_allowed_and_little_more(form, times):
    end = load("slider-crank").run.end
    at = {
        "own": None,
        "even": np.linspace(0, end, 78),
        "uneven": end * np.linspace(0, 1, 90) ** 1.2,
    }
    results = solve("slider-crank", at=at[times])
    write_table("run.tab", results, {c: c for c in ("C.x", "C.y", "C.vx", "C.ax")}, form)
    comparison = compare("slider-crank", "run.tab")
    assert comparison
    assert "Every difference is only the rounding" in str(comparison)
    assert {"C.x", "C.y"} <= failures(compare(load("slider-crank", SHIFTED), "run.tab"))


def test_short_times_are_exact_if_they_are_the_models_and_else_said_to_be_rounded():
    for times, rounded in (([0, 0.25, 1.5, 5], False), ([0, 0.26, 1.5, 5], True)):
        results = solve("ten-body", at=times)
        write_table("run.tab", results, {"K.x": results["K.x"] + 1e-5}, ["%.2f", "%.9f"])
        comparison = compare("ten-body", "run.tab")
        assert ("may be rounded, by up to 0.005 s" in str(comparison)) is rounded
        assert comparison.passed is rounded


def test_two_tables_meet_under_one_set_of_names():
    results = solve("ten-body", steps=10)
    results.to_csv("ours.csv")
    write_table("theirs.tab", results, {".K3.Translational_Velocity.X": "K.vx", "F": "F.y"})
    for a, b in (("ours.csv", "theirs.tab"), ("theirs.tab", "ours.csv")):
        comparison = compare(a, b, mapping={"F": "F.y"})
        assert comparison
        assert set(comparison) == {"K.vx", "F.y"}


def test_rounding_that_would_hide_anything_is_not_forgiven():
    write_table("run.tab", solve("ten-body", steps=5), {"K.x": "K.x"}, "%.0f")
    assert "Too few digits" in compare("ten-body", "run.tab").problems[0]


def test_a_run_that_blew_up_fails():
    for name, steps in (("a.tab", 5), ("b.tab", 3)):
        results = solve("ten-body", steps=steps)
        write_table(name, results, {"K.x": 1e308 * (-1) ** np.arange(steps + 1)})
    assert failures(compare("ten-body", "a.tab")) == failures(compare("b.tab", "a.tab")) == {"K.x"}


def test_adams_names_are_mapped_where_they_can_mean_one_thing():
    results = solve("four-bar", steps=10)
    columns = {
        ".model_1.rocker.CM_Position.X": "rocker.x",
        ".COUPLER.CM_Angular_Velocity.Z": "coupler.omega",
        ".P3.Translational_Velocity.Y": "P.vy",
        ".P3.Angular_Acceleration.Z": "coupler.alpha",
        ".model_1.crank.cm.Translational_Acceleration.X": "crank.ax",
        "c_x": "C.x",
        ".B1.Translational_Displacement.X": "B.x",
        ".B2.Translational_Displacement.X": "B.x",
        ".C.Angular_Velocity.Z": "rocker.omega",
        ".rocker.CM_Position.Z": 0 * results.t,
    }
    comparison = compare("four-bar", write_table("run.tab", results, columns), units="rad")
    assert comparison
    assert set(comparison) == set(list(columns.values())[:6])
    assert comparison.unmatched[1] == ("B1.x", "B2.x", "C.omega", ".rocker.CM_Position.Z")
    assert "P3 as P" in str(comparison)
    assert set(compare("four-bar", read_results("run.tab"))) >= {"P.vy", "rocker.x"}


def test_a_mapping_names_columns_and_parts_with_signs_and_units():
    results = solve("four-bar", steps=10)
    columns = {"Z_Pos": -1000 * results["P.y"], ".PART_2.CM_Velocity.X": "crank.vx", "P.y": "B.y"}
    write_table("run.tab", results, columns)
    comparison = compare("four-bar", "run.tab", mapping={"z_pos": "-P.y [mm]", "PART_2": "crank"})
    assert comparison
    assert set(comparison) == {"P.y", "crank.vx"}


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ({"X_Poss": "P.x"}, 'Did you mean "X_Pos"'),
        ({"X_Pos": "P.xx"}, 'Did you mean "P.x"'),
        ({"X_Pos": "P.x", "Y_Pos": "P.x"}, "both mapped"),
        ({"X_Pos": "P.x [N]"}, "no unit that suits P.x"),
    ],
)
def test_a_wrong_mapping_is_refused(mapping, words):
    write_table("run.tab", solve("four-bar", steps=4), {"X_Pos": "P.x", "Y_Pos": "P.y"})
    with pytest.raises(InputError, match=words):
        compare("four-bar", "run.tab", mapping=mapping)


def test_a_table_that_shares_no_channel_fails_and_lists_its_own():
    comparison = compare("four-bar", write_table("run.tab", solve("four-bar"), {"X_Pos": "P.x"}))
    assert comparison.exit_code == 1
    assert comparison.unmatched[1] == ("X_Pos",)
    assert compare("run.tab", "run.tab")


def test_missing_units_are_assumed_aloud_and_can_be_given():
    results = solve("slider-crank", steps=10)
    columns = {"C.x": 1000 * results["C.x"], "rod.angle": "rod.angle"}
    comparison = compare("slider-crank", write_table("run.tab", results, columns))
    assert "assumed to be in m and deg" in str(comparison)
    assert "factor of 1000" in " ".join(comparison.hints)
    assert "degrees and radians" in " ".join(comparison.hints)
    assert compare("slider-crank", "run.tab", units="mm, rad")
    with pytest.raises(InputError, match="no unit of length"):
        compare("slider-crank", "run.tab", units="furlong")


def test_times_in_milliseconds_are_pointed_out():
    results = solve("ten-body", steps=10)
    np.savetxt("run.txt", np.c_[1000 * results.t, results["K.x"]], header="time K.x", comments="")
    assert "--units ms" in compare("ten-body", "run.txt").problems[0]
    assert compare("ten-body", "run.txt", units="ms")


def test_a_table_and_a_model_must_cover_each_other_or_the_part_asked_for():
    model = load("slider-crank").with_run(end=5, steps=100)
    solve(model.with_run(end=2)).to_csv("short.csv")
    solve(model.with_run(end=6)).to_csv("long.csv")
    assert "short.csv is cut short" in compare(model, "short.csv").problems[0]
    assert "is cut short: it ends at t = 5 s" in compare(model, "long.csv").problems[0]
    assert compare(model, "short.csv", end=2)
    assert compare(model, "long.csv", end=6)["C.x"].t[-1] == 6
    assert compare(model, "long.csv", start=1, end=3)["C.x"].t[[0, -1]] == pytest.approx([1.02, 3])
    assert not compare(model, "long.csv", start=7)


def test_a_result_file_gives_its_parts_motion_in_its_units(tmp_path):
    units = {"X": "mm", "PSI": "deg", "THETA": "deg", "PHI": "deg", "WZ": "deg/sec"}
    components = "".join(
        f'<Component name="{name}" unitsValue="{unit}" id="{i}"/>'
        for i, (name, unit) in enumerate(units.items(), 2)
    )
    rows = [
        (t, 60 * math.cos(angle), math.degrees(angle), 0, 0, math.degrees(1.6))
        for t in (0, 0.5, 1)
        for angle in [math.radians(65) + 1.6 * t]
    ]
    steps = "".join(f'<Step type="dynamic">{" ".join(map(repr, row))}</Step>' for row in rows)
    (tmp_path / "run.res").write_text(
        '<Results><Analysis><StepMap><Entity name="time"><Component name="TIME" unitsValue="sec" '
        f'id="1"/></Entity><Entity name="crank_XFORM">{components}</Entity></StepMap>'
        f"<Data>{steps}</Data></Analysis></Results>"
    )
    comparison = compare("slider-crank", "run.res", end=1)
    assert comparison
    assert set(comparison) == {"crank.x", "crank.angle", "crank.omega"}
    assert "each part's own frame" in str(comparison)


def test_saved_results_are_known_whatever_their_name():
    save_results(solve("four-bar", steps=9), "yesterday")
    comparison = compare("four-bar", "yesterday")
    assert comparison
    assert comparison.b.recorded


def test_a_folder_with_a_models_name_is_not_taken_for_the_model(tmp_path):
    (tmp_path / "four-bar").mkdir()
    write_table("four-bar/x.txt", solve("four-bar"), {"P.x": "P.y"})
    assert failures(compare("four-bar", "four-bar")) == {"P.x"}
    assert failures(compare("four-bar/", "four-bar")) == {"P.x"}


@pytest.mark.parametrize(
    ("side", "words"), [("four-barr", "Did you mean"), ("no.csv", "cannot be read"), (3, "int")]
)
def test_a_side_that_is_nothing_is_refused(side, words):
    with pytest.raises(InputError, match=words):
        compare("four-bar", side)
