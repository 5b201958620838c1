"""The small change that lets a rounded linkage move."""

import math
from pathlib import Path

import numpy as np
import pytest

import mechbridge
from mechbridge.mechanics.overconstraint import mended, overconstraint
from tests import overconstrained as linkages
from tests.mechanics.test_overconstraint import wheels
from tests.overconstrained import bennett, bennett_output, door, driven, typed


def assert_is_within_rounding(mend, digits):
    """Each of three coordinates is off by up to half a unit, and no axis is shorter than one."""
    assert 0 < max(mend.shift, mend.turn) < math.sqrt(3) / 2 * 10.0**-digits


@pytest.mark.parametrize("digits", [4, 9])
def test_a_mended_bennett_linkage_keeps_bennetts_relation(digits):
    model = driven(typed(bennett(drawn=1.0), digits), "2*pi*t")
    mend = mended(model)
    assert_is_within_rounding(mend, digits)
    results = mechbridge.solve(mend.model)
    output = np.unwrap(bennett_output(1.0 + math.tau * results.t), period=math.tau)
    assert results["hinge1.angle"] == pytest.approx(output - output[0], abs=10 * 10.0**-digits)
    shifts = [abs(mend.model.drawing[name] - place) for name, place in model.drawing.items()]
    assert mend.shift == pytest.approx(max(shifts), rel=1e-5)


@pytest.mark.parametrize(
    ("linkage", "digits", "travel"),
    [
        (linkages.bricard, 6, 0.8),
        (linkages.sarrus, 9, 0.5),
        (linkages.spherical_four_bar, 6, 2.0),
        (linkages.flat_four_bar, 6, 2.0),
        (linkages.hooke_joint, 6, 2.0),
    ],
)
@pytest.mark.slow
def test_other_mended_linkages_move_as_the_exact_ones_do(linkage, digits, travel):
    mend = mended(driven(typed(linkage(), digits), f"{travel}*t"))
    assert_is_within_rounding(mend, digits)
    found, exact = (mechbridge.solve(x) for x in (mend.model, driven(linkage(), f"{travel}*t")))
    assert found["hinge2.angle"] == pytest.approx(exact["hinge2.angle"], abs=30 * 10.0**-digits)


def test_mended_wheels_pass_their_change_points():
    mend = mended(wheels())
    assert mend.shift < math.sqrt(2) * 0.005e-3
    assert mechbridge.solve(mend.model)["w3.omega"] == pytest.approx(math.tau, abs=1e-7)


def test_lengths_are_mended_where_the_drawing_is_only_a_sketch():
    bodies = {
        "ground": {"points": [*"ABC"]},
        "w1": {"points": [*"AP"], "length": 300},
        "w2": {"points": [*"BQ"], "length": 300},
        "w3": {"points": [*"CR"], "length": 300.01},
        "rod": {"points": {"P": [0, 0], "Q": [1000, 200], "R": [2000, 0]}},
    }
    axles = {"A": [0, 0], "B": [1000, 200], "C": [2000, 0]}
    pins = {"P": [150, 260], "Q": [1150, 460], "R": [2150, 260]}
    mend = mended(wheels(bodies=bodies, points=axles | pins))
    assert mend.entries == ("bodies.w3",)
    assert mend.model.document["bodies"]["w3"]["length"] == pytest.approx(300, abs=1e-10)


def test_expressions_are_kept_with_the_change_added():
    sections = door() | {"points": {"P0": [0, 0, 0], "P1": [0, 0, 1]}, "parameters": {"lean": 1e-5}}
    for hinge, axis in zip(sections["joints"].values(), ([0, 0, 1], ["lean", 0, 1]), strict=True):
        hinge["axis"] = axis
    mend = mended(driven(sections, "t"))
    assert mend.model.document["joints"]["hinge1"]["axis"][0].startswith("(lean) - ")
    assert mend.turn < 1e-5
    assert mechbridge.solve(mend.model)["hinge1.angle"][-1] == pytest.approx(1)


def test_a_freedom_to_spare_hides_nothing():
    sections = typed(door(), 6)
    sections["points"]["K"] = [1, 1, 1]
    sections["bodies"]["link0"]["points"].append("K")
    sections["points"]["L"] = [2, 1, 1]
    sections["bodies"] |= {"bob": {"points": ["K", "L"]}, "stone": {"points": {"M": [0, 0, 0]}}}
    sections["points"]["M"] = [0, 1, 0]
    assert_is_within_rounding(mended(driven(sections, "t")), 6)


def test_a_linkage_that_is_off_by_three_per_cent_is_not_called_rounded():
    sections = bennett()
    sections["points"]["P1"] = 1.03 * sections["points"]["P1"]
    assert overconstraint(driven(sections, "t")) is None


DOOR = """\
format = 1
parameters = { height = 1500 }
units = { length = "mm", angle = "deg" }

[points]  # From the survey.
A = [0, 0, 0]
B = [0, "height/3", "height"]
K = [800, 0.5, 700]  # The knob.

[bodies]
ground = { points = ["A", "B"] }
door = { points = ["A", "B", "K"] }

[joints]
lower = { type = "revolute", at = "A", axis = ["A", "B"] }
upper = { type = "revolute", at = "B", axis = [0, 0.3333, 1] }

[drivers]
hand = { joint = "lower", angle = "90*t" }

[run]
end = 1
"""


@pytest.mark.slow
def test_the_command_that_the_error_names_changes_only_what_it_must(cli):
    Path("door.toml").write_text(DOOR)
    refusal = cli("solve", "door.toml")
    turn = math.degrees(math.atan(1 / 3) - math.atan(0.3333))
    assert refusal.code == 3
    assert f"turns axes by up to {turn:.2g} deg" in refusal.err
    assert '"mechbridge check door.toml --mend OUT.toml"' in refusal.err

    assert cli("check", "door.toml", "--mend", "OUT.toml").code == 0
    lines = Path("OUT.toml").read_text().splitlines()
    *remark, joint = (line for line in lines if line not in DOOR.splitlines())
    assert all(line.startswith("# ") for line in remark)
    assert "joints.upper" in remark[0]
    assert joint.startswith("upper = ")
    axis = mechbridge.load("OUT.toml").document["joints"]["upper"]["axis"]
    assert axis == pytest.approx([0, 1 / 3, 1], abs=1e-14)

    again = cli("check", "OUT.toml", "--mend", "again.toml")
    assert (again.code, Path("again.toml").exists()) == (2, False)
    assert "nothing to mend" in again.err
