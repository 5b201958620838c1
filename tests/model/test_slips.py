"""A likely slip still runs, with one warning that names its line. A right model has none."""

import pickle
import re
import warnings
from pathlib import Path

import pytest

import mechbridge
from tests.test_manual import BLOCK, PAGES

MODEL = """format = 1
[units]
length = "m"
angle = "rad"
[parameters]
rpm = 45
tilt = 0.5
[points]
A = [0, 0]
B = ["0.1*cos(tilt)", 0.1]
C = [0.5, 0]
P = [0.3, 0.2]
[bodies]
ground = { points = ["A"] }
crank = { points = ["A", "B"], mass = 1 }
rod = { points = { B = [0, 0], C = [0.42, 0], P = [0.18, 0.15] } }
[joints]
bore = { type = "slot", guide = "ground.A", slider = "rod.C", along = 0 }
[drivers]
motor = { body = "crank", angle = "1 + t" }
[loads]
coil = { type = "torsion", body = "crank", stiffness = 1, free_angle = 0 }
[run]
end = 1
steps = 8
gravity = [0, 0]
[initial]
"""
DEGREES = {'"rad"': '"deg"'}
SLIPPED = {'"m"': '"mm"', "gravity = [0, 0]": "gravity = [0, -9.81]"}


def written(changes, folder=Path()):
    text = MODEL
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    (folder / "m.toml").write_text(text)
    return folder / "m.toml"


def warnings_of(action, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        action(*arguments)
    return [str(warning.message) for warning in caught]


def gravity(unit, vector):
    return {'"m"': f'"{unit}"', "gravity = [0, 0]": f"gravity = {vector}"}


def motor(angle):
    return {'"1 + t"': angle if angle.startswith("{") else f'"{angle}"'}


def along(angle):
    return {"along = 0": f'along = "{angle}"'}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (SLIPPED, ":26: run.gravity: 9.81 is Earth's gravity in m/s^2, but"),
        (gravity("mm", [0, -10]), "it is 10000."),
        (gravity("cm", [9.8, 0]), "it is 980."),
        (gravity("in", [0, 9.80665]), "it is 386.09."),
        (gravity("m", [0, -9810]), "it is 9.81."),
        (gravity("in", [0, -32.2]), "in ft/s^2"),
        (gravity("mm", ["-9.81*sin(0.3)", "-9.81*cos(0.3)"]), "it is 9810."),
        (along(-90), ":18: joints.bore.along: -90 looks like degrees"),
        (along(12.5), ":18: joints.bore.along: 12.5 looks like degrees"),
        (motor("360*t"), ":20: drivers.motor.angle: 360 looks like degrees"),
        (motor("drawn + 6*rpm*t"), "270 looks like degrees"),
        (motor("30*t") | {"end = 1": "end = 12"}, "30 looks like degrees"),
        (motor("60 + t"), "60 looks like degrees"),
        (motor("drawn + 20*sin(2*pi*t)"), "20 looks like degrees"),
        (motor("step(t, 0, 0, 1, 120)"), "120 looks like degrees"),
        (motor("drawn + 90*step5(t, 0, 0, 1, 1)"), "90 looks like degrees"),
        (motor("{ t = [0, 0.5, 1], values = [0, 20, 45] }"), "45 looks like degrees"),
        ({"free_angle = 0": 'free_angle = "drawn - 30"'}, ":22: loads.coil.free_angle: -30 looks"),
        ({"[initial]": "[initial]\ncrank.omega = 720"}, ":28: initial.crank.omega: 720 looks"),
        ({"tilt = 0.5": "tilt = 30"}, ":10: points.B: cos takes radians, but 30 looks"),
        (DEGREES | {"tilt = 0.5": "tilt = 5"}, ":10: points.B: cos takes radians"),
        (DEGREES | motor("20*sin(360*t)"), ":20: drivers.motor.angle: sin takes radians, but 360"),
        (DEGREES | motor("20*sin(2*pi*t + 90)"), "sin takes radians, but 90"),
        (DEGREES | motor("2*pi*t"), ':20: drivers.motor.angle: "2*pi*t" looks like radians'),
        (DEGREES | motor("asin(0.5*t)"), "looks like radians"),
        (DEGREES | along("pi/2"), "looks like radians"),
        (DEGREES | along(1.57), "looks like radians"),
        (DEGREES | along("atan2(1, 3)"), "looks like radians"),
        ({"0.18, 0.15": "0.18, -0.15"}, ":16: bodies.rod.points: these coordinates look mirrored"),
        ({"0.18, 0.15": "-0.18, 0.15"}, "the x of P changes sign"),
    ],
)
def test_a_slip_is_named_with_its_line(changes, words, tmp_path):
    (warning,) = warnings_of(mechbridge.load, written(changes, tmp_path))
    assert words in warning


