"""Exact answers that are kept, as many runs take the same steps."""

from collections.abc import Callable

from mechbridge.arrays import Array
from mechbridge.engines import solve
from mechbridge.model import Model
from mechbridge.results import Results

Exact = Callable[[Model, Array], Results]

_KEPT = 8


def remembering() -> Exact:
    """A `solve` at given times, which keeps its latest answers."""
    kept: dict[tuple[str, tuple[str, ...], bytes], Results] = {}

    def exact(model: Model, times: Array) -> Results:
        key = model.fingerprint, model.assumptions, times.tobytes()
        kept[key] = kept.pop(key) if key in kept else solve(model, at=times)
        if len(kept) > _KEPT:
            del kept[next(iter(kept))]
        return kept[key]

    return exact
