"""validate, compare and baseline, as a user runs them."""

import json
from pathlib import Path

import pytest

from mechbridge import build, load
from mechbridge.workflows import suites
from tests.workflows import faulty

QUICK = ("--engine", "exudyn", "--steps", 3)


def fits(text):
    return max(map(len, text.splitlines())) <= 80 and "…" not in text


def test_validate_prints_a_verdict_and_a_short_table(cli):
    outcome = cli("validate", "four-bar-cm", *QUICK)
    assert outcome.code == 0
    assert outcome.out.startswith("PASS four-bar-cm: native 0.1.0 against Exudyn 1.")
    assert "cm/s^2" in outcome.out
    assert "recorded" not in outcome.out
    assert len(outcome.out.splitlines()) < 15
    assert fits(outcome.out)


@pytest.mark.usefixtures("jobs_in_process")
def test_every_channel_is_one_flag_away(cli):
    outcome = cli("validate", "loaded-slider-crank", *QUICK, "--all", "--si")
    assert "motor.effort [N*m]" in outcome.out
    assert fits(outcome.out)


@pytest.mark.usefixtures("jobs_in_process")
def test_an_unchanged_bundled_model_shows_its_recording_beside_the_live_run(cli):
    outcome = cli("validate", "slider-crank-pin", "--engine", "exudyn", "--json", "r.json")
    headlines = [line for line in outcome.out.splitlines() if line.startswith("PASS slider")]
    assert outcome.code == 0
    assert "against Exudyn" in headlines[0]
    assert headlines[1].endswith("(recorded)")
    assert "mechbridge validate slider-crank-pin --engine exudyn" in Path("r.json").read_text()


@pytest.mark.usefixtures("jobs_in_process")
def test_validate_fails_outside_the_tolerance(cli):
    outcome = cli("validate", "four-bar", *QUICK, "--atol", "acceleration=1e-20")
    assert outcome.code == 1
    assert "is off by" in outcome.out


def test_many_models_get_an_overview_and_the_gravest_exit_code(cli):
    document = load("non-grashof").document
    turning = {"motor": {**document["drivers"]["motor"], "angle": "drawn + 1000*t"}}
    build(**{**document, "drivers": turning}).save("locks.toml")
    names = ("slider-crank-1-slider-driven", "locks.toml", "absent.toml", "loaded-slider-crank")
    outcome = cli("validate", *names, *QUICK, "--jobs", 1, "--junit", "r.xml")
    assert outcome.code == 3
    assert "2 passed and 2 could not be completed" in outcome.out
    assert "locks at t" in outcome.err
    assert Path("r.xml").read_text().count("<error") == 2
    assert fits(outcome.out)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["validate", "absent.toml"], "absent.toml: cannot be read"),
        (["validate", "four-bar", "--engine", "adams"], "no engine named"),
        (["validate", "four-bar", "--atol", "tiny"], "--atol takes a number"),
        (["validate", "four-bar", "--rtol", "-1"], "zero or more"),
        (["validate", "four-bar", "--channels", "Z.*"], "no channel matches"),
        (["compare", "four-bar", "four-bar", "--map", "a=b"], "cannot be mapped"),
        (["compare", "four-bar", "four-bar", "--start", 2, "--end", 1], "start first"),
        (["baseline", "check", "four-bar"], "no such baseline"),
    ],
)
@pytest.mark.usefixtures("jobs_in_process")
def test_bad_input_exits_2_and_writes_nothing(cli, arguments, words):
    outcome = cli(*arguments, "--json", "r.json")
    assert outcome.code == 2
    assert words in outcome.err
    assert not list(Path().iterdir())


def test_compare_takes_tolerances_from_a_file_and_flags_win(cli):
    cli("solve", "slider-crank", "--steps", 9, "--csv", "run.csv")
    Path("loose.toml").write_text("format = 1\nabsolute = 1e-4")
    command = ("compare", "slider-crank", "run.csv", "--set", "offset=1e-6")
    assert cli(*command).code == 1
    assert cli(*command, "--tolerances", "loose.toml").code == 0
    outcome = cli(*command, "--tolerances", "loose.toml", "--atol", "C.y=1e-7")
    assert outcome.code == 1
    assert "1 of 54 channels" in outcome.out
    assert fits(outcome.out)


@pytest.mark.usefixtures("jobs_in_process")
def test_a_report_never_overwrites_an_input(cli):
    cli("solve", "four-bar", "--steps", 4, "--save", "run.json")
    cli("baseline", "save", "four-bar", "--baseline", "base.json")
    assert cli("compare", "four-bar", "run.json", "--json", "run.json").code == 2
    assert (
        cli("baseline", "check", "four-bar", "--baseline", "base.json", "--json", "base.json").code
        == 2
    )
    assert cli("compare", "run.json", "base.json").code == 0


@pytest.mark.usefixtures("jobs_in_process")
def test_the_baselines_of_a_folder(cli):
    load("four-bar").save("designs/lid.toml")
    load("slider-crank").save("designs/press.toml")
    assert cli("baseline", "save", "designs", "--baseline", "one.json").code == 2
    assert cli("baseline", "save", "designs", "--jobs", 1).code == 0
    assert cli("baseline", "save", "designs/lid.toml").code == 2

    load("slider-crank", {"offset": 1e-6}).save("designs/press.toml")
    outcome = cli("baseline", "check", "designs", "--jobs", 1, "--json", "r.json")
    assert outcome.code == 1
    assert "PASS lid" in outcome.out
    assert "FAIL press" in outcome.out
    assert json.loads(Path("r.json").read_text())

    Path("designs/press.toml").unlink()
    outcome = cli("baseline", "check", "designs")
    assert outcome.code == 1
    assert "has no model" in outcome.out


def test_a_crash_on_the_only_model_is_said_and_reported(cli, monkeypatch):
    monkeypatch.setattr(suites, "validate_with_recording", faulty.check)
    outcome = cli("validate", "four-bar", *QUICK, "--junit", "r.xml")
    assert outcome.code == 2
    assert "the engine crashed" in outcome.err
    assert "the engine crashed" in Path("r.xml").read_text()


def test_two_tables_compare_no_diagnostic_and_say_which_samples(cli):
    cli("solve", "four-bar", "--steps", 4, "--end", 2, "--csv", "run.csv")
    assert "mechanism.regularity" in Path("run.csv").read_text()
    outcome = cli("compare", "run.csv", "run.csv", "--all")
    assert "Samples: 5, from 0 to 2 s." in outcome.out
    assert "regularity" not in outcome.out


def test_static_forces_against_moving_ones_are_pointed_out(cli):
    cli("solve", "loaded-slider-crank", "--steps", 4, "--static", "--save", "held.json")
    outcome = cli("compare", "loaded-slider-crank", "held.json")
    assert outcome.code == 1
    assert "static ones" in " ".join(outcome.out.split())
