"""A model put into a Chrono system, and held against the model that is read from that."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

import mechbridge
from mechbridge.engines.chrono.description import in_space
from mechbridge.engines.chrono.installation import find_chrono


def system_for(model, turn=Rotation.identity()):  # noqa: B008
    chrono = find_chrono()
    system = chrono.ChSystemNSC()
    system.SetSolver(chrono.ChSolverSparseLU())
    gravity = turn.apply(np.array(in_space(model.run.gravity).xyz))
    system.SetGravitationalAcceleration(chrono.ChVector3d(*gravity))
    return system


def add(system, model, **options):
    with warnings.catch_warnings(action="ignore"):
        return mechbridge.add_to_chrono(system, model, **options)


def read(system, model):
    end = system.GetChTime() + model.run.duration
    return mechbridge.from_chrono(system, end=end, steps=model.run.steps)


def round_trip(model):
    system = system_for(model)
    add(system, model)
    return read(system, model)


def errors(model, found, prefix="", turn=Rotation.identity(), shift=(0, 0, 0)):  # noqa: B008
    """By kind, as fractions of its largest value. An angle counts times the model's size."""
    own, pairs = mechbridge.solve(model), {}
    for body in (body.name for body in model.moving):
        for kind, lead in (("position", ""), ("velocity", "v"), ("acceleration", "a")):
            expected = turn.apply(_vectors(own, f"{body}.{lead}")) + (0 if lead else shift)
            pairs.setdefault(kind, []).append((expected, _vectors(found, f"{prefix}{body}.{lead}")))
        for kind, rate in (("velocity", "omega"), ("acceleration", "alpha")):
            expected = turn.apply(_vectors(own, f"{body}.{rate}_")) * model.size
            pairs[kind].append((expected, _vectors(found, f"{prefix}{body}.{rate}_") * model.size))
        expected = (turn * _turning(own, body) * turn.inv()).as_matrix() * model.size
        pairs["position"].append(
            (expected, _turning(found, prefix + body).as_matrix() * model.size)
        )
    for name in (f"{x}.effort" for x in model.drivers if f"{x}.effort" in own):
        pairs.setdefault("effort", []).append((own[name], found[prefix + name]))
    # An acceleration that is zero is known only as well as the velocity is.
    scales = {kind: max(np.nanmax(np.abs(a)) for a, _ in each) for kind, each in pairs.items()}
    scales["acceleration"] = max(scales["acceleration"], scales["velocity"] ** 2 / model.size)
    return {
        kind: max(np.abs(a - b)[~np.isnan(a)].max() for a, b in each) / (scales[kind] or 1)
        for kind, each in pairs.items()
    }


def assert_reads_back(model, read_model, **placing):
    found = errors(model, mechbridge.solve(read_model), **placing)
    assert all(error < 1e-9 for error in found.values()), found


def _vectors(results, lead):
    """A planar body's one rate of turning is about z."""
    names = [lead + axis for axis in "xyz"]
    names[2] = lead[:-1] if lead[:-1] in results else names[2]
    return np.transpose([results[name] if name in results else 0 * results.t for name in names])


def _turning(results, body):
    """Since the start."""
    if f"{body}.angle" in results:
        turns = Rotation.from_rotvec(np.outer(results[f"{body}.angle"], [0, 0, 1]))
    else:
        turns = Rotation.from_quat(np.transpose([results[f"{body}.e{k}"] for k in (1, 2, 3, 0)]))
    return turns * turns[0].inv()
