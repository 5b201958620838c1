import math
import pickle

import numpy as np
import pytest

import mechbridge
from mechbridge.errors import InputError
from mechbridge.expression.scan import corner_times
from mechbridge.model.model import changes_between

MODEL = """format = 1
units = {{ angle = "deg", length = "mm" }}
points = {{ A = [0, 0], B = [100, 0] }}
bodies = {{ ground = {{ points = ["A"] }}, crank = {{ points = ["A", "B"] }} }}
run = {{ end = 1, steps = 8 }}
drivers = {{ motor = {{ body = "crank", angle = "{angle}" }} }}
loads = {{ drag = {{ type = "torque", body = "crank", value = "{torque}" }} }}
[tables]
{table}
[parameters]
{parameters}"""
CUBE = "f = { x = [0, 1, 2, 4], values = [0, 1, 8, 64] }"
TEETH = 'f = { x = [10, 100, 370], values = [0, 9, 0], periodic = true, interpolation = "linear" }'


@pytest.fixture
def load(tmp_path):
    def load_with(table, angle="720*t", torque="0", parameters="", file=""):
        (tmp_path / "f.csv").write_text(file)
        text = MODEL.format(table=table, angle=angle, torque=torque, parameters=parameters)
        (tmp_path / "model.toml").write_text(text)
        return mechbridge.load(tmp_path / "model.toml")

    return load_with


def test_a_driver_may_call_a_table_to_its_very_end(load):
    results = mechbridge.solve(load(CUBE, angle="f(4*t)"))
    np.testing.assert_allclose(np.degrees(results["crank.alpha"]), 384 * results.t, atol=1e-10)


def test_a_periodic_table_of_the_motion_is_in_the_models_units(load):
    results = mechbridge.solve(load(TEETH, angle="-720*t", torque="f(crank.angle)"))
    expected = np.interp(-720 * results.t, [10, 100], [0, 9], period=360)
    np.testing.assert_allclose(results["motor.effort"], -expected / 1000, atol=1e-14)


def test_a_periodic_cubic_is_smooth_where_it_closes(load):
    x = np.linspace(0, 1, 65)
    table = f"f = {{ x = {x.tolist()}, values = {np.cos(math.tau * x).tolist()}, periodic = true }}"
    results = mechbridge.solve(load(table, angle="f(3*t)"))
    expected = -((3 * math.tau) ** 2) * np.cos(3 * math.tau * results.t)
    np.testing.assert_allclose(np.degrees(results["crank.alpha"]), expected, rtol=1e-3, atol=1e-8)


def test_corners_are_the_times_at_which_rows_are_passed(load):
    motion = load(TEETH, angle="f(800*t^2)").drivers["motor"].motion
    found = np.unique(corner_times(motion, 0, 1).round(12))
    np.testing.assert_allclose(found, np.sqrt(np.array([10, 100, 370, 460, 730]) / 800), atol=1e-12)


def test_tables_and_parameters_may_use_each_other(load):
    table = 'f = { x = [0, 2], values = [0, "high"] }'
    model = load(table, parameters='half = "f(1)"\nhigh = 6')
    assert dict(model.parameters) == {"half": 3, "high": 6}
    assert model.with_parameters({"high": 10}).parameters["half"] == 5


@pytest.mark.parametrize(
    ("file", "keys"),
    [
        ("angle,p\n0,1\n180,3\n", ""),
        (f"angle [rad];p [bar]\n0;10\n{math.pi};30\n".replace(".", ","), ""),
        ("angle,p\nrev,kPa\n0,1000\n0.5,3000\n", ""),
        (",angle,p\n0,0,1\n1,180,3\n", ""),
        ("t,p,angle\n0,1,0\n1,3,180\n", ', x = "angle", column = "p"'),
    ],
)
def test_a_file_is_converted_and_inlined(load, tmp_path, file, keys):
    table = f'f = {{ table = "f.csv", interpolation = "linear"{keys} }}'
    model = load(table, parameters='p = "f(45)"', file=file)
    (tmp_path / "f.csv").unlink()
    model.save(tmp_path / "copy.toml")
    for each in (model, pickle.loads(pickle.dumps(model)), mechbridge.load(tmp_path / "copy.toml")):
        assert each.parameters["p"] == pytest.approx(1.5)
        assert each.fingerprint == model.fingerprint
    assert model.document["tables"]["f"]["interpolation"] == "linear"


def test_a_changed_table_is_a_changed_model(load):
    old, new = load(CUBE), load(CUBE.replace("64", "65"))
    assert old.fingerprint != new.fingerprint
    assert list(changes_between(old, new)) == ["tables.f"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"angle": "f(5*t)"}, r':6: drivers.motor.angle: .* t = 0.8.* "f" covers 0 to 4, but'),
        ({"torque": "1 + f(t - 1)"}, r':7: loads.drag.value: .* t = 0 s: the table "f" .* at -1\.'),
        ({"parameters": 'p = "f(5)"'}, ':11: parameters.p: the table "f" covers 0 to 4'),
        ({"torque": "2*f"}, '"f" is a table. Call it'),
        ({"torque": "f(t, 1)"}, "f takes 1 argument, not 2"),
        ({"torque": "ff(t)"}, 'Did you mean "f"'),
        ({"parameters": "f = 1"}, ':9: tables.f: a parameter is named "f" too'),
        ({"table": CUBE.replace("f =", "sin =")}, 'a function is named "sin" too'),
        ({"table": CUBE.replace("2, 4", "2, 2"), "torque": "f(t)"}, "does not rise after x = 2"),
        ({"table": TEETH.replace("9, 0", "9, 1")}, "begins with 0 but ends with 1"),
        ({"table": CUBE.replace("64", '"p"'), "parameters": 'p = "f(1)"'}, "p -> f -> p"),
        ({"table": 'f = { table = "f.csv" }', "file": "x,p [atm]\n0,1\n1,2\n"}, 'is in "atm"'),
        ({"table": 'f = { table = "f.csv" }', "file": "x,p\n0,1\n1,\n2,3\n"}, "value in row 2"),
        (
            {"table": 'f = { table = "f.csv" }', "file": "p,a\n3,0\n1,2\n"},
            '"p" does not .* x = "a"',
        ),
    ],
)
def test_a_mistake_is_named_once(load, given, message):
    with pytest.raises(InputError, match=message) as raised:
        load(**{"table": CUBE} | given)
    assert len(raised.value.problems) == 1
