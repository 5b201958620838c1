"""A block on a slide, at x = 100 sin(t) mm, which stands still at the middle sample."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import mechbridge
from mechbridge.errors import InputError, LockUpError
from mechbridge.model.model import changes_between
from mechbridge.results import Channel
from mechbridge.results.outputs import gap_notes, with_outputs
from mechbridge.results.stored import save_results

MODEL = """format = 1
units = {{ length = "mm", force = "kN" }}
parameters = {{ k = 2 }}
tables = {{ f = {{ x = [0, 100], values = [0, 1] }} }}
points = {{ O = [0, 0], C = [0, 0] }}
bodies = {{ ground = {{ points = ["O"] }}, block = {{ points = ["C"], mass = 3 }} }}
run = {{ end = "pi", steps = 8 }}
[outputs]
{outputs}
[joints]
bore = {{ type = "prismatic", guide = "ground.O", slider = "block.C", along = 0 }}
{more}"""
DRIVEN = '[drivers]\nram = { joint = "bore", position = "100*sin(t)" }\n'
POLE = 'ratio = "C.ax*cos(t) / bore.velocity"\nsteep = "C.x / bore.velocity"'


@pytest.fixture
def load(tmp_path):
    def load_with(outputs, more=DRIVEN):
        (tmp_path / "model.toml").write_text(MODEL.format(outputs=outputs, more=more))
        return mechbridge.load(tmp_path / "model.toml")

    return load_with


def shifted(results, **changes):
    """With some channels changed, and its outputs made from those. Write "_" for the dot."""
    channels = dict(results.channels)
    for key, change in changes.items():
        name = key.replace("_", ".")
        channels[name] = Channel(results.quantity(name), results[name] + change)
    changed = replace(results, channels=channels)
    return changed if changes.keys() <= results.model.outputs.keys() else with_outputs(changed)


def test_it_is_the_number_in_the_models_units_unless_it_states_one(load):
    model = load(
        'twice = "k*push"\npush = { value = "1000*ram.effort", unit = "N" }\nplain = "f(C.x) + t"'
    )
    results = pickle.loads(pickle.dumps(mechbridge.solve(model)))
    newtons = -0.3 * np.sin(results.t)
    np.testing.assert_allclose(results["push"], newtons, atol=1e-14)
    np.testing.assert_allclose(results["twice"], 2 * newtons / 1000, atol=1e-17)
    np.testing.assert_allclose(results["plain"], np.sin(results.t) + results.t, atol=1e-14)
    assert results.quantity("push") is results.quantity("ram.effort")
    other = model.with_parameters({"k": 3})
    assert mechbridge.solve(other)["twice"][4] == pytest.approx(-0.9e-3)
    assert "outputs.plain (f(C.x) + t to t)" in changes_between(model, load('plain = "t"'))


def test_a_pole_has_no_value_whatever_the_samples(load):
    model = load(POLE + '\nguarded = "select(abs(C.vx) - 1, 7, 1/C.vx)"')
    results = mechbridge.solve(model)
    expected = np.where(np.arange(9) == 4, np.nan, -np.sin(results.t))
    np.testing.assert_allclose(results["ratio"], expected, atol=1e-13)
    assert results["guarded"][4] == 7
    assert np.isnan(mechbridge.solve(model, at=math.pi / 2)["steep"]).all()


def test_a_pole_between_samples_is_told_unless_it_cancels_or_is_guarded(load):
    guards = 'a = "select(abs(C.vx) - 1, 7, 1/C.vx)"\nb = "atan(1/C.vx)"\nc = "tan(t)"'
    results = mechbridge.solve(load(f"{POLE}\n{guards}").with_run(steps=7))
    told = [note.partition(" s,")[0] for note in gap_notes(results, results)]
    assert told == [f"{x} has a pole just after t = {3 * math.pi / 7:.6g}" for x in ("steep", "c")]
    assert not list(gap_notes(mechbridge.solve(results.model, at=1), results))


def test_a_load_may_name_one_and_free_motion_gives_it_an_uncertainty(load):
    more = """[initial]\n"C.vx" = 50
