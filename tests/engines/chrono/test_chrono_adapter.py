"""What the conformance suite might pass over: each choice of rows, and each of Chrono's traps."""

from dataclasses import replace
from itertools import combinations, islice

import numpy as np
import pytest

import mechbridge
from mechbridge.engines.reference.adapter import State
from mechbridge.engines.reference.driven_system import completing_rows
from mechbridge.mechanics import loads
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.model.parts import Driver
from tests.engines.elements import test_spatial_joints as joints
from tests.into_chrono import cases

pytestmark = pytest.mark.chrono


def adapter(model, rows):
    from mechbridge.engines.chrono.chrono_adapter import ChronoAdapter  # It imports PyChrono.

    return ChronoAdapter(model, rows)


@pytest.mark.parametrize("make", [cases.staggered_cranks, cases.wedge])
def test_any_redundant_row_can_be_left_out(make):
    model = make()
    constraints, t = Constraints(model), 0.05
    values, rates, _ = constraints.drive(t)
    near = constraints.coordinates.read(mechbridge.solve(model, at=t))[0]
    tried = 0
    for dropped in range(constraints.joint_rows):
        rows = [i for i in range(len(constraints.rows)) if i != dropped]
        chrono = adapter(model, rows)
        if np.linalg.cond(constraints.jacobian(near)[rows]) > 1e6:
            continue
        q = chrono.assemble(near + 0.01, values)
        jacobian = constraints.jacobian(q)[rows]
        assert np.abs(constraints.phi(q, values)).max() < 1e-13
        q_dot = chrono.velocities(q, values, rates)
        assert jacobian @ q_dot == pytest.approx(constraints.nu(rates)[rows], abs=1e-12)
        q_ddot = np.linspace(-1, 2, q.size)
        inertia = -q_ddot * np.ravel([(b.mass, b.mass, b.inertia) for b in model.moving])
        weight = np.array([(0, b.mass * model.run.gravity.imag, 0) for b in model.moving]).ravel()
        forces = chrono.reactions(State(t, q, q_dot, values, rates), {}, q_ddot)
        assert jacobian.T @ forces[rows] == pytest.approx(-inertia - weight, abs=1e-10)
        assert forces[dropped] == pytest.approx(0, abs=1e-10)
        tried += 1
    assert tried >= 3


def assert_holds_exactly(kind, counts):
    """Each choice of so many of the joint's rows, with drivers on points in place of the others."""
    results, t = joints.solved(kind), 0.3
    model, coordinates = results.model, Constraints(results.model).coordinates
    q, q_dot, q_ddot = (coordinates.read(results, order)[-1] for order in range(3))
    holdable = list(coordinates.holdable().items())
    candidates = MeasureSet(coordinates, [measure for _, measure in holdable]).jacobian(q)
    own = [i for i, row in enumerate(model.rows) if row.owner == "joint" and row.role != "identity"]
    motions = coordinates.motions(q, q_dot, q_ddot)
    applied = coordinates.forces(motions, loads.net_loads(model, t, motions))
    unbalanced = coordinates.mass_times(q, q_ddot) - coordinates.gyroscopic(q, q_dot) - applied
    for dropped in (each for count in counts for each in combinations(own, count)):
        rows = [i for i in range(len(model.rows)) if i not in dropped]
        fixed = Constraints(model).jacobian(q)[rows]
        chosen = completing_rows(fixed, candidates, q.size - len(rows))
        holds = {holdable[i][0]: Driver.holding(*holdable[i]) for i in chosen}
        held = Constraints(replace(model, drivers={**model.drivers, **holds}))
        rows += range(len(model.rows), len(held.rows))
        jacobian, chrono = held.jacobian(q), adapter(held.model, rows)
        values, rates = held.phi(q)[held.joint_rows :], (jacobian @ q_dot)[held.joint_rows :]
        assert chrono.assemble(q + 0.002, values) == pytest.approx(q, abs=1e-12)
        assert chrono.velocities(q, values, rates) == pytest.approx(q_dot, abs=1e-11)
        # Other accelerations than the true ones, so that every kept row and driver has a load.
        push = np.cos(np.arange(q.size))
        forces = chrono.reactions(State(t, q, q_dot, values, rates), {}, q_ddot + push)
        right = unbalanced + coordinates.mass_times(q, push)
        assert jacobian.T @ forces == pytest.approx(right, abs=1e-9)
        assert not forces[list(dropped)].any()


@pytest.mark.parametrize("kind", ["screw", "fixed", "universal", "constant_velocity"])
def test_a_spatial_joint_can_lose_any_rows(kind):
    assert_holds_exactly(kind, (1, 2))


def test_a_motor_turns_forward_with_either_quaternion():
    model = mechbridge.load("spatial-four-bar")
    constraints, results = Constraints(model), mechbridge.solve(model, at=0.3)
    q, q_dot = (constraints.coordinates.read(results, order)[0] for order in (0, 1))
    values, rates, _ = constraints.drive(0.3)
    q[3:7], q_dot[3:7] = -q[3:7], -q_dot[3:7]
    rows, state = range(len(model.rows)), State(0.3, q, q_dot, values, rates)
    assert adapter(model, rows).velocities(q, values, rates) == pytest.approx(q_dot, abs=1e-12)
    later = next(islice(adapter(model, rows).integrate(state, {}, 1e-3), 10, None))
    assert later[constraints.coordinates.counters["bearing"]] == pytest.approx(
        np.pi * 0.31, abs=1e-8
    )


@pytest.mark.parametrize("turns", [-3.3, 2.6])
def test_a_torsion_spring_counts_every_turn(turns):
    results = mechbridge.solve(cases.wound_spring(turns), "chrono")
    omega = 2 * np.pi * turns
    assert results["motor.effort"] == pytest.approx(2 * omega * results.t + 0.5 * omega, rel=1e-10)


def test_integration_is_of_second_order_with_dampers():
    model = cases.sprung_pendulum()
    start = State(
        2.0, Constraints(model).coordinates.drawn(), np.zeros(6), np.zeros(0), np.zeros(0)
    )
    ends = [
        next(islice(adapter(model, range(4)).integrate(start, {}, 0.5 / steps), steps, None))
        for steps in (100, 200, 400)
    ]
    coarse, fine = np.abs(np.diff(ends, axis=0)).max(axis=1)
    assert coarse / fine == pytest.approx(4, rel=0.15)
