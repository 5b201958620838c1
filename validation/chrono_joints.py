"""Project Chrono's joint tests, as mechbridge models, against the Adams results that they use.

Print the table with: python -m validation.chrono_joints [ENGINE]

The set-ups and the allowed errors are those of Chrono 10.0's src/tests/unit_tests/joints, by Mike
Taylor and Radu Serban. The results are in chrono-joints/, in the folder that MECHBRIDGE_ADAMS_DATA
names. Each case is one body of 1 kg, let go for 5 s. Its point P is joined to the ground's point O.
"""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import mechbridge
from mechbridge.files.tables import read_table
from validation.studies import print_table

G = 9.80665
# Chrono's name for each table of the motion, and the channels in its columns.
MOTION = {
    "Pos": "x y z",
    "Vel": "vx vy vz",
    "Acc": "ax ay az",
    "Quat": "e0 e1 e2 e3",
    "Avel": "omega_x omega_y omega_z",
    "Aacc": "alpha_x alpha_y alpha_z",
}
NOT_EXPRESSED = {
    "RotSpring_Case02": "its torsion spring stiffens with its angle",
    "TranSpringCB_Case03": "its spring stiffens with its stretch",
    "TranSpringCB_Case04": "its spring stiffens with its stretch",
}


def vectors(results, prefix):
    return np.column_stack([results[prefix + axis] for axis in "xyz"])


def on_the_ground(results):
    """The force on the ground, and its moment about O."""
    origin = vectors(results, "O.")
    if results.model.loads:
        # A spring has no channels, but it is part of the shaking force.
        force = vectors(results, "shaking.f")
        return force, vectors(results, "shaking.m") - np.cross(origin, force)
    force = sum(vectors(results, f"ground@{joint}.f") for joint in results.model.joints)
    couple = vectors(results, "ground@joint.m") if "ground@joint.mx" in results else 0
    return force, couple + np.cross(vectors(results, "P.") - origin, force)


def reactions(results):
    return dict(zip(("Rforce", "Rtorque"), on_the_ground(results), strict=True))


def spring_force(results):
    return {"Rforce": on_the_ground(results)[0]}


def on_both_bodies(results):
    force, moment = on_the_ground(results)
    return {
        "Rforce_Body1": force,
        "Rtorque_Body1": moment,
        "Rforce_Body2": vectors(results, "body@joint.f") + vectors(results, "body@rod.f"),
        "Rtorque_Body2": vectors(results, "body@joint.m"),
    }


def of_guide_and_actuator(results):
    force, moment = on_the_ground(results)
    axis = results.model.document["joints"]["joint"]["axis"]
    return {"RforceP": force, "RtorqueP": moment, "RforceA": np.outer(results["ram.effort"], axis)}


@dataclass(frozen=True)
class Case:
    """`tolerances` are Chrono's, for the tables of MOTION and then for those of `forces`."""

    tolerances: str
    sections: dict
    forces: Callable = reactions

    def compare(self, name, data, engine="native"):
        """By table: our error as Chrono measures it, and the error that it allows."""
        results = mechbridge.solve(mechbridge.build(**self.sections), engine)
        ours = {
            table: np.column_stack([results[f"body.{suffix}"] for suffix in suffixes.split()])
            for table, suffixes in MOTION.items()
        } | self.forces(results)
        return {
            table: (rms_error(results.t, values, adams_table(data, name, table)), float(allowed))
            for (table, values), allowed in zip(ours.items(), self.tolerances.split(), strict=True)
        }


def adams_table(data, name, table):
    (path,) = Path(data, "chrono-joints").glob(f"*/{name}_ADAMS_{table}.txt")
    return read_table(path)


def rms_error(t, values, table):
    """The largest of the columns' root-mean-square differences, as in ChValidation::Test."""
    np.testing.assert_allclose(table.t, t, rtol=0, atol=1e-10)
    theirs = np.column_stack([column.values for column in table.columns])
    return np.sqrt(np.mean((values - theirs) ** 2, axis=0)).max()


def turn(axis, degrees):
    return Rotation.from_rotvec(np.radians(degrees) * np.array(axis) / np.linalg.norm(axis))


X, Y, Z = np.eye(3).tolist()
UNTURNED, ORIGIN, AWAY = turn(X, 0), [0, 0, 0], [1, 2, 3]


def one_body(o, p, center, turned=UNTURNED, inertia=(0.04, 0.1, 0.1), **sections):
    body = {"points": ["P"], "center": list(center), "mass": 1, "inertia": list(inertia)}
    body["orientation"] = turned.as_quat(scalar_first=True).tolist()
    return {
        "points": {"O": o, "P": p},
        "bodies": {"ground": {"points": ["O"]}, "body": body},
        "run": {"end": 5, "steps": 500, "gravity": [0, 0, -G]},
    } | sections


