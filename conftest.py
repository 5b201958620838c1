"""Fixtures for every test, in tests/ and validation/ alike."""

import gc
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from mechbridge.cli import run
from mechbridge.engines import get_engine
from mechbridge.errors import EngineError

pytest_plugins = ["pytester", "tests.skips"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "chrono: needs a real PyChrono, and skips without one")
    config.addinivalue_line("markers", "slow: left out of the README's command, but run in CI")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the garbage collector from walking, again and again, what the test modules import."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, as many tests wait for a browser, a cluster or a process."""
    return (yield) + 1


def pytest_runtest_setup(item):
    if item.get_closest_marker("chrono"):
        try:
            get_engine("chrono")
        except EngineError as error:
            pytest.skip(f"needs a real PyChrono: {str(error).splitlines()[0]}")


@pytest.fixture
def adams_data():
    """The folder of other people's Adams files, which the project may not ship."""
    if not os.environ.get("MECHBRIDGE_ADAMS_DATA"):
        pytest.skip("MECHBRIDGE_ADAMS_DATA does not name a folder of Adams files")
    return Path(os.environ["MECHBRIDGE_ADAMS_DATA"]).resolve()


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command in an empty folder, on an 80-column terminal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def invoke(*arguments):
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return invoke
