"""Chrono's functions as expressions, held against Chrono's own values and against closed forms."""

import gc
import math
import random

import numpy as np
import pytest
from scipy.integrate import quad

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.expression import TIME, Table, TimeFunction, parse
from mechbridge.expression.scan import corner_times
from mechbridge.importers.assembly_model import Assembly
from mechbridge.importers.chrono.callbacks import only_functions_of_time
from mechbridge.importers.chrono.functions import FunctionReader
from mechbridge.importers.findings import Findings, Unsupported
from mechbridge.importers.names import Names

pytestmark = pytest.mark.chrono

END = 3.0
TIMES = np.linspace(0.0, END, 601)[1:] - 0.00123


def read(function, method="expression", start=0.0, end=END):
    """Its text, that as a function, and the notes."""
    assembly = Assembly(Findings(""), start=start, end=end)
    motor = find_chrono().ChLinkMotorRotationAngle()
    motor.SetMotorFunction(function)
    text = getattr(FunctionReader(assembly, Names()), method)("motor", motor.GetMotorFunction())
    tables = {
        x.name: Table.through(
            x.name,
            np.array(x.keys["x"]),
            np.array(x.keys["values"]),
            periodic=False,
            linear="interpolation" in x.keys,
        )
        for x in assembly.stated
    }
    return text, TimeFunction(parse(text, {"t": TIME, **tables})), " ".join(assembly.findings.notes)


def make(kind, *arguments, **settings):
    function = getattr(find_chrono(), f"ChFunction{kind}")(*arguments)
    for name, value in settings.items():
        getattr(function, f"Set{name}")(*(value if isinstance(value, tuple) else [value]))
    if kind == "Integral":
        function.Setup()
    return function


def fillet():
    """Its Setup leaves a matrix's zeros unset, so that is repeated until it finds clean memory."""
    function = make("Fillet3", Width=2.0, StartVal=1.0, EndVal=3.0, StartDer=-1, EndDer=0.5)
    x, taken = np.array([0.2, 0.7, 1.3, 1.9]), []
    for _ in range(10_000):
        function.Setup()
        cubic = 1 - x + 2.25 * x**2 - 0.625 * x**3
        if [function.GetVal(each) for each in x] == pytest.approx(cubic, abs=1e-13):
            return function
        taken += [find_chrono().ChVectorDynamicd(16) for _ in range(3)]
        for vector in taken[-3:]:
            vector.SetZero()
        taken.pop(-2)
    pytest.fail("Chrono made no right fillet")


def points(*rows, **settings):
    function = make("Interp", **settings)
    for row in rows:
        function.AddPoint(*row)
    return function


def operator(name, first, second):
    kind = getattr(find_chrono().ChFunctionOperator, name)
    return make(
        "Operator", OperationType=kind, FirstOperandFunction=first, SecondOperandFunction=second
    )


def sequence(*parts):
    function = make("Sequence")
    for part, duration in parts:
        function.InsertFunct(part, duration, 1.0, True)
    return function


def sine_step():
    if not hasattr(chrono := find_chrono(), "ChVector2d"):
        # Chrono 9 cannot make one in Python. It is the same curve as this.
        return make("Cycloidal", 2.0, 1.5)
    return make("SineStep", chrono.ChVector2d(0.3, 1.0), chrono.ChVector2d(1.7, -2.0))


def b_spline():
    control = find_chrono().ChVectorDynamicd(6)
    for k, value in enumerate([0.0, 1.0, -2.0, 0.5, 3.0, 1.0]):
        control.SetItem(k, value)
    return make("BSpline", 3, control)


def wave():
    return make("Sine", 0.5, 2.0, 0.3)


def ramp():
    return make("Ramp", 1.5, 2.0)


def cam():
    return sequence(
        (make("Poly345", 1.0, 0.4), 0.4),
        (make("Const", 0.0), 0.2),
        (make("Cycloidal", -1, 0.5), 0.5),
    )