@pytest.mark.parametrize(
    "changes",
    [
        {},
        gravity("mm", [0, -9810]),
        gravity("in", [0, -386.1]),
        gravity("m", [0, -1.62]),
        along("5*pi/2"),
        motor("100*t"),
        motor("10*t") | {"end = 1": "end = 9"},
        motor("180*t") | {"end = 1": 'end = "20*pi/180"'},
        motor("radians(90 + 360*t)"),
        motor("10*(t - 3) + 20*t^2"),
        motor("4*sin(60*t)"),
        motor("40*abs(t - 0.5)"),
        motor("0.1*sin(10*(t - 3))"),
        DEGREES | motor("90 + 360*t + 22*sin(2*pi*t + pi/4)"),
        DEGREES | motor("30*atan(t) + degrees(2*pi*t)"),
        DEGREES | along("degrees(atan2(1, 3))"),
        {"P = [0.3, 0.2]": "P = [0.4, 0.1]"},
    ],
)
def test_a_right_model_is_quiet(changes, tmp_path):
    assert warnings_of(mechbridge.load, written(changes, tmp_path)) == []


def test_the_bundled_models_and_those_of_the_manual_are_quiet(tmp_path):
    sources = mechbridge.bundled_models()
    for page in PAGES:
        for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
            if block["file"]:
                path = tmp_path / page.stem / block["file"]
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(block["text"], encoding="utf-8")
                sources += [path] if "[bodies]" in block["text"] else []
    assert len(sources) > len(mechbridge.bundled_models())
    assert [each for source in sources for each in warnings_of(mechbridge.load, source)] == []


def test_python_is_warned_of_what_it_builds_or_sets(tmp_path):
    assert len(warnings_of(mechbridge.load, written({}, tmp_path), {"tilt": 30})) == 1
    document = mechbridge.load("four-bar").document
    with pytest.warns(UserWarning, match="run.gravity") as caught:
        mechbridge.build(**document | {"run": {"end": 1, "gravity": [0, -981]}})
    assert caught[0].filename == __file__


def test_variants_and_copies_do_not_warn_again(tmp_path):
    with pytest.warns(UserWarning, match="run.gravity"):
        model = mechbridge.load(written(SLIPPED, tmp_path))
    mechbridge.save_baseline(model, tmp_path / "m.json")
    assert warnings_of(model.with_parameters, {"rpm": 50}) == []
    assert warnings_of(pickle.loads, pickle.dumps(model)) == []
    assert warnings_of(mechbridge.read_results, tmp_path / "m.json") == []


@pytest.mark.filterwarnings("always::UserWarning")
@pytest.mark.parametrize(
    "command",
    [
        "solve m.toml",
        "check m.toml",
        "validate m.toml four-bar --engine exudyn",
        "baseline save m.toml",
        "export m.toml -o m.py",
        "sweep m.toml --vary rpm=1,2,3 --measure C.x:max",
    ],
)
@pytest.mark.slow
def test_every_command_warns_once_and_runs(command, cli):
    written(SLIPPED)
    done = cli(*command.split())
    assert done.code == 0
    assert len(re.findall(r"m\.toml:26: run\.gravity", done.err)) == 1
