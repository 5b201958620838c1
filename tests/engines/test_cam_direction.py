import pytest

import mechbridge
from tests.cams import in_space, sections, segments


@pytest.mark.parametrize("place", [dict, in_space])
@pytest.mark.parametrize(
    ("angle", "clockwise", "remedy"),
    [
        ("-9*t^2", False, "true"),
        ("9*t", True, "false"),
        ("-9*t", True, ""),
        ("-sin(6*t)", False, ""),
    ],
)
def test_a_cam_that_turns_against_its_lift_law_gets_a_note(place, angle, clockwise, remedy):
    cam = {"lift": segments("harmonic"), "clockwise": clockwise}
    notes = mechbridge.solve(mechbridge.build(**place(sections(cam, angle=angle, steps=4)))).notes
    told = [note.rpartition(" ")[2] for note in notes if "lift law backward" in note]
    assert told == [f"{remedy}."] * bool(remedy)
