"""However a command is cut off, its files are whole and its exit code is true."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

import mechbridge
from tests.mechanisms import four_bar_sections

PROGRAM = [sys.executable, "-m", "mechbridge"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")


@posix
@pytest.mark.parametrize(("offset", "code"), [(0, 0), (1, 1)])
def test_a_closed_pipe_changes_neither_the_verdict_nor_the_report(offset, code, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    mechbridge.load("slider-crank", {"offset": 0}).save(tmp_path / "m.toml")
    arguments = ["compare", "m.toml", "m.toml", "--set", f"offset={offset}e-3", "--json", "r.json"]
    done = subprocess.run(
        [*PROGRAM, *arguments], stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (code, b"")
    assert ("PASS", "FAIL")[code] in (tmp_path / "r.json").read_text()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_an_error_without_a_traceback():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*PROGRAM, "schema"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert b"Traceback" not in done.stderr


@posix
@pytest.mark.parametrize(
    ("command", "sent"),
    [
        ("solve ten-body --steps 100000 --csv big.csv", "SIGTERM"),
        ("solve ten-body --steps 100000 --csv big.csv", "SIGHUP"),
        ("baseline save ten-body --steps 30000 --baseline big.json", "SIGINT"),
    ],
)
@pytest.mark.slow
def test_being_stopped_while_writing_leaves_no_scratch_file(command, sent, tmp_path):
    number = getattr(signal, sent)
    heed = partial(signal.signal, number, signal.SIG_DFL)  # This test run may be ignoring it.
    with subprocess.Popen([*PROGRAM, *command.split()], cwd=tmp_path, preexec_fn=heed) as run:
        while run.poll() is None and not any(tmp_path.iterdir()):
            time.sleep(0.002)
        run.send_signal(number)
    assert run.returncode == 130
    assert not any(tmp_path.iterdir())


def test_a_letter_that_no_font_has_is_mentioned_once_and_plainly(cli):
    sections = four_bar_sections((5, 2, 6, 4), "t")
    sections["bodies"]["coupler"]["mass"] = 1
    mechbridge.build(name="\U0010fffd\U0010fffc", **sections).save("m.toml")
    outcome = cli("forces", "m.toml", "--diagram", "links.png")
    assert outcome.code == 0
    assert outcome.err.count("\n") == outcome.err.count("No installed font") == 1
