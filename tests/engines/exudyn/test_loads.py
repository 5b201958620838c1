"""The adapter's loads: along every measure, following the motion, and resized after each step."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import mechbridge
from mechbridge.engines.exudyn.exudyn_adapter import ExudynAdapter
from mechbridge.engines.reference.adapter import State
from mechbridge.expression import TimeFunction
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.loads import net_loads
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.model.laws import Resistance
from mechbridge.model.parts import Driver, ForceElement

NONE = np.empty(0)
STOPS = {
    "point": {"point": "T", "axis": "y"},
    "distance": {"between": ["ground.G", "rod.T"]},
    "position": {"joint": "way"},
    "angle": {"body": "rod", "relative_to": "arm"},
}


def arm(spatial, loads):
    """A rod that turns and slides in a slot of a turning arm."""
    places = {"O": [0, 0, 0], "G": [1, -1, 0.3], "S": [0.6, 0.8, 0], "T": [1.5, 0.9, 0.2]}
    bodies = {"ground": ["O", "G"], "arm": ["O"], "rod": ["S", "T"]}
    sliding = {"type": "slot", "guide": "arm.O", "slider": "rod.S", "along": ["O", "S"]}
    joints, turned = {"way": sliding}, [{"body": "arm"}, {"body": "rod", "relative_to": "arm"}]
    if spatial:
        joints = {
            "way": {"type": "cylindrical", "between": ["arm.O", "rod.S"], "axis": [3, 4, 0]},
            "pivot": {"type": "revolute", "at": "O", "axis": [0.2, 0.1, 1]},
        }
        turned = [{"joint": "pivot"}, {"joint": "way"}]
    return mechbridge.build(
        points={name: place[: 2 + spatial] for name, place in places.items()},
        bodies={name: {"points": points} for name, points in bodies.items()},
        joints=joints,
        drivers={
            "swing": turned[0] | {"angle": "drawn + t"},
            "turn": turned[1] | {"angle": "drawn - 2*t"},
            "slide": {"joint": "way", "position": "drawn + t/2"},
        },
        loads=loads,
        run={"end": 1},
    )


def moved(constraints, t=0.3):
    """An adapter with every row, and its state at `t`."""
    adapter = ExudynAdapter(constraints.model, range(len(constraints.rows)))
    values, rates, _ = constraints.drive(t)
    q = adapter.assemble(constraints.coordinates.drawn(), values)
    assert np.abs(constraints.phi(q, values)).max() < 1e-13
    return adapter, State(t, q, adapter.velocities(q, values, rates), values, rates)


def limited(spatial, kind):
    keys = STOPS[kind] | ({"coordinate": "position"} if kind == "position" else {})
    if spatial and kind == "angle":
        keys = {"joint": "way", "coordinate": "angle"}
    model = arm(spatial, {"end": {"type": "stop", "max": 9, **keys}})
    return model, model.stops[0].measure


@pytest.mark.parametrize("spatial", [False, True])
@pytest.mark.parametrize("kind", STOPS)
def test_a_resistance_acts_along_any_measure_of_a_stop(spatial, kind):
    model, measure = limited(spatial, kind)
    element = ForceElement("end", measure, Resistance(TimeFunction.ramp(2.0)))
    constraints = Constraints(replace(model, force_elements=(element,)))
    adapter, state = moved(constraints)
    forces = adapter.reactions(state, {"end": -3.0}, 0 * state.q)
    along = MeasureSet(constraints.coordinates, [measure]).jacobian(state.q)[0]
    assert constraints.jacobian(state.q).T @ forces == pytest.approx(-6 * along, abs=1e-12)


@pytest.mark.parametrize("spatial", [False, True])
@pytest.mark.parametrize("kind", STOPS)
def test_a_driver_moves_any_measure_of_a_stop(spatial, kind):
    model, measure = limited(spatial, kind)
    drawn, name = model.drawn_value(measure), "turn" if kind == "angle" else "slide"
    driver = Driver(name, measure, TimeFunction.ramp(drawn, 0.5), drawn)
    constraints = Constraints(replace(model, drivers=model.drivers | {name: driver}))
    _, state = moved(constraints, 0.1)
    rates = constraints.jacobian(state.q) @ state.q_dot
    assert rates == pytest.approx(constraints.nu(state.rates), abs=1e-12)


@pytest.mark.parametrize("spatial", [False, True])
def test_loads_read_every_kind_of_sensor_and_turn_with_any_body(spatial):
    spin = "rod.omega_x*way.angle + way.omega" if spatial else "rod.omega*arm.angle"
    value = ["T.vx*T.y + t", "way.position*way.velocity", "1 + t"][: 2 + spatial]
    loads = {
        "push": {"type": "force", "at": "rod.T", "value": value, "frame": "arm"},
        "twist": {"type": "torque", "body": "rod", "value": [spin, 1, 0] if spatial else spin},
        "gas": {
            "type": "spring",
            "between": ["arm.O", "rod.T"],
            "force": "gas.velocity/gas.length",
        },
        "drag": {"type": "resistance", "body": "arm", "value": "T.x^2"},
    }
    if spatial:
        loads["twist"]["frame"] = "arm"
        loads["drag"] = {"type": "resistance", "joint": "pivot", "value": "T.x^2"}
    constraints = Constraints(arm(spatial, loads))
    adapter, state = moved(constraints)
    forces = adapter.reactions(state, {"drag": 1.0}, 0 * state.q)
    motions = constraints.coordinates.motions(state.q, state.q_dot, 0 * state.q)
    applied = constraints.coordinates.forces(motions, net_loads(constraints.model, 0.3, motions))
    assert constraints.jacobian(state.q).T @ forces == pytest.approx(-applied, abs=1e-12)


def integrated(model, q_dot, steps, senses=None, feedback=None):
    """The pose after one second."""
    constraints = Constraints(model)
    state = State(0.0, constraints.coordinates.drawn(), np.array(q_dot, float), NONE, NONE)
    adapter = ExudynAdapter(model, range(len(constraints.rows)))
    return next(islice(adapter.integrate(state, senses or {}, 1 / steps, feedback), steps, None))


def rotors(torque):
    """Two on one axle. The torque acts on the first, and a coupler joins them."""
    wheel = {"points": ["O"], "mass": 1, "inertia": 0.5}
    return mechbridge.build(
        points={"O": [0, 0], "G": [1, 0]},
        bodies={"ground": {"points": ["O", "G"]}, "a": wheel, "b": wheel},
        joints={"shaft": {"type": "coupler", "factors": {"a.angle": 1, "b.angle": -1}}},
        loads={"motor": {"type": "torque", "body": "a", "value": torque}},
        run={"end": 1},
    )


def test_a_load_that_follows_time_and_the_motion_is_integrated_to_second_order():
    # The angle is t^3 + sin(2 t) / 2.
    model = rotors("6*t - 4*(b.angle - t^3)")
    errors = [integrated(model, [0, 0, 1] * 2, n)[2] - 1 - np.sin(2) / 2 for n in (100, 200)]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.03)


def test_a_steep_motor_curve_needs_no_short_steps():
    angle = integrated(rotors("1e5*(2 + t - b.omega)"), [0, 0, 2] * 2, 100)[2]
    assert angle == pytest.approx(2.5 - 1e-5, abs=1e-4)


def test_feedback_has_each_steps_forces_and_sizes_the_friction_of_the_next():
    model = mechbridge.build(
        points={"O": [0, 0], "P": [1, 0]},
        bodies={"ground": {"points": ["O"]}, "block": {"points": ["P"], "mass": 2, "inertia": 1}},
        joints={"way": {"type": "prismatic", "guide": "ground.O", "slider": "block.P", "along": 0}},
        loads={"rub": {"type": "friction", "joint": "way", "coefficient": 0.3}},
        run={"end": 1, "gravity": [0, -10]},
    )
    told = []

    def feedback(t, q, forces):
        told.append((t, q[0], forces[0]))
        return {"rub": 0.3 * forces[0] * (1 + t + 0.005)}

    place = integrated(model, [8, 0, 0], 200, {"rub": 6.0}, feedback)[0]
    t, x, normal = np.transpose(told[:200])
    assert t == pytest.approx(np.arange(1, 201) / 200)
    assert normal == pytest.approx(20)
    assert x[-1] == place == pytest.approx(1 + 8 - 3 / 2 - 3 / 6, abs=1e-4)
