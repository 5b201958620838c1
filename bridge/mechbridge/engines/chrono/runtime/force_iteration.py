"""Forces that follow the reactions, which in turn follow them: friction, and the push of teeth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from mechbridge.engines.chrono.runtime.exact_system import ExactSystem


class Jammed(SystemExit):
    """Friction grows with the normal force faster than any effort can overcome it."""


def inner(x: Sequence[float], y: Sequence[float]) -> float:
    return sum(a * b for a, b in zip(x, y))


class ForceIteration:
    """Repeats a solve until each friction has the size that its joint's reaction gives it."""

    def __init__(self, items: Sequence[Any]) -> None:
        self.laws = [item.law for item in items if hasattr(getattr(item, "law", 0), "limit")]
        for law in self.laws:
            law.size = 0.0

    def __call__(self, system: ExactSystem, solve: Callable[[], Any]) -> None:
        """Broyden's method, from no friction, to find the solution that grows from there."""

        def misfits(sizes: list[float]) -> list[float]:
            for law, size in zip(self.laws, sizes):
                law.size = size * law.factor
            # Teeth and belts take their side from the solve before.
            for engaged in (False, True) if system.meshes else (False,):
                system.engage(engaged)
                solve()
            return [law.limit() / (law.factor or 1) - x for law, x in zip(self.laws, sizes)]

        normals = [0.0] * len(self.laws)
        inverse = [[float(row is law) for law in self.laws] for row in self.laws]
        misfit, least = misfits(normals), None
        try:
            for _ in range(60):
                error, scale = (max(map(abs, x), default=0.0) for x in (misfit, normals))
                # Rounding may keep it from the first bound.
                if error <= 1e-13 * scale or (least is not None and least <= error < 1e-9 * scale):
                    return
                step = [inner(row, misfit) for row in inverse]
                normals = [x + dx for x, dx in zip(normals, step)]
                before, misfit, least = misfit, misfits(normals), error
                seen = [inner(row, before) - inner(row, misfit) for row in inverse]
                if weight := inner(step, seen):
                    along = [inner(step, column) / weight for column in zip(*inverse)]
                    for row, taken, found in zip(inverse, step, seen):
                        row[:] = [x + (taken - found) * y for x, y in zip(row, along)]
            raise Jammed(
                f"Friction jams the mechanism, {system.system.GetChTime():.7g} s after its start."
            )
        finally:
            system.engage(False)
