"""A model as an Exudyn system of rigid bodies, joints, connectors and loads."""

from collections.abc import Sequence

import exudyn

from mechbridge.arrays import Array
from mechbridge.engines.exudyn.bodies import Bodies, PlanarBodies
from mechbridge.engines.exudyn.coordinate_markers import CoordinateMarkers
from mechbridge.engines.exudyn.joints import Joints
from mechbridge.engines.exudyn.loads import Loads
from mechbridge.engines.exudyn.spatial_bodies import SpatialBodies
from mechbridge.model import Model


class System:
    def __init__(self, model: Model, kept: Sequence[int]) -> None:
        # The container owns the system, so it must live as long.
        self._container = exudyn.SystemContainer()
        self.mbs = self._container.AddSystem()
        self.bodies: Bodies = (SpatialBodies if model.spatial else PlanarBodies)(self.mbs, model)
        self.markers = CoordinateMarkers(self.bodies)
        self.joints = Joints(self.bodies, self.markers, kept)
        self.loads = Loads(self.bodies, self.markers, kept)
        self.drives = self.joints.drives
        self.mbs.Assemble()
        self.loads.declare_dependencies()

    def set_pose(self, q: Array) -> None:
        self.bodies.set_pose(q)
        self.markers.aim(q)
