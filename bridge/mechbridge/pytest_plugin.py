"""The pytest plugin. It is loaded into every test session, so it imports nothing heavy."""

from __future__ import annotations

import re
from collections.abc import Generator, Sequence
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from mechbridge.errors import MechbridgeError, listing
from mechbridge.files.stored_signature import stored_in

if TYPE_CHECKING:
    from mechbridge.comparison import Comparison, Tolerances
    from mechbridge.engines import Engine
    from mechbridge.model import Model
    from mechbridge.results import Results

_UPDATE = "--mechbridge-update"
_FOLDER = "baselines"
_LONGEST_NAME = 100
# A test's property, which reaches the summary from any worker, and JUnit's report too.
_NOT_CHECKED = "mechbridge_not_checked"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("mechbridge").addoption(
        _UPDATE, action="store_true", help="write mechbridge baselines that are missing or fail"
    )


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    """Add a failing test for baselines whose own test, or its whole file, has gone."""
    report = yield
    if report.passed and (orphans := _orphans(collector, report.result)):
        report.result.append(_Orphans.from_parent(collector, name="baselines", orphans=orphans))
    return report


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    lines = dict.fromkeys(
        f"{report.nodeid}: {note}"
        for report in terminalreporter.stats.get("passed", ())
        for key, note in getattr(report, "user_properties", ())
        if key == _NOT_CHECKED
    )
    if lines:
        terminalreporter.section("mechbridge", yellow=True)
        terminalreporter.line("\n".join(lines))


@pytest.fixture
def mechbridge_baseline(request: pytest.FixtureRequest) -> BaselineCheck:
    """Call it with a model or results to hold them against this test's stored baseline."""
    test = request.node.nodeid.partition("::")[2] or request.node.name
    folder = request.path.parent / _FOLDER / request.path.stem
    update = request.config.getoption(_UPDATE)
    return BaselineCheck(folder, test, update=update, properties=request.node.user_properties)


class BaselineCheck:
    def __init__(
        self,
        folder: Path,
        test: str,
        *,
        update: bool,
        properties: list[tuple[str, object]] | None = None,
    ) -> None:
        self._folder = folder
        self._test = test
        self._update = update
        self._properties = [] if properties is None else properties
        self._used: set[Path] = set()

    def __call__(
        self,
        subject: Model | Results | str | Path,
        name: str = "",
        *,
        engine: str | Engine = "native",
        tolerances: Tolerances | str | Path | None = None,
        channels: str | Sequence[str] = (),
        strict: bool = False,
    ) -> Comparison:
        """`name` tells apart several baselines of one test."""
        __tracebackhide__ = True
        from mechbridge.workflows.baselines import check_or_update

        path = self._folder / f"{_file_name(f'{self._test}-{name}' if name else self._test)}.json"
        if path in self._used:
            pytest.fail("This test checks several baselines. Give each its own name.")
        self._used.add(path)
        if not (self._update or path.exists()):
            pytest.fail(f"There is no baseline at {path}. Run pytest {_UPDATE} to save it.")
        try:
            comparison = check_or_update(
                subject,
                path,
                engine=engine,
                tolerances=tolerances,
                channels=channels,
                strict=strict,
                update=self._update,
            )
        except MechbridgeError as error:
            message = str(error)
        else:
            self._properties += [(_NOT_CHECKED, note) for note in comparison.not_checked]
            if comparison.passed:
                return comparison
            message = f"{comparison}\nIf the change is intended, run pytest {_UPDATE}."
        pytest.fail(message)


class _Orphans(pytest.Item):
    def __init__(self, *, orphans: list[Path], **node: Any) -> None:
        super().__init__(**node)
        self._orphans = orphans

    def runtest(self) -> None:
        paths = listing(map(str, self._orphans))
        pytest.fail(f"No test has {paths}. Restore the test, or delete the baseline.", False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, "mechbridge baselines"


def _orphans(
    collector: pytest.Collector, found: Sequence[pytest.Item | pytest.Collector]
) -> list[Path]:
    """Found by the names of functions and classes, as their cases may vary from run to run."""
    if isinstance(collector, pytest.Module):
        tests = {getattr(node, "originalname", node.name)[:_LONGEST_NAME] for node in found}
        stored = stored_in(collector.path.parent / _FOLDER / collector.path.stem)
        return [path for stem, path in stored if stem.partition("-")[0] not in tests]
    if not isinstance(collector, pytest.Directory):
        return []
    gone = (
        folder
        for pattern in collector.config.getini("python_files")
        for folder in collector.path.glob(f"{_FOLDER}/{Path(pattern).stem}")
        if not (collector.path / f"{folder.name}.py").exists()
    )
    return [path for folder in gone for _, path in stored_in(folder)]


def _file_name(test: str) -> str:
    """A name that every file system takes, and that no other test's can become."""
    plain = re.sub(r"[^\w.-]+", "-", test).strip("-.")
    if plain == test == test.lower() and len(test) <= _LONGEST_NAME:
        return test
    return f"{plain[:_LONGEST_NAME]}-{sha256(test.encode()).hexdigest()[:8]}"
