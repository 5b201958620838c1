"""From a column's heading to the name of one of our channels."""

import re
from collections import Counter
from collections.abc import Collection, Container, Mapping

import numpy as np

from mechbridge.errors import InputError, suggestion
from mechbridge.files.columns import Table
from mechbridge.geometry.motion import EULER_PARAMETERS, RATE_NAMES
from mechbridge.results import Results
from mechbridge.units import Quantity

_RATES = {
    suffix: quantity
    for name, suffixes in RATE_NAMES.items()
    for base in [Quantity.ANGLE if name.startswith("angle") else Quantity.LENGTH]
    for suffix, quantity in zip(suffixes, base.rates, strict=True)
}
# An effort is a force or a torque, so its name alone does not tell its quantity.
_SUFFIXES = _RATES | {
    suffix: quantity
    for quantity, suffixes in {
        Quantity.LENGTH: ("contact_x", "contact_y"),
        Quantity.FORCE: ("fx", "fy", "fz"),
        Quantity.TORQUE: ("mx", "my", "mz"),
        Quantity.POWER: ("power",),
        Quantity.ENERGY: ("kinetic", "potential"),
    }.items()
    for suffix in suffixes
}
# Only a reaction has these. Another column's "mu" is more likely a coefficient of friction.
_IN_JOINT_AXES = {
    kind + axis: quantity
    for kind, quantity in (("f", Quantity.FORCE), ("m", Quantity.TORQUE))
    for axis in "uvw"
}
# Adams View's measures of a marker; those of a part begin with "CM_" instead.
_MEASURES = {
    f"{measure}.{axis}": (prefix + axis).removesuffix("_z")
    for measure, prefix in {
        "displacement": "",
        "position": "",
        "velocity": "v",
        "acceleration": "a",
        "angular_velocity": "omega_",
        "angular_acceleration": "alpha_",
    }.items()
    for axis in "xyz"
}
_MEASURE = re.compile(r"(?:.*?\.)??([^.]+)(?:\.cm)?\.(?:cm_|translational_)?(\w+\.[xyz])", re.I)
# The components of a part in a result file.
_COMPONENTS = {
    "X": "x",
    "Y": "y",
    "Z": "z",
    "VX": "vx",
    "VY": "vy",
    "VZ": "vz",
    "ACCX": "ax",
    "ACCY": "ay",
    "ACCZ": "az",
    "PSI": "angle",
    "WX": "omega_x",
    "WY": "omega_y",
    "WZ": "omega",
    "WDX": "alpha_x",
    "WDY": "alpha_y",
    "WDZ": "alpha",
}
_PART_FRAME = "_XFORM"
_TURNING = [suffix for suffix, quantity in _RATES.items() if "angle" in quantity.bases]


def quantity_of(name: str) -> Quantity | None:
    owner, _, suffix = name.rpartition(".")
    known = _SUFFIXES | _IN_JOINT_AXES if "@" in owner else _SUFFIXES
    return known.get(suffix.casefold()) if owner and "." not in owner else None


def is_euler_parameter(name: str, names: Container[str]) -> bool:
    """Only all four tell that: an "e1" alone may be anything."""
    four = [f"{_owner(name)}.{parameter}" for parameter in EULER_PARAMETERS]
    return name in four and all(each in names for each in four)


def in_space(name: str, known: Container[str]) -> str:
    """The plane's omega and alpha are a spatial body's about z."""
    is_about_z = name.endswith((".omega", ".alpha")) and f"{name}_z" in known
    return f"{name}_z" if is_about_z and name not in known else name


def plain_names(table: Table) -> dict[str, str]:
    """For each column, its name in our form, such as "K3.vx". Any other keeps its own."""
    found = {column.name: _plain_name(column.name, table) for column in table.every_column}
    counts = Counter(found.values())
    return {name: plain if counts[plain] == 1 else name for name, plain in found.items()}


def is_part_frame(name: str) -> bool:
    """Whether a column follows a part's own frame, which need not lie at its centre."""
    owner, _, component = name.rpartition(".")
    return owner.endswith(_PART_FRAME) and component in _COMPONENTS and component[0] != "W"


