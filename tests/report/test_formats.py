import json
import math
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import pytest
from defusedxml import ElementTree
from hypothesis import given, strategies
from markdown_it import MarkdownIt

import mechbridge
from mechbridge import InputError
from mechbridge.comparison.statistics_rows import percentage
from mechbridge.pictures.text import printable
from mechbridge.report import markdown
from mechbridge.report.content import Report
from mechbridge.results import Event
from tests.pictures.mechanisms import BODY, POINT, TITLE
from tests.report import comparisons as some
from tests.report.comparisons import written

NAMES = ("a.json", "a.xml", "a.md", "a.html")
GITHUB = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def texts(html, tag):
    """What each such element says. Any markup in it other than code stays, and so differs."""
    inside = re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", html, re.DOTALL)
    assert not any("<" in re.sub("</?code>", "", text) for text in inside)
    return [unescape(re.sub("</?code>", "", text)) for text in inside]


def test_json_holds_the_statistics(tmp_path):
    report = strict_json(written(tmp_path, some.passing(), "a.json"))
    assert (report["format"], report["version"]) == ("mechbridge-report", 1)
    assert (report["verdict"], report["passed"], report["exit_code"]) == ("PASS", True, 0)
    (channel,) = report["comparisons"][0]["channels"]
    assert channel == {
        "name": "K.x",
        "unit": "m",
        "passed": True,
        "samples": 4,
        "rmse": pytest.approx(2.5e-3),
        "std": pytest.approx(math.sqrt((25 - 0.25) / 3) * 1e-3),
        "mean": pytest.approx(-0.25e-3),
        "largest": 4e-3,
        "largest_at": 2,
        "usage": 0.5,
        "critical": {"t": 2, "a": -4e-3, "b": 0, "error": -4e-3, "tolerance": 8e-3},
        "only_rounding": False,
    }


def test_json_has_null_for_nan_and_the_gravest_verdict(tmp_path):
    report = strict_json(written(tmp_path, [some.failing(), some.broken()], "a.json"))
    assert (report["verdict"], report["passed"], report["exit_code"]) == ("ERROR", False, 3)
    nan = report["comparisons"][0]["channels"][2]
    assert (nan["passed"], nan["rmse"], nan["usage"], nan["largest_at"]) == (False, None, None, 3)


def test_every_json_field_is_documented(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "reports.md").read_text(encoding="utf-8")
    report = strict_json(written(tmp_path, some.recorded(), "a.json"))
    (c,) = report["comparisons"]
    objects = (
        report,
        report["environment"],
        c,
        c["a"],
        c["model"],
        c["pools"][0],
        c["channels"][0],
    )
    assert [key for fields in objects for key in fields if f"`{key}`" not in manual] == []


def test_junit_counts_failures_and_errors(tmp_path):
    cut_short = replace(some.passing(), problems=("It was cut short.",))
    runs = [some.passing(), some.failing(), some.broken(), cut_short]
    root = ElementTree.fromstring(written(tmp_path, runs, "a.xml"))
    counts = [[int(e.get(key)) for key in ("tests", "failures", "errors")] for e in (root, *root)]
    assert counts == [[9, 3, 1], [2, 0, 0], [4, 2, 0], [1, 0, 1], [2, 1, 0]]
    failure = root.find(".//testcase[@name='K.vx']/failure")
    assert failure.get("message") == "K.vx is off by 1 m/s at t = 1 s (tolerance 0.5 m/s)"
    assert "A likely cause." in failure.text


def test_junit_keeps_names_and_stays_well_formed(tmp_path):
    comparison = replace(some.odd(), name=f"{TITLE}\x00\udc80")
    root = ElementTree.fromstring(written(tmp_path, comparison, "a.xml"))
    assert root[0].get("name").startswith(f"{TITLE}\\x00\\udc80: ")
    assert {f"{POINT}.x", f"{BODY}.angle"} < {case.get("name") for case in root.iter("testcase")}


def test_markdown_opens_with_the_verdict_and_the_worst_channel(tmp_path):
    html = GITHUB.render(written(tmp_path, some.failing(), "a.md"))
    assert texts(html, "h1") == ["FAIL: rig"]
    assert texts(html, "td")[:27:9] == ["K.y", "K.vx", "K.x"]
    assert texts(html, "td")[20:23] == ["2.50e-03", "2.87e-03", "-2.50e-04"]


def test_markdown_of_many_details_only_what_did_not_pass(tmp_path):
    html = GITHUB.render(written(tmp_path, [some.passing(), some.failing(), some.broken()], "a.md"))
    assert texts(html, "td")[:18:6] == ["ERROR", "FAIL", "PASS"]
    assert texts(html, "h2") == ["ERROR: rig", "FAIL: rig"]


