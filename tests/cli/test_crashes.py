"""An engine that takes its process down is one line and exit 2, from every command."""

import os
import subprocess
import sys

import numpy as np
import pytest

import mechbridge

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
# Enough of a package to be taken for PyChrono. It dies when anything in it is used.
DIES_IN_A_CALL = """
import os
ChSystemNSC = ChVector3d = None
def __getattr__(name):
    if name.startswith("__"):
        raise AttributeError(name)
    os.write(2, b"Assertion failed\\n")
    os._exit(0)
"""
COMMANDS = [
    "solve four-bar --engine chrono --csv out.csv",
    "compare four-bar saved.json --engine chrono",
    "plot four-bar --engine chrono -o out.png",
    "animate four-bar --engine chrono -o out.gif",
    "validate four-bar",
    "baseline save four-bar slider-crank --engine chrono --baseline new --jobs 1",
    "baseline check four-bar --engine chrono --baseline saved.json",
    "sweep crank-rocker --vary crank=30 --against chrono",
    "export four-bar --verify -o out.py",
]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a broken package first on the path of the commands that `run` starts."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "packages"), prepend=os.pathsep)
    mechbridge.save_baseline("four-bar", "saved.json")

    def write(name, source):
        (tmp_path / "packages" / name).mkdir(parents=True)
        (tmp_path / "packages" / name / "__init__.py").write_text(source)

    return write


def run(command):
    """The one line that tells of a crash."""
    program = [sys.executable, "-m", "mechbridge", *command.split()]
    environment = os.environ | {"COLUMNS": "300"}
    done = subprocess.run(program, env=environment, capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert done.returncode == 2, output
    assert "PASS" not in output
    assert len(done.stderr.splitlines()) <= 1
    (line,) = (line for line in output.splitlines() if "crashed" in line)
    return line


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_a_crash_on_import_names_the_remedy(install, command):
    install("pychrono", "import os; os.abort()")
    line = run(command)
    assert "importing PyChrono crashed" in line
    assert "conda install" in line


@pytest.mark.parametrize("command", [COMMANDS[0], COMMANDS[4], COMMANDS[7]])
@pytest.mark.slow
def test_a_crash_in_a_call_is_no_success_whatever_its_exit_code(install, command):
    install("pychrono", DIES_IN_A_CALL)
    assert 'crashed (exit code 0, after printing "Assertion failed")' in run(command)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        pytest.param(
            "import signal; signal.raise_signal(signal.SIGILL)", "Illegal", marks=posix, id="signal"
        ),
        pytest.param("raise SystemExit", "exit code 0", id="exit"),
    ],
)
def test_the_line_says_how_it_ended(install, source, cause):
    install("exudyn", source)
    assert run("solve four-bar --engine exudyn").startswith(f"importing Exudyn crashed ({cause}")


def test_an_isolated_engine_gives_the_same_results_up_to_a_lock(cli):
    model = mechbridge.load("non-grashof", {"swing": 170}).with_run(steps=12)
    with pytest.raises(mechbridge.LockUpError) as lock:
        mechbridge.solve(model, "exudyn")
    model.save("m.toml")
    assert cli("solve", "m.toml", "--engine", "exudyn", "--save", "out.json").code == 3
    saved, expected = mechbridge.read_results("out.json"), lock.value.results
    assert (saved.engine, list(saved)) == ("Exudyn", list(expected))
    np.testing.assert_array_equal(list(saved.values()), list(expected.values()))
