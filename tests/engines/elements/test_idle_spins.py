"""A spin that moves nothing needs no driver and no mass. Any other is a true freedom."""

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError
from mechbridge.mechanics.idle_spins import idle_spins, with_idle_spins_held
from mechbridge.mechanics.mobility import mobility

POINTS = {"A": [0, 0, 0], "B": [0, 0, 0.1], "C": [0.3, 0.2, 0.35], "D": [0.3, 0.2, 0]}
LINE = np.subtract(POINTS["C"], POINTS["B"])
HINGES = {
    "bearing": {"type": "revolute", "at": "A", "axis": [1, 0, 0]},
    "pivot": {"type": "revolute", "at": "D", "axis": [0, 1, 0]},
}


def rssr(link=None, joints=None, points=None, **sections):
    return mechbridge.build(
        points=POINTS | (points or {}),
        bodies={
            "ground": {"points": ["A", "D"]},
            "crank": {"points": ["A", "B"]},
            "link": {"points": ["B", "C"]} | (link or {}),
            "rocker": {"points": ["D", "C"], "mass": 1},
        },
        joints=HINGES | (joints or {}),
        drivers={"motor": {"joint": "bearing", "angle": "7*t"}},
        run={"end": 1, "steps": 6, "gravity": [0, 0, -9.81]},
        **sections,
    )


def tube(axial):
    return {"mass": 2, "inertia": [axial, 0.03, 0.03], "orientation": {"x": ["B", "C"]}}


def test_a_held_tube_takes_the_power_of_a_rod_that_does_not_spin():
    results = mechbridge.solve(rssr(tube(0.02)))
    assert "The spin of link moves no point" in results.notes[0]
    assert not any("approximate" in note for note in results.notes)

    def of(name, rate):
        return np.column_stack([results[f"{name}.{rate}{axis}"] for axis in "xyz"])

    swing = np.vecdot(of("C", "v") - of("B", "v"), of("C", "a") - of("B", "a")) / (LINE @ LINE)
    carried = (
        mass * np.vecdot(of(body, "v"), of(body, "a") + np.array([0, 0, 9.81]))
        for body, mass in (("link", 2), ("rocker", 1))
    )
    assert results["motor.power"] == pytest.approx(0.03 * swing + sum(carried), abs=1e-9)


@pytest.mark.parametrize(
    "change",
    [
        {"link": {"center": [0.1, 0.2, 0.2]}},
        {"link": {"points": ["B", "C", "E"]}, "points": {"E": [0.1, 0.2, 0.2]}},
        {"loads": {"twist": {"type": "torque", "body": "link", "value": [0, 1, 0]}}},
        {"loads": {"bush": {"type": "bushing", "at": "C", "torsion_stiffness": [1, 1, 1]}}},
        {"link": tube(0.02), "initial": {"link.omega_x": 5}},
    ],
    ids=["centre", "point", "torque", "bushing", "start"],
)
def test_what_lies_off_the_axis_makes_it_a_true_freedom(change):
    assert mobility(with_idle_spins_held(rssr())).freedom == 0
    assert mobility(with_idle_spins_held(rssr(**change))).freedom == 1


def test_a_held_body_that_would_begin_to_spin_says_that_its_forces_are_approximate():
    blade = rssr(tube(0.02) | {"inertia": [0.02, 0.01, 0.03]})
    assert "the forces are only approximate" in mechbridge.solve(blade, at=0).notes[1]


def test_a_centre_that_is_typed_to_six_digits_lies_on_the_axis():
    assert len(idle_spins(rssr({"center": [0.1, 0.0666667, 0.183333]}))) == 1


def test_a_joint_that_stops_the_spin_leaves_none():
    cross = {"type": "universal", "at": "B", "axes": [[2, -3, 0], np.cross([2, -3, 0], LINE)]}
    assert idle_spins(rssr(joints={"cross": cross})) == []


@pytest.mark.parametrize(("kind", "spins"), [("cylindrical", 2), ("prismatic", 1)])
def test_a_ram_between_two_balls_is_a_cylinder(kind, spins, spatial_engine):
    def lever(bodies, joints, driver):
        return mechbridge.build(
            points=POINTS,
            bodies={"ground": {"points": ["B", "D"]}, "arm": {"points": ["D", "C"], "mass": 5}}
            | bodies,
            joints={"pivot": HINGES["pivot"]} | joints,
            drivers={"ram": driver},
            run={"end": 1, "steps": 3, "gravity": [0, 0, -9.81]},
        )

    ram = lever(
        {"barrel": {"points": ["B"]}, "piston": {"points": ["C"]}},
        {"bore": {"type": kind, "between": ["barrel.B", "piston.C"], "axis": ["B", "C"]}},
        {"joint": "bore", "position": "drawn + 0.1*t^2"},
    )
    cylinder = lever({}, {}, {"between": ["ground.B", "arm.C"], "length": "drawn + 0.1*t^2"})
    assert len(idle_spins(ram)) == spins
    results, expected = mechbridge.solve(ram, spatial_engine), mechbridge.solve(cylinder)
    for name in ("pivot.alpha", "ram.effort", "arm@pivot.fy"):
        assert results[name] == pytest.approx(expected[name], rel=1e-7, abs=1e-8)


