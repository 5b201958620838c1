"""Rods, fixed joints and cylinders in every way into Chrono."""

import pytest

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from tests.into_chrono.test_plugin import STEPPED, new_system, run, tilted
from tests.into_chrono.test_yaml import parser  # noqa: F401

pytestmark = pytest.mark.chrono

MOTOR = {"motor": {"body": "crank", "angle": "drawn + 2*t + t^2"}}


def linkage(bodies, joints, drivers=None):
    """Each body is given by its points' letters. Cranks at A, D and G are alike."""
    points = {"A": [0, 0], "B": [0.3, 1], "D": [2, 0], "C": [2.3, 1], "G": [1, -0.5]}
    points |= {"H": [1.3, 0.5], "E": [1, 1.8], "F": [1.5, 2.1], "K": [2.2, 1.7], "U": [0.3, -1]}
    return mechbridge.build(
        points={name: at for name, at in points.items() if name in "".join(bodies.values())},
        bodies={
            name: {"points": list(letters)}
            | ({} if name == "ground" else {"mass": 2, "inertia": 0.3})
            for name, letters in bodies.items()
        },
        joints={name: {"type": kind, "between": ends} for name, (kind, *ends) in joints.items()},
        drivers=drivers or {},
        run={"end": 0.2, "steps": 4, "gravity": [1, -9.8]},
    )


def rod_as_coupler(drivers):
    bodies = {"ground": "AD", "crank": "AB", "rocker": "DK"}
    return linkage(bodies, {"tie": ("rod", "crank.B", "rocker.K")}, drivers)


def redundant_rod(drivers):
    bodies = {"ground": "ADG", "crank": "AB", "bar": "BCH"}
    rods = {"right": ("rod", "ground.D", "bar.C"), "middle": ("rod", "bar.H", "ground.G")}
    return linkage(bodies, rods, drivers)


def rod_within_a_weld(drivers):
    bodies = {"ground": "A", "crank": "ABH", "tool": "EF"}
    joints = {"weld": ("fixed", "crank.B", "tool.E"), "stay": ("rod", "crank.H", "tool.F")}
    return linkage(bodies, joints, drivers)


def offset_weld_in_a_loop(drivers):
    bodies = {"ground": "AD", "crank": "AB", "left": "BE", "right": "FK", "rocker": "DK"}
    return linkage(bodies, {"weld": ("fixed", "left.E", "right.F")}, drivers)


def welded_to_ground(drivers):
    bodies = {"ground": "GU", "post": "DA", "crank": "AB", "sign": "EF"}
    welds = {"foot": ("fixed", "ground.G", "post.D"), "hook": ("fixed", "sign.E", "ground.U")}
    return linkage(bodies, welds, drivers)


def welded_twice_and_pinned(drivers):
    bodies = {"ground": "A", "crank": "ABHC", "tool": "EFC"}
    welds = {"one": ("fixed", "crank.B", "tool.E"), "two": ("fixed", "tool.F", "crank.H")}
    return linkage(bodies, welds, drivers)


def cylinder(first, second, **more):
    return {"ram": {"between": [first, second], "length": "drawn + 0.05*sin(3*t)"}} | more


def boom_on_a_cylinder():
    """The cylinder starts along Y."""
    return linkage({"ground": "AU", "crank": "AB"}, {}, cylinder("ground.U", "crank.B"))


def cylinder_in_free_motion():
    bodies = {"ground": "A", "crank": "ABH", "stick": "BK"}
    return linkage(bodies, {}, cylinder("stick.K", "crank.H"))


def whirling_cylinder():
    """Its line goes right round, as seen from the body at its first point."""
    drivers = cylinder("crank.A", "bar.K", motor={"body": "crank", "angle": "drawn + 35*t"})
    drivers |= {"level": {"body": "bar", "angle": "drawn"}, "lift": {"point": "K", "y": "drawn"}}
    return linkage({"ground": "A", "crank": "AB", "bar": "KF"}, {}, drivers)


def twin_cylinders():
    """One of them is redundant."""
    drivers = cylinder("ground.U", "crank.B", twin=cylinder("crank.B", "ground.U")["ram"])
    return linkage({"ground": "AU", "crank": "AB"}, {}, drivers)


JOINTED = [
    rod_as_coupler,
    redundant_rod,
    rod_within_a_weld,
    offset_weld_in_a_loop,
    welded_to_ground,
    welded_twice_and_pinned,
]
CYLINDERS = [boom_on_a_cylinder, cylinder_in_free_motion, whirling_cylinder, twin_cylinders]
MODELS = {f"{make.__name__}-driven": lambda make=make: make(MOTOR) for make in JOINTED}
FREE = [redundant_rod, offset_weld_in_a_loop]
MODELS |= {f"{make.__name__}-free": lambda make=make: make({}) for make in FREE}
MODELS |= {make.__name__: make for make in CYLINDERS}


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]()


def assert_passes(comparison):
    assert comparison.passed, comparison.headline()


@pytest.mark.slow
def test_the_engine(model):
    assert_passes(mechbridge.validate(model, "chrono"))


@pytest.mark.usefixtures("scripts_in_process")
@pytest.mark.slow
def test_the_script(model, tmp_path):
    assert_passes(mechbridge.export(model, tmp_path / "a.py", verify=True).comparison)


@pytest.mark.slow
def test_the_plugin_on_a_tilted_host(model):
    chrono = find_chrono()
    system, host = new_system(chrono), chrono.ChBodyAuxRef()
    host.SetFixed(True)
    host.SetFrameCOMToRef(tilted(chrono))
    system.Add(host)
    place = tilted(chrono)
    mechanism = mechbridge.add_to_chrono(system, model, frame=place, ground=host, gravity="model")
    assert_passes(mechbridge.compare(run(system, mechanism), model, tolerances=STEPPED))


@pytest.mark.usefixtures("parser")
def test_yaml(model, tmp_path):
    assert_passes(mechbridge.export(model, tmp_path / "a.yaml", verify=True).comparison)
