import numpy as np
import pytest

import mechbridge
from mechbridge.engines.exudyn.exudyn_adapter import ExudynAdapter
from mechbridge.engines.reference.adapter import State
from mechbridge.mechanics.constraints import Constraints
from mechbridge.model.parts import IDENTITY

ANGLE = np.array([0.7])


@pytest.fixture(scope="module")
def welded():
    """A block on a driven arm, held there several times over."""
    joints = {
        "weld": {"type": "fixed", "between": ["arm.A", "block.P"]},
        "shafts": {"type": "constant_velocity", "at": "A", "axes": [[1, 0, 0], [2, 1, 1]]},
        "thread": {"type": "screw", "at": "B", "axis": [1, 2, -1], "pitch": 0.8},
    }
    inertia = [[3, -0.4, 0.3], [-0.4, 4, 0.6], [0.3, 0.6, 5]]
    model = mechbridge.build(
        points={"O": [0, 0, 0], "A": [1, 0.2, 0], "B": [0.5, -0.4, 0.3], "P": [0.8, 0.5, 0.6]},
        bodies={
            "ground": {"points": ["O"]},
            "arm": {"points": ["O", "A", "B"]},
            "block": {"points": ["A", "B", "P"], "mass": 2, "inertia": inertia},
        },
        joints={"hinge": {"type": "revolute", "at": "O", "axis": [0.2, 0.3, 1]}, **joints},
        drivers={"motor": {"joint": "hinge", "angle": "t"}},
        run={"end": 1},
    )
    return Constraints(model)


def some_independent_rows(constraints, seed):
    rows, jacobian = constraints.rows, constraints.jacobian(constraints.coordinates.drawn())
    kept = [i for i, r in enumerate(rows) if r.role == IDENTITY or r.owner in ("hinge", "motor")]
    for i in np.random.default_rng(seed).permutation(len(rows)).tolist():
        if np.linalg.matrix_rank(jacobian[[*kept, i]], 0.03) > len(kept):
            kept.append(i)
    assert len(kept) == constraints.size
    return sorted(kept)


@pytest.mark.parametrize("seed", range(20))
def test_any_independent_rows_hold_and_their_forces_balance_the_inertia(welded, seed):
    adapter = ExudynAdapter(welded.model, some_independent_rows(welded, seed))
    q = welded.coordinates.drawn()
    for fraction in np.linspace(0, 1, 30):
        q = adapter.assemble(q, fraction * ANGLE)
    assert np.abs(welded.phi(q, ANGLE)).max() < 1e-13

    q_ddot = np.random.default_rng(seed).normal(size=q.size)
    forces = adapter.reactions(State(0.0, q, 0 * q, ANGLE, 0 * ANGLE), {}, q_ddot)
    inertia = welded.coordinates.mass_times(q, q_ddot)
    assert welded.jacobian(q).T @ forces == pytest.approx(inertia, abs=1e-10)


def test_a_huge_inertia_load_leaves_no_trace_in_the_next_pose(welded):
    used, fresh = (ExudynAdapter(welded.model, some_independent_rows(welded, 0)) for _ in range(2))
    q, values = welded.coordinates.drawn(), 0 * ANGLE
    q_dot = used.velocities(q, values, values + 1e3)
    used.reactions(State(0.0, q, q_dot, values, values + 1e3), {}, 1e9 * q_dot)
    assert used.assemble(q, values + 0.01) == pytest.approx(
        fresh.assemble(q, values + 0.01), abs=1e-14
    )


def test_a_rod_that_hangs_from_a_turning_arm_starts_with_it():
    model = mechbridge.build(
        units={"angle": "rad"},
        points={"O": [0, 0], "A": [1, 0], "P": [1.5, -0.8]},
        bodies={
            "ground": {"points": ["O"]},
            "arm": {"points": ["O", "A"], "mass": 1, "inertia": 0.1},
            "bob": {"points": ["P"], "mass": 1, "inertia": 0.1},
        },
        joints={"rod": {"type": "rod", "between": ["arm.A", "bob.P"]}},
        initial={"arm.omega": 3},
        run={"end": 1},
    )
    results = mechbridge.solve(model, "exudyn", at=0)
    assert [results["P.vx"][0], results["P.vy"][0]] == pytest.approx([3 * 0.8, 3 * 1.5])