PULSE = (0.5, 1.0), (1.0, 1.0), (1.0 + 1e-9, 7.0), (1.0 + 2e-9, 1.0), (2.0, 1.0), (2.5, -0.1)
INTEGRABLE = {
    "const": lambda: make("Const", -2.5),
    "ramp": ramp,
    "sine": wave,
    "still sine": lambda: make("Sine", 0.5, 0.0, 0.3),
    "poly": lambda: make("Poly"),
    "poly23": lambda: make("Poly23", 2.0, 0.5, 1.7),
    "poly345": lambda: make("Poly345", 2.0, 1.5),
    "cycloidal": lambda: make("Cycloidal", 2.0, 1.5),
    "sine step": sine_step,
    "const acc": lambda: make("ConstAcc", 2.0, 0.2, 0.7, 2.5),
    "const acc without a coast": lambda: make("ConstAcc", 2.0, 0.5, 0.5, 2.0),
    "const jerk": lambda: make("ConstJerk", 0.0, 1.0, 1.0, 2.0, 10.0),
    "const jerk, short": lambda: make("ConstJerk", 0.3, -0.1, 5.0, 7.0, 3.0),
    "fillet": fillet,
    "interp": lambda: points((0.1, 1.0), (0.7, 3.0), (1.1, -2.0), (2.3, 0.4)),
    "interp, extrapolated": lambda: points((0.4, 1), (0.7, 3), (1.1, 2), Extrapolate=True),
    "interp of one point": lambda: points((1.0, 2.0)),
    "interp of none": points,
    "b-spline": b_spline,
    "integral": lambda: make("Integral", IntegrandFunction=wave(), Interval=(0, 2), NumSamples=9),
    "derivative": lambda: make("Derivative", OperandFunction=make("Cycloidal", 2.0, 1.5)),
    "sum": lambda: operator("ADD", wave(), ramp()),
    "difference": lambda: operator("SUB", ramp(), operator("ADD", wave(), ramp())),
    "multiple": lambda: operator("MUL", make("Const", -3.0), cam()),
    "sequence": cam,
    "repeat": lambda: make("Repeat", cam(), 0.0, 1.1, 0.25),
    "repeated slice": lambda: make("Repeat", wave(), 0.2, 0.7, 0.0),
    "mirror": lambda: make("Mirror", OperandFunction=cam(), MirrorAxis=0.9),
}
OPERATORS = ["MUL", "DIV", "POW", "MAX", "MIN", "MODULO", "FABS", "FUNCT"]


def assert_same(ours, function):
    theirs = np.array([function.GetVal(t) for t in TIMES])
    assert np.abs(ours(TIMES) - theirs).max() <= 1e-13 * np.abs(theirs).max()


def assert_integral(ours, value_at, start=0.0):
    for end in (1.3, END):
        corners = corner_times(ours, start, end)
        area = quad(value_at, start, end, points=corners, epsabs=1e-12, epsrel=1e-12, limit=500)[0]
        assert ours(end) == pytest.approx(area, abs=1e-11)


@pytest.mark.parametrize("name", INTEGRABLE)
def test_a_class_and_its_integral_are_exact(name):
    function = INTEGRABLE[name]()
    _, ours, notes = read(function)
    _, integral, more = read(function, "integral", start=0.25)
    assert not notes + more
    assert_same(ours, function)
    assert_integral(integral, function.GetVal, 0.25)


@pytest.mark.parametrize("name", OPERATORS)
def test_an_operator_is_exact(name):
    first = make("Ramp", 0.5, 1.0) if name == "POW" else make("Sine", 4.0, 0.7)
    function = operator(name, first, ramp())
    _, ours, notes = read(function)
    assert not notes
    assert_same(ours, function)


