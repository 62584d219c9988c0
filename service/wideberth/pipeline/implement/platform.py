"""A satellite on its way to a conjunction, and the soonest that it can start a maneuver."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from wideberth.avoidance.flight import fly_rows
from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.threat import Threat
from wideberth.fleet.satellite import Blackout, Satellite
from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch
from wideberth.pipeline.case import Case
from wideberth.pipeline.implement.contacts import UPLOAD_S, Contact, contacts_before, find_contacts
from wideberth.pipeline.implement.stated_burns import busy_spans, scheduled_spans
from wideberth.pipeline.own_orbit.other_burns import thrust_rows

DECIDING_S = 600.0  # the least that a person gets, before commanding is cut short


@dataclass(frozen=True, eq=False)
class Platform:
    satellite: Satellite  # its blackouts include the times of its other burns
    threat: Threat
    now: Epoch
    case: Case

    @classmethod
    def of(cls, case: Case, threat: Threat, now: Epoch) -> "Platform":
        stated = [*busy_spans(case.orbit)] if case.orbit else []
        platform = cls(case.satellite, threat, now, case)
        return platform.barred_in([*scheduled_spans(case.burns, stated), *stated])

    @property
    def scheduled(self) -> tuple[Maneuver, ...]:
        return self.case.burns

    def for_planning(self) -> "Platform":
        """Also bar the times that only the planner must avoid."""
        return self.barred_in(self.case.options.barred)

    def barred_in(self, blackouts: Iterable[Blackout]) -> "Platform":
        satellite = replace(self.satellite, blackouts=(*self.satellite.blackouts, *blackouts))
        return replace(self, satellite=satellite)

    def thrust_rows(self, maneuvers: Iterable[Maneuver], origin: Epoch) -> Array:
        return thrust_rows(self.case.craft, maneuvers, origin)

    def state_at(self, epoch: Epoch) -> Array:
        """Return where the satellite is with its scheduled burns, and no other."""
        state, tca = self.threat.encounter.primary.state, self.threat.tca
        return fly_rows(state, 0.0, epoch - tca, self._scheduled_thrust)

    def starts(self) -> list[Epoch]:
        """Return the soonest start that needs no haste, and then the sooner ones that do."""
        unrushed = self.unrushed_start() if self.contacts else None
        starts = (self.calm_start(), unrushed, self.first_chance())
        return list(dict.fromkeys(start for start in starts if start))

    def first_chance(self) -> Epoch:
        """Return the soonest start: after a person's decision if one is awaited, and an upload."""
        decided = self._decided()
        return self._after_pass(decided) or decided

    def unrushed_start(self) -> Epoch | None:
        """Return the soonest start that leaves `commanding_s` in full, if there is a pass then."""
        decided = max(self._decided(), self.now + DECIDING_S)
        return self._after_pass(decided + self.satellite.policy.commanding_s)

    def calm_start(self) -> Epoch | None:
        """Return the soonest start that also leaves the policy's notice, and a spare pass."""
        policy = self.satellite.policy
        decided = (self.now + max(policy.notice_s, DECIDING_S) + 1.0).rounded(1.0)
        return self._after_pass(decided + policy.commanding_s, spares=1)

    def _decided(self) -> Epoch:
        thinking_s = min(self.satellite.policy.notice_s, (self.threat.tca - self.now) / 4)
        return (self.now + self.case.options.awaits_approval * thinking_s + 0.999e-3).rounded(1e-3)

    def _after_pass(self, ready: Epoch, spares: int = 0) -> Epoch | None:
        """Return when commands that are ready at some time can be on board."""
        if not self.satellite.ground_stations:
            return ready
        usable = contacts_before(self.contacts, self.threat.tca)
        rises = [contact.rise for contact in usable if contact.rise >= ready][spares:]
        return (rises[0] + UPLOAD_S + 1.0).rounded(1e-3) if rises else None

    @cached_property
    def contacts(self) -> list[Contact]:
        return find_contacts(self.satellite.ground_stations, self.threat, self.now)

    @cached_property
    def _scheduled_thrust(self) -> Array:
        return self.thrust_rows(self.scheduled, self.threat.tca)
