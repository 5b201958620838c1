"""Scripts that fill `exported_items`. They are code, so each runs in a process of its own."""

import builtins
import os
import sys
import threading
import traceback
from contextlib import closing
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from mechbridge import limits
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.errors import InputError, Problem
from mechbridge.files.decoding import read_bytes
from mechbridge.importers.chrono.reading import read_system
from mechbridge.model import Model
from mechbridge.workers import Progress
from mechbridge.workers.precautions import suspecting
from mechbridge.workers.process import CrashError, Worker


def read_script(path: Path, end: float | None, steps: int | None) -> tuple[Model, list[str]]:
    """The model, and the notes on it."""
    code, seconds = read_bytes(path, limits.ADAMS_BYTES), limits.SCRIPT_SECONDS
    late = threading.Event()
    with closing(Worker()) as worker:

        def stop() -> None:
            late.set()
            worker.dismiss()

        timer = threading.Timer(seconds, stop)

        def clock(progress: float) -> None:
            (timer.start if progress < 1 else timer.cancel)()

        try:
            return worker.run(partial(_read_here, path, code, end, steps), clock)
        except (InputError, CrashError) as error:
            if not late.is_set():
                raise
            line = error.problems[0].line if isinstance(error, InputError) else None
            message = (
                f"was still running after {seconds:g} s. It should only build its items: put any "
                'time loop under if __name__ == "__main__".'
            )
            raise InputError(Problem(message, str(path), line)) from None
        finally:
            timer.cancel()


def _read_here(
    path: Path, code: bytes, end: float | None, steps: int | None, progress: Progress
) -> tuple[Model, list[str]]:
    """Its progress is a half as the script begins, and whole as it ends."""
    chrono = find_chrono()
    progress(0.5)
    with suspecting(str(path), "Run it by itself to find where."):
        names = _run(path, code)
    progress(1.0)
    items = names.get("exported_items")
    if not isinstance(items, list | tuple):
        message = (
            "leaves no list named exported_items. If it builds a system of its own, call "
            "mechbridge.from_chrono(system) in it, and save that model."
        )
        raise InputError(Problem(message, str(path)))
    system = chrono.ChSystemNSC()
    system.SetCollisionSystemType(chrono.ChCollisionSystem.Type_BULLET)
    notes = [_set_gravity(system, names.get("GRAVITY"), path)]
    # mechbridge's own scripts tell their run.
    if all(type(names.get(key)) in (int, float) for key in ("START", "END", "STEPS")):
        end, steps = end or names["END"] - names["START"], steps or names["STEPS"]
        if start := names["START"]:
            notes.append(f"Time counts from the script's START, {start:g} s, as it does in Chrono.")
    with suspecting(f"Chrono, given the items of {path},"):
        for item in {id(each): each for each in items}.values():
            if not isinstance(item, chrono.ChPhysicsItem):
                message = (
                    f"exported_items holds a value of type {type(item).__name__}, not an item."
                )
                raise InputError(Problem(message, str(path)))
            system.Add(item)
        reading = read_system(system, end, steps, str(path))
    return reading.model, [*notes, *reading.notes]


def _run(path: Path, code: bytes) -> dict[str, Any]:
    """As ImportSolidWorksSystem does, but in the script's folder. Gives its names."""
    file = path.absolute()
    module = sys.modules["exported_script"] = ModuleType("exported_script")
    module.__file__ = str(file)
    vars(builtins)["exported_system_relpath"] = f"{file.parent}/"
    os.chdir(file.parent)
    sys.argv, sys.dont_write_bytecode = [str(file)], True
    sys.path[:] = [str(file.parent), *sys.path]
    try:
        exec(compile(code, file, "exec", dont_inherit=True), vars(module))
    except BaseException as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        raise InputError(Problem(_reason(error), str(path), line)) from None
    finally:
        del sys.path[0]
    return vars(module)


def _reason(error: BaseException) -> str:
    match error:
        case SystemExit():
            return "the script exits here. Let it run to its end."
        case EOFError():
            return "the script waits for input here, and there is none. Put the value into it."
    return f"the script failed with {type(error).__name__}: {getattr(error, 'msg', error)}"


def _set_gravity(system: Any, gravity: Any, path: Path) -> str:
    """Gives the note."""
    vector = find_chrono().ChVector3d
    try:
        given = vector(0, 0, 0) if gravity is None else gravity
        given = given if isinstance(given, vector) else vector(*map(float, given))
    except (TypeError, ValueError):
        message = "its GRAVITY must be a ChVector3d, or three numbers."
        raise InputError(Problem(message, str(path))) from None
    system.SetGravitationalAcceleration(given)
    if gravity is None:
        return "The script has no GRAVITY, so the model has none. Give it under [run] if it acts."
    return f"Gravity is the script's GRAVITY: {given.x:g}, {given.y:g}, {given.z:g}."