[loads]\nspring = { type = "force", at = "block.C", value = ["-3e-6*stretch", 0] }"""
    results = mechbridge.solve(load('stretch = { value = "C.x/1000", unit = "m" }', more))
    np.testing.assert_allclose(results["stretch"], 0.05 * np.sin(results.t), atol=1e-10)
    assert results.uncertainty["stretch"] == pytest.approx(results.uncertainty["C.x"], rel=1e-3)


def test_it_is_there_before_a_lock_and_in_an_equilibrium(load):
    stop = '[loads]\nend = { type = "stop", joint = "bore", max = 80 }'
    with pytest.raises(LockUpError) as raised:
        mechbridge.solve(load('x = "C.x"', DRIVEN + stop))
    np.testing.assert_allclose(raised.value.results["x"], 100 * np.sin(np.arange(3) * math.pi / 8))
    pull = '[loads]\npull = { type = "force", at = "block.C", value = ["1 - x/40", 0] }'
    assert mechbridge.equilibrium(load('x = "C.x"', pull)).results["x"] == pytest.approx([40])


def test_one_of_an_undetermined_force_is_undetermined(load):
    twin = 'twin = { type = "prismatic", guide = "ground.O", slider = "block.C", along = 0 }\n'
    results = mechbridge.solve(load('side = "block@bore.fy"\nmore = "2*side"', twin + DRIVEN))
    assert {"side", "more"} <= set(results.undetermined) - set(results)


def loaded(value, kind="force"):
    keys = f'at = "block.C", value = ["{value}", 0]'
    keys = keys if kind == "force" else f'joint = "bore", value = "{value}"'
    return f'{DRIVEN}[loads]\npush = {{ type = "{kind}", {keys} }}'


@pytest.mark.parametrize(
    ("outputs", "more", "message"),
    [
        (
            'a = "C.xx"\nb = "a"',
            DRIVEN,
            ':9: outputs.a: no channel named "C.xx". Did you mean "C.x',
        ),
        ('a = "q"\nb = "a"', loaded("b"), ':9: outputs.a: no parameter named "q"'),
        ('a = "1 + a"', DRIVEN, ":9: outputs.a: an output cannot name itself"),
        ('a = "b"\nb = { value = "a" }', DRIVEN, "outputs refer to each other in a circle"),
        ('k = "t"', DRIVEN, ':9: outputs.k: a parameter or a table is named "k" too'),
        ('"C.x" = "t"', DRIVEN, "cannot name an output"),
        ('C.x = "t"', DRIVEN, 'name cannot hold "."'),
        ('a = { value = "t", unit = "Pa" }', DRIVEN, 'outputs.a.unit: "Pa" is no unit that a'),
        ('a = "f(2*C.x)"', DRIVEN, r':9: outputs.a: .* t = 0.785398 s: the table "f" covers 0 to'),
        ('a = "C.ax"', loaded("a"), ':15: loads.push.value: the output "a" names "C.ax"'),
        ("", loaded("f(C.vx)"), r':15: loads.push: .* t = 1.9635 s: the table "f" covers 0 to 100'),
        ("", loaded("sqrt(C.vx + 1)"), ":15: loads.push: it is undefined at t = 1.9635 s"),
        ("", loaded("C.vx", "resistance"), "cannot be negative, but is at t = 1.963 s"),
    ],
)
def test_a_mistake_is_named_once_with_its_line(load, outputs, more, message):
    with pytest.raises(InputError, match=message) as raised:
        mechbridge.solve(load(outputs, more))
    assert len(raised.value.problems) == 1


def test_no_output_hides_behind_another_scale_or_lends_its_own(load):
    outputs = """huge = { value = "1e12*ram.effort", unit = "N" }
