"""What the conformance suite might pass over: each choice of rows, and each of Chrono's traps."""

from itertools import islice

import numpy as np
import pytest

import mechbridge
from mechbridge.engines.reference.adapter import State
from mechbridge.mechanics.constraints import Constraints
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
