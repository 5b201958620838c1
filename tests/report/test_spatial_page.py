"""A spatial mechanism in the HTML report, in a real Chromium."""

import base64
import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import mechbridge
from tests.pictures.spatial_mechanisms import arm, as_drawn, binary_stl, block
from tests.report import comparisons as some
from tests.report.comparisons import written

# After the next frame: the canvas, and where the names stand on it, from 0 to 1.
SNAPSHOT = """async () => {
    await new Promise(requestAnimationFrame);
    const names = [...document.querySelectorAll(".names text")];
    const spot = n => [0.5 + n.getAttribute("x") / 8000, 0.5 + n.getAttribute("y") / 6000];
    return [document.querySelector("canvas").toDataURL(), names.map(spot)];
}"""


def showing(results):
    return replace(some.passing(), model=results.model, a=results)


@pytest.fixture(scope="module")
def turning_arm():
    """Small, and far from the origin."""
    return showing(mechbridge.solve(arm(scale=0.01, shift=100)))


def decoded(address):
    return Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))).convert("RGB")


def snapshot(page):
    page.wait_for_selector("canvas")
    address, names = page.evaluate(SNAPSHOT)
    return decoded(address), np.array(names)


def arm_of(page):
    """The middle of its pixels, from 0 to 1 with y upward, and the width of all that is blue."""
    red, _, blue = np.asarray(snapshot(page)[0], int)[::-1].transpose(2, 0, 1)
    y, x = np.array(np.nonzero(blue - red > 40)) / red.shape[1]
    ring = complex(x.max() + x.min(), y.max() + y.min()) / 2
    return complex(x.mean(), y.mean()) - ring, ring, np.ptp(x)


def angles(page):
    snapshot(page)
    return np.array(page.locator(".angles").inner_text().split()[-1].split(","), float)


def press(page, *keys):
    page.locator(".viewport").focus()
    for key in keys:
        page.keyboard.press(key)


def test_the_script_draws_what_python_does(visit):
    comparison = showing(
        mechbridge.solve(mechbridge.load("double-wishbone").with_run(end=0.1, steps=40))
    )
    page = visit(comparison, java_script_enabled=False)
    still = decoded(page.locator(".viewport img").get_attribute("src"))
    names = [[float(n.get_attribute(x)) for x in "xy"] for n in page.locator(".names text").all()]
    assert not page.get_by_label("Zoom in").is_visible()
    # At this width the canvas has the still's size.
    canvas, spots = snapshot(visit(comparison, width=690))
    assert np.abs(spots - 0.5 - np.divide(names, [8000, 6000])).max() < 1e-3
    differs = np.abs(np.asarray(canvas, int) - np.asarray(still)).max(axis=2)
    # The page's rounded coordinates move a few samples across an edge.
    assert differs.mean() < 1
    assert (differs > 60).sum() < 0.01 * (np.asarray(still).min(axis=2) < 190).sum()


def test_keys_turn_it_and_the_slider_moves_it(visit, turning_arm):
    page = visit(turning_arm)
    press(page, *["ArrowDown"] * 12, "ArrowLeft")
    azimuth, elevation = angles(page)
    assert elevation == 90
    names = []
    for pose in (0, 12, 30):
        page.get_by_label("Time").fill(str(pose))
        # From above, the direction of the azimuth points down the page.
        right = np.exp(1j * np.radians(360 * pose / 48 - azimuth - 90))
        assert np.angle(arm_of(page)[0] / right) == pytest.approx(0, abs=0.1)
        x, y = snapshot(page)[1][1]
        names.append([complex(x, -0.75 * y), right])
    (first, second), (third, fourth) = np.diff(names, axis=0)
    assert np.angle([first / second, third / fourth]) == pytest.approx(0, abs=0.01)
    page.get_by_role("button", name="Play").click()
    page.locator("output").filter(has_not_text="t = 0.625 s").wait_for()


def test_the_mouse_turns_moves_and_zooms_it(visit, turning_arm):
    page = visit(turning_arm)
    home, (_, middle, width) = angles(page), arm_of(page)
    box = page.locator(".viewport").bounding_box()
    x, y, tenth = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"] / 10

    def drag(dx, dy):
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + dx, y + dy, steps=2)
        page.mouse.up()

    page.keyboard.down("Shift")
    drag(tenth / 2, 0)
    page.keyboard.up("Shift")
    assert arm_of(page)[1] - middle == pytest.approx(0.05, abs=0.005)
    page.mouse.wheel(0, 100)
    page.get_by_label("Zoom out").click()
    assert arm_of(page)[2] / width == pytest.approx(0.64, abs=0.02)
    drag(tenth, tenth / 2)
    assert angles(page) - home == pytest.approx([-24, 12], abs=1)
    page.get_by_label("Reset the view").click()
    assert [*angles(page), *arm_of(page)[1:]] == [*home, middle, width]


def test_on_a_phone_a_finger_turns_it_and_two_zoom(visit, turning_arm):
    page = visit(turning_arm, width=390, has_touch=True)
    page.locator(".viewport").scroll_into_view_if_needed()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    home, box = angles(page), page.locator(".viewport").bounding_box()
    screen = page.context.new_cdp_session(page)

    def swipe(*places):
        for kind, xs in zip(("touchStart", "touchMove", "touchEnd"), (*places, ()), strict=True):
            fingers = [{"x": x, "y": box["y"] + 150, "id": i} for i, x in enumerate(xs)]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    width = arm_of(page)[2]
    swipe([95, 295], [145, 245])
    assert arm_of(page)[2] / width == pytest.approx(0.5, abs=0.02)
    swipe([200], [200 - box["width"] / 4])
    assert angles(page) - home == pytest.approx([60, 0], abs=1)


def test_a_mechanism_is_drawn_once_it_is_unfolded(visit, turning_arm):
    page = visit([turning_arm, some.recorded()])
    assert page.locator("canvas").count() == 0
    page.locator(".comparison > summary").first.click()
    assert arm_of(page)[2] > 0.4


def test_a_heavy_mesh_is_simplified_and_a_bad_one_costs_no_verdict(tmp_path):
    mesh = tmp_path / "a.stl"
    mesh.write_bytes(binary_stl(block([1, 0.2, 0.1], divisions=60)))
    comparison = showing(as_drawn(arm(mesh=str(mesh))))
    page = written(tmp_path, comparison, "a.html")
    assert "The mesh of arm is simplified from 43,200 triangles" in page
    assert len(page.encode()) < 1_000_000
    mesh.write_text("solid")
    page = written(tmp_path, comparison, "a.html")
    assert "arm is drawn without its mesh" in page
    assert "holds no triangles" in page


@pytest.mark.slow
def test_only_an_orientation_s_chart_says_what_its_error_is(tmp_path):
    results = mechbridge.solve(arm(), steps=40).select("arm")
    page = written(tmp_path, mechbridge.compare(results, results), "a.html")
    (chart,) = (each for each in page.split("<figure") if "angle between the two sides" in each)
    assert "<b>arm.orientation</b>" in chart
