"""Every bundled planar model gives the same answers with spatial joints, in a tilted plane."""

import pytest

import mechbridge
from tests.tilting import differences, tilted

# Hinges alone would leave the one's normal force open. The other's profile is in its cam's frame.
UNTILTED = ("friction-slider-crank", "roller-cam")
PLANAR = [
    x for x in mechbridge.bundled_models() if not (mechbridge.load(x).spatial or x in UNTILTED)
]
BOUNDS = {"position": 1e-10, "orientation": 1e-10, "velocity": 1e-10, "acceleration": 1e-9}
# Of the longest runs, the part that passes their first singular poses or swings.
ENDS = {"double-four-bar": 1.5, "andrews-squeezer": 0.008, "two-cylinder-arm": 2, "ten-body": 1}
ENDS |= {"engine": 0.06}


@pytest.mark.parametrize("name", PLANAR)
@pytest.mark.slow
def test_it_gives_its_planar_answers(name):
    model = mechbridge.load(name).with_run(end=ENDS.get(name), steps=37)
    found = differences(mechbridge.solve(model), mechbridge.solve(tilted(model)))
    assert {level: x for level, x in found.items() if not x < BOUNDS.get(level, 1e-9)} == {}


def test_only_the_reactions_out_of_the_plane_are_withheld():
    results = mechbridge.solve(tilted(mechbridge.load("loaded-slider-crank")))
    for hinge in (name for name, joint in results.model.joints.items() if joint.type == "revolute"):
        at = f"{results.model.joints[hinge].markers[1].body}@{hinge}."
        given = {name.removeprefix(at) for name in results if name.startswith(at)}
        assert {"fu", "fv", "mw"} <= given <= {"fu", "fv", "fw", "mw"}
