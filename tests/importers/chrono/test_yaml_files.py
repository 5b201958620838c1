"""Chrono's YAML files, against closed forms, our own export, and Chrono's parser."""

import numpy as np
import pytest

import mechbridge

PENDULUM = """\
chrono-version: 10.0
model:
  name: pendulum
  bodies:
    - {name: ground, fixed: true, location: [5, 5, 5]}
    - name: bob
      location: [0, 0, 0]
      orientation: [90, 0, 0]
      com: {location: [0, -2, 0]}
      mass: 3
      inertia: {moments: [1, 2e0, 4]}
  joints:
    - {name: pin, type: revolute, body1: ground, body2: bob, location: [0, 0, 0], axis: [0, 1, 0]}
"""
SIMULATION = """\
chrono-version: 10.0
type: MBS
model: model.yaml
solver: solver.yaml
simulation: {end_time: 0.25, gravity: [0, 0, -7]}
"""
SOLVER = """\
chrono-version: 10.0
contact_method: NSC
integrator: {type: EULER_IMPLICIT_LINEARIZED, time_step: 1e-5}
solver: {type: SPARSE_QR}
"""
TURNED = "orientation: [10, 20, 30], com: {location: [0.1, 0.2, 0.3], orientation: [40, -20, 5]}"
INERTIA = "mass: 2, inertia: {moments: [0.3, 0.4, 0.5], products: [0.01, 0.02, -0.03]}"
ENDS = "body1: a, body2: ground, location: [0.2, 0.1, 0], axis: [1, 2, 2]"
HINGE = f"joints: [{{name: j, type: REVOLUTE, {ENDS}}}]"
SPRING = "name: s, body1: a, body2: ground, point1: [0, 0.3, 0], point2: [1, 1, 1]"
CURVES = "spring_curve_data: [[1, 9], [-1, -5], [0, 0]], damping_curve_data: [[-1, -3], [2, 1]]"
SINE = "{type: SINE, amplitude: 0.3, frequency: 2, phase: 30, shift: -0.15}"
DATA = "{type: DATA, data: [[0, 0], [0.1, 2], [1, 0]], repeat: {start: 0, width: 0.15, shift: 0}}"
ELEMENTS = {
    **{
        kind: f"joints: [{{name: j, type: {kind}, {ENDS}, axis1: [1, 1, 0], axis2: [0, 1, 1]}}]"
        for kind in ("REVOLUTE", "PRISMATIC", "SPHERICAL", "UNIVERSAL", "POINT_LINE", "POINT_PLANE")
    },
    "distance": f"constraints: [{{type: DISTANCE, {SPRING}}}]",
    "spring": f"tsdas: [{{{SPRING}, free_length: 1, preload: 4, spring_coefficient: 30}}]",
    "curves": f"tsdas: [{{{SPRING}, free_length: 1, spring_coefficient: 30, {CURVES}}}]",
    "degressive": f"tsdas: [{{{SPRING}, damping_coefficient: 9, preload: 4, "
    "degressivity_compression: 2, degressivity_expansion: 0.5}]",
    "torsion": f"{HINGE}\n  rsdas: [{{name: s, {ENDS}, free_angle: 20, preload: 1, "
    "spring_coefficient: 9, damping_coefficient: 2}]",
    "torsion curves": f"{HINGE}\n  rsdas: [{{name: s, {ENDS}, free_angle: 20, {CURVES}}}]",
    "loads": "body_loads: [{name: f, type: FORCE, body: a, load: [1, 9, 3], point: [0.5, 0, 0.2], "
    f"local_point: true, modulation_function: {DATA}}}, "
    "{name: m, type: TORQUE, body: a, load: [1, 2, 3], local_load: false}]",
    **{
        f"{kind} {action} {joint}": f"motors: [{{name: m, type: {kind}, {ENDS}, {joint}, "
        f"actuation_type: {action}, actuation_function: {function}}}]"
        for kind, action, joint, function in [
            ("ROTATION", "POSITION", "spindle: REVOLUTE", SINE),
            ("ROTATION", "SPEED", "spindle: CYLINDRICAL", "{type: RAMP, slope: 9}"),
            ("ROTATION", "FORCE", "spindle: REVOLUTE", DATA),
            (
                "LINEAR",
                "POSITION",
                "guide: SPHERICAL",
                "{type: POLYNOMIAL, coefficients: [0, 0, 2]}",
            ),
            ("LINEAR", "SPEED", "guide: PRISMATIC", SINE),
            ("LINEAR", "FORCE", "guide: FREE", "{type: CONSTANT, value: 9}"),
        ]
    },
    "thrown": "name: thrown",
}


def with_element(name):
    start = "initial_linear_velocity: [1, 2, 3], initial_angular_velocity: [3, -2, 1], "
    start *= name == "thrown"
    return (
        "chrono-version: 10.0\nmodel:\n  bodies:\n"
        "    - {name: ground, fixed: true, location: [1, 0, 0], orientation: [30, 0, 0]}\n"
        f"    - {{name: a, location: [0.5, 0, 0], {start}{TURNED}, {INERTIA}}}\n"
        f"  {ELEMENTS[name]}\n"
    )


def written(folder, model, simulation=SIMULATION):
    for name, text in {"model": model, "solver": SOLVER, "run": simulation}.items():
        (folder / f"{name}.yaml").write_text(text)
    return folder / "run.yaml"


def test_a_simulation_gives_its_model_gravity_and_end(tmp_path):
    imported = mechbridge.import_model(written(tmp_path, PENDULUM))
    assert (imported.model.run.end, imported.notes) == (0.25, ())
    start = mechbridge.solve(imported.model, at=[0.0])
    # The bob's own x axis lies along the pin.
    assert start["bob.x"][0] == pytest.approx(2)
    assert start["bob.az"][0] == pytest.approx(-2 * (3 * 7 * 2) / (1 + 3 * 2**2), rel=1e-12)
    with pytest.raises(mechbridge.InputError):
        imported.save(tmp_path / "model.yaml")


