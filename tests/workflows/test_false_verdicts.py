"""Inputs that once got a wrong verdict. The baselines among them were saved by release 0.1.0."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, Tolerances, check_baseline, compare, load, save_baseline, solve
from mechbridge.pytest_plugin import BaselineCheck
from mechbridge.results.stored import save_results

FAULTS = Path(__file__).parent / "faults"
ARM = load(FAULTS / "arm.toml")
PULSED = load(FAULTS / "baseline-ignores-model-steps/changed.toml")

# For each folder: commands, with their exit code and what they say.
COMMANDS = {
    "baseline-ignores-model-steps": [
        ("baseline check arm.toml --baseline b.json", 0, "identical on both sides. 726 samples"),
        ("baseline check changed.toml --baseline b.json", 1, "effort is off by 500 N*m"),
        ("compare changed.toml arm.toml", 1, "effort is off by 500 N*m"),
        ("compare changed.toml b.json", 1, "effort is off by 500 N*m"),
    ],
    "column-lost-or-renamed": [
        ("compare lost.csv ref.csv", 0, "22 samples checked, 11 unchecked (unmatched)"),
        ("compare lost.csv ref.csv --strict", 1, "lost.csv lacks motor.effort"),
        ("compare renamed.csv ref.csv --strict", 1, "ref.csv lacks motor.efort"),
        ("compare renamed.csv arm.toml --strict", 1, "lacks motor.efort"),
        ("compare lost.csv arm.toml --strict", 0, "22 samples checked"),
        ("compare renamed.csv ref.csv --map motor.efort=motor.efffort", 2, "which is no channel"),
    ],
    "der-heading-read-as-unit": [
        ("compare arm.toml one.csv --map h=B.y --map der(h)=B.vy", 0, "All 2 channels"),
        ("compare two.csv two.csv", 0, "All 4 channels compared are identical"),
    ],
    "error-column-dropped": [
        ("compare new.csv ref.csv", 1, 'no numbers for motor.effort, which reads "#DIV/0!"'),
        ("compare arm.toml new.csv", 1, "no numbers for motor.effort"),
        ("compare new.csv new.csv", 1, "no numbers for motor.effort"),
        ("compare new.csv ref.csv --channels arm.angle", 0, "22 samples checked, 22 unchecked"),
    ],
    "event-rows-and-timetable": [
        ("compare arm.toml event.csv", 0, "just before and just after an event"),
        ("compare arm.toml timetable.csv", 0, "6 samples checked"),
        ("compare arm.toml nodes.mov", 2, "MBDyn"),
    ],
    "false-fail": [
        ("compare arm.toml single.csv", 0, "404 samples checked"),
        ("compare arm.toml rounded.csv", 0, "44 samples checked"),
        ("compare uneven.csv even.csv", 0, "253 samples checked, 0 unchecked"),
    ],
    "nan-on-both-sides": [("compare new.csv ref.csv", 1, "not a finite number at t = 0.3 s")],
    "spike-between-samples": [("compare new.csv ref.csv", 1, "500 N*m at t = 0.5")],
    "spike-widens-own-tolerance": [("compare new.csv ref.csv", 1, "100 N*m at t = 0.1")],
    "stale-baseline": [
        ("baseline check bare.toml --baseline b.json", 0, "identical"),
        ("baseline check arm.toml --baseline b.json", 1, "The baseline is stale"),
    ],
    "tolerance-typo": [
        ("compare arm.toml new.csv --tolerances right.toml", 1, "0.01 N*m"),
        ("compare arm.toml new.csv --tolerances typo.toml", 2, 'Did you mean "motor.effort"?'),
    ],
    "truncated-after-gap": [
        ("compare short.csv ref.csv", 1, "cut short: it ends at t = 0.6 s"),
        ("compare arm.toml short.csv", 1, "cut short: it ends at t = 0.6 s"),
        ("compare hole.csv ref.csv", 1, "no samples between t = 0.02 and 0.98 s"),
        ("compare hole.csv arm.toml", 1, "has a hole"),
        ("compare hole.csv ref.csv --end 0.02", 0, "12 samples checked, 202 unchecked"),
    ],
    "unitless-columns-share-scale": [
        ("compare new.csv ref.csv --rtol 1e-3", 1, "0.8 at t = 1 s (tolerance 0.0004)"),
    ],
    "unrelated-column-loosens-rtol": [
        ("compare arm.toml plain.csv --rtol 1e-3", 1, "(tolerance 0.0001 m)"),
        ("compare arm.toml extra.csv --rtol 1e-3", 1, "(tolerance 0.0001 m)"),
    ],
    "weak-check-passes": [
        ("baseline save top.toml --baseline c.json --channels *.omega,A.vx", 2, "was not saved"),
        ("baseline check top.toml --baseline b.json --set m=1.5", 1, "No verdict is possible"),
    ],
}


@pytest.mark.parametrize(
    ("folder", "command", "code", "words"),
    [(folder, *case) for folder, cases in COMMANDS.items() for case in cases],
)
@pytest.mark.usefixtures("jobs_in_process")
@pytest.mark.slow
def test_each_input_gets_its_verdict_either_way_round(cli, folder, command, code, words):
    shutil.copy(FAULTS / "arm.toml", ".")
    shutil.copytree(FAULTS / folder, ".", dirs_exist_ok=True)
    verb, first, second, *options = shlex.split(command)
    outcome = cli(verb, first, second, *options)
    assert outcome.code == code, outcome
    assert words in " ".join((outcome.out + outcome.err).split())
    assert "identical" not in outcome.out or " 0 unchecked" in " ".join(outcome.out.split())
    if verb == "compare":
        assert cli(verb, second, first, *options).code == code


@pytest.mark.parametrize("start", ["0.52", "0.5200001"])
@pytest.mark.slow
def test_two_models_meet_at_their_corners(start):
    def braked(value):
        brake = {**ARM.document["loads"]["brake"], "value": value}
        return mechbridge.build(**{**ARM.document, "loads": {"brake": brake}})

    pulse = braked(f"-2 - 500*select(t - {start}, 0, 1)*select(t - 0.5200002, 1, 0)")
    for a, b in ((ARM, pulse), (pulse, ARM), (solve(ARM), pulse), (solve(ARM), solve(pulse))):
        assert compare(a, b)["motor.effort"].statistics.largest == pytest.approx(500)
    assert not compare(braked("-2 + sin(20*pi*t)"), ARM)
    assert compare(braked("select(t - 0.33, -2, -3)"), braked("select(t - 0.03*11, -2, -3)"))


def test_a_real_peak_between_sparse_samples_passes_where_they_hold_their_model():
    sparse, dense = solve(PULSED, steps=10), solve(PULSED)
    assert compare(sparse, dense)
    assert compare(dense, sparse)
    comparison = compare(solve(ARM), dense)
    assert not comparison
    assert [hint for hint in comparison.hints if "shift" in hint] == []


def test_a_baseline_with_a_hole_fails(tmp_path):
    save_results(solve(ARM, at=[0, 0.1, 0.2, 0.9, 1]), tmp_path / "b.json")
    assert "has a hole" in check_baseline(ARM, tmp_path / "b.json").problems[0]


@pytest.mark.usefixtures("jobs_in_process")
def test_a_baseline_folder_may_hold_no_baseline_without_a_model(cli):
    ARM.save("set/one.toml")
    save_baseline(ARM, "kept/one.json")
    Path("kept/report.json").write_text(json.dumps({"format": "mechbridge-report"}))
    assert cli("baseline", "check", "set", "--baseline", "kept").code == 0
    save_baseline(ARM, "kept/two.json.gz")
    outcome = cli("baseline", "check", "set", "--baseline", "kept")
    assert outcome.code == 1
    assert "two.json.gz has no model" in outcome.out
    assert cli("baseline", "check", "set/one.toml", "--baseline", "kept").code == 0


def test_a_baseline_of_chosen_channels_is_not_stale_unless_strict(tmp_path):
    path = save_baseline(FAULTS / "stale-baseline/bare.toml", tmp_path, channels="B.*")
    assert check_baseline(ARM, path)
    assert not check_baseline(ARM, path, strict=True)
    assert check_baseline(ARM, path, channels="B.*", strict=True)


@pytest.mark.usefixtures("jobs_in_process")
def test_models_that_share_tolerances_need_only_match_each_rule_between_them(cli):
    models = ("four-bar", "loaded-slider-crank", "--jobs", 1)
    assert cli("baseline", "save", *models, "--steps", 3).code == 0
    assert cli("baseline", "check", *models, "--atol", "force=1", "--atol", "P.x=1").code == 0
    for command in (("baseline", "check"), ("validate",)):
        outcome = cli(*command, "four-bar", "--atol", "force=1")
        assert (outcome.code, outcome.out) == (2, "")
        assert '"force" matches no channel' in outcome.err
    with pytest.raises(InputError, match='Did you mean "force"'):
        mechbridge.validate("loaded-slider-crank", tolerances=Tolerances(relative={"forces": 1}))


def held(folder, subject, *, update=False, **options):
    return BaselineCheck(folder, "table", update=update)(subject, **options)


def test_the_fixture_needs_every_channel_of_its_baseline_and_no_more(tmp_path):
    folder = shutil.copytree(FAULTS / "column-lost-or-renamed", tmp_path / "copy")
    ref, lost = (mechbridge.read_results(folder / name) for name in ("ref.csv", "lost.csv"))
    assert held(folder, ref)
    with pytest.raises(pytest.fail.Exception, match=r"lacks motor\.effort"):
        held(folder, lost)
    held(folder, lost, update=True)
    with pytest.raises(pytest.fail.Exception, match="stale"):
        held(folder, ref)


def test_the_fixture_sees_a_pulse_and_keeps_its_baseline_through_a_typo(tmp_path):
    held(tmp_path, ARM, update=True)
    saved = (tmp_path / "table.json").read_bytes()
    for subject in (PULSED, solve(PULSED), solve(PULSED, steps=10)):
        with pytest.raises(pytest.fail.Exception, match="off by 500 N"):
            held(tmp_path, subject)
    for update in (False, True):
        with pytest.raises(pytest.fail.Exception, match='"forces" matches no channel'):
            held(tmp_path, PULSED, update=update, tolerances=Tolerances(relative={"forces": 1}))
    assert (tmp_path / "table.json").read_bytes() == saved


def table(path, heading, *columns):
    np.savetxt(path, np.transpose(columns), "%.17g", ",", header=heading, comments="")
    return path


T = np.linspace(0, 1, 21)


@pytest.mark.parametrize("relative", [None, 1e-3])
@pytest.mark.parametrize(
    ("heading", "channels"), [("p", ()), ("pin.fx [N]", ()), ("other [N*m]", "small")]
)
def test_no_column_of_another_kind_or_left_out_widens_a_tolerance(
    tmp_path, heading, channels, relative
):
    small, large = 1e-3 * np.sin(T), 1e5 * np.cos(T)
    a, b = (
        table(tmp_path / f"{sign}.csv", f"t,small [N*m],{heading}", T, sign * small, large)
        for sign in (1, -1)
    )
    comparison = compare(a, b, channels=channels, tolerances=Tolerances(relative=relative))
    assert comparison["small"].tolerance.max() == pytest.approx(
        (relative or 1e-6) * small.max(), rel=1e-6
    )


def test_only_a_model_can_say_that_a_quantity_is_zero(tmp_path):
    loose, spin = Tolerances(relative=1e-3), np.ones(T.size)
    noisy, dead = (
        table(tmp_path / f"{size}.csv", "t,arm.omega,arm.alpha", T, spin, size * np.sin(9 * T))
        for size in (1e-5, 0)
    )
    assert compare(noisy, ARM, tolerances=loose)
    assert not compare(noisy, dead, tolerances=loose)


def test_a_column_of_unknown_kind_may_be_only_noise_but_not_in_another_unit(tmp_path):
    a = table(tmp_path / "a.csv", "t,p [bar],residual", T, 2 + T, 1e-16 * np.sin(99 * T))
    b = table(tmp_path / "b.csv", "t,p [bar],residual", T, 2 + T, 3e-15 * np.cos(70 * T))
    assert compare(a, b)
    assert compare(a, b, tolerances=Tolerances(relative=1e-3))
    b.write_text(b.read_text().replace("bar", "psi"))
    assert compare(a, b).problems == ("p is in bar in a.csv, but psi in b.csv.",)


@pytest.mark.parametrize(("rows", "passes"), [((2, 3), True), ((500, 3), False), ((2, 4), False)])
def test_both_rows_of_an_event_are_checked(tmp_path, rows, passes):
    brake = {**ARM.document["loads"]["brake"], "value": "select(t - 0.5, -2, -3)"}
    model = mechbridge.build(**{**ARM.document, "loads": {"brake": brake}})
    path = table(tmp_path / "a.csv", "t,motor.effort", [0, 0, 0.5, 0.5, 1], [9, 2, *rows, 3])
    comparison = compare(model, path, channels="motor.effort")
    assert comparison.passed is passes
    assert (comparison.checked, comparison.left_out["in repeated rows"]) == (8, 1)


def test_a_rounded_time_may_fall_on_one_of_the_other_sides_by_chance(tmp_path):
    t = np.array([0, 0.13, 0.200004, 0.47, 0.52, 0.71, 0.88, 1])
    np.savetxt(a := tmp_path / "a.csv", np.c_[t, 9 * t], "%.5f", ",", header="t,arm.angle")
    assert compare(a, table(tmp_path / "b.csv", "t,arm.angle", T, 9 * T))


def test_a_short_number_does_not_stand_for_a_different_one(tmp_path):
    a, b = tmp_path / "a.csv", tmp_path / "b.csv"
    a.write_text("t,motor.effort [N*m]\n0,2\n1,2\n")
    b.write_text("t,motor.effort [N*m]\n0,2.01\n1,2.01\n")
    assert "Too few digits" in str(compare(a, b).problems)


def test_a_mapping_takes_a_heading_as_it_is_written(tmp_path):
    path = table(tmp_path / "a.csv", "t,der(phi) [deg/s]", T, np.full(T.size, 180 / np.pi))
    assert compare(ARM, path, mapping={"der(phi) [deg/s]": "arm.omega"})
    with pytest.raises(InputError, match="which is no channel"):
        compare(ARM, path, mapping={"der(phi)": "ground.omega"})
