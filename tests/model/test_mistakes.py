"""A bad model gets its file, line, key and a remedy."""

import copy
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechbridge
from mechbridge import InputError
from mechbridge.model import loads

GOOD = """format = 1
[parameters]
r = 0.1
[points]
A = [0, 0]
B = [0.05, 0.1]
C = [0.3, 0]
[bodies]
ground = { points = ["A"] }
crank = { points = ["A", "B"], length = "r", mass = 1 }
rod = { points = ["B", "C"], length = 0.3 }
piston = { points = ["C"] }
[joints]
bore = { type = "prismatic", guide = "ground.A", slider = "piston.C", along = 0 }
[drivers]
motor = { body = "crank", angle = "1 + t" }
[loads]
cut = { type = "resistance", joint = "bore", value = 8 }
[run]
end = 1
steps = 10
"""


def mistakes(text):
    with pytest.raises(InputError) as refusal:
        loads(text, "m.toml")
    return str(refusal.value).splitlines()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '["B", "C"]',
            '["B", "c"]',
            ':11: bodies.rod.points: no point named "c". Did you mean "C"?',
        ),
        ("mass = 1", "mas = 1", ':10: bodies.crank.mas: unknown key. Did you mean "mass"?'),
        ("[loads]", "[load]", ':17: load: unknown key. Did you mean "loads"?'),
        ("mass = 1", "mass = -1", ":10: bodies.crank.mass: is -1, but cannot be negative"),
        ("mass = 1", "mass = true", ":10: bodies.crank.mass: expected a number"),
        ("mass = 1", "mass = nan", ":10: bodies.crank.mass: expected a finite number"),
        ("mass = 1", "density = 1", ':10: bodies.crank.density: goes with "box"'),
        ("A = [0, 0]", "A = [0, inf]", ":5: points.A: expected a finite number"),
        (
            "A = [0, 0]",
            "A = [0, 0, 0]",
            ":5: points.A: has 3 components, but this model's points have two",
        ),
        ("[0.05, 0.1]", "[0, 0]", ":10: bodies.crank.points: A and B are drawn at the same place"),
        (
            "along = 0",
            'along = ["A", "A"]',
            ":14: joints.bore.along: A and A are at the same place",
        ),
        ('"ground.A"', '"ground"', ':14: joints.bore.guide: expected "body.point"'),
        ('"prismatic"', '"prismatik"', ':14: joints.bore.type: no joint type named "prismatik"'),
        (
            "r = 0.1",
            'r = "s"\ns = "2*r"',
            ":3: parameters.r: parameters refer to each other in a circle",
        ),
        ("r = 0.1", 'r = "t"', ":3: parameters.r: only drivers and loads may depend on t"),
        ("r = 0.1", 'r = "9**9**9**9"', ":3: parameters.r: the expression has no finite value"),
        ('"1 + t"', '"log(0.5 - t)"', ":16: drivers.motor.angle: its "),
        (
            '"1 + t"',
            "{ t = [0, 0.5], values = [0, 1] }",
            ":16: drivers.motor.angle: the table covers 0 to 0.5",
        ),
        ("value = 8", "value = -8", ":18: loads.cut.value: cannot be negative"),
        (
            "value = 8",
            'value = "8*(0.5 - t)"',
            ":18: loads.cut.value: cannot be negative, but is at t = 0.500",
        ),
        ("value = 8", 'value = "sqrt(0.5 - t)"', ":18: loads.cut.value: its value is undefined"),
        ("steps = 10", "steps = 80_000_000_000", ":21: run.steps: is 8e+10. Give a whole number"),
        ("steps = 10", "steps = 2.5", ":21: run.steps: is 2.5"),
        ("end = 1", "end = 0", ":20: run.end: is 0 s, but must come after the start"),
        ("format = 1", "format = 2", ":1: format: is newer than this release reads"),
        ("format = 1", "", ": format: is missing"),
        (
            "steps = 10",
            'steps = 10\n[initial]\n"crank.omga" = 1',
            ":23: initial.crank.omga: no velocity named",
        ),
        (
            "piston = {",
            'A = { points = ["C"] }\npiston = {',
            ':12: bodies.A: a point is named "A" too',
        ),
        ("end = 1", "end = 1,5", ":20: not valid TOML"),
        ("steps = 10\n", "gravity = [0, ", ":21: not valid TOML"),
    ],
)
def test_one_mistake_gives_one_message(old, new, message):
    (only,) = mistakes(GOOD.replace(old, new))
    assert only.startswith(f"m.toml{message}")


def test_all_mistakes_are_reported_at_once():
    text = GOOD.replace("mass = 1", "mass = -1").replace('"C"], length', '"X"], lenght')
    text = text.replace("1 + t", "1 + tt").replace("steps = 10", "steps = 0")
    assert [line.split(": ")[1] for line in mistakes(text)] == [
        "bodies.crank.mass",
        "bodies.rod.lenght",
        "bodies.rod.points",
        "drivers.motor.angle",
        "run.steps",
    ]


