"""Each reference engine names what it takes from us, and nothing that is its own."""

import pytest

import mechbridge
from tests.engines.elements.test_couplings import two_wheels
from tests.engines.elements.test_following_loads import elbow


def pushed(frame):
    return elbow({"push": {"type": "force", "at": "hand.T", "value": [1, 0], "frame": frame}})


def pair(**joint):
    return two_wheels(joint, drivers={"motor": {"body": "first", "angle": "t"}})


SEPARATING = "the separating force of pair"
# Each model, with Chrono's part and Exudyn's.
CASES = {
    "gear": (lambda: pair(type="gear", teeth=[20, 40]), "", SEPARATING),
    "belt": (
        lambda: pair(type="belt", radii=[0.1, 0.05]),
        "the phase and the line of action of pair",
        SEPARATING,
    ),
    "rack": (lambda: "rack-and-pinion", "the phase of teeth", "the separating force of teeth"),
    "cam": (lambda: "roller-cam", *["the contact point of track"] * 2),
    "own axes": (lambda: pushed("hand"), "", ""),
    "other axes": (lambda: pushed("arm"), *["the direction of push"] * 2),
}


@pytest.mark.parametrize("case", CASES)
def test_the_note_names_the_part(reference, case):
    make, *parts = CASES[case]
    results, part = mechbridge.solve(make(), reference, at=0), parts[reference == "exudyn"]
    note = f"Not independently checked: {part}. {results.engine} takes that from mechbridge."
    assert [each for each in results.notes if "checked" in each] == ([note] if part else [])
