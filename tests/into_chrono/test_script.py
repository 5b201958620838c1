import ast
import gc
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.engines.chrono.joint_links import is_coupling
from mechbridge.into_chrono import verifying
from mechbridge.mechanics.mobility import mobility
from tests import oddities
from tests.engines.test_conformance_loads import cart
from tests.into_chrono import cases

CORNERS = [
    cases.sprung_pendulum,
    cases.partly_driven,
    cases.wedge,
    cases.thrown,
    cases.staggered_cranks,
    cases.sampled_flat,
    cases.near_change_point,
    cases.stretched_arm,
    cases.tiny_and_fast,
    cases.awkward_names,
    oddities.sprung,
    oddities.slotted_lever,
    oddities.floating_arm,
]


def assert_matches(model, path):
    """As a user would check it: with `compare`, and its default tolerances."""
    mechbridge.export(model, path)
    table = verifying.run_script(path)
    comparison = mechbridge.compare(table, model)
    assert comparison.passed, comparison.headline()
    alpha = "alpha_z" if model.spatial else "alpha"
    assert {f"{body.name}.{alpha}" for body in model.moving} <= comparison.channels.keys()
    assert any("@" in name or ".effort" in name for name in table) == (
        model.has_forces and bool(model.joints or model.drivers)
    )


@pytest.mark.chrono
@pytest.mark.parametrize("name", cases.DISTINCT_MODELS)
@pytest.mark.usefixtures("scripts_in_process")
@pytest.mark.slow
def test_every_kind_of_bundled_model_matches_native(name, tmp_path):
    model = mechbridge.load(name)
    if mobility(model).freedom or model.spatial or any(map(is_coupling, model.rows)):
        model = model.with_run(end=model.run.start + model.run.duration / 12)
    assert_matches(model.with_run(steps=6), tmp_path / "mechanism.py")


@pytest.mark.chrono
@pytest.mark.parametrize("make", CORNERS)
@pytest.mark.usefixtures("scripts_in_process")
def test_corners_of_the_translation_match_native(make, tmp_path):
    assert_matches(make(), tmp_path / "mechanism.py")


@pytest.mark.chrono
@pytest.mark.usefixtures("scripts_in_process")
def test_a_damper_keeps_its_force_at_zero_length(tmp_path):
    model = cart(1.0, initial={"rail.velocity": 1})
    assert_matches(model, tmp_path / "cart.py")
    assert verifying.run_script(tmp_path / "cart.py")["cart.ax"][0] == pytest.approx(
        -4 / 2 * math.cos(1)
    )


@pytest.mark.chrono
def test_a_nominal_inertia_does_not_show(tmp_path):
    """The angle is from the pendulum's equation."""
    comparison = mechbridge.export(cases.point_mass(), tmp_path / "a.py", verify=True).comparison
    assert comparison.passed, comparison.headline()
    assert comparison.a["arm.angle"][-1] == pytest.approx(-0.97218891040, abs=1e-10)


@pytest.mark.chrono
@pytest.mark.usefixtures("scripts_in_process")
def test_a_table_that_ends_on_a_change_point_is_bridged(tmp_path):
    model = mechbridge.load("parallelogram")
    table = {"t": [0, 0.5, 1], "values": [60, 120, 180]}
    drivers = {name: entry | {"angle": table} for name, entry in model.document["drivers"].items()}
    model = mechbridge.build(**{**model.document, "drivers": drivers})
    assert_matches(model.with_run(steps=2), tmp_path / "a.py")


@pytest.mark.chrono
def test_imported_it_holds_a_table_past_its_end(tmp_path):
    chrono = find_chrono()
    notes = mechbridge.export(cases.tabled_slider(), tmp_path / "a.py").notes
    assert "The table of ram ends at t = 1 s" in notes[-1]
    system = chrono.ChSystemNSC()
    system.SetSolver(chrono.ChSolverSparseLU())
    for item in chrono.ImportSolidWorksSystem(str(tmp_path / "a.py")):
        system.Add(item)
    for _ in range(200):
        system.DoStepDynamics(1e-2)
    assert system.SearchBody("bead").GetPos().x == pytest.approx(1, abs=1e-6)


def test_whoever_imports_it_gets_the_plugins_advice(tmp_path):
    notes = mechbridge.export(cases.fast_slider_crank(), tmp_path / "a.py").notes
    text = (tmp_path / "a.py").read_text()
    assert "ChSolverSparseLU" in notes[-1]
    assert "ChSolverSparseLU" in ast.get_docstring(ast.parse(text))
    assert "SetMaxPenetrationRecoverySpeed(1e9)" in notes[-1]
    assert "SetMaxPenetrationRecoverySpeed(1e9)" in text


