"""Another program's model as a model file, loaded and solved before it is handed over."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from mechbridge import limits
from mechbridge.engines import solve
from mechbridge.errors import InputError, MechbridgeError, Problem, listing
from mechbridge.files.decoding import decode, read_bytes
from mechbridge.files.writing import protect_inputs, write_text
from mechbridge.importers.adams.adm import read_adm
from mechbridge.importers.adams.cmd.assembling import read_cmd
from mechbridge.importers.adams.common import AdamsModel
from mechbridge.importers.adams.solver_functions import SolverFunctions
from mechbridge.importers.adams.springs import acting_loads
from mechbridge.importers.assembly_model import Assembly
from mechbridge.importers.chrono.checking import refuse_swinging_springs
from mechbridge.importers.chrono.scripts import read_script
from mechbridge.importers.chrono.yaml_files import read_yaml_files
from mechbridge.importers.findings import Findings
from mechbridge.importers.flattening.draft import Draft
from mechbridge.importers.flattening.drafting import flatten
from mechbridge.importers.flattening.initial_entries import joint_starts, move_parts
from mechbridge.importers.flattening.planar_layout import Layout
from mechbridge.importers.spatial.drafting import draft_spatial
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.model.loading import loads
from mechbridge.model.writer import to_toml

_DEFAULT_END, _DEFAULT_STEPS = 5.0, 500
_EXPORT_A_DATASET = "Export the model as a solver dataset (.adm), which states every mass."

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Imported:
    """A model brought across."""

    model: Model
    # The model file, with its comments.
    text: str
    # Everything that was assumed or left out.
    notes: tuple[str, ...]
    # The model's x and y axes, in the source's ground axes.
    axes: tuple[Vector, Vector]
    # Why the model, though valid, could not be solved. None if it could.
    failure: str | None = None

    def save(self, path: str | Path) -> None:
        protect_inputs([Path(path)], self.model.files)
        write_text(path, self.text)


@dataclass(frozen=True)
class _Request:
    path: Path
    end: float | None
    steps: int | None
    motion_only: bool
    run: bool


def import_model(
    path: str | Path,
    *,
    end: float | None = None,
    steps: int | None = None,
    motion_only: bool = False,
    run: bool = False,
) -> Imported:
    """Read another program's model, by the ending of its name.

    Chrono's are YAML files and scripts that fill `exported_items`. A script is code, and is refused
    unless `run` allows it to be run. Any other file goes to `import_adams`.
    """
    request = _Request(Path(path), end, steps, motion_only, run)
    read = _READERS.get(request.path.suffix.lower())
    if read is None:
        return import_adams(path, end=end, steps=steps, motion_only=motion_only)
    if motion_only:
        raise InputError(Problem("--motion-only is for Adams models. Do without it.", str(path)))
    _require_end(end)
    return _tried(read(request))


def _from_yaml(request: _Request) -> Imported:
    steps = _DEFAULT_STEPS if request.steps is None else request.steps
    assembly, files = read_yaml_files(request.path, request.end, steps)
    model = draft_spatial(assembly).model
    refuse_swinging_springs(model, assembly.findings)
    assembly.findings.stop_if_refused()
    return _in_space(model, assembly.findings.notes, *files)


def _from_script(request: _Request) -> Imported:
    if not request.run:
        message = (
            "is a script, and reading it means running it, with all that you may do on this "
            "machine. If you trust it, add --run (in Python, run=True)."
        )
        raise InputError(Problem(message, str(request.path)))
    model, notes = read_script(request.path, request.end, request.steps)
    return _in_space(model, notes, request.path)


_READERS: dict[str, Callable[[_Request], Imported]] = {
    ".yaml": _from_yaml,
    ".yml": _from_yaml,
    ".py": _from_script,
}


def _in_space(model: Model, notes: list[str], *files: Path) -> Imported:
    """The notes go from the model's description into comments."""
    document = {key: value for key, value in model.document.items() if key != "description"}
    comments = Draft().text([f"Imported from {files[0].name}.", *(f"- {note}" for note in notes)])
    text = f"{comments}\n{to_toml(document)}"
    return Imported(_loaded(text, *files), text, tuple(notes), ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0)))


def import_adams(
    path: str | Path,
    *,
    end: float | None = None,
    steps: int | None = None,
    motion_only: bool = False,
) -> Imported:
    """Read an Adams View command file (.cmd) or an Adams Solver dataset (.adm).

    `end` and `steps` replace those of the file's last simulation. With `motion_only`, a fully
    driven mechanism is imported without its masses and forces, whatever those are.
    """
    return _tried(convert(Path(path), end, steps, motion_only))


def _tried(imported: Imported) -> Imported:
    model = imported.model
    try:
        # Free motion may take long, and its start shows whether it is well posed.
        solve(model, at=[0.0] if mobility(model).freedom else None)
    except MechbridgeError as error:
        return replace(imported, failure=str(error))
    return imported


def _require_end(end: float | None) -> None:
    if end is not None and not 0 < end < limits.MAGNITUDE:
        raise InputError(f"the end is {end:g} s, but must come after the start at 0 s.")