def test_expressions_read_as_they_would_be_typed():
    assert read(ramp())[0] == "2*t + 1.5"
    assert read(wave())[0] == "0.5*sin(4*pi*t + 0.3)"
    assert read(make("Poly345", 2.0, 1.5))[0] == "step5(t, 0, 0, 1.5, 2)"
    assert read(make("Const", math.pi), "integral")[0] == "pi*t"
    assert read(make("Sine", 2 * math.pi, 1.0), "integral")[0] == "-cos(2*pi*t) + 1"


def test_the_narrowest_pulse_of_an_interpolation_is_kept():
    _, ours, notes = read(points(*PULSE))
    assert [ours(x) for x, _ in PULSE] == pytest.approx([y for _, y in PULSE])
    assert not notes


def test_a_sequence_that_ends_with_the_run_does_not_drop_to_zero():
    function = sequence((ramp(), 0.1), (ramp(), 0.2))
    assert read(function, end=0.3)[1](0.3) == pytest.approx(0.6)
    assert read(function, end=0.1 + 0.2)[1](0.1 + 0.2) == pytest.approx(0.6)


def test_an_expression_that_differs_from_chrono_is_not_used():
    # Before its first cycle, Chrono's remainder is negative.
    function = make("Repeat", ramp(), 0.0, 1.0, -0.5)
    _, ours, notes = read(function)
    assert "was sampled" in notes
    assert_same(ours, function)


def python(formula, base="ChFunction", **methods):
    methods["GetVal"] = lambda self, t: formula(t)
    return type("Own", (getattr(find_chrono(), base),), methods)()


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (lambda t: 0.0, "0"),
        (lambda t: 0.1, "0.1"),
        (lambda t: 0.3 * t - 0.1, "0.3*t - 0.1"),
        (lambda t: 0.2 * (1 - math.cos(6 * math.pi * t)), "-0.2*cos(6*pi*t) + 0.2"),
        (lambda t: 5.0 if 1.2 < t < 1.201 else 0.0, "select(t - 1.2, 0, select(t - 1.201, 5, 0))"),
        (
            lambda t: t * t if t < 0.7 else 1.4 * t - 0.49,
            "select(t - 0.7, t^2, 1.4*(t - 0.7) + 0.49)",
        ),
    ],
)
def test_a_simple_python_function_comes_out_as_it_was_typed(formula, text):
    found, _, notes = read(python(formula))
    assert found == text
    assert "any pulse shorter than 0.00015 s" in notes


@pytest.mark.parametrize(
    "text",
    ["exp(-t)*sin(9*t)", "abs(sin(5*t))", "tanh(20*(t - 1))", "step5(t, 0.31, 0, 1.234, 1)"],
)
def test_a_python_function_keeps_its_accelerations(text):
    exact = TimeFunction(parse(text, {"t": TIME}))
    formula = {
        "e": lambda t: math.exp(-t) * math.sin(9 * t),
        "a": lambda t: abs(math.sin(5 * t)),
        "t": lambda t: math.tanh(20 * (t - 1)),
        "s": lambda t: (s := min(max((t - 0.31) / 0.924, 0), 1)) ** 3 * (10 - 15 * s + 6 * s * s),
    }[text[0]]
    for ours, theirs in zip(read(python(formula))[1].jet(TIMES), exact.jet(TIMES), strict=True):
        assert np.abs(ours - theirs).max() < 1e-9 * np.abs(theirs).max()


@pytest.mark.slow
def test_a_speed_with_no_closed_integral_is_integrated_from_samples():
    function = operator("DIV", wave(), ramp())
    assert_integral(read(function, "integral")[1], function.GetVal)


@pytest.mark.slow
def test_a_long_function_becomes_a_table_whose_note_tells_its_errors():
    text, ours, notes = read(python(lambda t: math.sin(30 * t * t)))
    assert text == "motor_table(t)"
    exact = TimeFunction(parse("sin(30*t^2)", {"t": TIME})).jet(TIMES)
    value, bend = (float(notes.split(word)[1].split()[0]) for word in ("off by ", "and by "))
    assert np.abs(ours(TIMES) - exact[0]).max() < 1.5 * value < 1e-9
    assert np.abs(ours.jet(TIMES)[2] - exact[2]).max() / np.abs(exact[2]).max() < 1.5 * bend < 1e-4


