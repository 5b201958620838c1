"""Where the undriven freedoms come to rest, and their small vibrations about that pose."""

from mechbridge.mechanics.equilibrium.descent import find_balance, undetermined
from mechbridge.mechanics.equilibrium.modes import Modes, modes_about
from mechbridge.mechanics.equilibrium.statics import Balance

__all__ = ["Balance", "Modes", "find_balance", "modes_about", "undetermined"]