def link(kind, **keys):
    return {"type": kind, "between": ["ground.O", "body.P"], **keys}


def pendulum(kind, at, turned, **sections):
    """Its centre is 2 m along its own x axis, and the joint's axis is its own z axis."""
    joints = {"joint": link(kind, axis=turned.apply(Z).tolist())}
    return one_body(at, at, at + 2 * turned.apply(X), turned, joints=joints, **sections)


def universal(turned):
    joints = {"joint": link("universal", axes=turned.apply([X, Y]).tolist())}
    center = -2 * turned.apply(Z)
    return one_body(ORIGIN, ORIGIN, center, turned, (0.1, 0.1, 0.04), joints=joints)


def on_a_rod(*place):
    return one_body(*place, joints={"rod": link("rod")})


def revolute_spherical(o, p, center, axis):
    """A massless link from a hinge to a ball keeps the ball in a plane, and at its distance."""
    joints = {"joint": link("point_in_plane", axis=axis), "rod": link("rod")}
    return one_body(o, p, center, inertia=(0.1, 0.04, 0.1), joints=joints)


def actuated(turned, speed):
    joints = {"joint": link("prismatic", axis=turned.apply(Z).tolist())}
    drivers = {"ram": {"joint": "joint", "position": f"{speed}*t"}}
    return one_body(ORIGIN, ORIGIN, ORIGIN, turned, (1, 1, 1), joints=joints, drivers=drivers)


def on_a_spring(p, stiffness, damping):
    spring = link("spring", stiffness=stiffness, damping=damping)
    return one_body(ORIGIN, p, p, loads={"spring": spring})


_COIL = {"coil": {"type": "torsion", "joint": "joint", "stiffness": 200, "damping": 10}}