def test_a_link_that_turns_right_round_in_a_plane_does_not_spin():
    drag_link = mechbridge.build(
        points={"A": [0, 0, 0], "B": [0, 3, 0], "C": [3, 3.5, 0], "D": [1, 0, 0]},
        bodies={
            name: {"points": list(ends)}
            for name, ends in {"ground": "AD", "crank": "AB", "link": "BC", "drag": "DC"}.items()
        },
        joints={name: hinge | {"axis": [0, 0, 1]} for name, hinge in HINGES.items()},
        drivers={"motor": {"joint": "bearing", "angle": "2*pi*t"}},
        run={"end": 1},
    )
    results = mechbridge.solve(drag_link)
    assert results["link.e0"][-1] == pytest.approx(-1)
    assert np.abs([results["link.omega_x"], results["link.omega_y"]]).max() < 1e-10


@pytest.mark.parametrize("on_a_rod", [True, False])
def test_a_point_mass_circles_as_a_conical_pendulum(on_a_rod, spatial_engine):
    omega = (9.81 / 0.4) ** 0.5
    model = mechbridge.build(
        points={"O": [0, 0, 0], "B": [0.3, 0, -0.4]},
        bodies={
            "ground": {"points": ["O"]},
            "bob": {"points": ["B"] if on_a_rod else ["O", "B"], "center": "B", "mass": 2},
        },
        joints={"cord": {"type": "rod", "between": ["ground.O", "bob.B"]}} if on_a_rod else {},
        initial={"B.vy": 0.3 * omega, "B.vz": 0},
        run={"end": 0.8, "steps": 3, "gravity": [0, 0, -9.81]},
    )
    results = mechbridge.solve(model, spatial_engine)
    bound = 1e-9 if spatial_engine == "native" else 1e-4
    assert results["B.x"] == pytest.approx(0.3 * np.cos(omega * results.t), abs=bound)
    assert results["energy.kinetic"] == pytest.approx((0.3 * omega) ** 2, rel=10 * bound)
    assert "has no inertia" in results.notes[-1]


@pytest.mark.parametrize("rate", ["bob.omega_z", "swivel.omega"])
def test_a_spin_without_inertia_cannot_be_set_going(rate):
    model = mechbridge.build(
        points={"O": [0, 0, 0], "B": [0, 0, -1]},
        bodies={"ground": {"points": ["O"]}, "bob": {"points": ["O", "B"], "mass": 2}},
        joints={"swivel": {"type": "cylindrical", "at": "O", "axis": [0, 0, 1]}},
        initial={rate: 1},
        run={"end": 1},
    )
    with pytest.raises(InputError, match=r"cannot be 1 rad/s.* The spin of bob .* no inertia"):
        mechbridge.solve(model, at=0)


def test_a_leaning_top_that_is_set_turning_about_the_vertical_does_just_that():
    top = {"points": ["O", "G"], "mass": 1, "inertia": [0.002, 0.002, 0.003]}
    model = mechbridge.build(
        points={"O": [0, 0, 0], "G": [0.01, 0, 0.1]},
        bodies={"ground": {"points": ["O"]}, "top": top},
        initial={"top.omega_z": 100},
        run={"end": 1},
    )
    start = mechbridge.solve(model, at=0)
    assert [start[f"top.omega_{x}"][0] for x in "xyz"] == pytest.approx([0, 0, 100], abs=1e-9)


def test_statics_names_a_link_whose_centre_is_off_its_axis():
    with pytest.raises(InputError, match=r"has 1 more\. link can spin, which is no idle spin"):
        mechbridge.solve(rssr({"center": [0.15, 0.1, 0.2251], "mass": 1}), static=True)


def test_a_reaction_wheel_turns_its_turntable_back():
    def disc(point, moment):
        return {"points": ["O", point], "center": point, "mass": 1, "inertia": [moment] * 3}

    model = mechbridge.build(
        points={"O": [0, 0, 0], "T": [0, 0, 1], "W": [0, 0, 2]},
        bodies={"ground": {"points": ["O"]}, "table": disc("T", 5), "wheel": disc("W", 1)},
        joints={
            name: {"type": "revolute", "between": [f"{a}.O", f"{b}.O"], "axis": [0, 0, 1]}
            for name, a, b in (("bearing", "ground", "table"), ("shaft", "table", "wheel"))
        },
        drivers={"motor": {"joint": "shaft", "angle": "3*t^2"}},
        run={"end": 1},
    )
    end = mechbridge.solve(model, at=1)
    # Their angular momenta cancel.
    assert [end[x][0] for x in ("table.omega_z", "motor.effort")] == pytest.approx([-1, 5])
