"""Round numbers put samples on the very moments of impact and of sticking."""

import pytest

import mechbridge


@pytest.mark.slow
def test_a_sample_on_a_jump_leaves_the_others_well_checked(engine):
    """It meets the wall at 3 m/s at t = 0.5 s, comes back at 1 m/s, and sticks at t = 1 s."""
    model = mechbridge.build(
        points={"O": [0, 0], "C": [1, 0]},
        bodies={"ground": {"points": ["O"]}, "block": {"points": ["C"], "mass": 2}},
        joints={"way": {"type": "prismatic", "guide": "ground.O", "slider": "block.C", "along": 0}},
        loads={
            "rub": {"type": "friction", "joint": "way", "coefficient": 0.2},
            "wall": {"type": "stop", "joint": "way", "max": 2.75, "restitution": "1/3"},
        },
        initial={"C.vx": 4},
        run={"end": 1.25, "steps": 5, "gravity": [0, -10]},
    )
    results = mechbridge.solve(model, engine)
    assert results["C.x"] == pytest.approx([1, 1.9375, 2.75, 2.5625, 2.5, 2.5])
    assert max(results.uncertainty["C.vx"], results.uncertainty["C.ax"]) < 1e-4
    assert mechbridge.compare(results, model).passed
