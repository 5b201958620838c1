import cmath
import math
import re

import numpy as np
import pytest

import mechbridge
from mechbridge.textbook.loop_equations.loops import Loops
from mechbridge.units import UNIT_SIZES
from tests.mechanisms import four_bar, parallel_cranks
from tests.oddities import EVERY_PLANAR_MECHANISM, named

FREE = ("andrews-squeezer", "double-four-bar", "pendulum", "engine", "gas-strut-lid")
REFUSED = {"rack-and-pinion": "the rack teeth", "roller-cam": "the cam track"}
LOOPED = [name for name in EVERY_PLANAR_MECHANISM if name not in REFUSED]
DRIVEN = [name for name in LOOPED if name not in FREE]
RATES = {"angle": ("omega", "alpha"), "position": ("velocity", "acceleration")}
RATES |= {"x": ("vx", "ax"), "y": ("vy", "ay")}


def early(model):
    return model.run.start + 0.02 * model.run.duration


def printed_sums(text):
    """Each printed equation, as the channel it gives (if any) and its terms in Python."""
    for left, right in re.findall(r"^  (f\d+'*|\S+\.[va]?[xy]) = (.*(?:\n {5,}.*)*)", text, re.M):
        right = " ".join(right.split()).removesuffix(" = 0").replace("'", "_").replace("^", "**")
        right = re.sub(r"(?<=[\w)]) (?=\w)", "*", right)
        yield "." in left and left, re.split(r" (?=[+-] )(?![^(]*\))", right)


def direction(results, tail, tip):
    """The angle of the line between two points, and its rates: the imaginary part of its log."""
    z, rate, acceleration = (
        complex(*(results[f"{tip}.{level}{x}"][0] - results[f"{tail}.{level}{x}"][0] for x in "xy"))
        for level in ("", "v", "a")
    )
    return cmath.phase(z), (rate / z).imag, (acceleration / z - (rate / z) ** 2).imag


def solver_symbols(model, results):
    """Each symbol's value in the model's units, from the solver's channels and the drivers."""
    metre = UNIT_SIZES["length"][model.units.length]
    values = {"cos": math.cos, "sin": math.sin, "rad": 1.0, "deg": math.pi / 180}
    for symbol, meant in Loops(model).coordinates.items():
        if meant.channel:
            owner, _, suffix = meant.channel.rpartition(".")
            jet = [results[f"{owner}.{name}"][0] for name in (suffix, *RATES[suffix])]
        elif meant.driver:
            jet = meant.driver.motion.jet(results.t[0])
        else:
            jet = direction(results, *re.search(r"from (\w+) to (\w+)", meant.meaning).groups())
        for order, value in enumerate(jet):
            name = str(symbol.rate(order)).replace("'", "_")
            values[name] = value if symbol.is_angular else value / metre
    return values, metre


@pytest.mark.parametrize("name", LOOPED)
def test_the_solvers_motion_satisfies_the_equations_as_they_are_printed(name):
    model = named(name)
    text = str(mechbridge.explain(model))
    results = mechbridge.solve(model, at=early(model))
    values, metre = solver_symbols(model, results)
    sums = list(printed_sums(text))
    assert sums
    assert len(sums) % 3 == 0
    for channel, terms in sums:
        parts = [eval(term, {}, values) for term in terms]
        expected = results[channel][0] / metre if channel else 0.0
        assert sum(parts) == pytest.approx(expected, abs=2e-5 * max(1e-9, *map(abs, parts)))
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("name", DRIVEN)
def test_the_loops_give_the_solvers_motion(name):
    model = named(name)
    results = mechbridge.solve(model, at=early(model))
    # This one is drawn too far from its start for plain Newton-Raphson to keep the branch.
    estimates = {"coupler": 1.5, "output": 2} if name == "non-grashof" else {}
    explanation = mechbridge.explain(model, at=early(model), estimates=estimates)
    assert explanation.on_branch
    assert any(re.search(r"\.(alpha|ax)$", channel) for channel in explanation.solution)
    for channel, value in explanation.solution.items():
        assert value == pytest.approx(results[channel][0], rel=1e-9, abs=1e-9), channel


