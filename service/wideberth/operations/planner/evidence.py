"""Confirming or refuting a satellite's last burn by its tracking, or by its orbit file."""

from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import Connection, Engine

from wideberth.events import Basis
from wideberth.findings import Code, warning
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.planner.outlook import Outlook
from wideberth.operations.proposals.decisions import held_plan
from wideberth.operations.proposals.execution import record_fact
from wideberth.operations.proposals.transitions import (
    SERVICE,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline.constraints.constraint import Duty
from wideberth.pipeline.constraints.evidence import (
    KnownPlan,
    Sighting,
    is_from_after,
    sighting_in_message,
    sighting_in_orbit,
)
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.store.fleet.versions import orbit_received_at
from wideberth.store.proposals.facts import Fact, facts_of, last_of
from wideberth.store.proposals.tables import FactKind


@dataclass(frozen=True, slots=True)
class _Evidence:
    dated: Epoch
    what: str
    sighting: Sighting


def weigh_evidence(engine: Engine, satellite: str, outlook: Outlook, given: Circumstances) -> bool:
    """Confirm or refute the satellite's last burn by the newest evidence. Tell whether it did."""
    released = [plan for plan in given.plans.released(satellite) if plan.stands or plan.executed]
    # Only the last: an orbit may already have the next burn.
    if not (released and released[-1].avoidance_end <= Epoch.from_datetime(given.now)):
        return False
    known = given.plans.known(released[-1])
    with engine.connect() as connection:
        revision = _verdict_on(connection, known.plan.id)
        found = [*_from_messages(outlook, known), *_from_orbit(connection, known, given)]
    since = Epoch.from_datetime(revision.at) if revision else known.plan.avoidance_end
    news = sorted((each for each in found if each.dated >= since), key=lambda each: each.dated)
    for each in news:
        if not revision and each.sighting.has_burn is None:
            text = f"{each.what} shows {each.sighting}, which neither confirms nor refutes it."
            for event_id in _events_of(outlook, known):
                outlook.note(event_id, [warning(Code.BURN_UNCLEAR, text)])
    if not (clear := [each for each in news if each.sighting.has_burn is not None]):
        return False
    kind = FactKind.CONFIRMED if clear[-1].sighting.has_burn else FactKind.NOT_FLOWN
    if revision and revision.kind is kind:
        return False
    with engine.begin() as connection:
        plan = held_plan(connection, known.plan.id)
        if _verdict_on(connection, plan.id) == revision:
            comment = f"{clear[-1].what} shows {clear[-1].sighting}."
            record_fact(connection, plan, Fact(kind, SERVICE, given.now, comment))
    return True


def _events_of(outlook: Outlook, known: KnownPlan) -> set[int]:
    later = (message for message in outlook.filed if message.tca > known.plan.start)
    return {outlook.filed[message].event_id for message in later}


def _verdict_on(connection: Connection, proposal_id: int) -> Fact | None:
    facts = facts_of(connection, [proposal_id])[proposal_id]
    return last_of(facts, FactKind.CONFIRMED, FactKind.NOT_FLOWN)


def _from_messages(outlook: Outlook, known: KnownPlan) -> Iterator[_Evidence]:
    """Only tracking is evidence: an ephemeris of ours has the burn whether it was flown or not."""
    for each in outlook.constraints.values():
        case, created = each.sent.case, each.message.created
        tracked_until = case.primary.fit.last_observation
        is_tracked = tracked_until is not None and tracked_until >= known.plan.end_before(
            each.message.tca
        )
        is_real = each.name.basis is not Basis.CANDIDATE and not each.name.label
        is_witness = is_tracked and is_real and each.duty is Duty.REAL
        if is_witness and created and (sighting := sighting_in_message(case, known)):
            what = f"Message {each.message.message_id}, tracked until {tracked_until},"
            yield _Evidence(created, what, sighting)


def _from_orbit(
    connection: Connection, known: KnownPlan, given: Circumstances
) -> Iterator[_Evidence]:
    number, fleet = int(known.plan.satellite), given.fleet
    orbit, received_at = fleet.orbits.get(number), orbit_received_at(connection, number)
    if orbit and received_at:
        received, now = Epoch.from_datetime(received_at), Epoch.from_datetime(given.now)
        craft = Craft.on_own_orbit(fleet.satellites[number], orbit, fleet.space_weather, now)
        is_witness = is_from_after(orbit, received, known.plan.avoidance_end)
        if is_witness and (sighting := sighting_in_orbit(craft, known)):
            yield _Evidence(received, f"The orbit file of {received.iso(0)}", sighting)
