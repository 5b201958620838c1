"""What is stepped: a user's own system, or one that is built from a model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from mechbridge.auditing.recording import Joining, Sources
from mechbridge.auditing.settings import Settings, UnfitSettings
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.engines.chrono.joint_links import is_coupling
from mechbridge.engines.chrono.runtime.aims import transmitted
from mechbridge.engines.chrono.runtime.contacts import Stop
from mechbridge.engines.chrono.runtime.exact_system import effort
from mechbridge.engines.chrono.translation import lacks_inertia
from mechbridge.errors import listing
from mechbridge.importers.chrono.caveats import Caveats
from mechbridge.importers.chrono.reading import read_system
from mechbridge.into_chrono.contact_builder import without_sticking
from mechbridge.into_chrono.mounting import MountedBuilder
from mechbridge.into_chrono.preparing import Prepared
from mechbridge.into_chrono.redundancy import redundant_owners
from mechbridge.into_chrono.solver_advice import can_hold_contacts, contact_advice
from mechbridge.into_chrono.stand_ins import stepping_notes
from mechbridge.mechanics.idle_spins import idle_spins, with_idle_spins_held
from mechbridge.mechanics.loads import FOUND
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import IDENTITY


@dataclass(frozen=True)
class Subject:
    system: Any
    # Its exact answer is that of the system.
    model: Model
    settings: Settings
    sources: Sources
    # The joints and drivers among which the system has redundant constraints.
    redundant: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    caveats: Caveats = field(default_factory=Caveats)
    # Those that tell of their impacts.
    stops: Mapping[str, Stop] = field(default_factory=dict)
    # Whether cures are lines of PyChrono, or else the settings that `validate` takes.
    is_users: bool = False

    @property
    def is_singular(self) -> bool:
        """Whether sparse LU is known to fail on it."""
        return bool(self.redundant or self.caveats.one_sided or self.caveats.unready)

    @property
    def direct_solver(self) -> str:
        """The quicker of those that can solve it."""
        return "qr" if self.is_singular else "lu"


def of_system(system: Any, end: float, step: float) -> Subject:
    reading = read_system(system, end, None)
    model = with_free_spins(reading.model)
    names = {body.GetIdentifier(): name for name, body in reading.bodies.items()}
    links = [x for name, link in reading.links.items() for x in _joining(model, name, link, names)]
    axes = {body.name: body.orientation for body in model.moving}
    return Subject(
        system,
        model,
        Settings.of(system, step),
        Sources(reading.bodies, links, axes=axes),
        redundant_owners(model),
        reading.notes,
        reading.caveats,
        is_users=True,
    )


def of_model(prepared: Prepared, settings: Settings) -> Subject:
    """Built as `add_to_chrono` builds it, in a new system."""
    model, description = prepared.model, prepared.description
    system = settings.given_to(find_chrono().ChSystemNSC())
    free = mobility(model).freedom > 0
    if not can_hold_contacts(system):
        if free and description.stops:
            advice = contact_advice(stop.name for stop in description.stops)
            raise UnfitSettings(f"{advice} Choose the solver lu or qr, and the stepper euler.")
        description = without_sticking(description)
    built = MountedBuilder(
        description, {}, model.run.start, find_chrono().ChFramed(), None, "", free
    )
    system.SetGravitationalAcceleration(built.vector(description.gravity))
    for item in built.items:
        system.Add(item)
    links = [
        Joining(built.joints[joint.name], joint.first.body, joint.rows)
        for joint in description.joints
        if joint.rows and not isinstance(joint, ch.Coupling)
    ]
    return Subject(
        system,
        model,
        settings,
        Sources(built.bodies, links, dict(_efforts(model, built))),
        prepared.redundant,
        (*prepared.notes, *stepping_notes(model)),
        stops={name: x for name, x in built.contacts.items() if isinstance(x, Stop)},
    )


def with_free_spins(model: Model) -> Model:
    """Nothing holds an idle spin in a user's system, so it is a freedom if it has an inertia."""
    spinning = [body for spin in idle_spins(model) for body in spin.bodies]
    if not spinning or any(lacks_inertia(model, model.bodies[body]) for body in spinning):
        return with_idle_spins_held(model)
    # A model that has assumptions is solved as it stands.
    note = f"Nothing holds the spin of {listing(spinning)}, so it is solved as free motion."
    return replace(model, assumptions=(note,))


def _joining(model: Model, name: str, base: Any, bodies: Mapping[int, str]) -> Iterator[Joining]:
    """If the link's reaction is that of the rows which bear its name, and of nothing else."""
    rows = {
        i: row for i, row in enumerate(model.rows) if row.owner == name and row.role != IDENTITY
    }
    is_whole = rows and len(rows) == base.GetNumConstraints()
    if is_whole and not any(map(is_coupling, rows.values())):
        chrono = find_chrono()
        link = chrono.CastToChLinkLockScrew(chrono.CastToChLink(base)) or chrono.CastToChLink(base)
        first = chrono.CastToChBody(link.GetBody1()).GetIdentifier()
        yield Joining(link, bodies.get(first, GROUND), tuple(rows))


def _efforts(
    model: Model, built: MountedBuilder
) -> Iterator[tuple[int | str, Callable[[], float]]]:
    for driver in built.description.drivers:
        yield driver.rows[0], partial(effort, built.drivers[driver.name])
    for joint in built.description.joints:
        if isinstance(joint, ch.Coupling) and joint.rows:
            yield joint.rows[0], partial(_transmitted, built.joints[joint.name], joint.share)
    for element in model.force_elements:
        if isinstance(element.law, FOUND) and element.name not in built.contacts:
            yield element.name, partial(getattr, built.laws[element.name], "applied")
    lifting = {row.owner: i for i, row in model.one_sided.items()}
    for name, contact in built.contacts.items():
        yield lifting.get(name, name), contact.effort
    # A row that was left out carries nothing.
    parts = *built.description.joints, *built.description.drivers
    kept = {i for part in parts for i in part.rows} | {*lifting.values()}
    for i, row in enumerate(model.rows):
        if i not in kept and row.role != IDENTITY:
            yield i, float


def _transmitted(link: Any, share: float) -> float:
    return transmitted(link) * share
