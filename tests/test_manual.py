"""Every example in the README and the manual runs, page by page, in an empty folder.

A `python` block runs whole, and a `sh` block gives its lines that start with mechbridge or python.
A block with title="name" is written to that file. <!-- needs chrono --> may precede a block.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from mechbridge import EngineError
from mechbridge.engines import get_engine

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r'(?P<chrono><!-- needs chrono -->\n+)?^```(?P<language>\w*)(?: title="(?P<file>[^"]+)")?\n'
    r"(?P<text>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)


def has_chrono():
    try:
        return bool(get_engine("chrono"))
    except EngineError:
        return False


def run_commands(text, cli):
    for line in text.replace("\\\n", " ").splitlines():
        expected = int(found[1]) if (found := re.search(r"# exit (\d)", line)) else 0
        match shlex.split(line, comments=True):
            case ["mechbridge", *arguments]:
                done = cli(*arguments)
                assert done.code == expected, f"{line}\n{done.out}{done.err}"
            case ["python", *arguments] if "&&" not in arguments:
                done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
                assert done.returncode == expected, f"{line}\n{done.stdout}{done.stderr}"


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(sh|python)", p.read_text("utf-8"))],
    ids=lambda p: p.name,
)
@pytest.mark.slow
def test_examples_run(page, cli, request):
    if page.name != "README.md":  # Its examples start real workers; the others need not as well.
        request.getfixturevalue("jobs_in_process")
    names = {"__name__": "__main__"}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        if block["chrono"] and not has_chrono():
            continue
        if block["file"]:
            Path(block["file"]).parent.mkdir(parents=True, exist_ok=True)
            Path(block["file"]).write_text(block["text"], encoding="utf-8")
        elif block["language"] == "python":
            exec(compile(block["text"], str(page), "exec"), names)
        elif block["language"] == "sh":
            run_commands(block["text"], cli)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
