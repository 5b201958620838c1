import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mechbridge
from mechbridge import bundled
from mechbridge.cli.sweep_view import show_sweep


def swept(model, vary, **options):
    with ThreadPoolExecutor(1) as executor:
        return mechbridge.sweep(model, vary, executor=executor, **options)


@pytest.fixture(scope="module")
def drawer():
    """Pushed 1 m beside its 0.5 m slider, it jams at a coefficient of a quarter."""
    return mechbridge.build(
        parameters={"mu": 0.1, "depth": 2},
        points={"O": [0, 0], "C": [0, 0], "P": [0, 1]},
        bodies={"ground": {"points": ["O"]}, "box": {"points": ["C", "P"]}},
        joints={"way": {"type": "prismatic", "guide": "ground.O", "slider": "box.C", "along": 0}},
        drivers={"hand": {"point": "P", "x": "t^2"}},
        loads={
            "load": {"type": "force", "at": "box.C", "value": [-6, 0]},
            "rub": {"type": "friction", "joint": "way", "coefficient": "mu", "length": 0.5},
            "back": {"type": "stop", "joint": "way", "max": "depth"},
        },
        outputs={"efficiency": "-load.power/hand.power"},
        run={"end": 1, "steps": 4},
    )


def test_outputs_are_measured_by_default_where_they_have_a_value(drawer):
    table = swept(drawer, {"mu": [0.1, 0.2]})
    assert list(table) == ["mu", "efficiency:min", "efficiency:max"]
    assert table["efficiency:min"] == pytest.approx(1 - 4 * table["mu"])
    assert table.notes[0] == "efficiency has no value at t = 0 s."


def test_each_cause_of_a_lock_is_shown_once(drawer, capsys):
    table = swept(drawer, {"mu": [0.1, 0.3], "depth": [0.25, 0.36]})
    assert table.statuses == ("locks",) * 4
    assert all(map(math.isnan, table["efficiency:max"]))
    assert "reaches the stop back (max = 0.36 m) at t = 0.6 s" in table.notes[1]
    show_sweep(table, si=True)
    shown = " ".join(capsys.readouterr().out.split())
    assert (shown.count("reaches the stop"), shown.count("friction jams")) == (1, 1)


def test_a_force_that_is_open_for_a_stretch_has_no_peak(cli):
    """Once the lid rests, its hinge's friction takes an unknown share from its stop."""
    rubbing = '[loads]\nhinge = { type = "friction", pin = "H", coefficient = 0.1, radius = 0.005 }'
    text = (bundled.MODELS / "gas-strut-lid.toml").read_text().replace("[loads]", rubbing)
    Path("lid.toml").write_text(text.replace("restitution = 0.3", "restitution = 0"))
    table = swept("lid.toml", {"opening": [30]}, measures=["end.force:peak", "lid.angle:max"])
    assert math.isnan(table["end.force:peak"][0])
    assert table["lid.angle:max"] == pytest.approx(math.radians(30))
    rows = [line.split() for line in cli("solve", "lid.toml").out.splitlines()]
    assert ["end.force", "N*m", *["none"] * 4] in rows
