"""A satellite's stored plans, with what it takes to recognise their burns in an orbit."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from functools import cache, cached_property, lru_cache, partial

from sqlalchemy import Engine

from wideberth.avoidance.maneuver import Maneuver
from wideberth.events import PlanRecord
from wideberth.events.plans import REMEMBERED_S
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.constraints.evidence import KnownPlan, missing_from_orbit
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.store.fleet.versions import orbit_received_at
from wideberth.store.proposals.ephemerides import load_ephemeris, planned_ephemeris_id
from wideberth.store.proposals.facts import released_plans
from wideberth.store.proposals.records import find_plan, satellites_with_released_plans


class PlanBook:
    """It reads each plan once, so it serves for one job."""

    def __init__(self, engine: Engine, now: datetime) -> None:
        self._engine, self._since = engine, now - timedelta(seconds=REMEMBERED_S)
        self.known = cache(self._known)
        self.released = cache(self._released)
        self._unseen: dict[int, tuple[Maneuver, ...]] = {}

    def standing(self, satellite: str) -> list[KnownPlan]:
        return [self.known(plan) for plan in self.released(satellite) if plan.stands]

    def not_in_orbit(self, craft: Craft) -> tuple[Maneuver, ...]:
        """Return what a satellite's orbit file lacks of all its standing plans."""
        number = craft.satellite.catalog_number
        if number not in self._unseen:
            standing = self.standing(str(number))
            self._unseen[number] = tuple(not_in_orbit(self._engine, craft, standing))
        return self._unseen[number]

    def with_labels(self, satellite: str, labels: Collection[str]) -> list[KnownPlan]:
        with self._engine.connect() as connection:
            plans = released_plans(connection, [satellite], self._since, labels)
        return [self.known(plan) for plan in plans if plan.label in labels]

    @cached_property
    def _with_released(self) -> set[str]:
        with self._engine.connect() as connection:
            return satellites_with_released_plans(connection, self._since)

    def _released(self, satellite: str) -> list[PlanRecord]:
        """Return the recent plans that were once approved, whatever became of them."""
        if satellite not in self._with_released:
            return []
        with self._engine.connect() as connection:
            return released_plans(connection, [satellite], self._since)

    def _known(self, plan: PlanRecord) -> KnownPlan:
        with self._engine.connect() as connection:
            row = find_plan(connection, plan.id)
        assert row is not None
        tca = Epoch.parse(row.maneuver.after.tca)
        sent = partial(_sent_orbit, self._engine, plan.id, plan.label)
        return KnownPlan(plan, maneuver_of(row.maneuver), tca, sent)


def not_in_orbit(engine: Engine, craft: Craft, plans: Sequence[KnownPlan]) -> list[Maneuver]:
    """Return what the operator's orbit file lacks of some plans."""
    if craft.orbit is None or not plans:
        return []
    with engine.connect() as connection:
        received_at = orbit_received_at(connection, craft.satellite.catalog_number)
    received = Epoch.from_datetime(received_at) if received_at else craft.now
    return [rest for each in plans if (rest := missing_from_orbit(craft, each, received))]


@lru_cache(maxsize=8)
def _sent_orbit(engine: Engine, proposal_id: int, label: str | None) -> KnownOrbit | None:
    from wideberth.pipeline.publish.sent_orbit import (
        as_known_orbit,  # few batches need the force model
    )

    with engine.connect() as connection:
        ephemeris_id = planned_ephemeris_id(connection, proposal_id) if label else None
        return as_known_orbit(load_ephemeris(connection, ephemeris_id)) if ephemeris_id else None
