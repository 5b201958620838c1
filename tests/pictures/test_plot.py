from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from defusedxml import ElementTree
from matplotlib import pyplot, rc_context
from matplotlib.figure import Figure

import mechbridge
from mechbridge import InputError
from tests.pictures.mechanisms import BODY, TITLE, oddly_named


def curves(figure):
    return {line.get_label(): line for axes in figure.axes for line in axes.lines}


@pytest.mark.parametrize(
    ("si", "label", "size"), [(True, "velocity [m/s]", 1), (False, "velocity [mm/s]", 1000)]
)
def test_curves_are_in_the_units_on_their_axes(si, label, size):
    figure = mechbridge.plot("straight-line-arm", channels="C", si=si)
    assert isinstance(figure, Figure)
    line = curves(figure)["C.vx"]
    assert line.axes.get_ylabel() == label
    assert line.get_ydata() == pytest.approx(-0.15 * size)
    assert line.get_xdata() == pytest.approx(np.linspace(0, 2, 101))


def test_no_panel_mixes_units_and_a_body_brings_its_forces():
    results = mechbridge.solve("loaded-slider-crank")
    figure = mechbridge.plot(results, channels=["piston"])
    assert {"piston.x", "piston.alpha", "piston@C.fx", "piston@bore.mz"} < curves(figure).keys()
    for axes in figure.axes:
        assert len({results.quantity(line.get_label()) for line in axes.lines}) == 1


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"levels": "force"}, {"motor.effort"}),
        ({"levels": "position"}, {"bore.position", "crank.angle", "rod.angle"}),
        ({"levels": "velocity", "channels": "B"}, {"B.vx", "B.vy"}),
        ({"channels": ["r*.omega", "energy.kinetic"]}, {"rod.omega", "energy.kinetic"}),
    ],
)
def test_choosing_channels(options, names):
    assert curves(mechbridge.plot("loaded-slider-crank", **options)).keys() == names


def test_results_without_a_model_show_all_they_have():
    results = replace(mechbridge.solve("four-bar").select("B.x", "C.vy"), model=None)
    assert curves(mechbridge.plot(results)).keys() == {"B.x", "C.vy"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channels": "rockr"}, 'no channel matches "rockr"'),
        ({"levels": "velocty"}, 'Did you mean "velocity"'),
        ({"levels": "force"}, "Forces need a mass or a load"),
        ({"path": "plot.bmp"}, "End the name in .png, .svg or .pdf"),
    ],
)
def test_mistakes_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        mechbridge.plot("four-bar", **options)


def test_rounding_noise_is_not_magnified():
    (axes,) = mechbridge.plot("loaded-slider-crank", channels="rod.alpha").axes
    assert np.abs(axes.lines[0].get_ydata()).max() < 1e-12
    assert np.ptp(axes.get_ylim()) > 0.01


