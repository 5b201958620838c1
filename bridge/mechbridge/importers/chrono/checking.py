"""Holding the model that was read against what Chrono computes for each item."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mechbridge.arrays import ZERO, Array
from mechbridge.engines.chrono.free_angles import swinging_angles
from mechbridge.errors import listing
from mechbridge.geometry.motion import Action, Motions
from mechbridge.geometry.sums import actions_along
from mechbridge.importers.findings import Element, Findings, Unsupported
from mechbridge.importers.spatial.drafting import Drafted
from mechbridge.mechanics import loads
from mechbridge.model import Model
from mechbridge.model.laws import SpringDamper
from mechbridge.model.parts import IDENTITY

# Of a row or a force. The model is rounded to far less, and a misreading gives far more.
_AGREEMENT = 1e-7


@dataclass(eq=False)
class Item(Element):
    """One of the system's, with the `elements` that it became, and Chrono's numbers for it.

    Those are as `LiveSystem` gives them, and None where they cannot be had.
    """

    elements: tuple[str, ...] = ()
    jacobian: Array | None = None
    forces: Array | None = None


def check(item: Item, drafted: Drafted, motions: Motions, skew: float) -> None:
    """`motions` are Chrono's own, and its rotations are off by `skew`."""
    model, gaps = drafted.model, drafted.gaps
    names = {entry for name in item.elements for entry in drafted.entries.get(name, (name,))}
    allowed = _AGREEMENT + 4 * (gaps.angle + gaps.length / model.size) + 20 * skew
    if item.jacobian is not None and _row_misfit(model, names, item.jacobian, motions) > allowed:
        raise Unsupported("Chrono's Jacobian for it is not that of any joint that can be read.")
    if item.forces is not None and _force_misfit(model, names, item.forces, motions) > allowed:
        raise Unsupported("Chrono's forces for it are not those of any load that can be read.")


def refuse_swinging_springs(model: Model, findings: Findings) -> None:
    for key, angle in swinging_angles(model):
        findings.refuse(
            Element(key.partition(".")[2], 0),
            f"Chrono's angle for it is read only where joints keep that axis common to "
            f"{listing(angle.bodies)}. If it stays so, add a joint that keeps the axes parallel.",
        )


def _row_misfit(model: Model, names: set[str], jacobian: Array, motions: Motions) -> float:
    """How far a row of Chrono's is from all that the model's can give. Their numbers must agree."""
    rows = [row for row in model.rows if row.owner in names and row.role != IDENTITY]
    if len(rows) != len(jacobian):
        return np.inf
    if not rows:
        return 0.0
    measures = [row.measure for row in rows] + [x.separation.measure for x in rows if x.separation]
    ours = [_by_body(model, actions_along(measure, 1.0, motions)) for measure in measures]
    basis, theirs = (
        np.reshape(_scaled(model, np.array(x)), (len(x), -1)).T for x in (ours, jacobian)
    )
    left = theirs - basis @ np.linalg.lstsq(basis, theirs)[0]
    return float((np.linalg.norm(left, axis=0) / np.linalg.norm(theirs, axis=0)).max())


def _force_misfit(model: Model, names: set[str], forces: Array, motions: Motions) -> float:
    elements = [each for each in model.force_elements if each.load in names]

    def at(time: float) -> Array:
        actions = (x for each in elements for x in loads.actions(model, each, time, motions))
        return _scaled(model, _by_body(model, actions))

    ours, theirs = at(model.run.start), _scaled(model, forces)
    # A slack spring's force is all rounding.
    springs = [
        abs(each.law.stiffness) * model.scale_of(each.measure.quantity) ** 2 / model.size
        for each in elements
        if isinstance(each.law, SpringDamper)
    ]
    scale = max(np.abs(ours).max(), np.abs(theirs).max(), *springs)
    if (misfit := float(np.abs(ours - theirs).max())) > _AGREEMENT * scale:
        # So is that of a load that starts from zero.
        times = model.run.start + model.run.duration * np.geomspace(1e-4, 1, 40)
        scale = np.nanmax([scale, *(np.abs(at(time)).max() for time in times.tolist())])
    return misfit and misfit / scale


def _by_body(model: Model, actions: Iterable[Action]) -> Array:
    wrenches = {name: np.zeros(6) for name in model.bodies}
    for action in actions:
        wrenches[action.body] += np.r_[(ZERO + action.force).xyz, (ZERO + action.moment).xyz]
    return np.array([wrenches[body.name] for body in model.moving])


def _scaled(model: Model, wrenches: Array) -> Array:
    scaled: Array = wrenches / np.repeat([1.0, model.size], 3)
    return scaled