def test_a_start_velocity_that_the_driver_rules_out_is_refused():
    with pytest.raises(InputError, match="make it 1 rad/s"):
        mechbridge.solve(loads(GOOD + '[initial]\n"crank.omega" = 2'))


def test_a_file_cut_off_anywhere_is_refused_or_is_a_whole_model():
    for length in range(GOOD.index("end = 1") + len("end = ")):
        assert mistakes(GOOD[:length])


JUNK = st.recursive(
    st.one_of(
        st.floats(),
        st.integers(),
        st.booleans(),
        st.sampled_from(
            [
                "A",
                "C",
                "ground",
                "fore",
                "fore.C",
                "B",
                "link3.C",
                "t",
                "drawn",
                "",
                "1/0",
                "spring",
            ]
        ),
    ),
    lambda inner: st.one_of(
        st.lists(inner, max_size=3),
        st.dictionaries(
            st.sampled_from(["A", "B", "t", "values", "points", "type"]), inner, max_size=3
        ),
    ),
    max_leaves=5,
)
DOCUMENTS = [mechbridge.load(name).document for name in ("straight-line-arm", "double-slider")]


@pytest.mark.filterwarnings("ignore:Warning:UserWarning")
@settings(max_examples=500)
@given(st.data())
@pytest.mark.slow
def test_any_damage_gives_a_model_or_our_own_error(data):
    document = copy.deepcopy(data.draw(st.sampled_from(DOCUMENTS)))
    for _ in range(data.draw(st.integers(1, 2))):
        holder, key = document, data.draw(st.sampled_from(sorted(document)))
        while isinstance(holder[key], dict | list) and holder[key] and data.draw(st.integers(0, 5)):
            holder = holder[key]
            key = data.draw(
                st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder)))
            )
        if data.draw(st.integers(0, 4)):
            holder[key] = data.draw(JUNK)
        else:
            del holder[key]
    try:
        model = mechbridge.build(**document)
    except InputError as error:
        assert error.problems  # noqa: PT017
    else:
        assert 0 < model.size < float("inf")


HOSTILE = {
    "power tower": GOOD.replace("r = 0.1", 'r = "9**9**9**9"'),
    "nested expression": GOOD.replace("1 + t", "(" * 9000 + "t" + ")" * 9000),
    "nested arrays": GOOD.replace("[0, 0]", "[" * 100_000 + "]" * 100_000),
    "nested tables": GOOD + "[" + ".".join(["a"] * 100_000) + "]",
    "long dotted key": GOOD + ".".join(["a"] * 100_000) + " = 1",
    "long number": GOOD.replace("steps = 10", "steps = " + "9" * 100_000),
    "many steps": GOOD.replace("steps = 10", "steps = 80_000_000_000"),
    "many turns": GOOD.replace("1 + t", "1e12*t"),
    "many swings": GOOD.replace("1 + t", "sin(1e9*t)"),
    "many corners": GOOD.replace(
        "1 + t", f"floor(9*t) + max({','.join(f'{i}*t-{i * i}e-3' for i in range(999))})"
    ),
    "many mistakes": GOOD + "".join(f"key{i} = 1\n" for i in range(100_000)),
    "many bodies": GOOD.replace(
        "[joints]", "".join(f'b{i} = {{ points = ["A"] }}\n' for i in range(20_000)) + "[joints]"
    ),
    "long circle": GOOD.replace(
        "r = 0.1", 'r = "p0"\n' + "".join(f'p{i} = "p{(i + 1) % 50_000}"\n' for i in range(50_000))
    ),
    "huge file": GOOD + "#" * 5_000_000,
}


@pytest.mark.parametrize("kind", HOSTILE)
@pytest.mark.slow
def test_oversized_input_is_refused_within_a_cap_on_time_and_memory(kind, tmp_path):
    resource = pytest.importorskip("resource")

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    (tmp_path / "m.toml").write_text(HOSTILE[kind])
    command = [sys.executable, "-m", "mechbridge", "solve", "m.toml", "--csv", "out.csv"]
    done = subprocess.run(command, cwd=tmp_path, preexec_fn=cap, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("m.toml")
    assert len(done.stderr) < 20_000
    assert [path.name for path in tmp_path.iterdir()] == ["m.toml"]


def test_a_resistance_may_touch_zero_and_its_spline_may_dip():
    for value in ('"sin(pi*t)"', "{ t = [0, 0.3, 0.4, 0.5, 1], values = [0, 0, 9, 0, 0] }"):
        assert "cut" in loads(GOOD.replace("value = 8", f"value = {value}")).loads


def test_what_is_not_a_model_is_sent_where_it_belongs():
    for wrong, words in (("rig.ADM", "mechbridge import"), ("run.csv", "compare"), (3, "not int")):
        with pytest.raises(InputError, match=words):
            mechbridge.solve(wrong)


def test_a_parameter_cannot_be_changed_in_place_to_no_effect():
    with pytest.raises(TypeError):
        loads(GOOD).parameters["r"] = 0.2
