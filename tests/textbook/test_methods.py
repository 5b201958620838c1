import math
import re

import pytest

import mechbridge
from mechbridge.textbook.force_methods.worked_solution import METHODS
from tests.mechanisms import four_bar, parallel_cranks
from tests.oddities import EVERY_PLANAR_MECHANISM, named, weighted

FREE = ("andrews-squeezer", "double-four-bar", "pendulum", "engine", "gas-strut-lid")
MESHING = {"planetary-gears": "inner and outer", "rack-and-pinion": "teeth", "roller-cam": "track"}
UNSUITED = {
    **{(name, method): f"not {x}" for name, x in MESHING.items() for method in ("dyad", "contour")},
    **{(name, "dyad"): "more degrees of freedom than drivers" for name in FREE},
    ("stephenson-six-bar", "dyad"): "link, plate, left and right form a triad",
    ("stephenson-six-bar", "contour"): "have to be found together",
    ("three-cranks", "dyad"): "redundant constraints",
    ("three-cranks", "contour"): "redundant constraints",
    ("coupler_driven", "dyad"): "no dyad",
    ("tracer_driven", "dyad"): "no dyad",
}


def reactions(channels):
    return {name for name in channels if "@" in name or name.endswith(".effort")}


@pytest.mark.parametrize("name", EVERY_PLANAR_MECHANISM)
@pytest.mark.slow
def test_each_method_agrees_with_the_multipliers_or_says_why_it_does_not_suit(name):
    model = weighted(named(name))
    time = model.run.start + 0.03 * model.run.duration
    for static in (False,) if name in FREE else (False, True):
        native = mechbridge.solve(model, at=time, static=static)
        expected = {channel: native[channel][0] for channel in reactions(native)}
        bound = 1e-9 * max(map(abs, expected.values()))
        for method in METHODS:
            if (name, method) in UNSUITED:
                with pytest.raises(mechbridge.InputError, match=UNSUITED[name, method]):
                    mechbridge.forces(model, time, method=method, static=static)
                continue
            worked = mechbridge.forces(model, time, method=method, static=static)
            assert {c: worked[c] for c in reactions(worked)} == pytest.approx(expected, abs=bound)


def printed_steps(text):
    """Each step's title, its equations as terms and a right side, and what it gives."""
    for title, body in re.findall(r"^(.*)\n-+\n(On (?:.+\n)+)", text, re.M):
        lines, gives = body.split("These give:")
        equations = re.findall(r"^  \S[^:]*: ((?:.|\n {5})*)", lines, re.M)
        sides = (" ".join(equation.split()).split(" = ") for equation in equations)
        yield (
            title,
            [(re.split(r" (?=[+-] )", left), float(right)) for left, right in sides],
            {name: float(value) for name, value in re.findall(r"(\S+) = (\S+)", gives)},
        )


def term_value(term, values):
    sign, factors = (-1 if term[0] == "-" else 1), term.lstrip("+- ").split()
    return sign * math.prod(values[x] if x[0].isalpha() else float(x) for x in factors)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["straight-line-arm", "ten-body", "sprung", "slotted_lever"])
def test_each_printed_step_holds_only_what_it_gives_and_adds_up(name, method):
    text = str(mechbridge.forces(weighted(named(name)), 0.3, method=method))
    steps = list(printed_steps(text))
    assert len(steps) == text.count("These give:") > 0
    for _, equations, values in steps:
        assert len(equations) == len(values)
        for terms, right in equations:
            parts = [term_value(term, values) for term in terms]
            assert sum(parts) == pytest.approx(right, abs=3e-5 * max(map(abs, parts)))
    assert max(map(len, text.splitlines())) <= 80


def unknowns_by_step(name, method):
    text = str(mechbridge.forces(weighted(named(name)), method=method))
    return [" ".join(values) for _, _, values in printed_steps(text)]


def test_the_dyad_method_goes_from_the_last_group_back_to_the_driver():
    assert unknowns_by_step("double-slider", "dyad") == [
        "F05x F05y F34x F34y",
        "N54 M54",
        "F03x F03y F12x F12y",
        "N32 M32",
        "F01x F01y T1",
    ]


