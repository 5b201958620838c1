"""Chrono's YAML files: a model, or a simulation that names one."""

from pathlib import Path

import numpy as np

from mechbridge.errors import InputError, Problem
from mechbridge.importers.assembly_model import Assembly
from mechbridge.importers.chrono.yaml_model import read_model_section
from mechbridge.importers.chrono.yaml_values import Value, about, read_yaml
from mechbridge.importers.findings import Findings, Unsupported

_GRAVITY = (0.0, 0.0, -9.8)
_KINDS = ("MBS", "SPH", "TDPF", "FSI", "VEHICLE")


def read_yaml_files(path: Path, end: float | None, steps: int) -> tuple[Assembly, list[Path]]:
    """The assembly, and the files that it came from."""
    top, files = read_yaml(path), [path]
    assembly = Assembly(Findings(str(path)), path.stem, gravity=np.array(_GRAVITY), steps=steps)
    has_gravity = False
    with about(assembly.findings, "", 0):
        if "type" in top or top["model"].is_text:
            files.append(path.parent / _read_simulation(top, assembly))
            has_gravity = "gravity" in top["simulation"]
    assembly.findings.stop_if_refused()
    findings = assembly.findings
    if files[1:]:
        _note_unread(top, path, findings)
        top, findings.source = read_yaml(files[1]), str(files[1])
    if not has_gravity:
        findings.note("No gravity is given, so it is that of Chrono's parser: 9.8 along -Z.")
    if not (end or assembly.end > 0):
        findings.note("No end is given, so the run lasts 1 s. Change [run].")
    assembly.end = end or (assembly.end if assembly.end > 0 else 1.0)
    with about(findings, "", 0):
        top.skip("chrono-version")
        if "bodies" not in top["model"]:
            message = 'is no model of rigid bodies: its "model" has no "bodies".'
            raise InputError(Problem(message, findings.source))
        read_model_section(top["model"], assembly)
    findings.stop_if_refused()
    _note_unread(top, files[-1], findings)
    return assembly, files


def _read_simulation(top: Value, assembly: Assembly) -> str:
    """Gives the name of the model file."""
    if (kind := top["type"].word(_KINDS)) != "MBS":
        raise Unsupported(f"it is a simulation of type {kind}. Only MBS, rigid bodies, is read.")
    top.skip("chrono-version", "solver", "output", "visualization")
    simulation = top["simulation"]
    simulation.skip("enforce_realtime")
    assembly.end = simulation.number_of("end_time")
    if gravity := simulation.get("gravity"):
        assembly.gravity = gravity.numbers(3)
    return top["model"].text()


def _note_unread(top: Value, path: Path, findings: Findings) -> None:
    for key in top.unread():
        findings.note(f"Left out, as Chrono ignores it too: {path.name} has {key}")
