"""What a mechanism needs of the solver and the time step, in a system that is the user's."""

import math
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.errors import listing
from mechbridge.mechanics.constraints import Constraints
from mechbridge.model import Model
from mechbridge.model.parts import IDENTITY
from mechbridge.results import Results

# In seconds. Most time loops take steps of about the first, and few any longer than the second.
ORDINARY_STEP, LONG_STEP = 1e-3, 1e-2
# Chrono's default for the speed at which it closes a joint's gap, in m/s.
RECOVERY_SPEED = 0.6

SOLVER_ADVICE = (
    "With an iterative solver, such as Chrono's default, forces are rough and joints may come "
    "apart, most of all beside light bodies. Call system.SetSolver(chrono.ChSolverSparseLU()). For "
    "contacts, that needs a ChSystemSMC."
)
_DIRECT_SOLVERS = ("Type_SPARSE_LU", "Type_SPARSE_QR", "Type_PARDISO_MKL", "Type_MUMPS")


def has_direct_solver(system: Any) -> bool:
    return system.GetSolverType() in [getattr(find_chrono().ChSolver, n) for n in _DIRECT_SOLVERS]


def can_hold_contacts(system: Any) -> bool:
    """Stops and sticking count on exact reactions, and on one solve in each step."""
    euler = find_chrono().ChTimestepper.Type_EULER_IMPLICIT_LINEARIZED
    return has_direct_solver(system) and system.GetTimestepperType() == euler


def contact_advice(names: Iterable[str]) -> str:
    return (
        f"For {listing(names)} to hold, the system needs a direct solver such as ChSolverSparseLU, "
        "and Chrono's default timestepper, EULER_IMPLICIT_LINEARIZED."
    )


def gap_acceleration(model: Model, results: Results) -> float:
    """The largest gamma of the constraints. A step h opens gaps of gamma * h^2 / 2."""
    constraints = Constraints(model)
    accelerations = constraints.drive(results.t)[2]
    q, q_dot = (constraints.coordinates.read(results, order) for order in (0, 1))
    gamma = constraints.gamma(q, q_dot, accelerations)
    return float(np.abs(gamma[..., [row.role != IDENTITY for row in model.rows]]).max(initial=0.0))


def longest_step(model: Model, results: Results, system: Any = None) -> float:
    """That whose gaps the next step can still close at the recovery speed."""
    largest = gap_acceleration(model, results)
    speed = RECOVERY_SPEED
    # A system's own setting is awkward to read, so that is done only where it may matter.
    if system is not None and largest * LONG_STEP > 2 * speed:
        speed = recovery_speed(system)
    return 2 * speed / largest if largest else math.inf


def step_advice(step: float) -> str:
    return (
        f"In time steps longer than {step:.2g} s, the joints open faster than Chrono may close "
        "them, and the mechanism can fly apart. Take shorter steps, or first call "
        "system.SetMaxPenetrationRecoverySpeed(1e9)."
    )


def recovery_speed(system: Any) -> float:
    """Chrono has no getter, but writes it to an archive. A copy has the settings and no bodies."""
    chrono = find_chrono()
    kind = chrono.ChSystemSMC if isinstance(system, chrono.ChSystemSMC) else chrono.ChSystemNSC
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "system.json")
        kind(system).SerializeToJSON(str(archive))
        found = re.search(
            rb'"max_penetration_recovery_speed"\s*:\s*([^,\s]+)', archive.read_bytes()
        )
    return float(found[1]) if found else RECOVERY_SPEED
