"""A mechanism with no ground."""

import pytest

import mechbridge
from tests.mechanisms import point


def diver(**others):
    """Two links that bend at their pin while they fall."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [1, 0], "C": [2, 1]},
        bodies={
            "trunk": {"points": ["A", "B"], "mass": 1, "inertia": 0.1},
            "legs": {"points": ["B", "C"], "mass": 3, "inertia": 0.1},
            **others,
        },
        drivers={"hip": {"body": "legs", "relative_to": "trunk", "angle": "drawn + t^2"}},
        run={"end": 1, "steps": 4, "gravity": [0, -10]},
    )


@pytest.mark.parametrize("ground", [{}, {"ground": {}}, {"ground": {"points": []}}])
def test_its_centre_of_mass_falls_freely(engine, ground):
    results = mechbridge.solve(diver(**ground), engine)
    centre = (point(results, "trunk") + 3 * point(results, "legs")) / 4
    error = abs(centre - (1.25 + 0.375j - 5j * results.t**2)).max()
    claimed = max(results.uncertainty[f"{b}.{axis}"] for b in ("trunk", "legs") for axis in "xy")
    assert error <= min(1e-4, 4 * claimed)
    assert any("floats" in note for note in results.notes) == (not ground)


@pytest.mark.parametrize(
    "command", ["check", "explain", "forces", "plot -o a.png", "export -o a.py", "baseline save"]
)
@pytest.mark.usefixtures("jobs_in_process")
def test_the_commands_take_it(command, cli):
    diver().save("diver.toml")
    done = cli(*command.split(), "diver.toml")
    assert (done.code, done.err) == (0, "")


@pytest.mark.parametrize("name", ["Ground", "gruond", "frame"])
def test_a_ground_under_another_name_is_refused(name):
    with pytest.raises(mechbridge.InputError, match=f'bodies.{name}: no body is named "ground"'):
        diver(**{name: {"points": ["A"]}})