CASES = {
    "Revolute_Case01": Case(
        "1e-3 1e-4 2e-2 1e-3 1e-2 1e-2 2e-2 1e-2", pendulum("revolute", ORIGIN, turn(X, -90))
    ),
    "Revolute_Case02": Case(
        "1e-3 1e-4 1e-2 1e-3 1e-5 1e-2 1e-2 1e-2", pendulum("revolute", AWAY, turn(X, -45))
    ),
    "Spherical_Case01": Case(
        "2e-3 1e-3 2e-2 1e-3 2e-2 2e-2 2e-2 1e-6", pendulum("spherical", ORIGIN, UNTURNED)
    ),
    "Spherical_Case02": Case(
        "2e-3 1e-3 2e-2 1e-3 2e-2 2e-2 2e-2 1e-6", pendulum("spherical", AWAY, turn(X, -45))
    ),
    "Universal_Case01": Case("2e-3 2e-3 2e-2 1e-3 2e-2 2e-2 2e-2 1e-6", universal(turn(X, 90))),
    "Universal_Case02": Case("2e-3 2e-3 2e-2 1e-3 2e-2 2e-2 2e-2 1e-6", universal(turn(Y, 90))),
    # Chrono's source has this case, and these tolerances, commented out.
    "Universal_Case03": Case(
        "2e-3 2e-3 2e-2 1e-3 2e-2 2e-2 2e-2 5e-4", universal(turn([1, -1, 0], 90))
    ),
    "Prismatic_Case01": Case(
        "1e-2 1e-4 2e-2 1e-3 2e-2 2e-2 1e-6 1e-6", pendulum("prismatic", ORIGIN, UNTURNED)
    ),
    "Prismatic_Case02": Case(
        "1e-2 1e-4 2e-2 1e-3 2e-2 2e-2 2e-2 1e-1", pendulum("prismatic", AWAY, turn(X, -45))
    ),
    "Prismatic_Case03": Case(
        "1e-5 1e-4 2e-2 1e-3 2e-2 2e-2 2e-2 1e-3", pendulum("prismatic", AWAY, turn(X, -90))
    ),
    "Cylindrical_Case01": Case(
        "1e-2 1e-4 2e-2 1e-3 2e-2 2e-2 2e-2 1e-6", pendulum("cylindrical", ORIGIN, UNTURNED)
    ),
    "Cylindrical_Case02": Case(
        "1e-2 1e-4 2e-2 1e-3 2e-2 2e-2 2e-2 1e-6", pendulum("cylindrical", ORIGIN, turn(X, -90))
    ),
    "Cylindrical_Case03": Case(
        "1e-2 1e-4 2e-2 1e-3 2e-2 2e-2 2e-2 5e-1", pendulum("cylindrical", AWAY, turn(X, -45))
    ),
    "Distance_Case01": Case(
        "1e-3 1e-4 2e-2 1e-3 1e-2 1e-1 2e-2 1e-10", on_a_rod(ORIGIN, [0, 2, 0], [0, 2, 0])
    ),
    "Distance_Case02": Case(
        "1e-3 2e-3 2e0 4e-3 2e-2 2e1 1e-1 1e-10", on_a_rod(AWAY, [1, 4, 3], [-1, 4, 3])
    ),
    "Distance_Case03": Case(
        "1e-3 1e-4 2e-2 1e-3 1e-2 1e-1 2e-2 1e-10",
        on_a_rod(ORIGIN, [0, 2, 0], [0, 4, 0], turn(Z, -90)),
    ),
    "RevSpherical_Case01": Case(
        "1e-4 1e-4 1e-1 1e-5 1e-4 5e-1 5e-1 5e-1 5e-1 5e-1",
        revolute_spherical(ORIGIN, [2, 0, 0], [2, 2, 0], Z),
        on_both_bodies,
    ),
    "RevSpherical_Case02": Case(
        "1e-4 1e-4 1e-1 1e-5 1e-3 5e-1 5e-1 5e-1 5e-1 5e-1",
        revolute_spherical(AWAY, [3, 2, 3], [3, 4, 3], [0, 1, 1]),
        on_both_bodies,
    ),
    "LinActuator_Case01": Case(
        "2e-3 1e-3 2e-2 1e-3 2e-2 2e-2 2e-2 1e-10 5e-1",
        actuated(UNTURNED, 1),
        of_guide_and_actuator,
    ),
    "LinActuator_Case02": Case(
        "2e-3 1e-3 2e-2 1e-3 2e-2 2e-2 3e-1 5e-3 5e-1",
        actuated(turn(Y, 45), 0.5),
        of_guide_and_actuator,
    ),
    "TranSpring_Case01": Case(
        "1e-3 3e-4 2e-2 1e-10 1e-10 1e-10 5e-3", on_a_spring(ORIGIN, 10, 0.5), spring_force
    ),
    "TranSpring_Case02": Case(
        "1e-3 3e-4 2e-2 1e-10 1e-10 1e-10 5e-3", on_a_spring([0, 2, 0], 100, 5), spring_force
    ),
    "TranSpringCB_Case01": Case(
        "1e-4 5e-5 5e-4 1e-10 1e-10 1e-10 5e-4", on_a_spring(ORIGIN, 10, 0.5), spring_force
    ),
    "TranSpringCB_Case02": Case(
        "1e-4 5e-5 5e-4 1e-10 1e-10 1e-10 5e-4", on_a_spring([0, 2, 0], 100, 5), spring_force
    ),
    "RotSpring_Case01": Case(
        "1e-3 5e-4 2e-2 1e-3 1e-3 5e-3 5e-3 1e-2",
        pendulum("revolute", ORIGIN, turn(X, -90), loads=_COIL),
    ),
}

# The printed columns, each of which takes the tables whose names start so.
COLUMNS = (*MOTION, "Rforce", "Rtorque")


def nearest_to_failing(comparisons, column):
    found = [pair for each in comparisons for name, pair in each.items() if name.startswith(column)]
    if not found:
        return ""
    error, allowed = found[np.argmax([error / allowed for error, allowed in found])]
    cell = f"{error:.1e} ({allowed:.0e})".replace("e-0", "e-").replace("e+0", "e")
    cell = cell.replace("0.0e0", "0")
    return cell if error <= allowed else f"**{cell}**"


def print_rows(heading, groups):
    rows = [[name, *(nearest_to_failing(groups[name], x) for x in COLUMNS)] for name in groups]
    print_table([heading, *COLUMNS], rows)


def main(engine="native"):
    if not (data := os.environ.get("MECHBRIDGE_ADAMS_DATA")):
        sys.exit("MECHBRIDGE_ADAMS_DATA does not name a folder of Adams files.")
    compared = {name: case.compare(name, data, engine) for name, case in CASES.items()}
    print(f"RMS error of {engine} against Adams in SI, and in brackets what Chrono allows\n")
    print_rows("case", {name: [comparison] for name, comparison in compared.items()})
    tests = {}
    for name, comparison in compared.items():
        tests.setdefault(name.partition("_")[0], []).append(comparison)
    print_rows("test", tests)
    for name, reason in NOT_EXPRESSED.items():
        print(f"{name} is left out: {reason}.")
    return 0 if all(x <= most for each in compared.values() for x, most in each.values()) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
