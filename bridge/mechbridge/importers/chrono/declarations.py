"""What mechbridge says of the Python code that it has put into a system, which cannot be read."""

from collections.abc import Callable
from typing import Any

from mechbridge.importers.chrono.live_system import LiveSystem

# It is given the item and its name, and adds the elements that the item stands for.
Declaration = Callable[[LiveSystem, Any, str], None]

# By the identifiers of links and other items, which Chrono never uses twice.
DECLARED: dict[int, Declaration] = {}
