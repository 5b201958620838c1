"""Names that are fit for a model, and differ from each other."""

from collections.abc import Callable
from itertools import count

# Channels are named after these too.
_TAKEN = ("t", "ground", "shaking", "energy")


class Names:
    """Hands them out. Two names are the same if `key` makes them so."""

    def __init__(self, key: Callable[[str], str] = str.casefold) -> None:
        self._key, self._taken = key, set(_TAKEN)

    def take(self, wish: str) -> str:
        printable = "".join(c if c.isprintable() and c not in ".@" else "_" for c in wish.strip())
        base = printable or "unnamed"
        name = next(n for k in count(1) if self.is_free(n := base if k == 1 else f"{base}_{k}"))
        self._taken.add(self._key(name))
        return name

    def is_free(self, name: str) -> bool:
        return self._key(name) not in self._taken
