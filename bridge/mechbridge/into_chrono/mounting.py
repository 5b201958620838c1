"""Building a mechanism anywhere in a user's system, and on any body of it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from mechbridge.arrays import Array, Vector
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.runtime import contacts, modelling
from mechbridge.engines.chrono.runtime.balls_and_rods import BALL_RADIUS
from mechbridge.into_chrono.contact_builder import ContactBuilder
from mechbridge.model import GROUND
from mechbridge.model.laws import Size


class Made(NamedTuple):
    """A description's `part`, its `item`, and all the items and Python callbacks made for it.

    `function` is a driver's or an applied load's ChFunction, which may be one of Chrono's own.
    """

    part: Any
    item: Any
    items: list[Any]
    callbacks: list[Any]
    function: Any


class _Callbacks(list[Any]):
    """An owner that lists them, but leaves them to Chrono, which may outlive it."""

    def append(self, callback: Any) -> None:
        modelling.keep_alive(callback, None)
        super().append(callback)


@contextmanager
def answering(callback: Any, value: float, method: str = "GetVal") -> Iterator[list[Any]]:
    """Within this, the method only returns the value. The list gathers its calls."""
    calls: list[Any] = []

    def answer(*arguments: Any) -> float:
        calls.append(arguments[0])
        return value

    setattr(callback, method, answer)
    try:
        yield calls
    finally:
        delattr(callback, method)


class MountedBuilder(ContactBuilder):
    """Builds with the model's world at the ChFrame `place`. A `host` stands in for the ground."""

    def __init__(
        self,
        description: ch.Description,
        meshes: Mapping[str, Array],
        start: float,
        place: Any,
        host: Any,
        prefix: str,
        free: bool,
    ) -> None:
        self._meshes, self._place, self._host, self.prefix = meshes, place, host, prefix
        self.made: list[Made] = []
        self._callbacks = _Callbacks()
        self._last_function: Any = None
        super().__init__(description, modelling, start)
        self.contacts: dict[str, contacts.Contact] = {}
        self.add_contacts(contacts, [], free=free)

    @cached_property
    def mount(self) -> Any:
        """The place as seen from the ground's centre of mass, whoever's that is."""
        ground = self.bodies[GROUND]
        return self.chrono.ChFramed(ground.GetPos(), ground.GetRot()).TransformParentToLocal(
            self._place
        )

    def body(self, part: ch.Body) -> Any:
        host = self._host
        if part.fixed and host is not None:
            return host
        body = super().body(part)
        body.SetSleepingAllowed(False)
        body.ConcatenatePreTransformation(self.chrono.ChFrameMovingd(self._place))
        if host is not None:
            arm = host.TransformPointParentToLocal(body.GetPos())
            body.SetPosDt(body.GetPosDt() + host.PointSpeedLocalToParent(arm))
            body.SetAngVelParent(body.GetAngVelParent() + host.GetAngVelParent())
        if part.name in self._meshes:
            body.AddVisualShape(self._mesh(self._meshes[part.name]))
        else:
            points = {name: self.vector(point) for name, point in part.points.items()}
            modelling.draw(body, points, self.description.size)
        return body

    def _mesh(self, triangles: Array) -> Any:
        mesh, shape = self.chrono.ChTriangleMeshConnected(), self.chrono.ChVisualShapeTriangleMesh()
        for corners in triangles.tolist():
            mesh.AddTriangle(*(self.chrono.ChVector3d(*corner) for corner in corners))
        shape.SetMesh(mesh)
        shape.SetMutable(False)
        return shape

    def joint(self, part: ch.Joint) -> Any:
        return self._recorded(super().joint, part)

    def driver(self, part: ch.Driver) -> Any:
        return self._recorded(super().driver, part)

    def load(self, part: ch.Load) -> Any:
        load = self._recorded(super().load, part)
        if isinstance(part, ch.Spring):
            radius = BALL_RADIUS * self.description.size
            load.AddVisualShape(self.chrono.ChVisualShapeSpring(radius, 80, 10))
        return load

    def _recorded(self, build: Callable[[Any], Any], part: Any) -> Any:
        before, self._callbacks, self._last_function = len(self.items), _Callbacks(), None
        item = build(part)
        function = self._last_function or next(iter(self._callbacks), None)
        self.made.append(Made(part, item, self.items[before:], self._callbacks, function))
        return item

    def _function(self, function: Size, derivatives: int = 0) -> Any:
        self._last_function = super()._function(function, derivatives)
        return self._last_function

    def callback_options(self) -> dict[str, Any]:
        return super().callback_options() | {"owner": self._callbacks}

    def named(self, item: Any, name: str, kind: str) -> Any:
        return super().named(item, self.prefix + name, kind)

    def contact(self, contact: Any, name: str, kind: str) -> None:
        self.contacts[name] = contact
        super().contact(contact, name, kind)

    def container(self, name: str) -> Any:
        return self._container

    @cached_property
    def _container(self) -> Any:
        return super().container("loads")

    def point(self, frame: ch.Frame) -> Any:
        point = super().point(frame)
        return (
            self.mount.TransformPointLocalToParent(point) if self._is_hosted(frame.body) else point
        )

    def frame(self, frame: ch.Frame) -> Any:
        placed = super().frame(frame)
        if self._is_hosted(frame.body):
            placed.SetRot(self.mount.GetRot() * placed.GetRot())
        return placed

    def in_world(self, direction: Vector) -> Any:
        return self._place.TransformDirectionLocalToParent(self.vector(direction))

    def in_body(self, body: str, direction: Vector) -> Any:
        own = super().in_body(body, direction)
        return self.mount.TransformDirectionLocalToParent(own) if self._is_hosted(body) else own

    def _is_hosted(self, body: str) -> bool:
        """Any other body's frame is the model's."""
        return body == GROUND and self._host is not None
