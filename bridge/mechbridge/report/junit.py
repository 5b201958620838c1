"""The report for CI servers: a suite for each comparison, and a test case for each channel."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mechbridge.comparison import ChannelComparison, Comparison
from mechbridge.comparison.statistics_rows import HEADINGS
from mechbridge.pictures.text import printable
from mechbridge.report.content import Report, impact_tallies, recorded_note, unmatched_notes
from mechbridge.units import Units

# The case that fails for what is no one channel's fault.
_WHOLE_RUN = "the run is complete"
# The case that is skipped where a side took a part of its answer from our own code.
_INDEPENDENT = "all is checked independently"


def render(report: Report) -> str:
    root = Element("testsuites", name="mechbridge")
    root.extend(_suite(report, comparison) for comparison in report.comparisons)
    if not report.comparisons:
        suite = SubElement(root, "testsuite", name="mechbridge")
        case = SubElement(suite, "testcase", classname="mechbridge", name=_WHOLE_RUN)
        _fault(case, "failure", ["Nothing was compared."])
    for group in (root, *root):
        for key, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            group.set(key, str(len(list(group.iter(tag)))))
    for suite in root:
        if skipped := len(list(suite.iter("skipped"))):
            suite.set("skipped", str(skipped))
    for element in root.iter():
        element.attrib = {key: printable(value) for key, value in element.attrib.items()}
        element.text = element.text and printable(element.text)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def _suite(report: Report, comparison: Comparison) -> Element:
    c, title = comparison, "{}: {} against {}".format(comparison.name, *comparison.labels)
    suite = Element("testsuite", name=title, timestamp=f"{report.created:%Y-%m-%dT%H:%M:%S}")
    properties = SubElement(suite, "properties")
    for name, value in c.settings.items():
        SubElement(properties, "property", name=name, value=value)
    # Servers read a dot in a class name as the end of a package's name.
    classname = "mechbridge." + title.replace(".", "_")
    whole = SubElement(suite, "testcase", classname=classname, name=_WHOLE_RUN)
    if c.error:
        _fault(whole, "error", [c.error, *c.problems])
    elif c.problems or not c.channels:
        _fault(whole, "failure", c.problems or ["Nothing was compared."])
    if c.not_checked:
        case = SubElement(suite, "testcase", classname=classname, name=_INDEPENDENT)
        _fault(case, "skipped", c.not_checked)
    for channel in c.channels.values():
        case = SubElement(suite, "testcase", classname=classname, name=channel.name)
        if not channel.passed:
            _fault(case, "failure", [*_details(channel, c.units(report.si)), *c.hints])
    notes = (*impact_tallies(c), *c.notes, *unmatched_notes(c))
    remarks = filter(None, (c.counts(), recorded_note(c), *c.hints, *notes))
    SubElement(suite, "system-out").text = "\n".join(remarks)
    return suite


def _details(channel: ChannelComparison, units: Units) -> list[str]:
    cells = channel.row(units)[1:]
    figures = ", ".join(f"{key}: {cell}" for key, cell in zip(HEADINGS, cells, strict=True) if cell)
    return [channel.describe(units), figures]


def _fault(case: Element, tag: str, lines: Iterable[str]) -> None:
    text = "\n".join(lines)
    SubElement(case, tag, message=text.partition("\n")[0]).text = text
