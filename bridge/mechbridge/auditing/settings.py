"""Chrono's steppers and solvers by name, and the lines of PyChrono that choose them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from mechbridge import limits
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.errors import InputError
from mechbridge.version import __version__

# Chrono's type for each. The first of either table is its default.
STEPPERS = {
    "euler": "EULER_IMPLICIT_LINEARIZED",
    "euler-projected": "EULER_IMPLICIT_PROJECTED",
    "euler-implicit": "EULER_IMPLICIT",
    "trapezoidal": "TRAPEZOIDAL",
    "trapezoidal-linearized": "TRAPEZOIDAL_LINEARIZED",
    "newmark": "NEWMARK",
    "hht": "HHT",
    "hht-fixed": "HHT",
}
SOLVERS = {
    "psor": "PSOR",
    "jacobi": "PJACOBI",
    "bb": "BARZILAIBORWEIN",
    "apgd": "APGD",
    "minres": "MINRES",
    "gmres": "GMRES",
    "bicgstab": "BICGSTAB",
    "lu": "SPARSE_LU",
    "qr": "SPARSE_QR",
}
# SetSolverType does not know them all in 9.0.1.
_SOLVER_CLASSES = {"jacobi": "PJacobi", "bicgstab": "BiCGSTAB", "lu": "SparseLU", "qr": "SparseQR"}
# Only these let a one-sided constraint open.
PROJECTING = ("psor", "jacobi", "bb", "apgd", "admm", "pssor")
DEFAULT_STEP = 1e-3
# The part of a tolerance that advice may use.
MARGIN = 0.8
NO_RECOVERY_LIMIT = "system.SetMaxPenetrationRecoverySpeed(1e9)"


class UnfitSettings(InputError):
    """The model cannot be built for them."""


@dataclass(frozen=True)
class Settings:
    """All else is as Chrono has it by default."""

    step: float
    stepper: str = "euler"
    solver: str = "psor"
    # Of an iterative solver, which then takes them all.
    iterations: int | None = None
    limits_recovery: bool = True

    @classmethod
    def named(cls, step: float | None, stepper: str | None, solver: str | None) -> "Settings":
        return cls(
            checked_step(DEFAULT_STEP if step is None else step),
            "euler" if stepper is None else _named("stepper", stepper, STEPPERS),
            "psor" if solver is None else _named("solver", solver, SOLVERS),
        )

    @classmethod
    def of(cls, system: Any, step: float) -> "Settings":
        """As far as they can be read: HHT does not tell of its step control."""
        chrono = find_chrono()
        stepper = _type_name(chrono.ChTimestepper, system.GetTimestepperType(), STEPPERS)
        solver = _type_name(chrono.ChSolver, system.GetSolverType(), SOLVERS)
        iterative = system.GetSolver().AsIterative()
        # Some give -1 for a number that follows the system's size.
        iterations = max(iterative.GetMaxIterations(), 0) if iterative else 0
        return cls(step, stepper, solver, iterations or None)

    def __str__(self) -> str:
        return f"{self.stepper}, {self.solver}, {self.step:g} s"

    def labels(self, version: str) -> tuple[str, str]:
        """Those of a comparison of Chrono's run with the exact answer."""
        return f"Chrono {version} ({self})", f"native {__version__}"

    def by_heading(self) -> dict[str, str]:
        solver = self.solver + f", {self.iterations} iterations" * bool(self.iterations)
        return {"step": f"{self.step:.12g} s", "stepper": self.stepper, "solver": solver}

    def lines(self) -> list[str]:
        """They hold in 9.0.1 and 10.0, and replace whatever solver the system had."""
        lines = [f"solver = chrono.{solver_class(self.solver)}()"]
        if self.iterations:
            lines += [f"solver.SetMaxIterations({self.iterations})", "solver.SetTolerance(0.0)"]
        lines.append("system.SetSolver(solver)")
        if self.stepper == "hht-fixed":
            lines += [
                "stepper = chrono.ChTimestepperHHT(system)",
                "stepper.SetStepControl(False)",
                "system.SetTimestepper(stepper)",
            ]
        else:
            kind = STEPPERS[self.stepper]
            lines.append(f"system.SetTimestepperType(chrono.ChTimestepper.Type_{kind})")
        return lines + [NO_RECOVERY_LIMIT] * (not self.limits_recovery)

    def given_to(self, system: Any) -> Any:
        """The lines themselves set it up, so that what is advised is what was tried."""
        exec("\n".join(self.lines()), {"chrono": find_chrono(), "system": system})
        return system


def solver_class(solver: str) -> str:
    return f"ChSolver{_SOLVER_CLASSES.get(solver, solver.upper())}"


def checked_step(step: Any) -> float:
    if isinstance(step, bool) or not (
        isinstance(step, Real) and 0 < float(step) < limits.MAGNITUDE
    ):
        raise InputError(f"the step is {step!r}, but must be a number of seconds above zero.")
    return float(step)


def round_step(rung: int) -> float:
    """The series 1, 2, 5, 10, in which rung 0 is one second."""
    return float(f"{(1, 2, 5)[rung % 3]}e{rung // 3}")


def rung_below(step: float) -> int:
    """That of the longest round step that is no longer than this."""
    top = 3 * math.floor(math.log10(step)) + 3
    return next(rung for rung in range(top, top - 5, -1) if round_step(rung) <= step)


def _named(kind: str, given: Any, types: Mapping[str, str]) -> str:
    for name, constant in types.items():
        if _letters(str(given)) in (_letters(name), _letters(constant)):
            return name
    raise InputError(f'there is no {kind} "{given}". Choose from: {", ".join(types)}.')


def _letters(name: str) -> str:
    """What "ChSolverSparseLU", "ChSolver.Type_SPARSE_LU" and "sparse-lu" have in common."""
    plain = re.sub("[^a-z]", "", name.lower())
    return re.sub("^(chrono)?(chsolver|chtimestepper)?(type)?", "", plain)


def _type_name(base: Any, value: int, types: Mapping[str, str]) -> str:
    constant = next(x[5:] for x in dir(base) if x[:5] == "Type_" and getattr(base, x) == value)
    ours = (name for name, each in types.items() if each == constant)
    return next(ours, constant.lower().replace("_", "-"))
