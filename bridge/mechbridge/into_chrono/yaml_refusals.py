"""What Chrono's YAML format cannot hold, by the sections and types that ChParserMbsYAML reads."""

import math
from collections.abc import Iterator

import numpy as np

from mechbridge.errors import InputError, Problem
from mechbridge.geometry.measures import Displacement, Distance, QuasiAngle, RelativeAngle, Twist
from mechbridge.into_chrono.native_run import NativeRun
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.model import GROUND
from mechbridge.model.laws import (
    Applied,
    Friction,
    Resistance,
    SpringDamper,
    motion_functions_of,
)
from mechbridge.model.parts import ForceElement

_MISSING_JOINTS = {"screw", "gear", "rack", "belt", "coupler", "cam"}


def refuse_what_yaml_lacks(native: NativeRun) -> None:
    """All of it in one error."""
    problems = []
    for key, what in dict(_lacking(native)).items():
        remedy = "Export a PyChrono script" + ", or remove this load" * key.startswith("loads")
        message = f"Chrono's YAML format has {what}. {remedy}."
        problems.append(Problem(message, native.model.source, key=key))
    if problems:
        raise InputError(*problems)


def _lacking(native: NativeRun) -> Iterator[tuple[str, str]]:
    model = native.model
    for name, joint in model.joints.items():
        if joint.type in _MISSING_JOINTS:
            yield f"joints.{name}", f"no {joint.type} joint"
    for element in model.force_elements:
        if what := _lacking_law(element, native):
            yield f"loads.{element.load}", what
    for stop in model.stops:
        yield f"loads.{stop.name}", "no stop"


def _lacking_law(element: ForceElement, native: NativeRun) -> str:
    match element.law, element.measure:
        case Friction(), _:
            return "no friction in a joint"
        case Resistance(), _:
            return "no resistance"
        case law, _ if motion_functions_of(law):
            return "no load that is a formula of the motion"
        case SpringDamper(actuator=force), Distance():
            varies = force is not None and not force.tree.is_constant
            return "no force between two points that varies with time" * varies
        case SpringDamper(), RelativeAngle() | Twist():
            measures = MeasureSet(native.coordinates, [element.measure])
            angles = measures.values(native.coordinates.read(native.results))
            winds = bool(np.abs(angles - angles[0]).max() > 0.98 * math.pi)
            return (
                "only a torsion spring that loses count beyond half a turn from its start" * winds
            )
        case SpringDamper(), _:
            return "no bushing with a rate of its own for each axis"
        case Applied(), Displacement() | QuasiAngle() if element.measure.tail.body != GROUND:
            if element.measure.tail.body != element.measure.tip.body:
                return "no load in the axes of another body"
    return ""
