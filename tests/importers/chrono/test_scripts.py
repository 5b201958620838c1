"""Scripts that fill exported_items."""

import builtins
import io
import sys

import pytest

import mechbridge
from mechbridge import limits
from mechbridge.importers.chrono.scripts import _run

SCRIPT = """\
import builtins
import pychrono as chrono
from sizes import MASS

print("noise")
ground, bob = chrono.ChBody(), chrono.ChBodyAuxRef()
ground.SetFixed(True)
bob.SetName(open("name.txt").read())
bob.SetMass(MASS)
bob.SetPos(chrono.ChVector3d(float(open(builtins.exported_system_relpath + "x.txt").read()), 0, 0))
pin = chrono.ChLinkLockRevolute()
pin.Initialize(bob, ground, chrono.ChFramed())
exported_items = [ground, bob, pin]
GRAVITY = chrono.ChVector3d(0, -7, 0)
if __name__ == "__main__":
    raise SystemExit
"""


def test_a_script_is_not_run_unless_that_is_asked_for(tmp_path):
    (script := tmp_path / "items.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(mechbridge.InputError, match="--run"):
        mechbridge.import_model(script)
    assert list(tmp_path.iterdir()) == [script]


@pytest.mark.chrono
def test_a_script_finds_its_files_and_leaves_none(tmp_path):
    files = {"items.py": SCRIPT, "sizes.py": "MASS = 3", "name.txt": "bob", "x.txt": "2"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    imported = mechbridge.import_model(tmp_path / "items.py", run=True)
    assert {path.name for path in tmp_path.iterdir()} == files.keys()
    assert "# - Gravity is the script's GRAVITY: 0, -7, 0." in imported.text
    start = mechbridge.solve(imported.model, at=[0.0])
    assert start["bob.ay"][0] == pytest.approx(-2 * (3 * 7 * 2) / (1 + 3 * 2**2), rel=1e-12)


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("1/0", "ZeroDivisionError"),
        ("def f(:", "SyntaxError"),
        ("raise SystemExit", "the script exits"),
        ("input()", "waits for input"),
    ],
)
def test_an_exception_is_told_with_its_line(tmp_path, monkeypatch, code, reason):
    # Here, since a process for each is slow. So what a run changes must be put back.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(builtins, "exported_system_relpath", "", raising=False)
    monkeypatch.setitem(sys.modules, "exported_script", sys)
    with pytest.raises(mechbridge.InputError, match=f"items.py:2: .*{reason}"):
        _run(tmp_path / "items.py", f"# A script\n{code}\n".encode())


@pytest.mark.chrono
@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("while True: len('')", r"items.py:2: was still running after 0.3 s"),
        ("import os; os.abort()", r"items.py crashed"),
        ("system = 1", r"from_chrono"),
    ],
)
def test_a_script_that_gives_no_items_is_told_why(tmp_path, monkeypatch, code, reason):
    if "while" in code:
        monkeypatch.setattr(limits, "SCRIPT_SECONDS", 0.3)
    (script := tmp_path / "items.py").write_text(f"# A script\n{code}\n")
    with pytest.raises(mechbridge.MechbridgeError, match=reason):
        mechbridge.import_model(script, run=True)


@pytest.mark.chrono
@pytest.mark.slow
def test_our_own_script_comes_back(tmp_path):
    model = mechbridge.load("slider-crank").with_run(steps=2, end=0.05)
    mechbridge.export(model, to="pychrono", path=tmp_path / "items.py")
    back = mechbridge.solve(mechbridge.import_model(tmp_path / "items.py", run=True).model)
    own = mechbridge.solve(model)
    for channel in (f"{body.name}.{x}" for body in model.moving for x in ("vx", "ay")):
        assert back[channel] == pytest.approx(own[channel], rel=1e-9, abs=1e-9)
