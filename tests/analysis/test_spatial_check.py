import math

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, check, compare, load, solve
from mechbridge.analysis.branches import Branch
from mechbridge.analysis.redrawing import redrawn
from mechbridge.engines.native import assemblies

pytestmark = pytest.mark.filterwarnings("ignore:.*there is no file")

# A crank and a slider on a rod between two balls, which spins idly. Crank 3, rod 13, offset 4.
SLIDER_CRANK = {
    "points": {"A": [0, 0, 0], "B": [0, 0, 3], "C": [12, 4, 0], "O": [0, 4, 0]},
    "bodies": {
        "ground": {"points": ["A", "O"]},
        "crank": {"points": ["A", "B"]},
        "rod": {"points": ["B", "C"]},
        "slider": {"points": ["C"]},
    },
    "joints": {
        "bearing": {"type": "revolute", "at": "A", "axis": [1, 0, 0]},
        "guide": {"type": "prismatic", "between": ["ground.O", "slider.C"], "axis": [1, 0, 0]},
    },
    "drivers": {"push": {"joint": "guide", "position": "drawn - t/10"}},
    "run": {"end": 1, "steps": 2},
}
PAD = {"type": "bushing", "at": "A", "stiffness": [1, 1, 1]}


def edited(document, **sections):
    merged = {name: {**document.get(name, {}), **new} for name, new in sections.items()}
    return mechbridge.build(**{**document, **merged})


def at_its_start(model):
    return redrawn(model, Branch.of(model, assemblies(model, 1)[0]))


@pytest.mark.slow
def test_counts_idle_spins_groups_limits_and_branches():
    findings = check(mechbridge.build(**SLIDER_CRANK))
    found = findings.mobility
    assert (found.by_count, found.by_rank, found.freedom, found.redundancy) == (2, 2, 0, 0)
    assert findings.idle_spins == (("rod",),)
    assert [group.bodies for group in findings.groups] == [("slider",), ("crank", "rod")]
    assert findings.limits["push"] == pytest.approx((math.sqrt(169 - 49), math.sqrt(169 - 1)))
    # The crank's pin may lie on either side of the slider's line.
    assert [x.points["B"] for x in findings.branches] == pytest.approx(
        np.array([[0, 0, 3], [0, 0, -3]])
    )
    assert findings.four_bars == findings.transmissions == findings.notes == ()
    assert findings.error is None
    text = " ".join(findings.text().split())
    assert "6 x 3 - 5 x 1 - 5 x 1 - 3 x 2 = 2" in text
    assert "1 is an idle spin, of rod" in text
    assert "belong to the plane" in text
    mirrored = solve(findings.on_branch(2))
    across = (144 - mirrored["C.x"] ** 2) / 8
    assert mirrored["B.z"] == pytest.approx(-np.sqrt(9 - across**2))


def test_redundancy_is_counted_and_its_open_components_are_named():
    findings = check(load("screw-jack").with_run(end=0.1))
    found = findings.mobility
    assert (found.by_count, found.by_rank, found.redundancy) == (0, 1, 1)
    assert "  guide: fx, fu\n" in findings.text()
    assert len(findings.branches) == 1  # Other turns of the thread are no branches.
    assert "tried no further" in findings.text()


@pytest.mark.parametrize("angle", ["7 + t^2", {"t": [0, 0.1, 0.2, 0.3], "values": [1, 2, 2.5, 2]}])
def test_a_redrawn_model_is_the_same_mechanism(angle):
    """Its start is far from its drawing, so everything has to be carried there."""
    document = load("spatial-four-bar").with_run(end=0.3, steps=3).document
    rocker = {"center": [-0.5, -0.7, 0.3], "orientation": {"z": ["D", "C"]}}
    model = edited(
        document,
        points={"E": [-0.4, 0, 0]},
        bodies={
            "rocker": {**document["bodies"]["rocker"], **rocker},
            "ground": {"points": ["A", "D", "E"], "orientation": {"x": ["B", "C"]}},
        },
        drivers={"motor": {"joint": "bearing", "angle": angle}},
        loads={
            "coil": {"type": "torsion", "joint": "pivot", "stiffness": 5, "free_angle": 0.2},
            "pull": {"type": "spring", "between": ["ground.E", "rocker.C"], "stiffness": 9},
        },
    )
    moved, before = at_its_start(model), solve(model)
    assert moved.drawing["B"].xyz == pytest.approx([before[f"B.{x}"][0] for x in "xyz"])
    comparison = compare(before, after := solve(moved))
    # A joint's angle counts from the drawing, as do its axes u and v.
    assert {x.name.partition(".")[2] for x in comparison.failed} <= {
        "angle",
        "fv",
        "fw",
        "mv",
        "mw",
    }
    assert after["pivot.angle"] == pytest.approx(before["pivot.angle"] - before["pivot.angle"][0])


def test_a_mesh_goes_with_its_body():
    crank = {"points": ["A", "B"], "mesh": "crank.stl"}
    drivers = {"motor": {"joint": "bearing", "angle": "pi/2"}}
    model = edited({**SLIDER_CRANK, "drivers": drivers}, bodies={"crank": crank})
    mesh = at_its_start(model).bodies["crank"].mesh
    assert (mesh.origin + mesh.rotation * model.drawing["B"]).xyz == pytest.approx([0, -3, 0])


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"loads": {"pad": PAD}}, "bushing pad"),
        (
            {
                "bodies": {"block": {"points": ["O"]}},
                "joints": {"weld": {"type": "fixed", "at": "O"}},
                "loads": {"pad": {**PAD, "at": "O", "orientation": {"x": ["A", "B"]}}},
            },
            "bushing pad",
        ),
        (
            {
                "bodies": {
                    "crank": {"points": ["A", "B"], "mesh": "c.stl", "orientation": [0, 1, 0, 0]}
                }
            },
            "mesh of crank",
        ),
        (
            {
                "bodies": {"ground": {"points": ["A", "C"]}, "slider": {"points": ["C", "O"]}},
                "joints": {
                    "guide": {
                        "type": "prismatic",
                        "between": ["ground.C", "slider.C"],
                        "axis": [1, 0, 0],
                    },
                    "ball": {"type": "spherical", "between": ["slider.C", "rod.C"]},
                },
            },
            "share C slide apart",
        ),
    ],
)
def test_what_cannot_be_carried_along_is_refused(sections, words):
    drivers = {"motor": {"joint": "bearing", "angle": "1 + t"}}
    with pytest.raises(InputError, match=words):
        at_its_start(edited({**SLIDER_CRANK, "drivers": drivers}, **sections))