@pytest.mark.parametrize("name", ["a.md", "a.html"])
def test_an_overview_keeps_the_notes_of_those_that_passed(tmp_path, name):
    runs = [replace(some.passing(), name=name, notes=("The check is weak.",)) for name in "xy"]
    assert "x and y: The check is weak." in written(tmp_path, runs, name)


PIECES = [*"\\`*_[]()<>|~&#$!-+=.:@ \n1a", "&amp;", "www.", "://", "1. ", "---", "\x1b"]


@given(strategies.lists(strategies.sampled_from(PIECES), min_size=1, max_size=8).map("".join))
def test_any_name_stays_text_in_markdown(name):
    comparison = replace(some.of(some.channel(name, [1], 2), notes=(name,)), name=name)
    html = GITHUB.render(markdown.render(Report((comparison,), si=True)))
    shown = " ".join(printable(name).split())
    assert texts(html, "h1") == [f"PASS: {shown}".strip()]
    assert texts(html, "td")[:2] == [shown, "m"]
    assert texts(html, "li") == [shown]


def test_a_force_channel_is_not_taken_for_an_address(tmp_path):
    assert "| `rod@B.fx` |" in written(tmp_path, some.of(some.channel("rod@B.fx", [0], 1)), "a.md")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("nothing", [[], [some.of()]], ids=["no comparison", "no channel"])
def test_comparing_nothing_is_a_failure(tmp_path, name, nothing):
    text = written(tmp_path, nothing, name)
    assert ('failures="1"' if name == "a.xml" else "FAIL") in text
    assert "PASS" not in text


@pytest.mark.parametrize("name", NAMES)
def test_stored_numbers_are_never_shown_as_a_live_run(tmp_path, name):
    sign = '"recorded": true' if name == "a.json" else "stored earlier"
    assert sign in written(tmp_path, some.recorded(), name)
    assert sign in written(tmp_path, [some.passing(), some.recorded()], name)
    assert sign not in written(tmp_path, some.odd(), name)


def test_the_model_s_units_are_shown_on_request(tmp_path):
    comparison = replace(some.passing(), model=mechbridge.load("straight-line-arm"))
    assert "| K.x | m | 2.50e-03 |" in written(tmp_path, comparison, "a.md")
    assert "| K.x | mm | 2.50e+00 |" in written(tmp_path, comparison, "a.md", si=False)
    assert '"unit": "m"' in written(tmp_path, comparison, "a.json", si=False)


@pytest.mark.parametrize(
    ("usage", "text"),
    [(0, "0%"), (1e-9, "<0.0001%"), (0.00123, "0.12%"), (1, "100%"), (1 + 1e-9, "101%")],
)
def test_a_percentage_of_the_tolerance_never_rounds_a_failure_down(usage, text):
    assert percentage(usage) == text


def test_the_format_comes_from_the_suffix_unless_given(tmp_path):
    assert written(tmp_path, some.passing(), "a.txt", format="markdown").startswith("# PASS")
    with pytest.raises(InputError, match=r"End it in \.json, \.xml, \.md or \.html"):
        written(tmp_path, some.passing(), "b.txt")
    with pytest.raises(InputError, match='Did you mean "junit"'):
        written(tmp_path, some.passing(), "b.xml", format="unit")


def test_a_command_writes_all_four_even_when_it_fails(cli):
    flags = ("--json", "j", "--junit", "x", "--markdown", "m", "--html", "h")
    mechbridge.load("slider-crank", {"offset": 1e-6}).save("moved.toml")
    assert cli("compare", "slider-crank", "moved.toml", *flags).code == 1
    starts = [Path(name).read_text(encoding="utf-8").lstrip()[:6] for name in "jxmh"]
    assert starts == ['{\n  "f', "<?xml ", "# FAIL", "<!doct"]


@pytest.mark.parametrize("flags", [("--html", "a.toml"), ("--json", "r", "--html", "r")])
def test_a_report_overwrites_neither_an_input_nor_another(cli, flags):
    mechbridge.load("slider-crank").save("a.toml")
    before = Path("a.toml").read_text()
    assert cli("compare", "a.toml", "slider-crank", *flags).code == 2
    assert [file.read_text() for file in Path().iterdir()] == [before]


def test_every_format_tells_of_impacts_and_of_what_was_not_checked(tmp_path):
    note = "Not independently checked: the moments of impact."
    c = some.recorded()
    c = replace(c, notes=(note,), b=replace(c.b, events=(Event(0.123, "wall", 45.6),)))
    for name in NAMES:
        assert note in written(tmp_path, [c, some.passing()], name)
        text = written(tmp_path, c, name)
        assert note in text
        assert "1 on wall" in text if name == "a.xml" else "0.123" in text and "45.6" in text
    (skipped,) = ElementTree.fromstring(written(tmp_path, c, "a.xml")).iter("skipped")
    assert skipped.get("message") == note
