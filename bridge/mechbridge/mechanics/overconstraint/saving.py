"""Writing a mended model in the layout, and with the comments, of the file that it came from."""

import textwrap
from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from mechbridge import limits
from mechbridge.errors import InputError, Problem
from mechbridge.files.decoding import read_text
from mechbridge.files.writing import write_text
from mechbridge.mechanics.overconstraint.mending import Mended, mended
from mechbridge.model import Model
from mechbridge.model.model import document_in


def save_mended(model: Model, path: Path) -> Mended:
    """For a model that was loaded from a file. An InputError if there is nothing to write."""
    if (mend := mended(model)) is None:
        message = (
            "there is nothing to mend: no small change of its dimensions lets it move more "
            "freely. Leave out --mend, or --set the parameters with which it jams."
        )
        raise InputError(Problem(message, model.source))
    written = tomlkit.parse(read_text(model.files[0], limits.MODEL_BYTES))
    _update(written, document_in(mend.model, path.parent))
    remark = textwrap.wrap(f"Mended from {model.files[0].name}, so that it moves. {mend}", 98)
    write_text(path, "".join(f"# {line}\n" for line in remark) + tomlkit.dumps(written))
    return mend


def _update(written: Any, wanted: Any) -> None:
    """Change a table or a list only where it differs."""
    if isinstance(written, MutableMapping):
        for key in written.keys() - wanted.keys():
            del written[key]
    for key, value in wanted.items() if isinstance(wanted, Mapping) else enumerate(wanted):
        old = written.get(key) if isinstance(written, Mapping) else written[key]
        are_tables = isinstance(old, Mapping) and isinstance(value, Mapping)
        are_lists = isinstance(old, list) and isinstance(value, list) and len(old) == len(value)
        if are_tables or are_lists:
            _update(old, value)
        elif old != value:
            written[key] = value
