"""Mechanisms that try the corners of the translation into Chrono."""

import mechbridge
from tests import mechanisms

# Each has only the kinds of joint and driver of the model beside it, so it is exported alike.
REPEATS = {
    "crank-rocker": "double-crank",
    "non-grashof": "four-bar-cm",
    "slider-crank-1": "slider-crank",
    "slider-crank-2": "slider-crank-3",
    "watt-six-bar": "stephenson-six-bar",
}
DISTINCT_MODELS = [name for name in mechbridge.bundled_models() if name not in REPEATS]


def swinging(*, loads=None, drivers=None, end=0.3, start=0, **sections):
    """A double pendulum."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [1, 0], "C": [2, 0.3], "D": [1, 1]},
        bodies={
            "ground": {"points": ["A", "D"]},
            "upper": {"points": ["A", "B"], "mass": 1, "inertia": 0.1},
            "lower": {"points": ["B", "C"], "mass": 1, "inertia": 0.1},
        },
        loads=loads or {},
        drivers=drivers or {},
        run={"start": start, "end": start + end, "steps": 3, "gravity": [0, -9.8]},
        **sections,
    )


def sprung_pendulum():
    """Free, with every load that the YAML format has too, and a start other than zero."""
    coil = {"between": ["ground.D", "lower.C"], "stiffness": 3, "damping": 1, "free_length": 1}
    hinge = {"body": "lower", "relative_to": "upper", "stiffness": 2, "damping": 0.3}
    loads = {
        "coil": {"type": "spring", **coil},
        "hinge": {"type": "torsion", **hinge, "free_angle": -1},
        "push": {"type": "force", "at": "lower.C", "value": ["5*sin(3*t)", "exp(t/2)"]},
        "twist": {"type": "torque", "body": "upper", "value": "t**2"},
    }
    return swinging(loads=loads, start=2, initial={"upper.omega": 1})


def partly_driven():
    """The driver's acceleration jumps between two samples."""
    return swinging(drivers={"motor": {"body": "upper", "angle": "step(t, 0.037, 0, 0.19, 0.4)"}})


def wound_spring(turns):
    """A disc driven round against a torsion spring. The effort is 2 * angle + 0.5 * omega."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [1, 0]},
        bodies={"ground": {"points": ["A"]}, "disc": {"points": ["A", "B"]}},
        drivers={"motor": {"body": "disc", "angle": f"2*pi*{turns}*t"}},
        loads={
            "coil": {
                "type": "torsion",
                "body": "disc",
                "stiffness": 2,
                "damping": 0.5,
                "free_angle": 0,
            }
        },
        run={"end": 1, "steps": 4},
    )


def wedge():
    """A loop of prismatic joints alone, in which one twist is redundant."""
    return mechbridge.build(
        points={"O": [0, 0], "W": [1, 0], "F": [0, 1]},
        bodies={
            "ground": {"points": ["O"]},
            "wedge": {"points": ["W"], "mass": 2},
            "follower": {"points": ["F"], "mass": 1},
        },
        joints={
            "bed": {"type": "prismatic", "guide": "ground.O", "slider": "wedge.W", "along": 0},
            "post": {
                "type": "prismatic",
                "guide": "ground.O",
                "slider": "follower.F",
                "along": "pi/2",
            },
            "face": {
                "type": "prismatic",
                "guide": "wedge.W",
                "slider": "follower.F",
                "along": "3*pi/4",
                "angle": "-pi/4",
            },
        },
        drivers={"ram": {"joint": "bed", "position": "1 + 0.3*sin(2*t)"}},
        run={"end": 1, "steps": 4, "gravity": [0, -9.8]},
    )


def thrown():
    """A body that no joint holds."""
    return mechbridge.build(
        points={"O": [0, 0], "A": [1, 0], "B": [2, 1]},
        bodies={
            "ground": {"points": ["O"]},
            "stick": {"points": ["A", "B"], "mass": 1, "inertia": 1},
        },
        run={"end": 0.5, "steps": 2, "gravity": [0, -9.8]},
        initial={"stick.omega": 9, "stick.vx": 1},
    )


def staggered_cranks():
    """Never singular as a whole, though any two of its cranks go flat."""
    sections = mechanisms.parallel_cranks(
        3, "1 + 2*pi*t", pivots=[0j, 3 + 1j, 5 + 0j], steps=8, mass=1, inertia=0.1
    )
    return mechbridge.build(**sections)


def sampled_flat():
    return mechbridge.load("three-cranks", {"start": 90}).with_run(steps=4)


def near_change_point():
    """A hair short of a change point, where the motion turns a sharp corner."""
    return mechanisms.four_bar((4, 1, 3.0001, 2), "2.9 + t", drawn=2.9, end=0.5, steps=2)


def tiny_and_fast():
    lengths = (4e-6, 1e-6, 3.5e-6, 2.5e-6)
    return mechanisms.four_bar(lengths, "1 + 1000*t", end=0.004, steps=4, mass=1e-12, inertia=1e-24)


def awkward_names():
    """Names that would be code, a formula, or another type in YAML."""
    crank, pin, motor = '"); import os; os_exit(7) #', "=A1+'x'", "{{ 7*7 }}\\"
    return mechbridge.build(
        name='"""\nraise SystemExit(7)\n"""',
        points={"null": [0, 0], pin: [1, 0], "杆; no": [2, 1]},
        bodies={
            "ground": {"points": ["null"]},
            crank: {"points": ["null", pin, "杆; no"], "mass": 1},
        },
        drivers={motor: {"body": crank, "angle": "t"}},
        run={"end": 0.2, "steps": 2},
    )


def stretched_arm():
    """It passes through its straight pose, where the drivers' efforts have no bound."""
    arm = dict(mechbridge.load("straight-line-arm").document)
    drivers = {
        "across": {"point": "C", "x": "550 - 100*(t - 0.5)**2"},
        "upward": {"point": "C", "y": 0},
    }
    return mechbridge.build(
        **arm | {"drivers": drivers, "run": arm["run"] | {"end": 1, "steps": 50}}
    )


