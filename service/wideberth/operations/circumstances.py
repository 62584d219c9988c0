"""The fleet, the plans and the time that a job works under."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Engine

from wideberth.events import read_name
from wideberth.fleet.roster import Fleet
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.operations.plan_book import PlanBook
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.threads import object_key
from wideberth.pipeline.case import Case, Options, open_case
from wideberth.risk.method import Request, Sampling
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
    plans: PlanBook
    options: Options = OPTIONS

    @classmethod
    def at(cls, engine: Engine, now: datetime, options: Options = OPTIONS) -> "Circumstances":
        return cls(*fleet_in_force(engine), now, PlanBook(engine, now), options)

    def case(self, message: StoredMessage, satellite: str | None = None) -> Case:
        """Open a message; if both its objects are ours, from the side of the given one."""
        fleet = self.fleet
        if satellite and satellite.isdecimal() and (ours := fleet.satellites.get(int(satellite))):
            fleet = replace(fleet, satellites={int(satellite): ours})
        now = Epoch.from_datetime(self.now)
        case = open_case(conjunction_of(message), fleet, self.options, now)
        if case.partner:
            case = replace(case, partner=self._with_plans(case.partner))
        return self._with_plans(case) if case.orbit else case

    def assess(self, message: StoredMessage, satellite: str | None = None) -> Assessment:
        return assess(self.case(message, satellite))

    def partner(self, case: Case) -> str | None:
        """Return the other object's key if it is ours too."""
        number = case.secondary.catalog_number
        is_ours = number in self.fleet.satellites and number != case.primary.catalog_number
        return object_key(case.secondary) if is_ours else None

    def _with_plans(self, case: Case) -> Case:
        """Add what steps 1 and 2 need to set an orbit file beside a message with other burns."""
        satellite, label = object_key(case.primary), read_name(case.primary.ephemeris_name).label
        answered = self.plans.with_labels(satellite, [label]) if label else []
        approved = tuple(each.maneuver for each in self.plans.standing(satellite))
        sent_orbit = answered[-1].sent_orbit() if answered else None
        return replace(
            case,
            sent_orbit=sent_orbit,
            approved=approved,
            not_in_orbit=self.plans.not_in_orbit(case.craft) if approved else (),
            answers_approved=any(each.plan.stands for each in answered),
        )
