"""A cam's row in the adapter: kept, dropped, and integrated."""

from itertools import islice

import numpy as np
import pytest

import mechbridge
from mechbridge.engines.exudyn.exudyn_adapter import ExudynAdapter
from mechbridge.engines.reference.adapter import State
from mechbridge.mechanics.constraints import Constraints

# A circle of radius 1, whose centre is 0.3 from the axle.
ECCENTRIC = "0.3*cos(s) + sqrt(1 - (0.3*sin(s))^2)"
FOLLOWERS = {
    "face": ({"face": np.pi / 2}, lambda angle: 1 + 0.3 * np.sin(angle)),
    "roller": (
        {"roller": 0.2},
        lambda angle: 0.3 * np.sin(angle) + np.sqrt(1.2**2 - (0.3 * np.cos(angle)) ** 2),
    ),
}


def after_a_second(follower, steps, *, lifted=False):
    """The cam's angle and the follower's height. Nothing drives them, and gravity acts."""
    keys, height = FOLLOWERS[follower]
    model = mechbridge.build(
        points={"O": [0, 0], "M": [1, 0], "F": [0, height(0)]},
        bodies={
            "ground": {"points": ["O"]},
            "disc": {"points": ["O", "M"], "center": "O", "mass": 1, "inertia": 0.5},
            "rod": {"points": ["F"], "mass": 2, "inertia": 1},
        },
        joints={
            "way": {
                "type": "prismatic",
                "guide": "ground.O",
                "slider": "rod.F",
                "along": np.pi / 2,
            },
            "cam": {"type": "cam", "between": ["disc.O", "rod.F"], "radius": ECCENTRIC, **keys},
        },
        run={"end": 1, "gravity": [0, -1]},
    )
    kept = [i for i, row in enumerate(model.rows) if not (lifted and row.owner == "cam")]
    q, q_dot = Constraints(model).coordinates.drawn(), np.array([0, 0, 2, 0, 0.6, 0])
    state = State(0.0, q, q_dot, np.empty(0), np.empty(0))
    poses = ExudynAdapter(model, kept).integrate(state, {}, 1 / steps)
    return next(islice(poses, steps, None))[[2, 4]]


@pytest.mark.slow
@pytest.mark.parametrize("follower", FOLLOWERS)
def test_a_cam_is_integrated_to_second_order(follower):
    from scipy.integrate import quad

    height = FOLLOWERS[follower][1]

    def slowness(angle):
        """From the energy, with the follower's slope by a complex step."""
        kinetic = 0.5 * 2**2 / 2 + 2 * 0.6**2 / 2 + 2 * (height(0) - height(angle))
        return np.sqrt((0.5 + 2 * (height(angle + 1e-20j).imag / 1e-20) ** 2) / (2 * kinetic))

    coarse, fine = (after_a_second(follower, steps) for steps in (60, 120))
    errors = [quad(slowness, 0, angle)[0] - 1 for angle, _ in (coarse, fine)]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)
    assert fine[1] == pytest.approx(height(fine[0]), abs=1e-7)


def test_without_its_row_the_follower_flies():
    assert after_a_second("face", 8, lifted=True) == pytest.approx([2, 1 + 0.6 - 1 / 2])
