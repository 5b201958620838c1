"""The commands on spatial models."""

import json
import math
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("jobs_in_process")


def row(text, start):
    return next(line for line in text.splitlines() if line.startswith(start)).split()


@pytest.mark.parametrize("flags", [("--steps", 4), ("--at", 0.3)])
def test_tables_fit_eighty_columns_without_folding_a_number(cli, monkeypatch, flags):
    narrow = cli("solve", "double-wishbone", *flags).out
    monkeypatch.setenv("COLUMNS", "200")
    assert narrow.split() == cli("solve", "double-wishbone", *flags).out.split()
    assert "mm/s^2" in narrow


def test_a_pose_shows_the_speed_of_hookes_joint(cli):
    speed = 10 * math.cos(math.pi / 6) / (1 - 0.25 * math.sin(1) ** 2)
    shown = cli("solve", "hooke-joint", "--at", 0.1).out
    assert float(row(shown, "rear ")[2]) == pytest.approx(speed, 1e-6)
    omega = [float(x) for x in row(shown, "output  omega")[3:]]
    assert omega == pytest.approx([speed * math.cos(math.pi / 6), speed / 2, 0], 1e-5)


def test_forces_shows_a_jacks_load_and_what_is_open(cli):
    shown = cli("forces", "screw-jack", "--static").out
    weight = 300 * 9.81
    assert row(shown, "nut@thread")[3::2] == ["open", f"{weight:g}"]
    assert float(row(shown, "motor.effort")[2]) == pytest.approx(-weight * 0.006 / math.tau)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("explain hooke-joint", "belong to the plane"),
        ("forces hooke-joint --method dyad", "belong to the plane"),
        ("forces hooke-joint --diagram d.png", "belong to the plane"),
        ("sweep hooke-joint --vary bend=1 --measure transmission", "belongs to the plane"),
        ("sweep hooke-joint --vary bend=1 --against absolute", "cannot validate itself"),
        ("validate hooke-joint --engine absolute", "cannot validate itself"),
    ],
)
def test_what_a_spatial_model_lacks_is_said_in_one_line(cli, command, words):
    done = cli(*command.split())
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert words in done.err


def test_a_suite_names_the_models_that_have_no_second_solver(cli):
    flags = ("--engine", "absolute", "--steps", 4)
    done = cli("validate", "four-bar", "hooke-joint", *flags, "--json", "r.json")
    assert done.code == 0
    assert "hooke-joint" in done.out.partition("SKIPPED")[2]
    assert "hooke-joint" not in done.out.partition("SKIPPED")[0]
    (comparison,) = json.loads(Path("r.json").read_text())["comparisons"]
    assert "hooke-joint" in comparison["settings"]["skipped"]
    assert cli("validate", "screw-jack", "hooke-joint", *flags).code == 2


def test_a_sweep_measures_the_output_joint_unasked(cli):
    shown = cli("sweep", "hooke-joint", "--vary", "bend=0.2,0.6", "--end", 0.1, "--steps", 2).out
    turned = [float(line.split()[2]) for line in shown.splitlines() if line.startswith("ok")]
    expected = [math.atan(math.tan(1) * math.cos(bend)) for bend in (0.2, 0.6)]
    assert turned == pytest.approx(expected, 1e-5)
