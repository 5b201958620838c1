"""Build a mechanism natively and in Project Chrono, run both, and compare.

The names in `__all__` are the public API. Each is imported on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mechbridge.version import __version__

_HOMES = {
    "errors": (
        "AssemblyError",
        "EngineError",
        "InputError",
        "LockUpError",
        "MechbridgeError",
        "MotionError",
    ),
    "model": ("Model", "build", "bundled_models", "load"),
    "results": ("Results",),
    "engines": ("solve",),
    "comparison": ("Comparison", "Tolerances"),
    "workflows": ("check_baseline", "compare", "read_results", "save_baseline"),
    "report": ("write_report",),
    "pictures": ("animate", "plot"),
    "analysis": ("check",),
    "analysis.resting": ("Equilibrium", "equilibrium"),
    "textbook.loop_equations": ("explain",),
    "textbook.force_methods": ("forces",),
    "into_chrono": ("add_to_chrono", "export"),
    "importers.importing": ("import_adams", "import_model"),
    "importers.chrono.reading": ("from_chrono",),
    "auditing.tuning": ("Tuning", "tune"),
    "auditing.validating": ("validate",),
    "auditing.user_system": ("audit",),
    "sweeps": ("Sweep", "sweep"),
}

__all__ = [
    "AssemblyError",
    "Comparison",
    "EngineError",
    "Equilibrium",
    "InputError",
    "LockUpError",
    "MechbridgeError",
    "Model",
    "MotionError",
    "Results",
    "Sweep",
    "Tolerances",
    "Tuning",
    "__version__",
    "add_to_chrono",
    "animate",
    "audit",
    "build",
    "bundled_models",
    "check",
    "check_baseline",
    "compare",
    "equilibrium",
    "explain",
    "export",
    "forces",
    "from_chrono",
    "import_adams",
    "import_model",
    "load",
    "plot",
    "read_results",
    "save_baseline",
    "solve",
    "sweep",
    "tune",
    "validate",
    "write_report",
]

if TYPE_CHECKING:
    from mechbridge.analysis import check
    from mechbridge.analysis.resting import Equilibrium, equilibrium
    from mechbridge.auditing.tuning import Tuning, tune
    from mechbridge.auditing.user_system import audit
    from mechbridge.auditing.validating import validate
    from mechbridge.comparison import Comparison, Tolerances
    from mechbridge.engines import solve
    from mechbridge.errors import (
        AssemblyError,
        EngineError,
        InputError,
        LockUpError,
        MechbridgeError,
        MotionError,
    )
    from mechbridge.importers.chrono.reading import from_chrono
    from mechbridge.importers.importing import import_adams, import_model
    from mechbridge.into_chrono import add_to_chrono, export
    from mechbridge.model import Model, build, bundled_models, load
    from mechbridge.pictures import animate, plot
    from mechbridge.report import write_report
    from mechbridge.results import Results
    from mechbridge.sweeps import Sweep, sweep
    from mechbridge.textbook.force_methods import forces
    from mechbridge.textbook.loop_equations import explain
    from mechbridge.workflows import check_baseline, compare, read_results, save_baseline
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"mechbridge.{home}"), name)
        raise AttributeError(f"module 'mechbridge' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
