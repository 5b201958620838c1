"""The commands open real windows, on a virtual display."""

import os
import shutil
import subprocess
import sys

import pytest

# Runs a command, and closes its window once the animation's clock has moved on.
WATCHER = """
import sys
from matplotlib import pyplot
from mechbridge.cli import run

def close_when_moving():
    clocks = [text.get_text() for text in pyplot.gcf().axes[0].texts]
    if "t = 0.00 s" not in clocks:
        print("seen in", pyplot.get_backend())
        pyplot.close("all")

def show(block, real_show=pyplot.show):
    timer = pyplot.gcf().canvas.new_timer(100, [(close_when_moving, (), {})])
    timer.start()
    real_show(block=block)

pyplot.show = show
sys.exit(run(sys.argv[1:]))
"""


@pytest.fixture(scope="module")
def display():
    pytest.importorskip("tkinter")
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb, a virtual display")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


@pytest.mark.parametrize(
    ("arguments", "code"),
    [("animate four-bar", 0), ("plot non-grashof --set swing=170 --channels P.x", 3)],
)
@pytest.mark.slow
def test_a_window_opens_and_the_exit_code_follows_it(display, arguments, code):
    environment = {**os.environ, "DISPLAY": display, "MPLBACKEND": "tkagg"}
    command = [sys.executable, "-c", WATCHER, *arguments.split()]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (code, "seen in tkagg\n"), done.stderr
