"""How an exported script steps through impacts, sticking and release.

Between two events each stop and brake keeps its state, so the motion is smooth. Each state has
margins, which count in tolerances and fall below zero when it ends.
"""

from __future__ import annotations

import itertools
import math
import operator
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from mechbridge.engines.chrono.runtime.contacts import Brake, Contact, Stop
from mechbridge.engines.chrono.runtime.exact_system import INSTANT
from mechbridge.engines.chrono.runtime.force_iteration import Jammed
from mechbridge.engines.chrono.runtime.profiles import FORWARD, find_root
from mechbridge.engines.chrono.runtime.result_table import Table, write_table
from mechbridge.engines.chrono.runtime.simulations import (
    AcrossChangePoints,
    PiecewiseDynamics,
    Settings,
    Simulation,
    mix,
)

# Of its own scale: the overlap, the rate and the force or acceleration that count as none.
NO_GAP, NO_RATE, NO_FORCE = 1e-12, 1e-11, 1e-9
# The inertia of a shaft that is to hold exactly, in that of the mechanism.
RIGID = 1e20


class WithContacts(Simulation):
    def __init__(self, items: Sequence[Any], table: Table, settings: Settings, **more: Any) -> None:
        super().__init__(items, table, settings, **more)
        self.contacts: list[Contact] = [item.contact for item in items if hasattr(item, "contact")]
        self.stops = [contact for contact in self.contacts if isinstance(contact, Stop)]
        for contact in self.contacts:
            contact.automatic = False
        # The step was chosen for a travel of about a tenth.
        self.frequency = 0.1 / settings.step

    def rate(self, contact: Contact) -> float:
        """In tolerances."""
        return contact.gauge.rate() / (NO_RATE * contact.scale * self.frequency)

    def watch(self, stop: Stop, h: float, overlap: float) -> Iterator[Callable[[], float]]:
        """The margins of an open stop. A step ends where it turns, so no dip goes unseen."""
        (side, gap), rate = stop.nearest(), self.rate(stop)
        sense = side if abs(rate) < 0.5 else 1 if rate > 0 else -1
        reach = 2 * h * abs(stop.gauge.rate()) + stop.scale * (h * self.frequency) ** 2
        if gap < reach:
            limit = stop.high if sense > 0 else stop.low
            slack = max(overlap * stop.scale, NO_GAP * stop.scale - gap)
            yield lambda: (sense * (limit - stop.gauge.value()) + slack) / (NO_GAP * stop.scale)
            yield lambda: 1 + sense * self.rate(stop)

    def until_event(
        self, t: float, move: Callable[[float], None], margins: Sequence[Callable[[], float]]
    ) -> bool:
        """Move to time t, or to where a margin ends before that. True if one does."""
        # The nearest states so far, by whether they are past the event.
        start, states = self.t, {False: (self.t, self.q, self.v, self.a)}
        if min(first := self.measure(margins), default=0.0) < 0:
            return True
        if t > start:
            move(t)
        last = self.measure(margins)
        if not (ended := [i for i, margin in enumerate(last) if margin < 0]):
            return False
        states[True] = self.t, self.q, self.v, self.a

        def least(values: list[float]) -> float:
            return min(values[i] for i in ended)

        def margin_at(time: float) -> float:
            self.t, self.q, self.v, self.a = states[False]
            if time > self.t:
                move(time)
            margin = least(self.measure(margins))
            # One that is just about zero will do as well.
            states[margin <= 0.1] = self.t, self.q, self.v, self.a
            return margin

        # A force may jump, and with it a margin.
        narrow = 1e-11 * self.settings.step
        find_root(margin_at, (start, least(first)), (t, least(last)), 0.1, narrow)
        self.t, self.q, self.v, self.a = states[True]
        return True

    def measure(self, margins: Sequence[Callable[[], float]]) -> list[float]:
        self.place(self.t, self.q, self.v)
        return [margin() for margin in margins]


class UpToStops(WithContacts, AcrossChangePoints):
    """The drivers decide the motion, which ends at the first stop that it reaches."""

    reached: tuple[float, str] | None = None

    def write(self, path: str, times: Sequence[float]) -> None:
        rows: list[dict[str, float]] = []
        for t in times:
            row = self.sample(t)
            if self.reached and self.reached[0] <= t:
                write_table(path, rows)
                time, name = self.reached
                sys.exit(f"The mechanism reaches the stop {name} at t = {time:.7g} s.")
            rows.append(row)
        write_table(path, rows)

    def advance(self, t: float) -> None:
        while self.t < t and not self.reached:
            self.place(self.t, self.q, self.v)
            margins = [m for stop in self.stops for m in self.watch(stop, t - self.t, 1e-9)]
            if not margins:
                break
            self.until_event(t, super().advance, margins)
            for stop in self.stops:
                if stop.nearest()[1] < -0.999e-9 * stop.scale:
                    self.reached = self.t, stop.name
        if not self.reached or self.settings.change_points:  # To bridge one, it must go on.
            super().advance(t)