def test_straight_lines_between_points_become_a_linear_table():
    x, y = np.linspace(0, END, 13), np.sin(np.arange(13.0) ** 2)
    function = python(lambda t: float(np.interp(t, x, y)))
    _, ours, notes = read(function)
    assert "a table of 13 rows" in notes
    assert_same(ours, function)


def test_the_garbage_collector_is_no_callback_of_chronos():
    thresholds = gc.get_threshold()
    gc.callbacks.append(lambda phase, info: None)
    gc.set_threshold(1, 10**9, 10**9)
    try:
        with only_functions_of_time():
            vectors = [find_chrono().ChVector3d(k, 0, 0) for k in range(100)]
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.pop()
    assert (vectors[-1].x, gc.isenabled()) == (99, True)


def counting():
    calls = []
    return python(lambda t: float(calls.append(t) or len(calls)))


def remembering():
    latest = [0.0]
    return python(lambda t: latest.append(max(t, latest[-1])) or latest[-1])


def following():
    body = find_chrono().ChBody()
    return python(lambda t: t + body.GetPos().x)


def containing_itself():
    function = make("Mirror")
    function.SetOperandFunction(function)
    return function


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda: make("Setpoint"), "ChFunctionSetpoint"),
        (lambda: operator("ADD", ramp(), make("Setpoint")), "ChFunctionSetpoint"),
        (lambda: python(float, "ChFunctionSetpointCallback"), "ChFunctionSetpoint"),
        (following, "follows the system's state, with GetPos"),
        (counting, "asked again"),
        (remembering, "asked again"),
        (lambda: python(lambda t: random.random()), "asked again"),
        (lambda: python(float, Update=lambda self, t: None), "keeps a state"),
        (lambda: python(lambda t: math.sqrt(2 - t)), "fails at t = "),
        (lambda: python(lambda t: None), "fails at t = "),
        (lambda: python(lambda t: math.nan if t > 2 else t), "gives nan at t = "),
        (lambda: operator("DIV", ramp(), make("Const", 0.0)), "gives inf"),
        (lambda: python(lambda t: hash(t * 1.1) % 97 / 97), "too rough"),
        (lambda: operator("ADD", ramp(), python(float)), "no longer exists"),
        (lambda: make("Derivative"), "never set"),
        (containing_itself, "contains itself"),
    ],
)
def test_what_is_no_function_of_time_is_refused(function, reason):
    with pytest.raises(Unsupported, match=reason):
        read(function())


def driven_by(function):
    chrono = find_chrono()
    system, motor = chrono.ChSystemNSC(), chrono.ChLinkMotorRotationSpeed()
    ground, wheel = chrono.ChBody(), chrono.ChBody()
    ground.SetFixed(True)
    wheel.SetName("wheel")
    motor.SetName("motor")
    motor.Initialize(wheel, ground, chrono.ChFramed())
    motor.SetSpeedFunction(function)
    for item in (ground, wheel, motor):
        system.Add(item)
    return system


def test_a_speed_table_drives_a_model():
    system = driven_by(points((0, 0), (1, 2), (2, 2), (2.5, 0)))
    results = mechbridge.solve(mechbridge.from_chrono(system, end=END, steps=6))
    assert results["motor.angle"] == pytest.approx([0, 0.25, 1, 2, 3, 3.5, 3.5], abs=1e-12)


def test_a_motor_whose_python_function_is_gone_is_refused_by_name():
    with pytest.raises(mechbridge.InputError, match=r"motor: .* no longer exists"):
        mechbridge.from_chrono(driven_by(python(float)))
