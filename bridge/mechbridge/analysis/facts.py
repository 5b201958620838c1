"""What a check finds, as plain data in SI units and radians."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mechbridge.analysis.branches import Branch
from mechbridge.analysis.grashof import FourBar
from mechbridge.analysis.higher_pairs import Cam, Mesh
from mechbridge.analysis.kinematic_pairs import Group
from mechbridge.analysis.transmission import Transmission
from mechbridge.engines.driver_ranges import End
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
    meshes: tuple[Mesh, ...] = ()
    cams: tuple[Cam, ...] = ()
    # By driver: the speed of each coupled body and slide at the start, for a unit of its rate.
    speed_ratios: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # Each driver's low and high end, the others being held.
    ranges: Mapping[str, tuple[End, End]] = field(default_factory=dict)
    transmissions: tuple[Transmission, ...] = ()
    # Branch 1, the drawn one, comes first.
    branches: tuple[Branch, ...] = ()
    has_more_branches: bool = False
    notes: tuple[str, ...] = ()
    # What `solve` would raise: the mechanism locks, will not assemble, or lacks a driver.
    error: MechbridgeError | None = None

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        """Each driver's least and greatest value; infinite if it meets no lock and no stop."""
        return {name: (low.value, high.value) for name, (low, high) in self.ranges.items()}