def bead():
    """A bead of 2 kg on a rail through the origin, 0.1 m out."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [0.1, 0]},
        bodies={"ground": {"points": ["A"]}, "bead": {"points": ["B"], "mass": 2}},
        joints={"rail": {"type": "prismatic", "guide": "ground.A", "slider": "bead.B", "along": 0}},
        run={"end": 1},
    )


def point_mass(at=(0.3, -0.4), **sections):
    """2 kg on a light rod."""
    return mechbridge.build(
        points={"A": [0, 0], "B": list(at)},
        bodies={
            "ground": {"points": ["A"]},
            "arm": {"points": ["A", "B"], "mass": 2, "center": "B"},
        },
        run={"end": 3, "steps": 3, "gravity": [0, -9.81]},
        **sections,
    )


def fast_slider_crank():
    """A crank of 0.3 m at 100 rad/s."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [0, 0.3], "C": [0.95, 0]},
        bodies={
            "ground": {"points": ["A"]},
            "crank": {"points": ["A", "B"], "mass": 1, "inertia": 0.01},
            "rod": {"points": ["B", "C"], "mass": 1, "inertia": 0.08},
            "piston": {"points": ["C"], "mass": 1, "inertia": 0.001},
        },
        joints={
            "bore": {"type": "prismatic", "guide": "ground.A", "slider": "piston.C", "along": 0}
        },
        drivers={"motor": {"body": "crank", "angle": "drawn + 100*t"}},
        run={"end": 0.3, "steps": 10},
    )


def tabled_slider():
    """Tables of t**3 end at 1 s: a slider's position, and the size of each kind of load on it."""
    cubic = {"t": [0, 0.25, 0.5, 1], "values": [0, 1 / 64, 1 / 8, 1]}
    document = dict(bead().document)
    return mechbridge.build(
        **document
        | {
            "points": {"A": [0, 0], "B": [0, 0], "S": [-1, 0]},
            "bodies": document["bodies"] | {"ground": {"points": ["A", "S"]}},
            "drivers": {"ram": {"joint": "rail", "position": cubic}},
            "loads": {
                "push": {"type": "force", "at": "bead.B", "value": [0, cubic]},
                "twist": {"type": "torque", "body": "bead", "value": cubic},
                "jack": {"type": "spring", "between": ["ground.S", "bead.B"], "force": cubic},
            },
        }
    )