def test_names_stay_text(tmp_path):
    with rc_context({"svg.fonttype": "none"}):
        mechbridge.plot(oddly_named(), channels=f"{BODY}.angle", path=tmp_path / "a.svg")
    shown = list(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert f"{BODY}.angle" in shown
    assert any(text.startswith(TITLE) for text in shown)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("b/a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_command_writes_each_format(cli, name, start):
    outcome = cli("plot", "four-bar", "--channels", "P.x", "-o", name)
    assert (outcome.code, outcome.err) == (0, "")
    assert Path(name).read_bytes().startswith(start)
    assert pyplot.get_fignums() == []


def test_a_run_that_locks_is_plotted_as_far_as_it_got(cli):
    outcome = cli("plot", "non-grashof", "--set", "swing=170", "--channels", "P.x", "-o", "a.png")
    assert outcome.code == 3
    assert "locks at t = 0.1505" in outcome.err
    assert Path("a.png").stat().st_size > 5000


@pytest.mark.parametrize(("command", "example"), [("plot", ".png"), ("animate", ".gif")])
def test_without_a_display_a_file_is_suggested(cli, command, example):
    outcome = cli(command, "four-bar")
    assert outcome.code == 2
    assert "no window can open" in outcome.err
    assert f"--output picture{example}" in outcome.err


def test_a_failure_midway_leaves_the_earlier_picture(cli, monkeypatch):
    def fill_the_disk(figure, file, **options):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    Path("a.png").write_bytes(b"earlier")
    monkeypatch.setattr(Figure, "savefig", fill_the_disk)
    outcome = cli("plot", "four-bar", "--channels", "P.x", "-o", "a.png")
    assert (outcome.code, outcome.err) == (
        2,
        "a.png: cannot be written: No space left on device.\n",
    )
    assert [(file.name, file.read_bytes()) for file in Path().iterdir()] == [("a.png", b"earlier")]


@pytest.mark.parametrize("command", ["plot", "animate"])
def test_the_model_is_never_overwritten(cli, command):
    mechbridge.load("four-bar").save("odd.svg")
    outcome = cli(command, "odd.svg", "-o", "odd.svg")
    assert outcome.code == 2
    assert "is an input of this command" in outcome.err


def test_a_part_without_forces_is_not_blamed_on_the_model():
    with pytest.raises(mechbridge.InputError, match="Choose others than bore"):
        mechbridge.plot("loaded-slider-crank", channels="bore.position", levels="force")


def test_spatial_channels_are_grouped_by_their_axes():
    results = mechbridge.solve("spatial-four-bar", steps=4)
    lines = curves(mechbridge.plot(results, channels=["rocker", "pivot"]))
    labels = {
        "rocker.z": "position [m]",
        "pivot.angle": "angle [rad]",
        "rocker.e0": "Euler parameters",
        "rocker.omega_x": "angular velocity [rad/s]",
        "rocker@pivot.fx": "force [N]",
        "rocker@pivot.fu": "force in joint axes [N]",
        "rocker@pivot.mw": "torque in joint axes [N·m]",
    }
    assert {name: lines[name].axes.get_ylabel() for name in labels} == labels
    for ends in ((".z", ".omega_z", ".e3", "@C.fz", "@pivot.mw"), (".y", ".e2", "@pivot.fv")):
        assert len({lines[f"rocker{end}"].get_linestyle() for end in ends}) == 1
    assert len({lines[f"rocker.e{i}"].get_linestyle() for i in range(4)}) == 4


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("screw-jack", "thrust.omega thread.omega thread.velocity guide.velocity"),
        ("stewart-platform", "G.vx G.vy G.vz deck.omega_x deck.omega_y deck.omega_z"),
    ],
)
def test_in_space_joints_are_plotted_unasked_or_else_bodies(name, shown):
    results = mechbridge.solve(name, at=0)
    assert curves(mechbridge.plot(results, levels="velocity")).keys() == set(shown.split())


def test_an_output_is_drawn_against_another_channel_in_its_units():
    document = mechbridge.load("planetary-gears").document
    model = mechbridge.build(**document, outputs={"lag": "sun.angle - carrier.angle"})
    line = curves(mechbridge.plot(model, against="carrier.angle", si=False))["lag"]
    assert line.axes.get_xlabel() == "carrier.angle [deg]"
    assert line.get_xdata()[-1] == pytest.approx(2250 / 4)
    assert line.get_ydata() == pytest.approx(3 * line.get_xdata())
    line = curves(mechbridge.plot(model, channels="sun.angle", against="lag", si=False))
    assert line["sun.angle"].get_xdata() == pytest.approx(0.75 * line["sun.angle"].get_ydata())


def test_a_points_path_keeps_its_shape():
    (axes,) = mechbridge.plot("four-bar", channels="B.y", against="B.x").axes
    assert axes.get_aspect() == 1
    assert np.hypot(*axes.lines[0].get_data()) == pytest.approx(2)


@pytest.mark.parametrize(
    ("against", "message"), [("crank", "against one channel"), ("crank.angel", "crank.angle")]
)
def test_a_plot_is_against_one_channel_that_exists(against, message):
    with pytest.raises(InputError, match=message):
        mechbridge.plot("four-bar", against=against)


def test_several_runs_share_their_panels():
    runs = {"a": "four-bar", "b": mechbridge.solve("slider-crank")}
    (axes,) = mechbridge.plot(runs, channels="B.x", against="crank.angle").axes
    assert [line.get_label() for line in axes.lines] == ["B.x, a", "B.x, b"]
    assert axes.lines[1].get_ydata() == pytest.approx(runs["b"]["B.x"])
