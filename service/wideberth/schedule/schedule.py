"""The burns of one satellite, with the record of which of our ephemerides have them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.schedule.burns import REMEMBERED_S, ScheduledBurn
from wideberth.schedule.presence import OrbitRecord, Presence, presence_in

if TYPE_CHECKING:
    from wideberth.avoidance.maneuver import Maneuver
    from wideberth.orbits.known_orbit import KnownOrbit

LONGEST_SPAN_S = 10 * DAY_S  # of a screening, and so of an ephemeris of ours


@dataclass(frozen=True, slots=True, eq=False)
class Publication:
    """An ephemeris of ours. Its label comes back in the screener's messages."""

    label: str
    created: Epoch
    burns: frozenset[str]  # the keys of the burns that it has
    proposal_id: int | None = None
    tca: Epoch | None = None  # of the message that a plan's ephemeris was made for
    orbit: KnownOrbit | None = None  # None where only the label matters, as it is slow to load


@dataclass(frozen=True, eq=False)
class Schedule:
    """A satellite's burns, with those called off and those of proposals that were screened."""

    entries: Collection[ScheduledBurn] = ()
    publications: Mapping[str, Publication] = field(default_factory=dict)  # by label
    file_received: Epoch | None = None  # when the operator's orbit file came
    file_declares: Mapping[str, bool] = field(default_factory=dict)  # whether it has a burn, by key
    # The file is our own fit to fixes. Up to its creation date it shows what really happened, and
    # after that it has no burn. `file_declares` then has the burns that the fixes left unsettled.
    file_is_fitted: bool = False

    @cached_property
    def burns(self) -> list[ScheduledBurn]:
        """In order of time. Of two entries for the very same burn, the one that stands counts."""
        ranked = sorted(self.entries, key=lambda each: (each.stands, not each.is_only_proposed))
        return sorted({each.key: each for each in ranked}.values(), key=lambda each: each.start)

    @cached_property
    def standing(self) -> list[ScheduledBurn]:
        return [burn for burn in self.burns if burn.stands]

    @cached_property
    def maneuvers(self) -> tuple[Maneuver, ...]:
        """What the satellite flies."""
        return tuple(burn.maneuver for burn in self.standing)

    def before(self, tca: Epoch) -> list[ScheduledBurn]:
        """Return the burns that can affect where the satellite is at some time."""
        return [burn for burn in self.burns if burn.start < tca < burn.end + REMEMBERED_S]

    def of_proposal(self, proposal_id: int | None) -> list[ScheduledBurn]:
        return [burn for burn in self.burns if proposal_id and burn.proposal_id == proposal_id]

    def is_flown_as(self, publication: Publication, until: Epoch) -> bool:
        """Tell whether an ephemeris has no unapproved burn, nor one called off before `until`."""
        held = (burn for burn in self.burns if burn.key in publication.burns)
        return all(b.stands or (b.start >= until and not b.is_only_proposed) for b in held)

    def is_contained_in(self, publication: Publication, until: Epoch | None = None) -> bool:
        """Tell whether an ephemeris has each burn that stands, and none that was called off.

        Only burns before `until` count, by default the end of the ephemeris's longest span.
        """
        until = until or publication.created + LONGEST_SPAN_S
        record = OrbitRecord.of_ephemeris(publication.created, publication.burns)
        return all(
            (presence_in(record, burn) is Presence.HAS) == burn.stands
            for burn in self.burns
            if not burn.is_only_proposed and burn.start < until
        )

    def newest_complete_plan(self, until: Epoch) -> Publication | None:
        """Return the newest ephemeris of a standing plan that has every burn up to a time."""
        standing = {burn.proposal_id for burn in self.standing if burn.proposal_id}
        plans = (each for each in self.publications.values() if each.proposal_id in standing)
        complete = (each for each in plans if self.is_contained_in(each, until))
        return max(complete, key=lambda each: each.created, default=None)

    def with_burns(self, burns: Iterable[ScheduledBurn]) -> Schedule:
        """Return a schedule with these burns, each replacing any entry with the same key."""
        new = {burn.key: burn for burn in burns}
        kept = (each for each in self.entries if each.key not in new)
        return replace(self, entries=(*kept, *new.values())) if new else self

    def reversing(self, burns: Iterable[ScheduledBurn]) -> Schedule:
        """Return the schedule as it would be if the record of some burns were wrong."""
        return self.with_burns(burn.reversed() for burn in burns)


NO_BURNS = Schedule()
Schedules: TypeAlias = Mapping[str, Schedule]  # by the satellite's key; most have none