def _plain_name(name: str, table: Table) -> str:
    if (measure := _MEASURE.fullmatch(name[:500])) and measure[2].casefold() in _MEASURES:
        return f"{measure[1]}.{_MEASURES[measure[2].casefold()]}"
    owner, _, suffix = name.rpartition(".")
    if owner.endswith(_PART_FRAME):
        if suffix not in _COMPONENTS or (suffix == "PSI" and not _turns_about_z(owner, table)):
            return name
        return f"{owner.removesuffix(_PART_FRAME)}.{_COMPONENTS[suffix]}"
    return f"{owner}.{suffix.casefold()}" if quantity_of(name) else name


def _turns_about_z(owner: str, table: Table) -> bool:
    """The first Euler angle is the part's angle only while the other two are zero."""
    others = (f"{owner}.THETA", f"{owner}.PHI")
    return all(np.all(np.abs(c.values) < 1e-6) for c in table.columns if c.name in others)


def mapped(table: Table, mapping: Mapping[str, str]) -> dict[str, str]:
    """The targets that the user gave columns.

    A key is a heading with or without its unit, its plain name, or that name's part before the dot.
    """
    names, targets = plain_names(table), dict[str, str]()
    by_owner = sorted(mapping, key=lambda key: key not in map(_owner, names.values()))
    for key in by_owner:  # Whole parts come first, so that a single column can be excepted.
        for fold in (_bare, _loose):
            whole = [
                c.name
                for c in table.every_column
                if fold(key) in map(fold, (c.heading, c.name, names[c.name]))
            ]
            found = dict.fromkeys(whole, mapping[key]) or {
                column: f"{mapping[key]}.{plain.rpartition('.')[2]}"
                for column, plain in names.items()
                if "." not in mapping[key]
                and (quantity_of(plain) or is_euler_parameter(plain, names.values()))
                and fold(_owner(plain)) == fold(key)
            }
            if found:
                targets |= found
                break
    return targets


def require_used(mapping: Mapping[str, str], tables: Collection[Table]) -> None:
    """Refuse a key of the mapping that names no column."""
    names = [plain_names(table) for table in tables]
    known = [name for found in names for name in (*found, *map(_owner, found.values())) if name]
    problems = [
        f'no column is named "{key}", so it cannot be mapped. {suggestion(key, known)}'
        for key in mapping
        if not any(mapped(table, {key: mapping[key]}) for table in tables)
    ]
    if problems:
        raise InputError(*problems)


def near_matches(names: Collection[str], partner: Results) -> dict[str, str]:
    """For names that the partner lacks, the one channel of its that they can only mean."""
    known = (*partner, *partner.undetermined)
    spelled: dict[str, list[str]] = {}
    for channel in known:
        spelled.setdefault(_loose(channel), []).append(channel)
    owners = _numbered_owners({*map(_owner, names)}, {*map(_owner, known)})
    found = {}
    for name in (name for name in names if name not in partner):
        owner, _, suffix = name.rpartition(".")
        owner = owners.get(owner, owner)
        carriers = partner.model.carriers.get(owner, ()) if partner.model else ()
        if suffix in _TURNING and len(carriers) == 1:
            owner = carriers[0].body  # A marker turns with its body.
        guess = in_space(f"{owner}.{suffix}", known) if owner else name
        fits = [guess] if guess in known else spelled.get(_loose(guess), [])
        if len(fits) == 1 and fits[0] not in names:
            found[name] = fits[0]
    counts = Counter(found.values())
    return {name: channel for name, channel in found.items() if counts[channel] == 1}


def _numbered_owners(theirs: set[str], ours: set[str]) -> dict[str, str]:
    """Adams users number a marker by its part: "K3" is our "K", if neither has another K."""
    their_stems, our_stems = Counter(map(_stem, theirs)), Counter(map(_stem, ours))
    return {
        owner: stem
        for owner in theirs - ours
        if (stem := _stem(owner)) in ours and their_stems[stem] == our_stems[stem] == 1
    }


def _stem(owner: str) -> str:
    return owner.rstrip("0123456789").rstrip("_") or owner


def _owner(name: str) -> str:
    return name.rpartition(".")[0]


def _bare(name: str) -> str:
    return name.strip().lstrip(".")


def _loose(name: str) -> str:
    return re.sub(r"[ _.]+", ".", _bare(name)).casefold()
