"""Our plans as the rule sees them, and which of their burns a message's orbit has."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto

from wideberth.events.basis import Basis
from wideberth.events.message import Message, Orbit
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch

# No message warns of a TCA so long after the tracking that it rests on.
REMEMBERED_S = 21 * DAY_S


class Execution(StrEnum):
    """What is known of the real burn. A proposal's state says only what the clock has passed."""

    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()


@dataclass(frozen=True, slots=True)
class PlanRecord:
    id: int
    satellite: str
    label: str | None  # of its ephemeris; equal plans share one
    planned_at: Epoch
    start: Epoch
    avoidance_end: Epoch  # only return burns come later
    end: Epoch
    stands: bool = False  # approved, and neither cancelled nor known to be unflown
    executed: bool = False  # by the clock
    confirmed: bool = False
    fallen: bool = False  # it stood once

    def end_before(self, tca: Epoch) -> Epoch:
        """Return how far tracking must reach to have seen all that bears on a TCA."""
        return self.end if self.end <= tca else self.avoidance_end


class PlanRecords:
    def __init__(self, plans: Iterable[PlanRecord] = ()) -> None:
        self.all = sorted(plans, key=lambda plan: (plan.stands, plan.id))
        self.standing = [plan for plan in self.all if plan.stands]
        self._by_label = {(plan.satellite, plan.label): plan for plan in self.all if plan.label}

    def answered_by(self, orbit: Orbit) -> PlanRecord | None:
        """Return the plan whose ephemeris was screened."""
        label = orbit.name.label
        return self._by_label.get((orbit.object_key, label)) if label else None

    def basis_of(self, orbit: Orbit) -> Basis:
        name = orbit.name
        if name.label and not ((plan := self.answered_by(orbit)) and plan.stands):
            return Basis.CANDIDATE
        return name.basis

    def bearing_on(self, message: Message) -> list[PlanRecord]:
        """Return the standing plans that move either object before TCA."""
        return [
            plan
            for plan in self.standing
            if plan.start < message.tca < plan.end + REMEMBERED_S
            and message.orbit_of(plan.satellite)
        ]

    def missing_from(self, message: Message) -> frozenset[PlanRecord]:
        return frozenset(plan for plan in self.bearing_on(message) if not self._has(message, plan))

    def _has(self, message: Message, plan: PlanRecord) -> bool:
        """A message created after a burn still lacks it if the tracking ended before."""
        orbit = message.orbit_of(plan.satellite)
        assert orbit is not None
        if orbit.burns is not None:
            return plan.id in orbit.burns
        if sent := self.answered_by(orbit):
            return sent.label == plan.label or plan.end <= sent.planned_at
        dates = [orbit.tracked_until, None if message.misdated else message.created]
        known_until = min((date for date in dates if date), default=None)
        return known_until is not None and known_until >= plan.end_before(message.tca)


class ProposalState(StrEnum):
    PROPOSED = auto()
    APPROVED = auto()
    REJECTED = auto()
    SUPERSEDED = auto()
    WITHDRAWN = auto()
    EXPIRED = auto()
    EXECUTED = auto()
    CANCELLED = auto()
