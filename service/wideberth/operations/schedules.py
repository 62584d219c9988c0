"""The satellites' schedules as one job sees them."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property, lru_cache

from sqlalchemy import Connection, Engine

from wideberth.fleet.roster import Fleet
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.schedule import LONGEST_SPAN_S, NO_BURNS, REMEMBERED_S, Publication, Schedule
from wideberth.store.fleet.versions import orbit_contains, orbit_received_at
from wideberth.store.proposals.ephemerides import load_ephemeris, planned_ephemeris_id
from wideberth.store.schedule.burns import satellites_with_burns
from wideberth.store.schedule.schedules import load_schedules


class StoredSchedules:
    """It reads each schedule once, and again only for a label that it has not been asked for."""

    def __init__(self, engine: Engine, fleet: Fleet, now: datetime, *, for_planning: bool) -> None:
        self._engine, self._fleet, self._for_planning = engine, fleet, for_planning
        self._now, self._since = Epoch.from_datetime(now), now - timedelta(seconds=REMEMBERED_S)
        self._read: dict[str, tuple[set[str], Schedule]] = {}

    def of(self, satellite: str, labels: Collection[str] = ()) -> Schedule:
        """Return a schedule that knows of the ephemerides with these labels."""
        if not (labels or satellite in self._read or satellite in self._with_burns):
            return NO_BURNS
        asked, schedule = self._read.get(satellite, (set(), None))
        if schedule is None or not asked.issuperset(labels):
            asked = {*asked, *labels}
            with self._engine.connect() as connection:
                schedule = self._load(connection, satellite, asked)
            self._read[satellite] = asked, schedule
        return schedule

    @cached_property
    def _with_burns(self) -> set[str]:
        with self._engine.connect() as connection:
            return satellites_with_burns(connection, self._since)

    def _load(self, connection: Connection, satellite: str, labels: set[str]) -> Schedule:
        schedule = load_schedules(connection, [satellite], self._since, labels).get(satellite)
        if schedule is None:
            return NO_BURNS
        number = int(satellite) if satellite.isdecimal() else -1
        if has_file := number in self._fleet.orbits:
            received = orbit_received_at(connection, number)
            schedule = replace(
                schedule,
                file_received=Epoch.from_datetime(received) if received else None,
                file_declares=orbit_contains(connection, number),
            )
        recent = (b for b in schedule.burns if self._now - b.end < LONGEST_SPAN_S)
        followed = {burn.proposal_id for burn in recent if not burn.is_only_proposed}

        def with_orbit(plan: Publication) -> Publication:
            """Step 1 compares an answer with it, and the planner looks for its burns in others."""
            is_wanted = (has_file and plan.label in labels) or (
                self._for_planning and plan.proposal_id in followed
            )
            return (
                replace(plan, orbit=_sent_orbit(self._engine, plan.proposal_id))
                if is_wanted and plan.proposal_id
                else plan
            )

        published = {label: with_orbit(each) for label, each in schedule.publications.items()}
        return replace(schedule, publications=published)


@lru_cache(maxsize=32)
def _sent_orbit(engine: Engine, proposal_id: int) -> KnownOrbit | None:
    from wideberth.pipeline.publish.sent_orbit import as_known_orbit  # it needs the force model

    with engine.connect() as connection:
        ephemeris_id = planned_ephemeris_id(connection, proposal_id)
        return as_known_orbit(load_ephemeris(connection, ephemeris_id)) if ephemeris_id else None