tiny = { value = "1e-9*ram.effort", unit = "N" }\nbig = "1e9*C.x"\nsmall = "1e-20*C.x" """
    results = mechbridge.solve(load(outputs))
    for name in ("tiny", "small", "ram_effort"):
        values = results[name.replace("_", ".")]
        comparison = mechbridge.compare(shifted(results, **{name: 1e-4 * values}), results)
        assert not comparison[name.replace("_", ".")].passed


def test_one_that_cancels_is_held_to_the_accuracy_of_its_terms(load):
    results = mechbridge.solve(load('rest = { value = "C.x - bore.position", unit = "mm" }'))
    for rules in (None, mechbridge.Tolerances(relative=1e-9)):
        near, far = (
            mechbridge.compare(shifted(results, C_x=x), results, channels="rest", tolerances=rules)
            for x in (1e-13, 1e-7)
        )
        assert near.passed
        assert near.checked == 18
        assert far.failed


def test_a_pole_is_left_out_and_excuses_nothing_else(load, tmp_path):
    model = load(POLE + '\nroot = "sqrt(C.y)"')
    results = mechbridge.solve(model)
    noisy = shifted(results, bore_velocity=1e-11, C_y=-1e-15 * (np.arange(9) % 2))
    assert noisy["steep"][4] > 1e9
    comparison = mechbridge.compare(noisy, results, channels=["steep", "ratio"])
    assert comparison.passed
    assert comparison.left_out["undefined"] == 4
    assert mechbridge.compare(noisy, results, channels=["root", "C.x"]).problems == ()
    lost = mechbridge.compare(shifted(results, C_y=-1e-15), results)
    assert lost.problems == ("root has values on one side, and none on the other.",)
    assert mechbridge.compare(shifted(noisy, steep=1e-5), results, channels="steep").failed
    halted = shifted(results, bore_velocity=-results["bore.velocity"] * (np.arange(9) == 2))
    assert mechbridge.compare(halted, results, channels="steep").failed


def test_the_sides_may_fall_on_either_side_of_a_jump_in_its_formula(load):
    results = mechbridge.solve(load('saw = "C.vx - 30*floor(C.vx/30)"'))
    before, after = shifted(results, C_vx=-1e-13), shifted(results, C_vx=1e-13)
    assert before["saw"][4] - after["saw"][4] == pytest.approx(30)
    comparison = mechbridge.compare(before, after, channels="saw")
    assert (comparison.passed, comparison.checked) == (True, 16)


def test_it_is_kept_in_tables_stored_results_and_baselines(load, tmp_path):
    model = load(POLE + '\nT = { value = "ram.effort*C.x", unit = "kN*mm" }')
    results, changed = mechbridge.solve(model), load(POLE.replace("C.x /", "1.00001*C.x /"))
    results.to_csv(tmp_path / "run.csv", si=False)
    save_results(results, tmp_path / "run.json")
    mechbridge.save_baseline(model, tmp_path / "few.json", channels="steep")
    for name in ("run.csv", "run.json", "few.json"):
        assert mechbridge.compare(model, tmp_path / name)["steep"].passed
        assert mechbridge.compare(model, tmp_path / name).passed
        assert [x.name for x in mechbridge.compare(changed, tmp_path / name).failed] == ["steep"]


def test_one_of_a_cams_curvature_is_compared_although_that_is_not():
    def cam(factor):
        document = mechbridge.load("roller-cam").with_run(steps=8).document
        outputs = {"bend": f"{factor}/track.curvature_radius", "near": "mechanism.regularity"}
        return mechbridge.solve(mechbridge.build(**document, outputs=outputs))

    comparison = mechbridge.compare(cam(1.00001), cam(1))
    assert [channel.name for channel in comparison.failed] == ["bend"]
    assert "near" not in comparison.channels
    flat = replace(
        comparison.b.channels["track.curvature_radius"], source=np.array([1e15] + [0.05] * 8)
    )
    channels = {**comparison.b.channels, "track.curvature_radius": flat}
    assert with_outputs(replace(comparison.b, channels=channels))["bend"][1] == pytest.approx(20)
