"""A model's document as tidy TOML: a section a table, an entry a line."""

from collections.abc import Mapping
from typing import Any

import tomlkit


def to_toml(document: Mapping[str, Any]) -> str:
    text = tomlkit.document()
    for key, value in document.items():
        if not isinstance(value, Mapping):
            text[key] = value
    for key, value in document.items():
        if isinstance(value, Mapping) and value:
            section = tomlkit.table()
            for name, entry in value.items():
                section[name] = _inline(entry)
            text[key] = section
    return tomlkit.dumps(text)


def _inline(value: Any) -> Any:
    if isinstance(value, list) and any(isinstance(each, Mapping) for each in value):
        return tomlkit.array(f"[{', '.join(map(_text, value))}]")
    if not isinstance(value, Mapping):
        return value
    pairs = (f"{tomlkit.key(key).as_string()} = {_text(entry)}" for key, entry in value.items())
    return tomlkit.value(f"{{ {', '.join(pairs)} }}")


def _text(value: Any) -> str:
    return str(tomlkit.item(_inline(value)).as_string())
