"""Ways to spend less time on starting processes."""

import os
import pickle
import threading

import pytest

from mechbridge.workers.process import Worker


def pytest_configure():
    # Without bytecode, each of the hundreds of processes that tests start compiles the package.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture
def jobs_in_process(monkeypatch):
    """Workers' jobs run here, one at a time. Not for tests of crashes, signals or warnings."""
    turn = threading.Lock()

    def run(worker, job, progress):
        with turn:
            return copied(copied(job)(progress=progress))

    def copied(content):
        return pickle.loads(pickle.dumps(content))

    monkeypatch.setattr(Worker, "run", run)