def test_what_is_assumed_or_ignored_heads_the_model_file(tmp_path):
    written(tmp_path, PENDULUM.replace("      mass", "      orientaton: [1, 2, 3]\n      mass"))
    head = mechbridge.import_model(tmp_path / "model.yaml").text.partition("\n\n")[0]
    assert all(line.startswith("#") for line in head.splitlines())
    assert "9.8 along -Z" in head
    assert '"orientaton" on line 10' in head


def test_a_spring_with_curves_follows_them_and_not_its_coefficient(tmp_path):
    model = mechbridge.import_model(written(tmp_path, with_element("curves"))).model
    start = mechbridge.solve(model, at=[0.0])
    assert start["s.force"][0] == pytest.approx(-9 * (2.49**0.5 - 1) + 5 / 3)


def test_every_obstacle_is_told_at_once_with_its_line(tmp_path):
    text = PENDULUM.replace("revolute", "hinge").replace("mass: 3", "mass: 3,5") + (
        "    - {name: pin, type: LOCK}\n"
        "    - {name: soft, type: LOCK, bushing_data: {}}\n"
        "  constraints: [{name: c, type: REVOLUTE-SPHERICAL}]\n"
        "  tsdas: [{name: s, body1: bop}]\n"
        "  load_controllers: [{name: pid}]\n"
    )
    with pytest.raises(mechbridge.InputError) as refusal:
        mechbridge.import_model(written(tmp_path, text))
    expected = {
        10: "finite number",
        13: "silently take as a LOCK",
        14: "comes twice",
        15: "bushing_data",
        16: "no constraint at all",
        17: "point1",
        18: "controller",
    }
    found = {problem.line: str(problem) for problem in refusal.value.problems}
    assert found.keys() == expected.keys()
    assert all(
        words in found[line] and "model.yaml" in found[line] for line, words in expected.items()
    )


def test_contact_is_refused_only_between_two_bodies(tmp_path):
    shapes = "contact: {shapes: [{type: SPHERE}]}"
    one = PENDULUM.replace("      mass", f"      {shapes}\n      mass")
    assert not mechbridge.import_model(written(tmp_path, one)).notes
    with pytest.raises(mechbridge.InputError, match="ground and bob may come into contact"):
        mechbridge.import_model(
            written(tmp_path, one.replace("fixed: true", f"fixed: y, {shapes}"))
        )


BOMB = "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(30))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", 'no key "model"'),
        ("model: [", "not valid YAML"),
        (BOMB, "aliases"),
        ("model: &a [*a]", "contains itself"),
        ("model: !!python/object/apply:os.getcwd []", "must hold keys"),
        ("model: {}\nmodel: {}", "given twice"),
        ("type: FSI", "Only MBS"),
        (SIMULATION.replace("model.yaml", "gone.yaml"), "gone.yaml: cannot be read"),
        (SIMULATION.replace("model.yaml", "run.yaml"), "must hold keys"),
    ],
    ids=range(9),
)
def test_a_file_that_is_no_model_is_refused(tmp_path, text, reason):
    with pytest.raises(mechbridge.InputError, match=reason):
        mechbridge.import_model(written(tmp_path, PENDULUM, text))


@pytest.mark.slow
def test_our_own_export_comes_back(tmp_path):
    model = mechbridge.load("slider-crank").with_run(steps=2, end=0.05)
    mechbridge.export(model, to="chrono-yaml", path=tmp_path / "run.yaml")
    back = mechbridge.solve(mechbridge.import_model(tmp_path / "run.yaml", steps=2).model)
    own = mechbridge.solve(model)
    for channel in (f"{body.name}.{x}" for body in model.moving for x in ("vx", "ay")):
        assert back[channel] == pytest.approx(own[channel], rel=1e-9, abs=1e-9)


@pytest.mark.chrono
@pytest.mark.slow
@pytest.mark.parametrize("name", ELEMENTS)
def test_an_element_moves_as_it_does_in_chronos_parser(tmp_path, name):
    parsers = pytest.importorskip("pychrono.parsers", reason="Chrono's parsers are not installed")
    path = written(tmp_path, with_element(name))
    parser = parsers.ChParserMbsYAML(str(path))
    system = parser.CreateSystem()
    parser.Populate(system)
    for _ in range(5000):
        system.DoStepDynamics(5e-5)
    body = next(each for each in system.GetBodies() if each.GetName() == "a")
    ours = mechbridge.solve(mechbridge.import_model(path, steps=1).model)
    for prefix, theirs in (("", body.GetPos()), ("omega_", body.GetAngVelParent())):
        found = [ours[f"a.{prefix}{x}"][-1] for x in "xyz"]
        assert np.array(found) == pytest.approx([theirs.x, theirs.y, theirs.z], abs=3e-3)


@pytest.mark.chrono
def test_a_polynomial_which_only_the_parser_can_make_is_read_from_a_live_system(tmp_path):
    parsers = pytest.importorskip("pychrono.parsers", reason="Chrono's parsers are not installed")
    text = with_element("LINEAR POSITION guide: SPHERICAL")
    path = written(tmp_path, text.replace("[0, 0, 2]", "[0, 0.1, 2, -0.3, 0, 7.5]"))
    parser = parsers.ChParserMbsYAML(str(path))
    system = parser.CreateSystem()
    parser.Populate(system)
    driver = mechbridge.from_chrono(system).document["drivers"]["m"]
    assert driver["position"] == "0.1*t + 2*t^2 - 0.3*t^3 + 7.5*t^5"
