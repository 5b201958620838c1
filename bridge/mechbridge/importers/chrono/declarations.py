"""What mechbridge says of the Python code that it has put into a system, which cannot be read."""

import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mechbridge.importers.chrono.checking import Item
from mechbridge.importers.chrono.live_system import LiveSystem

# It adds the elements that an item stands for, and gives the Item the numbers to check them by.
# It returns whether that is all. If not, the item is then read like any other.
Declaration = Callable[[LiveSystem, Item], bool]

# By the identifiers of bodies, links and other items, which Chrono never uses twice.
DECLARED: dict[int, Declaration] = {}


def declare(system: Any, declarations: Mapping[int, Declaration]) -> None:
    """They hold Chrono's objects, so they go when the system does."""
    DECLARED.update(declarations)
    if system.thisown:
        weakref.finalize(system, _forget, list(declarations))


def is_declared_whole(live: LiveSystem, each: Any, item: Item) -> bool:
    declaration = DECLARED.get(each.GetIdentifier())
    return bool(declaration and declaration(live, item))


def auxiliary(live: LiveSystem, item: Item) -> bool:
    """For an item that only serves another, whose declaration covers it."""
    return True


def _forget(identifiers: Iterable[int]) -> None:
    for identifier in identifiers:
        del DECLARED[identifier]
