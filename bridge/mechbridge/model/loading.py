"""The ways to a model: a file, the name of a bundled one, or Python data."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from mechbridge import bundled, limits
from mechbridge.errors import InputError, Problem, suggestion
from mechbridge.files.decoding import read_text
from mechbridge.files.toml import parse_toml
from mechbridge.model import keys
from mechbridge.model.model import Model, read_model
from mechbridge.model.reader import plain
from mechbridge.model.slips import warn_of_slips

_OTHER_FILES = {
    **dict.fromkeys(
        (".adm", ".cmd", ".yaml", ".yml"), 'Make one from it with "mechbridge import".'
    ),
    **dict.fromkeys(
        (".csv", ".gz", ".json", ".res"),
        'Results go to "mechbridge compare", or to read_results in Python.',
    ),
}


def bundled_models() -> list[str]:
    """The names of the models that ship with mechbridge."""
    return sorted(path.stem for path in bundled.MODELS.glob("*.toml"))


def load(source: str | Path, parameters: Mapping[str, float | str] | None = None) -> Model:
    """Read a model file, or the bundled model of that name. `parameters` are in its units."""
    path = Path(source)
    if str(source) in bundled_models() and not path.is_file():
        return _warned(load_bundled(str(source)), "", parameters)
    if not path.suffix and len(path.parts) == 1 and not path.exists():
        nearby = [*bundled_models(), *(file.name for file in Path().glob("*.toml"))]
        message = f"no such file or bundled model. {suggestion(str(source), nearby)}"
        raise InputError(Problem(message, str(source)))
    if remedy := _OTHER_FILES.get(path.suffix.casefold()):
        raise InputError(Problem(f"is not a model file. {remedy}", str(source)))
    text = read_text(path, limits.MODEL_BYTES)
    return _warned(loads(text, str(source), files=(path,)), text, parameters)


def load_bundled(name: str) -> Model:
    """The bundled model of that name, even where a file has the same name."""
    if name not in bundled_models():
        raise InputError(f'no bundled model named "{name}". {suggestion(name, bundled_models())}')
    path = bundled.MODELS / f"{name}.toml"
    return loads(path.read_text(encoding="utf-8"), name, files=(path,))


def loads(text: str, source: str = "", files: tuple[Path, ...] = ()) -> Model:
    """Read a model from the text of a model file, without looking for slips."""
    return read_model(parse_toml(text, source), source, text, files)


def build(**sections: Any) -> Model:
    """Make a model from Python. The keywords, and their contents, are those of the model file."""
    return _warned(read_model(plain({"format": keys.FORMAT, **sections}), ""), "", None)


def as_model(model: Model | str | Path) -> Model:
    if not isinstance(model, Model | str | PathLike):
        raise InputError(f"expected a model, its path or its name, not {type(model).__name__}.")
    return model if isinstance(model, Model) else load(model)


def _warned(model: Model, text: str, parameters: Mapping[str, float | str] | None) -> Model:
    """Only here, where a user hands a model over: its variants and copies stay quiet."""
    varied = model.with_parameters(parameters or {})
    warn_of_slips(model, text, varied)
    return varied