@pytest.mark.parametrize(("name", "loops"), [("ten-body", 4), ("triple_pin", 2), ("telescope", 0)])
def test_there_are_as_many_loops_as_joints_less_moving_bodies(name, loops):
    text = str(mechbridge.explain(named(name)))
    assert len(set(re.findall(r"^Loop \d+", text, re.M))) == loops


def test_a_four_bar_reads_like_the_textbook(cli):
    out = cli("explain", "four-bar").out
    assert "Loop 1: A -> B -> C -> D -> A" in out
    assert "f1 = 2 cos(theta1) + 6 cos(theta2) - 4 cos(theta3) - 5 = 0" in out
    assert "P.y = 2 sin(theta1) + 5.5 sin(theta2 + 22.5 deg)" in out


def test_estimates_are_in_the_units_shown_and_may_lead_to_another_branch(cli):
    degrees = cli("explain", "slider-crank", "--estimate", "rod=200", "--estimate", "bore=-0.2")
    radians = cli("explain", "slider-crank", "--si", "--estimate", "rod.angle=10*pi/9")
    assert "another assembly branch" in degrees.out
    assert re.search(r"^  0 +200 +-0.2 ", degrees.out, re.M)
    assert re.search(r"^  0 +3.49066 ", radians.out, re.M)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--estimate", "cuopler=3"], 'Did you mean "coupler"?'),
        (["--estimate", "crank=3"], '"crank" is not an unknown'),
        (["--estimate", "coupler=much"], "--estimate coupler:"),
        (["--estimate", "coupler=1e200"], "estimate"),
        (["--at", "-1"], "the run's start"),
        (["--at", "nan"], "the run's start"),
    ],
)
def test_bad_options_are_refused(cli, arguments, message):
    outcome = cli("explain", "four-bar", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_iterations_that_leave_the_branch_come_with_estimates_that_keep_it(cli):
    out = cli("explain", "non-grashof", "--at", 0.02).out
    assert "another assembly branch" in out
    advice = re.search(r"--estimate.*", out)[0].split()
    assert (
        "This is the pose that the run has"
        in cli("explain", "non-grashof", "--at", 0.02, *advice).out
    )


def test_a_pose_that_does_not_exist_is_explained_and_exits_3(cli):
    four_bar((5, 4.5, 6, 4), "2 + t", drawn=2, end=5).save("locks.toml")
    outcome = cli("explain", "locks.toml", "--at", 4.28)
    assert outcome.code == 3
    assert "It has not converged" in outcome.out
    assert "Solution" not in outcome.out
    assert "locks at" in outcome.err


def test_redundant_and_free_mechanisms_have_no_determinant():
    redundant = mechbridge.explain(mechbridge.build(**parallel_cranks(3, "1 + t")))
    assert (redundant.jacobian.determinant, redundant.jacobian.rank) == (None, 12)
    assert "least-squares" in str(redundant)
    free = mechbridge.explain("double-four-bar")
    assert (free.jacobian.determinant, free.on_branch) == (None, None)
    assert not any(channel.endswith(".omega") for channel in free.solution)


def test_the_printed_jacobian_is_the_matrix_in_the_models_units():
    explanation = mechbridge.explain("four-bar-cm")
    jacobian, text = explanation.jacobian, str(explanation).split("blank in it.")[1]
    printed = np.zeros_like(jacobian.matrix)
    for heading, *lines in (part.splitlines() for part in text.split("\n\n")[1:-1]):
        columns = {word.end(): word[0] for word in re.finditer(r"\S+", heading)}
        for name, *entries in (re.finditer(r"\S+", line) for line in lines):
            for entry in entries:
                place = jacobian.rows.index(name[0]), jacobian.columns.index(columns[entry.end()])
                printed[place] = float(entry[0])
    expected = jacobian.matrix.copy()
    expected[:-1, 2::3] *= 100
    assert printed == pytest.approx(expected, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize(("name", "pair"), REFUSED.items())
def test_a_pair_that_the_loops_cannot_hold_is_refused_by_name(name, pair):
    with pytest.raises(mechbridge.InputError, match=f"no equation for {pair}"):
        mechbridge.explain(name)