def convert(path: Path, end: float | None, steps: int | None, motion_only: bool) -> Imported:
    _require_end(end)
    assembly = _read(path)
    findings = assembly.findings
    unknown = [part for part in assembly.parts if part.mass_unknown]
    assembly.end, assembly.steps = _run(assembly, end, steps)
    drafted = partial(_drafted, path, with_forces=not (motion_only or unknown))
    imported, layout = drafted(assembly, with_initial=False)
    is_free = mobility(imported.model).freedom > 0
    if is_free:
        for part in unknown:
            findings.refuse(part, f"its mass comes from {part.mass_unknown}. {_EXPORT_A_DATASET}")
        if motion_only:
            message = "moves under its forces, so it needs them. Do without --motion-only."
            findings.refuse_file(message)
        findings.obstacles += findings.force_obstacles
        findings.stop_if_refused()
    elif findings.force_obstacles and not motion_only:
        remedy = "drivers decide this motion, so --motion-only can import it without any forces."
        raise InputError(*dict.fromkeys(findings.force_obstacles), Problem(remedy, str(path)))
    if is_free and (starts := joint_starts(layout)):
        scratch = Findings(str(path))
        holding = replace(assembly, motions=assembly.motions + starts, findings=scratch)
        posed, layout = drafted(holding, with_initial=False)
        move_parts(layout, posed.model, solve(posed.model, at=[0.0]))
        assembly.loads = holding.loads
        names = listing(motion.name for motion in starts)
        findings.note(f"It is drawn here as the start values of {names} put it.")
    _note_what_is_left_out(assembly, is_free, motion_only)
    return drafted(assembly, with_initial=is_free)[0]


def _drafted(
    path: Path, assembly: AdamsModel, *, with_forces: bool, with_initial: bool
) -> tuple[Imported, Layout]:
    functions = SolverFunctions(assembly)
    assembly.loads = acting_loads(assembly, functions) if with_forces else []
    draft, layout = flatten(assembly, functions, with_forces=with_forces, with_initial=with_initial)
    notes = (f"The plane of motion: {layout.plane}.", *assembly.findings.notes)
    text = draft.text([f"Imported from {path.name}.", *(f"- {note}" for note in notes)])
    x, y = (tuple(axis.tolist()) for axis in (layout.plane.x, layout.plane.y))
    return Imported(_loaded(text, path), text, notes, (x, y)), layout


def _read(path: Path) -> AdamsModel:
    if path.suffix.lower() in (".bin", ".res", ".acf", ".py"):
        message = "is no Adams model in text. In Adams View, export one as .cmd or .adm."
        raise InputError(Problem(message, str(path)))
    text, notes = decode(read_bytes(path, limits.ADAMS_BYTES), str(path), any_names=True)
    has_parts = re.search(r"^[ \t]*part[ \t]*/", text, re.IGNORECASE | re.MULTILINE)
    is_dataset = path.suffix.lower() == ".adm" or (path.suffix.lower() != ".cmd" and has_parts)
    findings = Findings(str(path), notes=[note.replace(str(path), path.name) for note in notes])
    assembly = (read_adm if is_dataset else read_cmd)(text, findings)
    findings.stop_if_refused()
    return assembly


def _run(assembly: Assembly, end: float | None, steps: int | None) -> tuple[float, int]:
    stated = assembly.end if assembly.end > 0 else None
    if end is None and stated is None:
        assembly.findings.note(
            f"The file names no run, so it lasts {_DEFAULT_END:g} s. Change [run]."
        )
    end = end or stated or _DEFAULT_END
    if steps is None and stated and assembly.steps:
        steps = max(1, round(min(assembly.steps * end / stated, limits.STEPS)))
    return end, _DEFAULT_STEPS if steps is None else steps


def _loaded(text: str, *files: Path) -> Model:
    try:
        return loads(text, str(files[0]), files=files)
    except InputError as error:
        # The lines are those of a file that the user has never seen.
        raise InputError(*(replace(problem, line=None) for problem in error.problems)) from None


def _note_what_is_left_out(assembly: Assembly, is_free: bool, motion_only: bool) -> None:
    findings = assembly.findings
    unknown = [part for part in assembly.parts if part.mass_unknown]
    if motion_only or unknown:
        findings.notes[:] = [
            note for note in findings.notes if not note.startswith(("Masses", "Gravity"))
        ]
        names = listing(dict.fromkeys(problem.key for problem in findings.force_obstacles))
        among = f", {names} among them" if names else ""
        findings.note(f"Every mass and force was left out{among}. The motion is the same.")
    if unknown and not motion_only:
        part = unknown[0]
        findings.note(
            f"The mass of {part.name} comes from {part.mass_unknown}. {_EXPORT_A_DATASET}"
        )
    moving = any(part.velocities or part.spins for part in assembly.parts)
    if not is_free and (moving or any(joint.start for joint in assembly.joints)):
        findings.note("Start values of parts and joints were left out: the drivers decide them.")
    if is_free and assembly.starts_in_equilibrium:
        findings.note(
            "Adams first finds static equilibrium. This model starts as it is drawn instead, so "
            "its motion differs unless it is drawn at rest."
        )
