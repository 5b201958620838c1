"""Spatial models against tables and stored runs, right and with planted faults."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

import mechbridge
from mechbridge import check_baseline, compare, load, read_results, save_baseline, solve
from mechbridge.pytest_plugin import BaselineCheck
from mechbridge.results.stored import save_results
from mechbridge.units import Quantity
from tests.comparison.signals import changed, failures, nudged

EXPECTED = Path(__file__).parents[2] / "validation" / "expected"
MODEL = load("spatial-four-bar").with_run(end=0.5, steps=5)


@pytest.fixture(scope="module")
def run():
    return solve(MODEL)


@pytest.fixture
def table(tmp_path, run):
    def write(columns, digits=17):
        rows = np.column_stack([run.t, *columns.values()])
        with (tmp_path / "table.csv").open("w", newline="") as file:
            cells = ([f"{x:.{digits}g}" for x in row] for row in rows)
            csv.writer(file).writerows([["t", *columns], *cells])
        return tmp_path / "table.csv"

    return write


def test_the_expected_table_and_our_own_pass(tmp_path):
    name = "double-wishbone"
    results = solve(name)
    comparison = compare(results, EXPECTED / f"{name}.csv")
    assert comparison
    assert not comparison.unmatched[1]
    results.to_csv(tmp_path / "own.csv", si=False)
    comparison = compare(results, tmp_path / "own.csv", strict=True)
    assert comparison
    assert {f"{body.name}.orientation" for body in load(name).moving} <= {*comparison}


def test_a_fault_in_any_channel_fails_that_one_alone(run, table):
    right = read_results(table({name: run[name] for name in run if "motor" not in name}, digits=9))
    names = [name for name in right if not right.channels[name].diagnostic]
    assert all(right.quantity(name) is run.quantity(name) for name in names)
    rows = {n: n[:-2] + "orientation" if n[-3:-1] == ".e" else n for n in names}
    for other in (run, right):
        assert compare(other, right)
        for first in range(4):  # Only one of a body's parameters at a time.
            wrong = right
            for name in names[first::4]:
                wrong = nudged(wrong, name, 1e-3, 3)
            assert failures(compare(other, wrong)) == {rows[name] for name in names[first::4]}


@pytest.mark.parametrize("name", ["B.vx", "crank.omega_z", "crank.alpha_y", "rocker@pivot.mw"])
def test_a_component_that_is_zero_is_judged_against_its_vector(run, table, name):
    assert np.abs(run[name]).max() < 1e-12
    assert compare(run, table({name: run[name] + 1e-11}))
    assert not compare(run, table({name: run[name] + 1e-4}))


def test_a_joint_angle_one_turn_off_fails_and_is_named(run):
    comparison = compare(run, nudged(run, "pivot.angle", math.tau))
    assert failures(comparison) == {"pivot.angle"}
    assert "whole turns" in comparison.hints[0]


@pytest.mark.parametrize("unit", ["", " [quat]", " [-]"])
def test_parameters_are_mapped_with_their_part_in_any_sign_and_few_digits(run, table, unit):
    columns = {f"link.e{i}{unit}": -run[f"coupler.e{i}"] for i in range(4)}
    comparison = compare(run, table(columns, digits=5), mapping={"link": "coupler"})
    assert comparison
    assert comparison["coupler.orientation"].only_rounding
    assert failures(compare(run, table(columns), mapping={"link": "crank"})) == {
        "crank.orientation"
    }


def test_columns_that_only_look_spatial_stay_of_unknown_kind(run, table):
    results = read_results(table({"gauge.e1": run.t, "road.mu": run.t}))
    assert {results.quantity(name) for name in results} == {Quantity.RATIO}


def test_adams_names_reach_the_third_axis(run, table):
    columns = {
        ".C3.Translational_Displacement.Z": "C.z",
        ".coupler.CM_Acceleration.Z": "coupler.az",
        ".coupler.CM_Angular_Velocity.X": "coupler.omega_x",
        ".coupler.CM_Angular_Velocity.Z": "coupler.omega_z",
        ".part9.CM_Angular_Acceleration.Z": "coupler.alpha_z",
        "crank_XFORM.WX": "crank.omega_x",
        "rocker omega y": "rocker.omega_y",
    }
    path = table({heading: run[name] for heading, name in columns.items()})
    comparison = compare(run, path, mapping={"part9": "coupler"})
    assert comparison
    assert set(comparison) == set(columns.values())


def test_stored_results_come_back_whole(run, tmp_path):
    save_results(run, tmp_path / "run.json")
    stored = read_results(tmp_path / "run.json")
    assert stored.model.fingerprint == MODEL.fingerprint
    assert [(n, stored.quantity(n), list(stored[n])) for n in stored] == [
        (n, run.quantity(n), list(run[n])) for n in run
    ]


def test_a_baseline_of_an_orientation_catches_a_tilted_axis(tmp_path):
    path = save_baseline(MODEL, tmp_path / "b.json", channels="rocker.orientation")
    assert list(read_results(path)) == [f"rocker.e{i}" for i in range(4)]
    assert check_baseline(MODEL, path)
    joints = MODEL.document["joints"]
    tilted = {**joints, "pivot": {**joints["pivot"], "axis": [1e-6, 1, 0]}}
    model = mechbridge.build(**{**MODEL.document, "joints": tilted})
    assert failures(check_baseline(model, path)) == {"rocker.orientation"}


def test_the_fixture_takes_either_sign_but_no_other_orientation(run, tmp_path):
    BaselineCheck(tmp_path, "test", update=True)(run)
    opposite = run
    for name in (f"crank.e{i}" for i in range(4)):
        opposite = changed(opposite, name, -run[name])
    assert BaselineCheck(tmp_path, "test", update=False)(opposite)
    with pytest.raises(pytest.fail.Exception, match=r"crank\.orientation is off"):
        BaselineCheck(tmp_path, "test", update=False)(changed(run, "crank.e1", -run["crank.e1"]))
