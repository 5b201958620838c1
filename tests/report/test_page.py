"""The HTML report, in a real Chromium."""

import re
from dataclasses import replace

import numpy as np
import pytest

import mechbridge
from tests.mechanisms import point
from tests.pictures.mechanisms import BODY, POINT, TITLE
from tests.report import comparisons as some
from tests.report.comparisons import written

# The middle of each pin and named point on the screen, with y upward.
MARKS = """paths => paths.flatMap(path => path.getAttribute("d").split("z").slice(0, -1).map(d => {
    path.setAttribute("d", d);
    const box = path.getBoundingClientRect();
    return [box.x + box.width / 2, -box.y - box.height / 2];
}))"""


@pytest.fixture(scope="module")
def ten_body():
    results = mechbridge.solve("ten-body")
    return mechbridge.compare(results, results)


@pytest.fixture(scope="module")
def slider_crank():
    results = mechbridge.solve(mechbridge.load("slider-crank").with_run(end=5, steps=100))
    return mechbridge.compare(results, results)


def test_the_page_opens_with_the_verdict_and_keeps_its_order(visit):
    page = visit(some.odd())
    assert page.locator("h1 .badge").inner_text() == "FAIL"
    assert page.locator("h2").all_inner_texts() == [
        "Worst channels",
        "Mechanism",
        "RMSE and standard deviation",
        "Curves and their error",
        "To repeat this run",
    ]


def test_the_slider_puts_every_point_where_the_results_have_it(visit, ten_body):
    page = visit(ten_body)
    page.get_by_label("Time").fill("37")
    assert page.locator("output").inner_text() == "t = 1.85 s"
    marks = page.locator(".stage path[stroke='#1f2933']").evaluate_all(MARKS)
    right = np.array([point(ten_body.a, name)[37] for name in ten_body.model.carriers])
    seen = np.array([complex(*mark) for mark in marks])
    assert seen.size == right.size
    scale = np.ptp(seen.imag) / np.ptp(right.imag)
    assert np.abs(seen - seen.mean() - scale * (right - right.mean())).max() < 0.5


def test_play_moves_on_and_a_click_on_a_chart_picks_its_time(visit, slider_crank):
    page = visit(slider_crank)
    page.get_by_role("button", name="Play").click()
    page.locator("output").filter(has_not_text="t = 0 s").wait_for()
    page.locator(".panel").first.click()
    assert page.locator("output").inner_text() == "t = 2.5 s"
    assert page.get_by_role("button").inner_text() == "Play"


def test_names_stay_text(visit):
    comparison = replace(some.odd(), labels=(POINT, BODY), notes=(TITLE,), settings={BODY: POINT})
    page = visit([replace(comparison, name=TITLE), replace(some.broken(), error=TITLE)])
    assert page.locator("img, i:not(:empty), script:not(:last-child), b b").count() == 0
    assert page.locator(".overview th a").last.inner_text() == TITLE
    assert page.locator(".comparison li").all_text_contents().count(TITLE) == 2
    assert POINT in page.locator(".stage text").all_text_contents()
    assert f"{BODY}.x" in page.locator(".chart b").all_text_contents()
    assert page.locator("dl").inner_text().splitlines() == [BODY, POINT]


@pytest.mark.parametrize("many", [False, True])
def test_a_phone_needs_no_sideways_scrolling(visit, ten_body, many):
    wordy = replace(some.failing(), name="x" * 200, notes=("y" * 200,))
    page = visit([ten_body, wordy] if many else ten_body, width=390)
    page.locator("details").evaluate_all("all => all.slice(0, 4).forEach(d => d.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    hidden = page.locator(".scroll").evaluate_all(
        "all => all.map(e => e.scrollWidth - e.clientWidth)"
    )
    assert not any(hidden)


def test_it_prints_on_a_few_pages(visit, ten_body):
    page = visit(ten_body)
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 4
    page.emulate_media(media="print")
    assert page.locator(".chart:visible").count() == 6
    assert not page.get_by_label("Time").is_visible()


def test_it_reads_without_scripts(visit, slider_crank):
    page = visit(slider_crank, java_script_enabled=False)
    assert page.locator(".chart:visible").count() == 6
    assert page.locator(".stage text").count() == len(slider_crank.model.carriers)


def test_an_overview_puts_the_gravest_first_and_its_links_unfold(visit):
    page = visit([some.passing(), some.recorded(), some.failing(), some.broken()])
    assert page.locator(".overview .mark").all_inner_texts() == ["ERROR", "FAIL", "PASS", "PASS"]
    assert page.locator(".comparison[open]").count() == 2
    page.locator(".overview tr").last.locator("a").last.click()
    assert page.locator(".chart:target").is_visible()


def test_a_run_that_locks_shows_its_motion_so_far(tmp_path):
    locked = replace(some.broken(), model=mechbridge.load("non-grashof", {"swing": 170}))
    assert re.search('type="range" min="0" max="36"', written(tmp_path, locked, "a.html"))


@pytest.mark.slow
def test_a_long_run_of_ten_bodies_stays_small(tmp_path):
    results = mechbridge.solve("ten-body", steps=5000)
    noisy = mechbridge.solve(results.model, "absolute")
    page = written(tmp_path, mechbridge.compare(results, noisy), "a.html")
    assert page.count('<figure class="chart') == 180
    assert len(page.encode()) < 2_000_000


@pytest.mark.slow
def test_fifty_large_models_stay_small_and_say_what_is_left_out(tmp_path, ten_body):
    page = written(tmp_path, [ten_body] * 50, "a.html")
    assert len(page.encode()) < 5_000_000
    assert page.count("of the 180 channels are drawn") == 50
