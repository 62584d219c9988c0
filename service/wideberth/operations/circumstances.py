"""The fleet, the schedules and the time that a job works under."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Engine

from wideberth.events import read_name
from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.operations.schedules import StoredSchedules
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Case, Options, open_case
from wideberth.pipeline.identity import object_key
from wideberth.risk.method import Request, Sampling
from wideberth.schedule import Schedule
from wideberth.store.messages.records import (
    StoredMessage,
    conjunction_of,
)

# Workers scale by process, so each keeps to one core.
OPTIONS = Options(request=Request(sampling=Sampling(threads=1)), awaits_approval=True)


@dataclass(frozen=True, slots=True)
class Circumstances:
    """The fleet and the time that a job works under."""

    fleet_id: int
    fleet: Fleet
    now: datetime
    schedules: StoredSchedules
    options: Options = OPTIONS

    @classmethod
    def at(
        cls,
        engine: Engine,
        now: datetime,
        options: Options = OPTIONS,
        *,
        for_planning: bool = False,
    ) -> "Circumstances":
        fleet_id, fleet = fleet_in_force(engine)
        schedules = StoredSchedules(engine, fleet, now, for_planning=for_planning)
        return cls(fleet_id, fleet, now, schedules, options)

    def case(self, message: StoredMessage, satellite: str | None = None) -> Case:
        """Open a message; if both its objects are ours, from the side of the given one."""
        fleet = self.fleet
        if (
            satellite
            and satellite.isdecimal()
            and (profile := fleet.satellites.get(int(satellite)))
        ):
            fleet = replace(fleet, satellites={int(satellite): profile})
        now = Epoch.from_datetime(self.now)
        return open_case(conjunction_of(message), fleet, self.options, now, self._schedule_of)

    def assess(self, message: StoredMessage, satellite: str | None = None) -> Assessment:
        return assess(self.case(message, satellite))

    def partner(self, case: Case) -> str | None:
        """Return the other object's key if it is ours too."""
        number = case.secondary.catalog_number
        is_ours = number in self.fleet.satellites and number != case.primary.catalog_number
        return object_key(case.secondary) if is_ours else None

    def _schedule_of(self, body: SpaceObject) -> Schedule:
        label = read_name(body.ephemeris_name).any_label
        return self.schedules.of(object_key(body), [label] if label else ())
