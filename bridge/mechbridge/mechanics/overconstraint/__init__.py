"""Joints that would be redundant if some dimensions were exact, and jam because they are not.

Rounded coordinates do this to coupled wheels, to a door on two hinges and to Bennett's linkage.
"""

from mechbridge.mechanics.overconstraint.mending import Mended, mended
from mechbridge.mechanics.overconstraint.wording import (
    naming_overconstraint,
    overconstraint,
    overconstraint_notes,
)

__all__ = ["Mended", "mended", "naming_overconstraint", "overconstraint", "overconstraint_notes"]
