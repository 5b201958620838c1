"""Writing a model as files for Chrono."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from mechbridge.comparison import Comparison
from mechbridge.engines import Progress
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.errors import InputError, Problem, suggestion
from mechbridge.files.writing import protect_inputs, replacing
from mechbridge.into_chrono import verifying
from mechbridge.into_chrono.body_meshes import as_obj, mesh_files
from mechbridge.into_chrono.native_run import up_to_a_stop
from mechbridge.into_chrono.preparing import default_nominal_mass, prepare
from mechbridge.into_chrono.script import write_script
from mechbridge.into_chrono.yaml_files import companions, write_yaml
from mechbridge.into_chrono.yaml_refusals import refuse_what_yaml_lacks
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.model import Model, as_model

SCRIPT, YAML = "pychrono", "chrono-yaml"
_BY_SUFFIX = {".py": SCRIPT, ".yaml": YAML, ".yml": YAML}


@dataclass(frozen=True)
class Export:
    """What was written, the file to run first, and what its user should know."""

    files: tuple[Path, ...]
    notes: tuple[str, ...]
    # With `verify`: the file's run in live Chrono, against the native solution.
    comparison: Comparison | None = None


def export(
    model: Model | str | Path,
    path: str | Path,
    *,
    to: str | None = None,
    verify: bool = False,
    progress: Progress | None = None,
) -> Export:
    """Write a model `to` "pychrono", a script that stands alone, or to "chrono-yaml".

    By default the suffix of `path` chooses. YAML comes as three files: `path`, which Chrono's
    parser loads, and the model and the solver beside it. Each mesh goes there too, as an OBJ file.
    Only `verify` needs Chrono.
    """
    model, path = with_idle_spins_held(as_model(model)), Path(path)
    form = _format(path, to)
    files: tuple[Path, ...] = (path,) if form == SCRIPT else (path, *companions(path))
    protect_inputs(files, model.files)
    if verify:
        find_chrono() if form == SCRIPT else verifying.find_yaml_parser()

    mass = default_nominal_mass(model, exact=form == SCRIPT)
    native = up_to_a_stop(model)
    if form == YAML:
        refuse_what_yaml_lacks(native)
    prepared = prepare(model, mass)
    if form == SCRIPT:
        script, notes = write_script(prepared, native, path)
        texts = {path: script}
    else:
        texts, notes = write_yaml(prepared, native, path)
    if (end := native.model.run.end) < model.run.end:
        notes.insert(0, f"The run reaches a stop at t = {end:.6g} s, and the script ends there.")
    meshes = mesh_files(path, prepared.meshes)
    texts |= {file: as_obj(prepared.meshes[body]) for body, file in meshes.items()}
    files += tuple(meshes.values())
    protect_inputs(files, [*model.files, *(b.mesh.path for b in model.bodies.values() if b.mesh)])
    with ExitStack() as stack:  # None takes its place until all are written.
        for file in files:
            scratch = stack.enter_context(replacing(file))
            scratch.write_text(texts[file], encoding="utf-8", newline="\n")

    comparison = None
    if verify and form == SCRIPT:
        comparison = verifying.verify_script(model, path)
    elif verify:
        comparison = verifying.verify_yaml(model, path, progress)
    return Export(files, (*prepared.notes, *notes), comparison)


def _format(path: Path, to: str | None) -> str:
    if to not in (None, SCRIPT, YAML):
        raise InputError(f'cannot export to "{to}". {suggestion(str(to), (SCRIPT, YAML))}')
    if path.is_dir():
        raise InputError(Problem("is a folder. Name a file in it.", str(path)))
    implied = _BY_SUFFIX.get(path.suffix.lower())
    if to and implied and to != implied:
        message = f"has the suffix of {implied}, but {to} was asked for. Change one of them."
        raise InputError(Problem(message, str(path)))
    if form := to or implied:
        return form
    message = (
        f"its suffix does not tell the format. Use .py or .yaml, or choose {SCRIPT} or {YAML}."
    )
    raise InputError(Problem(message, str(path)))