class NonsmoothDynamics(WithContacts, PiecewiseDynamics):
    """The loads decide the motion, with Newton's law of impact and Coulomb's of friction."""

    def __init__(self, items: Sequence[Any], table: Table, settings: Settings, **more: Any) -> None:
        super().__init__(items, table, settings, **more)
        self.brakes = [contact for contact in self.contacts if isinstance(contact, Brake)]
        self.system.shafts = [x for x in self.system.shafts if not x.GetName().endswith(".hold")]
        self.assemble(self.t, self.q, self.v)
        self.choose_states()

    def sample(self, t: float) -> dict[str, float]:
        row = super().sample(t)
        forces, held = self.table.forces(), [each for each in self.contacts if each.held]
        idle = [each for each in self.contacts if self.is_at_rest(each) and not each.held]
        for contact in idle if held and forces else ():
            row |= dict.fromkeys(self.shared(contact, held, forces), math.nan)
        return row

    def shared(
        self, contact: Contact, held: Sequence[Contact], forces: Mapping[str, float]
    ) -> list[str]:
        """The forces that are open, if this contact could take over some of the others' load."""
        largest = max(map(abs, forces.values()))
        is_weak = isinstance(contact, Brake) and contact.law.magnitude() <= 1e-12 * largest
        shares = not is_weak and self.can_hold([contact]) and not self.can_hold([*held, contact])
        self.hold_only(held)
        contact.probe = 1e-3 * (largest or 1.0) * shares
        self.accelerations()
        changes = {name: abs(x - forces[name]) for name, x in self.table.forces().items()}
        least, contact.probe = 1e-6 * contact.probe, 0.0
        return [name for name, change in changes.items() if shares and change > least]

    def advance(self, t: float) -> None:
        is_event = False
        for _ in range(10_000):
            self.place(self.t, self.q, self.v)
            # A driver may bring a brake to rest, and never turn it back.
            if (
                self.strike()
                or is_event
                or any(x.sense and self.is_at_rest(x) for x in self.brakes)
            ):
                self.choose_states()
                self.place(self.t, self.q, self.v)
            free = (stop for stop in self.stops if not stop.held)
            margins = [m for stop in free for m in self.watch(stop, t - self.t, NO_GAP)]
            if not (is_event := self.until_event(t, super().advance, margins)):
                return
        sys.exit(f"The stops and the friction do not settle near t = {self.t:g} s.")

    def euler(self, t: float, steps: int) -> list[float]:
        """Friction follows the reactions of the very step in which it acts."""
        if not (self.iteration and any(brake.sense for brake in self.brakes)):
            return super().euler(t, steps)
        h, q, v = (t - self.t) / steps, self.q, self.v

        def step() -> None:
            self.place(time, q, v)
            self.system.step(h)

        for i in range(steps):
            time = self.t + i * h
            self.iteration(self.system, step, self.settings.step / h)
            q, v = self.state.get_poses(q), self.state.get_velocities()
        return q + v

    def measure(self, margins: Sequence[Callable[[], float]]) -> list[float]:
        values = super().measure(margins)
        for brake in (brake for brake in self.brakes if not brake.held):
            rate = self.rate(brake)
            values.append(1 + brake.sense * rate if brake.sense else 3 - abs(rate))
        if held := [contact for contact in self.contacts if contact.held]:
            self.accelerations()
            values += [1 + self.reserve(contact) for contact in held]
        return values

    def reserve(self, contact: Contact) -> float:
        """In tolerances: how much the effort may change before it must let go."""
        if isinstance(contact, Stop):
            spare = contact.force()
        else:
            spare = contact.law.magnitude() - abs(contact.effort())
        return float(spare / (NO_FORCE * contact.inertia * contact.scale * self.frequency**2))

    def touches(self, stop: Stop) -> bool:
        return stop.held or stop.nearest()[1] < 10 * NO_GAP * stop.scale

    def is_at_rest(self, contact: Contact) -> bool:
        is_open = isinstance(contact, Stop) and not self.touches(contact)
        return contact.held or (not is_open and abs(self.rate(contact)) < 2)

    def hold_only(self, held: Sequence[Contact]) -> None:
        for contact in self.contacts:
            contact.hold(RIGID * (contact in held))

    def impose(self, rates: Mapping[Contact, float]) -> bool:
        """Give these contacts these rates by an impulse, if the joints and drivers allow that."""
        self.hold_only(list(rates))
        self.place(self.t, self.q, self.v)
        for contact, rate in rates.items():
            contact.shafts[2].SetPosDt(rate)
        self.system.step(INSTANT)
        misses = (abs(each.gauge.rate() - rate) / each.scale for each, rate in rates.items())
        return max(misses, default=0.0) < NO_RATE * self.frequency

    def can_hold(self, held: Sequence[Contact]) -> bool:
        """Whether each holds a motion of its own: then they can be given any rates."""
        return self.impose({x: x.scale * self.frequency / (i + 1.1) for i, x in enumerate(held)})

    def strike(self) -> bool:
        """One impact on all the stops that touch, in which none pulls and friction has no part."""
        sides = {stop: stop.nearest()[0] for stop in self.stops if self.touches(stop)}
        if not any(side * self.rate(stop) < -2 for stop, side in sides.items()):
            return False
        rates = {stop: stop.gauge.rate() for stop in sides}
        rebounds = {x: -x.restitution * r * (sides[x] * r < 0) for x, r in rates.items()}
        for count in range(1, len(sides) + 1):
            for struck in itertools.combinations(sides, count):
                is_possible = self.impose({stop: rebounds[stop] for stop in struck})
                pushes = all(stop.force() >= 0 for stop in struck)
                excess = (sides[x] * (x.gauge.rate() - rebounds[x]) / x.scale for x in sides)
                if is_possible and pushes and min(excess) > -NO_RATE * self.frequency:
                    self.v = self.state.get_velocities()
                    self.hold_only([])
                    return True
        names = ", ".join(stop.name for stop in sides)
        sys.exit(f"The mechanism is driven into the stop {names} at t = {self.t:.7g} s.")

    def choose_states(self) -> None:
        """Which of the contacts at rest hold, and which way the others move off."""
        self.place(self.t, self.q, self.v)
        resting = [each for each in (*self.stops, *self.brakes) if self.is_at_rest(each)]
        for brake in self.brakes:
            brake.sense = 1 if self.rate(brake) > 0 else -1
        ways = [(0, x.nearest()[0]) if isinstance(x, Stop) else (0, 1, -1) for x in resting]
        untried, tried = itertools.product(*ways), set()
        senses: tuple[int, ...] | None = next(untried)
        while senses is not None:
            tried.add(senses)
            try:
                wanted = self.corrected(dict(zip(resting, senses)))
            except Jammed:
                wanted = None
            if wanted == senses:
                self.v = self.velocities(self.t, self.q, self.v, 0.0)
                self.a = self.accelerations()
                return
            # Murty's method mends one contact at a time. Where that goes in a circle, try any.
            hints = [wanted] if wanted and all(map(operator.contains, ways, wanted)) else []
            senses = next((x for x in itertools.chain(hints, untried) if x not in tried), None)
        sys.exit(f"Friction jams the mechanism at t = {self.t:.7g} s.")

    def corrected(self, senses: dict[Contact, int]) -> tuple[int, ...]:
        """Try these senses, and mend the first that is wrong.

        A contact with none holds, unless the drivers or those before it already keep it still.
        """
        held: list[Contact] = []
        for contact, sense in senses.items():
            contact.sense = sense
            held += [contact] if not sense and self.can_hold([*held, contact]) else []
        self.hold_only(held)
        a = self.accelerations()
        yielding = {x: -1 if x.effort() > 0 else 1 for x in held if self.reserve(x) < -0.5}
        for (contact, sense), gain in zip(senses.items(), self.gains(list(senses), a)):
            if contact.held:
                wanted = yielding.get(contact, 0)
            else:
                wanted = sense * (sense * gain > -0.5) if sense else (gain > 1) - (gain < -1)
            if wanted != sense:
                return tuple((senses | {contact: wanted}).values())
        return tuple(senses.values())

    def gains(self, contacts: Sequence[Contact], a: list[float]) -> list[float]:
        """Their accelerations, in tolerances."""
        h, rates = 1e-4 / self.frequency, []
        for k in range(len(FORWARD)):
            self.place(self.t, mix((1, self.q), (k * h, self.v)), mix((1, self.v), (k * h, a)))
            rates.append([self.rate(contact) for contact in contacts])
        unit = NO_RATE / (12 * h * self.frequency * NO_FORCE)
        return mix(*zip((unit * weight for weight in FORWARD), rates))
