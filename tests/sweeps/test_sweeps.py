import csv
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError

GRID = {"crank": "20:50:4", "coupler": [110, 120]}
DRAWS = {"crank": "normal(crank, 0.5)", "rocker": "uniform(rocker - 1, max(rocker, 81))"}


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(1) as executor:
        yield executor


def angle_opposite(side, first, second):
    return np.arccos((first**2 + second**2 - side**2) / (2 * first * second))


def test_a_grid_gives_the_closed_form_swing_and_transmission_angle(threads):
    model = mechbridge.load("crank-rocker").with_run(steps=20_000)
    table = mechbridge.sweep(model, GRID, executor=threads)
    crank, coupler = table["crank"], table["coupler"]
    assert (crank.tolist(), coupler.tolist()) == ([20, 20, 30, 30, 40, 40, 50, 50], [110, 120] * 4)
    swing = angle_opposite(coupler + crank, 100, 80) - angle_opposite(coupler - crank, 100, 80)
    assert table["rocker.angle:range"] == pytest.approx(swing, rel=1e-6)
    assert table["transmission"] == pytest.approx(angle_opposite(100 - crank, coupler, 80))


def test_each_kind_of_measure(threads):
    kinds = {"min": -1, "max": 1, "range": 2, "peak": 1, "mean": 0, "rms": math.sqrt(0.5)}
    measures = [f"B.x:{kind}" for kind in kinds]
    table = mechbridge.sweep("crank-rocker", {"crank": [40]}, measures=measures, executor=threads)
    assert [table[name][0] / 0.04 for name in measures] == pytest.approx(list(kinds.values()))


def test_a_design_that_does_not_run_is_a_row_that_says_why(threads):
    table = mechbridge.sweep("crank-rocker", {"rocker": [80, 50, 1, -5]}, executor=threads)
    assert table.statuses == ("ok", "locks", "cannot be assembled", "invalid")
    assert np.isnan(table["transmission"]).tolist() == [False, True, True, True]
    assert "coupler and rocker fall in line" in table.notes[1]


def test_draws_follow_their_distribution_and_their_seed(threads):
    model = mechbridge.load("crank-rocker").with_run(steps=2, end=0.01)

    def drawn(vary, **options):
        return mechbridge.sweep(model, vary, measures="B.y:max", executor=threads, **options)

    table = drawn(DRAWS, draws=400)
    assert (table["crank"].mean(), table["crank"].std()) == pytest.approx((40, 0.5), abs=0.08)
    assert 79 <= table["rocker"].min() < 79.1 < 80.9 < table["rocker"].max() <= 81
    assert table["B.y:max"] == pytest.approx(table["crank"] / 1000)
    alone = {"crank": DRAWS["crank"]}
    assert drawn(alone, draws=5)["crank"].tolist() == table["crank"][:5].tolist()
    assert drawn(alone, draws=5, seed=1)["crank"].tolist() != table["crank"][:5].tolist()


