"""What a check finds, as plain data in SI units and radians."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mechbridge.analysis.branches import Branch
from mechbridge.analysis.grashof import FourBar
from mechbridge.analysis.kinematic_pairs import Group
from mechbridge.analysis.transmission import Transmission
from mechbridge.errors import MechbridgeError
from mechbridge.mechanics.mobility import Mobility
from mechbridge.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Facts:
    model: Model
    mobility: Mobility
    four_bars: tuple[FourBar, ...]
    # In space: each set of bodies that can spin without moving any point.
    idle_spins: tuple[tuple[str, ...], ...] = ()
    # For a free mechanism, `groups` are those that it has with the coordinates `held` driven.
    groups: tuple[Group, ...] = ()
    held: tuple[str, ...] = ()
    # Each driver's least and greatest value, the others being held; infinite if it never locks.
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    transmissions: tuple[Transmission, ...] = ()
    # Branch 1, the drawn one, comes first.
    branches: tuple[Branch, ...] = ()
    has_more_branches: bool = False
    notes: tuple[str, ...] = ()
    # What `solve` would raise: the mechanism locks, will not assemble, or lacks a driver.
    error: MechbridgeError | None = None
