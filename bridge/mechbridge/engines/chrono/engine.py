"""Chrono as a reference engine."""

from mechbridge.arrays import Array
from mechbridge.engines.chrono.installation import find_chrono, version_of
from mechbridge.engines.protocol import Progress
from mechbridge.model import Model
from mechbridge.results import Results


class ChronoEngine:
    name = "Chrono"

    def __init__(self) -> None:
        self.version = version_of(find_chrono())

    def solve(
        self, model: Model, times: Array, *, static: bool = False, progress: Progress | None = None
    ) -> Results:
        from mechbridge.engines.chrono.chrono_adapter import ChronoAdapter
        from mechbridge.engines.chrono.couplings import stand_ins
        from mechbridge.engines.reference import solve_with

        ours = list(stand_ins(model))
        return solve_with(
            ChronoAdapter, self, model, times, static=static, progress=progress, stand_ins=ours
        )
