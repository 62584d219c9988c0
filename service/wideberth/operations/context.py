"""The fleet, the burn schedules and the time that a job works with."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property, lru_cache

from sqlalchemy import Connection, Engine

from wideberth.events import read_name
from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Case, Options, open_case
from wideberth.pipeline.identity import object_key
from wideberth.risk.method import PcRequest, Sampling
from wideberth.schedule import LONGEST_SPAN_S, NO_BURNS, REMEMBERED_S, Publication, Schedule
from wideberth.store.fleet.versions import (
    burns_declared_in_orbit,
    has_fitted_orbit,
    orbit_received_at,
)
from wideberth.store.messages.records import StoredMessage, conjunction_from_stored
from wideberth.store.proposals.ephemerides import load_ephemeris, planned_ephemeris_id
from wideberth.store.schedule.burns import load_schedules, satellites_with_burns

# Workers scale by process, so each keeps to one core.
SERVICE_OPTIONS = Options(request=PcRequest(sampling=Sampling(threads=1)), awaits_approval=True)


class StoredSchedules:
    """One job's cache of the burn schedules. It rereads one only for a new ephemeris label."""

    def __init__(self, engine: Engine, fleet: Fleet, now: datetime, *, for_planning: bool) -> None:
        self._engine, self._fleet, self._for_planning = engine, fleet, for_planning
        self._now, self._since = Epoch.from_datetime(now), now - timedelta(seconds=REMEMBERED_S)
        self._cache: dict[str, tuple[set[str], Schedule]] = {}

    def of(self, satellite: str, labels: Collection[str] = ()) -> Schedule:
        """Return a satellite's schedule, including the published ephemerides with these labels."""
        if not (labels or satellite in self._cache or satellite in self._satellites_with_burns):
            return NO_BURNS
        known_labels, schedule = self._cache.get(satellite, (set(), None))
        if schedule is None or not known_labels.issuperset(labels):
            known_labels = {*known_labels, *labels}
            with self._engine.connect() as connection:
                schedule = self._load(connection, satellite, known_labels)
            self._cache[satellite] = known_labels, schedule
        return schedule

    @cached_property
    def _satellites_with_burns(self) -> set[str]:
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
                file_declares=burns_declared_in_orbit(connection, number),
                file_is_fitted=has_fitted_orbit(connection, satellite),
            )
        recent_burns = (b for b in schedule.burns if self._now - b.end < LONGEST_SPAN_S)
        recent_ids = {burn.proposal_id for burn in recent_burns if not burn.is_only_proposed}

        def with_orbit(publication: Publication) -> Publication:
            """Attach the orbit that was sent to the screener, where it is needed.

            Step 1 compares a re-screening CDM with that orbit, and the planner uses it to detect
            the plan's burns in other orbits.
            """
            proposal_id = publication.proposal_id
            for_check = has_file and publication.label in labels
            for_planner = self._for_planning and proposal_id in recent_ids
            if proposal_id and (for_check or for_planner):
                return replace(publication, orbit=_load_sent_orbit(self._engine, proposal_id))
            return publication

        published = {label: with_orbit(each) for label, each in schedule.publications.items()}
        return replace(schedule, publications=published)


@dataclass(frozen=True, slots=True)
class FleetContext:
    """The fleet, the burn schedules and the time that one job works with."""

    fleet_id: int
    fleet: Fleet
    now: datetime
    schedules: StoredSchedules
    options: Options = SERVICE_OPTIONS

    @classmethod
    def at(
        cls,
        engine: Engine,
        now: datetime,
        options: Options = SERVICE_OPTIONS,
        *,
        for_planning: bool = False,
    ) -> "FleetContext":
        """Load the fleet in force. `for_planning` also loads the ephemerides of recent plans."""
        fleet_id, fleet = fleet_in_force(engine)
        schedules = StoredSchedules(engine, fleet, now, for_planning=for_planning)
        return cls(fleet_id, fleet, now, schedules, options)

    def case(self, message: StoredMessage, satellite: str | None = None) -> Case:
        """Open a stored message. If both objects are ours, `satellite` is made the primary."""
        fleet = self.fleet
        number = int(satellite) if satellite and satellite.isdecimal() else None
        if number is not None and (profile := fleet.satellites.get(number)):
            fleet = replace(fleet, satellites={number: profile})
        now = Epoch.from_datetime(self.now)
        return open_case(
            conjunction_from_stored(message), fleet, self.options, now, self._schedule_of
        )

    def assess(self, message: StoredMessage, satellite: str | None = None) -> Assessment:
        return assess(self.case(message, satellite))

    def partner_key(self, case: Case) -> str | None:
        """Return the secondary's key if it is one of our satellites too."""
        number = case.secondary.catalog_number
        is_ours = number in self.fleet.satellites and number != case.primary.catalog_number
        return object_key(case.secondary) if is_ours else None

    def _schedule_of(self, body: SpaceObject) -> Schedule:
        label = read_name(body.ephemeris_name).any_label
        return self.schedules.of(object_key(body), [label] if label else ())


@lru_cache(maxsize=32)
def _load_sent_orbit(engine: Engine, proposal_id: int) -> KnownOrbit | None:
    from wideberth.pipeline.publish.files import as_known_orbit  # it needs the force model

    with engine.connect() as connection:
        ephemeris_id = planned_ephemeris_id(connection, proposal_id)
        return as_known_orbit(load_ephemeris(connection, ephemeris_id)) if ephemeris_id else None
