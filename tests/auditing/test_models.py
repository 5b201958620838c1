"""Models in Chrono's time steps: `validate --step` and `tune`."""

import json
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, Tolerances
from mechbridge.auditing import jobs, watchdog
from mechbridge.auditing.jobs import Trial
from mechbridge.auditing.search import Search
from mechbridge.auditing.settings import Settings
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.workers.pool import Pool
from mechbridge.workers.process import CrashError
from tests.auditing import typed_systems as typed


@pytest.mark.parametrize(
    ("stepper", "solver", "expected"),
    [
        ("EULER_IMPLICIT_LINEARIZED", "ChSolverSparseLU", "euler, lu"),
        ("chrono.ChTimestepper.Type_HHT", "BARZILAIBORWEIN", "hht, bb"),
        ("ChTimestepperEulerImplicit", "sparse-qr", "euler-implicit, qr"),
        (None, None, "euler, psor"),
    ],
)
def test_chronos_own_spellings_are_known(stepper, solver, expected):
    assert str(Settings.named(None, stepper, solver)) == f"{expected}, 0.001 s"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("validate four-bar --solver lv", "Choose from: psor, jacobi"),
        ("validate four-bar --stepper rk4", "Choose from: euler, "),
        ("validate four-bar --step 0", "above zero"),
        ("validate four-bar --step 1e-3 --engine exudyn", "Choose the engine chrono"),
        ("validate four-bar --step 1e-3 --static", "no time steps"),
        ("tune four-bar", "say what accuracy"),
        ("tune four-bar --rtol 0", "no time steps are exact"),
        ("tune model.yaml --rtol 1e-3", "mechbridge import"),
        ("tune four-bar --rtol 1e-3 --budget 0", "above zero"),
        ("tune four-bar --rtol 1e-3 -o figure.doc", "png"),
    ],
)
def test_bad_options_are_refused(cli, line, words):
    done = cli(*line.split())
    assert done.code == 2
    assert words in done.err.replace("PNG", "png")


@pytest.mark.chrono
@pytest.mark.usefixtures("jobs_in_process")
def test_reports_name_the_settings_even_of_a_run_that_took_no_step(cli):
    options = "--end 0.02 --rtol 0.02 --json r.json --html r.html --junit r.xml"
    for settings, code, label in (
        ("--step 5e-4 --solver lu", 0, "(euler, lu, 0.0005 s)"),
        ("--stepper hht", 1, "(hht, psor, 0.001 s)"),
    ):
        done = cli(*f"validate loaded-slider-crank {settings} {options}".split())
        assert done.code == code
        assert all(label in Path(f"r.{x}").read_text("utf-8") for x in ("json", "html", "xml"))
        assert ("hht-fixed" in done.out) == bool(code)
    assert "minimum allowable" in str(json.loads(Path("r.json").read_text("utf-8")))


@pytest.mark.chrono
@pytest.mark.usefixtures("jobs_in_process")
@pytest.mark.parametrize("name", ["friction-slider-crank", "rack-and-pinion"])
def test_every_force_of_a_machine_is_read(name):
    model = mechbridge.load(name).with_run(end=0.01)
    found = mechbridge.validate(model, step=2e-5, solver="lu", tolerances=Tolerances(relative=0.02))
    assert found.passed
    exact = mechbridge.solve(model)
    assert {x for x in exact if not exact.channels[x].diagnostic} == {*found}


@pytest.mark.chrono
@pytest.mark.slow
@pytest.mark.usefixtures("jobs_in_process")
def test_no_step_is_advised_for_an_error_that_does_not_fall():
    """The load on its teeth changes sides at pi / 4 seconds."""
    model = mechbridge.load("planetary-gears").with_run(end=0.8)
    needed = Tolerances(relative={"planet.alpha": 0.01})
    found = mechbridge.validate(model, step=4e-3, solver="lu", tolerances=needed)
    assert found["planet.alpha"].statistics.largest_at == pytest.approx(np.pi / 4, abs=0.02)
    assert "half the step still left" in found.hints[1]


def search(usage, cost, budget=100.0):
    """Of made-up outcomes, which are functions of the settings."""
    searching = Search(["euler", "newmark"], "lu", 0.01, 1.0, budget)
    while planned := searching.next_round()[0]:
        for each in planned:
            used = usage(each)
            fails = each.solver == "lu" and used <= 0.8
            trial = Trial(
                each, {"position": 1e-4}, used, cost(each), "singular" * fails, used <= 0.8
            )
            searching.add(trial)
    return searching


def test_the_search_finds_the_cheapest_and_drops_what_does_not_converge():
    prices = {"lu": 1.0, "qr": 2.0, "psor": 0.5, "bb": 1.5, "minres": 3.0}
    found = search(
        lambda x: 5.0 if x.stepper == "newmark" or x.solver == "psor" else x.step / 3e-4,
        lambda x: 1e-4 * prices[x.solver] / x.step,
    )
    assert str(found.best.settings) == "euler, bb, 0.0002 s"
    assert len([x for x in found.trials if x.stepper == "newmark"]) == 2