@pytest.mark.chrono
def test_it_runs_with_nothing_but_pychrono(tmp_path):
    mechbridge.export(
        mechbridge.load("slider-crank-1-slider-driven").with_run(steps=2), tmp_path / "a.py"
    )
    blocked = "import runpy, sys; sys.modules.update(mechbridge=None, scipy=None); "
    home = Path(find_chrono().__file__).parent.parent
    subprocess.run(
        [sys.executable, "-c", blocked + "runpy.run_path('a.py', run_name='__main__')"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(home)},
        check=True,
    )
    assert mechbridge.read_results(tmp_path / "results.csv").t.tolist() == [0, 0.5, 1]


@pytest.mark.chrono
def test_chrono_imports_it_and_the_items_outlive_the_module(tmp_path):
    chrono, model = find_chrono(), mechbridge.load("two-cylinder-arm")
    mechbridge.export(model, tmp_path / "arm.py")
    system = chrono.ChSystemNSC()
    system.SetSolver(chrono.ChSolverSparseLU())
    for item in chrono.ImportSolidWorksSystem(str(tmp_path / "arm.py")):
        system.Add(item)
    del sys.modules["arm.py"], item
    gc.collect()
    for _ in range(200):
        system.DoStepDynamics(1e-3)
    place = system.SearchBody("tool").GetPos()
    right = mechbridge.solve(model, at=0.2)
    assert (place.x, place.y) == pytest.approx((right["tool.x"][0], right["tool.y"][0]), abs=1e-5)
    assert not list(tmp_path.glob("*.csv"))


@pytest.mark.parametrize("make", [oddities.sprung, cases.sprung_pendulum, cases.sampled_flat])
def test_it_imports_only_pychrono_and_the_standard_library(make, tmp_path):
    mechbridge.export(make(), tmp_path / "a.py")
    nodes = list(ast.walk(ast.parse((tmp_path / "a.py").read_text(), feature_version=(3, 9))))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module.split(".")[0] for node in nodes if isinstance(node, ast.ImportFrom)}
    assert modules - sys.stdlib_module_names == {"pychrono"}


def test_the_mechanism_comes_first_and_then_only_the_runtime_that_it_uses(tmp_path):
    mechbridge.export("four-bar", tmp_path / "a.py")
    text = (tmp_path / "a.py").read_text()
    defined = re.findall(r"(?m)^(?:def|class) (\w+)", text)
    assert defined[0] == "build"
    assert "    crank = chrono.ChBody()\n" in text
    assert " = chrono.ChLinkLockRevolute()\n" in text
    assert "# A time step so short that nothing moves" in text
    assert not {"ForwardDynamics", "TableWithForces", "CoulombLaw", "spline"} & {*defined}


def test_no_two_modules_of_the_runtime_define_one_name():
    folder = Path(mechbridge.__file__).parent / "engines/chrono/runtime"
    source = "".join(path.read_text() for path in folder.glob("*.py"))
    names = re.findall(r"(?m)^(?:def |class |(?=[\w, ]+ = ))(\w+)", source)
    assert len(names) == len({*names}) > 20


def test_it_is_written_without_chrono(tmp_path):
    program = "import sys; sys.modules['pychrono'] = None; import mechbridge; "
    program += "[mechbridge.export('four-bar', name) for name in ('a.py', 'a.yaml')]"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)


@pytest.mark.chrono
@pytest.mark.usefixtures("scripts_in_process")
def test_names_do_not_hide_what_the_script_needs(tmp_path):
    model = mechbridge.build(
        points={"A": [0, 0], "B": [1, 0], "C": [2, 1]},
        bodies={
            "ground": {"points": ["A"]},
            "chrono": {"points": ["A", "B"], "mass": 1},
            "class": {"points": ["B", "C"], "mass": 1},
        },
        drivers={
            "math": {"body": "chrono", "angle": "sin(t)"},
            "B": {"body": "class", "angle": "drawn + t"},
        },
        loads={"draw": {"type": "torque", "body": "class", "value": "t**2"}},
        run={"end": 0.2, "steps": 2},
    )
    assert_matches(model, tmp_path / "a.py")


def test_names_appear_only_as_text(tmp_path):
    model = cases.awkward_names()
    mechbridge.export(model, tmp_path / "a.py")
    nodes = list(ast.walk(ast.parse((tmp_path / "a.py").read_text(encoding="utf-8"))))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    assert {model.name, *model.bodies, *model.drawing, *model.drivers} <= texts
    assert not {"os_exit", "SystemExit"} & {node.id for node in nodes if isinstance(node, ast.Name)}