def test_each_design_can_be_validated(threads):
    model = mechbridge.load("crank-rocker").with_run(steps=8)
    table = mechbridge.sweep(model, {"crank": [30, 40]}, against="exudyn", executor=threads)
    assert table.statuses == ("ok", "ok")
    assert 0 < table["acceleration:rmse"].max() < 1e-8


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"crnk": [1]}, {}, 'Did you mean "crank"'),
        ({"crank": "1:2"}, {}, "FIRST:LAST:COUNT"),
        ({"crank": "normal(1)"}, {}, "standard deviation"),
        ({"crank": [math.nan]}, {}, "finite"),
        ({"crank": "1:2:2000", "rocker": "1:2:2000"}, {}, "the limit is"),
        ({"crank": [1]}, {"draws": 5}, "only from a distribution"),
        ({"crank": [1]}, {"measures": "P.z:max"}, "no such channel"),
        ({"crank": [1]}, {"measures": "P.x"}, "CHANNEL:min"),
        ({}, {}, "nothing is varied"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(vary, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        mechbridge.sweep("crank-rocker", vary, csv=tmp_path / "out.csv", **options)
    assert not list(tmp_path.iterdir())


def interrupt(share):
    if share > 0.4:
        raise KeyboardInterrupt


def test_an_interrupted_sweep_resumes_even_from_a_torn_line(threads, tmp_path):
    whole, resumed, journal = (tmp_path / name for name in ("a.csv", "b.csv", "b.csv.partial"))
    vary = {"crank": "20:70:40"}
    mechbridge.sweep("crank-rocker", vary, executor=threads, csv=whole)
    with pytest.raises(KeyboardInterrupt):
        mechbridge.sweep("crank-rocker", vary, executor=threads, csv=resumed, progress=interrupt)
    journal.write_bytes(journal.read_bytes()[:-9])
    with pytest.raises(InputError, match="other settings"):
        mechbridge.sweep("crank-rocker", GRID, executor=threads, csv=resumed)
    assert mechbridge.sweep("crank-rocker", vary, executor=threads, csv=resumed).resumed == 16
    assert resumed.read_bytes() == whole.read_bytes()
    assert not journal.exists()


@pytest.mark.parametrize(
    ("vary", "panels"),
    [({"crank": "30:70:3"}, 2), (GRID, 4), (DRAWS, 2), (GRID | {"along": [1, 2]}, 6)],
)
def test_the_plot_has_a_panel_for_each_measure(vary, panels, threads, tmp_path):
    table = mechbridge.sweep(
        "crank-rocker", vary, draws=9 if vary is DRAWS else None, executor=threads
    )
    figure = table.plot(tmp_path / "sweep.svg", si=False)
    assert len(figure.axes) == panels
    assert figure.axes[0].get_title() == "transmission [deg]"


def test_the_command(cli, tmp_path):
    done = cli(
        "sweep", "crank-rocker", "--vary", "crank=40,70", "--measure", "B.x:max", "--csv", "s.csv"
    )
    assert done.code == 0
    assert "locks" in done.out
    with (tmp_path / "s.csv").open(newline="") as file:
        first, second = csv.DictReader(file)
    assert float(first["B.x:max [mm]"]) == pytest.approx(40)
    assert (second["status"], second["B.x:max [mm]"]) == ("locks", "")
    assert cli("sweep", "crank-rocker", "--vary", "crank=70,80").code == 3
    assert "twice" in cli("sweep", "crank-rocker", "--vary", "crank=30", "--vary", "crank=40").err


@pytest.mark.usefixtures("jobs_in_process")
def test_a_small_sweep_shows_every_design_however_many_its_measures(cli):
    measures = ",".join(f"B.{axis}:{kind}" for axis in "xy" for kind in ("min", "max", "range"))
    vary = ("--vary", "crank=31,43", "--vary", "coupler=120")
    lines = cli("sweep", "crank-rocker", *vary, "--measure", measures).out.splitlines()
    rows = [line.split()[3:] for line in lines if line.split()[:2] == ["ok", "43"]]
    assert rows == [["-43", "43", "86", "-43"], ["43", "86"]]
    assert max(map(len, lines)) <= 80


def test_a_measure_never_takes_the_column_of_a_parameter():
    document = mechbridge.load("crank-rocker").document
    parameters = {**document["parameters"], "transmission": 3}
    model = mechbridge.build(**{**document, "parameters": parameters})
    with pytest.raises(InputError, match="a varied parameter has that name"):
        mechbridge.sweep(model, {"transmission": [1, 2]})


UNGUARDED = """
import os, mechbridge
os.fork = None
with open("runs.txt", "a") as runs:
    runs.write("once")
print(*mechbridge.sweep("crank-rocker", {"crank": [40, 70]}).statuses)
"""


@pytest.mark.parametrize(
    "how", [["script.py"], ["-m", "script"], ["-c", UNGUARDED], ["-"]], ids=lambda how: how[0]
)
@pytest.mark.slow
def test_a_script_without_a_guard_runs_once_and_is_never_forked(how, tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    done = subprocess.run(
        [sys.executable, *how], input=UNGUARDED, cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("ok locks\n", "")
    assert (tmp_path / "runs.txt").read_text() == "once"