def test_the_search_gives_up_what_would_take_too_long():
    found = search(lambda x: x.step / 1e-7, lambda x: 1e-4 / x.step)
    assert (found.best, found.over_budget, len(found.trials)) == (None, True, 4)


@pytest.mark.chrono
@pytest.mark.slow
@pytest.mark.usefixtures("jobs_in_process")
def test_the_advice_holds_in_fresh_scripts(cli, monkeypatch):
    monkeypatch.setattr("mechbridge.auditing.trying.STEPPERS", ("euler",))
    mechbridge.from_chrono(typed.slider_crank(), end=0.16).save("mine.toml")
    needs = "--rtol position=3e-5 --rtol velocity=0.02 --channels piston"
    done = cli("tune", "mine.toml", *needs.split(), "-o", "t.png")
    assert done.code == 0
    assert max(map(len, done.out.splitlines())) <= 80
    assert Path("t.png").stat().st_size
    assert ["euler", "2.0", "1.0"] in [line.split() for line in done.out.splitlines()]
    code = done.out[done.out.index("solver = ") : done.out.index("Wrote")]
    assert "SparseLU" not in code

    plugged, _ = typed.empty()
    for system in (typed.slider_crank(), plugged):
        names = {"chrono": find_chrono(), "system": system}
        exec(code, names)
        if system is plugged:
            with warnings.catch_warnings(action="ignore"):
                mechbridge.add_to_chrono(system, "mine.toml")
        piston, rows = system.SearchBody("piston"), []
        for _ in range(round(0.16 / names["step"])):
            system.DoStepDynamics(names["step"])
            rows.append((system.GetChTime(), piston.GetPos().x, piston.GetPosDt().x))
        t, x, v = np.array(rows).T
        exact_x, exact_v, _ = typed.piston_motion(t)
        assert np.abs(x - exact_x).max() < 3e-5 * 0.5
        assert np.abs(v - exact_v)[1:].max() < 0.02 * np.abs(exact_v).max()


@pytest.mark.chrono
@pytest.mark.usefixtures("jobs_in_process")
def test_tune_says_so_if_nothing_will_do_and_survives_a_crash(monkeypatch):
    def crashing(settings, system):
        if settings.stepper != "euler":
            raise CrashError("Chrono crashed (Aborted).")
        return given_to(settings, system)

    given_to = Settings.given_to
    monkeypatch.setattr(Settings, "given_to", crashing)
    model = mechbridge.load("four-bar").with_run(end=0.1)
    tuning = mechbridge.tune(model, Tolerances(relative=1e-12), channels="*.vx", budget=60)
    assert (bool(tuning), tuning.code) == (False, "")
    assert "nothing tried meets" in str(tuning)
    assert ".vx is off by" in tuning.summary()
    assert tuning.orders["euler"]["velocity"] == pytest.approx(1, abs=0.1)
    assert {x.problem for x in tuning.trials if x.stepper == "newmark"} == {
        "Chrono crashed (Aborted)."
    }
    with pytest.raises(InputError, match=r"no channel that matches .* has a tolerance"):
        mechbridge.tune(model, Tolerances(relative={"position": 1}), channels="*.vx")


@pytest.mark.chrono
def test_the_advice_for_a_users_own_system_holds_for_its_speed_motor(monkeypatch):
    monkeypatch.setattr("mechbridge.auditing.trying.STEPPERS", ("euler",))
    build, needed = partial(typed.speed_motor, 0, 10), Tolerances(absolute={"motor.angle": 1e-3})
    tuning = mechbridge.tune(build, needed, end=0.1)
    names = {"chrono": find_chrono(), "system": (system := build())}
    exec(tuning.code, names)
    for _ in range(round(0.1 / names["step"])):
        system.DoStepDynamics(names["step"])
    assert 2e-4 < abs(system.SearchBody("wheel").GetRot().GetRotVec().z - 5 * 0.1**2) < 1e-3
    with pytest.raises(InputError, match="a new system each time"):
        mechbridge.tune(partial(lambda same: same, build()), needed, end=0.1)
    with pytest.raises(InputError, match="Give a function that makes it"):
        mechbridge.tune(build(), needed, end=0.1)


@pytest.mark.chrono
@pytest.mark.slow
@pytest.mark.usefixtures("jobs_in_process")
def test_a_limit_gets_a_solver_that_lets_it_open_or_else_a_warning(monkeypatch):
    monkeypatch.setattr("mechbridge.auditing.trying.STEPPERS", ("euler",))
    needed = Tolerances(relative={"position": 0.02})
    assert mechbridge.tune(typed.limited_pendulum, needed, end=0.2).best.solver in ("bb", "psor")
    model = mechbridge.from_chrono(typed.limited_pendulum(), end=0.2)
    assert "if it has a link's limit" in str(mechbridge.tune(model, needed))


def hang(progress):
    watchdog.PATIENCE = 0.1
    with watchdog.watching_steps() as rearm:
        rearm()
        time.sleep(60)


@pytest.mark.slow
def test_a_step_that_hangs_ends_its_worker():
    with Pool(1) as pool, pytest.raises(CrashError) as crash:
        pool.call(hang)
    assert jobs.crash_problem(str(crash.value)).startswith("Chrono hung")