def test_the_contour_method_takes_one_joint_at_a_time_from_the_outer_loop_inward():
    outer, inner = ["F05x F05y", "F34x F34y", "N54 M54"], ["F01x F01y T1", "F03x F03y"]
    assert unknowns_by_step("double-slider", "contour") == [*outer, *inner, "F12x F12y", "N32 M32"]


def test_moments_are_about_the_centres_for_newton_euler_and_the_joints_for_dalembert():
    def pivots(method):
        return re.findall(
            r"  about (.*?):", str(mechbridge.forces("loaded-slider-crank", method=method))
        )

    assert pivots("newton-euler") == ["its centre"] * 3
    assert pivots("dalembert") == ["A", "B", "C"]


@pytest.mark.parametrize("method", ["newton-euler", "dalembert"])
def test_an_undetermined_reaction_is_never_given_a_value(method):
    model = mechbridge.build(**parallel_cranks(3, "1 + t", mass=2))
    worked = mechbridge.forces(model, method=method, static=True)
    assert worked["motor.effort"] == pytest.approx(20 * (3 * 0.25 + 0.5) * math.cos(1))
    assert "bar@B1.fy" in worked.undetermined
    with pytest.raises(KeyError, match="undetermined"):
        worked["bar@B1.fy"]
    assert "F24y is undetermined" in str(worked)


@pytest.mark.parametrize("method", METHODS)
def test_a_singular_pose_has_no_reactions(method):
    model = four_bar((5, 2, 5, 2), "pi/2 + pi*t", drawn=math.pi / 2, mass=1)
    with pytest.raises(mechbridge.MotionError, match="singular"):
        mechbridge.forces(model, 0.5, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_frame_without_drivers(method):
    model = mechbridge.build(
        points={"A": [0, 0], "B": [3, 4], "C": [6, 0]},
        bodies={n: {"points": list(p)} for n, p in [("ground", "AC"), ("a", "AB"), ("c", "CB")]},
        loads={"roof": {"type": "force", "at": "a.B", "value": [0, -80]}},
        run={"end": 1, "steps": 1},
    )
    worked = mechbridge.forces(model, method=method)
    assert (worked["c@C.fx"], worked["c@C.fy"]) == pytest.approx((-30, 40))
    assert [group.kind for group in mechbridge.check(model).groups] == ["RRR"]


def test_a_resistance_that_holds_a_free_body_is_no_known_load():
    model = mechbridge.build(
        points={"O": [0, 0], "A": [1, 0]},
        bodies={"ground": {"points": ["O"]}, "arm": {"points": ["O", "A"], "mass": 1}},
        loads={"brake": {"type": "resistance", "body": "arm", "value": 100}},
        run={"end": 1, "steps": 2, "gravity": [0, -10]},
    )
    with pytest.raises(mechbridge.InputError, match="brake stands still"):
        mechbridge.forces(model, 0.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-6, 1e4])
def test_the_size_of_a_mechanism_does_not_matter(method, scale):
    def worked(size):
        model = four_bar([size * x for x in (5, 2, 6, 4)], "1 + t", mass=1)
        return mechbridge.forces(model, method=method, static=True)

    assert worked(scale)["rocker@C.fx"] == pytest.approx(worked(1)["rocker@C.fx"], rel=1e-11)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["four-bar"], "no masses and no loads"),
        (["double-slider", "--method", "diad"], 'Did you mean "dyad"?'),
        (["double-slider", "--diagram", "links.doc"], ".png, .svg or .pdf"),
        (["pendulum", "--static"], "a driver for every degree of freedom"),
    ],
)
def test_bad_requests_are_refused(cli, arguments, message):
    outcome = cli("forces", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_command_shows_the_models_units_unless_asked_for_si(cli):
    arguments = ["forces", "straight-line-arm", "--at", 1, "--static"]
    assert "moments in N*mm" in cli(*arguments).out
    assert "moments in N*m," in cli(*arguments, "--si").out
