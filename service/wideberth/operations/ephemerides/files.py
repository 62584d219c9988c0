"""Handing out ephemerides. A file is written when first asked for, and is the same ever after."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import astuple, replace
from datetime import UTC, datetime
from typing import Literal

from sqlalchemy import Engine

from wideberth.errors import CalculationError, InputError
from wideberth.events import ProposalState
from wideberth.formats.ephemeris.ephemeris import Ephemeris, EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.ephemerides.flown_orbit import (
    craft_in,
    crafts_to_join,
    flown_orbit,
    is_of_real_orbit,
    put_burns_on_record,
)
from wideberth.operations.errors import ConflictError, NotFoundError
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.operations.proposals.decisions import require_proposal
from wideberth.pipeline.decision.ephemeris import scheduled_ephemeris
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.publish.files import ephemeris_file, maneuver_file
from wideberth.results.proposal import CommandPlanResult
from wideberth.schedule import NO_BURNS, BurnState
from wideberth.store.database import lock
from wideberth.store.events.reviews import satellite_to_move
from wideberth.store.events.threads import weigh_events
from wideberth.store.proposals.ephemerides import (
    add_ephemeris,
    add_issued,
    find_issued,
    load_ephemeris,
    no_burn_ephemeris_id,
    planned_ephemeris_id,
)
from wideberth.store.proposals.records import linked_plans
from wideberth.store.proposals.tables import RELEASED, proposals
from wideberth.store.reports.proposals import ProposalReport
from wideberth.store.schedule.schedules import save_publication


def planned_file(
    engine: Engine, proposal_id: int, format: EphemerisFormat, purpose: Purpose
) -> EphemerisFile:
    """Return a proposal's ephemeris. Only a plan that stands can be called operational.

    If the schedule has changed since, the operational one is the satellite's present ephemeris.
    """
    if purpose is Purpose.OPERATIONAL:
        plan, now = _released(engine, proposal_id, "an operational file"), datetime.now(UTC)
        if not plan.stands:
            raise ConflictError(
                f"Proposal {proposal_id} was not flown, so it has no operational file."
            )
        schedule = Circumstances.at(engine, now).schedules.of(plan.satellite)
        publication = schedule.publications.get(plan.label or "")
        if publication and not schedule.is_all_in(publication):
            return satellite_file(engine, int(plan.satellite), format, purpose, now)
    return _issue_ephemeris(engine, _planned_id(engine, proposal_id), format, purpose)


def satellite_file(
    engine: Engine, number: int, format: EphemerisFormat, purpose: Purpose, now: datetime
) -> EphemerisFile:
    """Return the orbit that a satellite will fly from now, with every burn of its schedule."""
    given = Circumstances.at(engine, now, for_planning=True)
    if number not in given.fleet.satellites:
        raise NotFoundError(f"The fleet has no satellite {number}.")
    try:
        return ephemeris_file(flown_orbit(engine, number, given), format, purpose)
    except (CalculationError, InputError) as problem:
        raise ConflictError(f"Satellite {number} has no ephemeris: {problem}.") from None


def command_plan(engine: Engine, proposal_id: int) -> CommandPlanResult:
    proposal = _released(engine, proposal_id, "a command plan")
    plan = proposal.maneuver
    return CommandPlanResult(
        proposal_id=proposal.id,
        approved_by=[name for name in (proposal.first_approved_by, proposal.decided_by) if name],
        satellite=plan.satellite,
        strategy=plan.strategy,
        start=plan.start,
        duration_s=plan.duration_s,
        uplinks=plan.uplinks,
        burns=[burn for place, burn in enumerate(plan.burns) if place not in _cancelled(proposal)],
        sail_timeline=plan.sail.timeline if plan.sail else None,
    )


def command_file(engine: Engine, proposal_id: int, kind: Literal["opm", "aem"]) -> EphemerisFile:
    """Return an approved plan's burns as an OPM, or its sail's attitudes as an AEM."""
    proposal = _released(engine, proposal_id, "a command file")
    actual = "aem" if proposal.maneuver.sail else "opm"
    if kind != actual:
        raise NotFoundError(
            f"Proposal {proposal_id} has an {actual.upper()}, and no {kind.upper()}."
        )
    if _cancelled(proposal):
        raise ConflictError(
            f"The {kind.upper()} of proposal {proposal_id} has a burn that is cancelled. "
            "Its command plan has only those that stand."
        )
    return _issue(engine, _planned_id(engine, proposal_id), kind, maneuver_file)


def _cancelled(proposal: ProposalReport) -> set[int]:
    """Return the places, in the plan's list, of the burns that must not be commanded."""
    in_order = sorted(proposal.burns, key=lambda burn: burn.start)
    return {place for place, burn in enumerate(in_order) if burn.state is BurnState.CANCELLED}


def no_burn_file(
    engine: Engine, event_id: int, format: EphemerisFormat, now: datetime
) -> EphemerisFile:
    """Return the orbit with no maneuver for this event, but with the rest of the schedule."""
    given = Circumstances.at(engine, now, for_planning=True)
    with engine.connect() as connection:
        weighed = weigh_events(connection, [event_id]).get(event_id)
        if weighed is None or (deciding := weighed.event.deciding) is None:
            raise NotFoundError(f"There is no event {event_id}.")
        satellite = satellite_to_move(connection, event_id) or weighed.filed[deciding].satellite
        is_approved = proposals.c.state == ProposalState.APPROVED
        approved = linked_plans(connection, proposals.c.satellite == satellite, is_approved)
    real = (each for each in weighed.event.roles if is_of_real_orbit(weighed, each, satellite))
    message, own = next(real, deciding), {p.id for p in approved if event_id in p.cleared}
    try:
        craft = craft_in(engine, weighed, message, satellite, given)
        whole = given.schedules.of(satellite)
        ahead = (b for b in whole.standing if b.proposal_id in own and b.start > craft.now)
        schedule, others = whole.reversing(ahead), crafts_to_join(engine, satellite, given)
        if schedule.burns or satellite != weighed.filed[message].satellite:
            ephemeris = scheduled_ephemeris([craft], schedule, others=others)
            put_burns_on_record(engine, satellite, ephemeris, schedule)
            return ephemeris_file(ephemeris, format, Purpose.SPECIAL)
        ephemeris_id = _no_burn_id(engine, weighed.filed[message].id, craft, others)
    except (CalculationError, InputError) as problem:
        raise NotFoundError(f"Event {event_id} has no ephemeris: {problem}.") from None
    return _issue_ephemeris(engine, ephemeris_id, format, Purpose.SPECIAL)


def _released(engine: Engine, proposal_id: int, wanted: str) -> ProposalReport:
    with engine.connect() as connection:
        proposal = require_proposal(connection, proposal_id)
    if proposal.state not in RELEASED:
        raise ConflictError(
            f"Only an approved plan has {wanted}, and proposal {proposal_id} is {proposal.state}."
        )
    return proposal


def _planned_id(engine: Engine, proposal_id: int) -> int:
    with engine.connect() as connection:
        require_proposal(connection, proposal_id)
        if ephemeris_id := planned_ephemeris_id(connection, proposal_id):
            return ephemeris_id
    raise NotFoundError(f"Proposal {proposal_id} has no ephemeris. Its findings say why.")


def _no_burn_id(engine: Engine, assessment_id: int, craft: Craft, others: Iterable[Craft]) -> int:
    """With no scheduled burn the orbit is flown once for each assessment."""
    with engine.connect() as connection:
        if ephemeris_id := no_burn_ephemeris_id(connection, assessment_id):
            return ephemeris_id
    ephemeris = scheduled_ephemeris([craft], NO_BURNS, others=others)
    with engine.begin() as connection:
        save_publication(connection, object_key(craft.body), ephemeris, ())
        return add_ephemeris(connection, ephemeris, assessment_id, None)


def _issue_ephemeris(
    engine: Engine, ephemeris_id: int, format: EphemerisFormat, purpose: Purpose
) -> EphemerisFile:
    kind = f"{purpose} {format}"
    if format is EphemerisFormat.OCM and (amended := _with_new_operator(engine, ephemeris_id)):
        kind += " " + hashlib.sha256(json.dumps(astuple(amended.operator)).encode()).hexdigest()
        return _issue(
            engine, ephemeris_id, kind, lambda _: ephemeris_file(amended, format, purpose)
        )
    return _issue(engine, ephemeris_id, kind, lambda e: ephemeris_file(e, format, purpose))


def _with_new_operator(engine: Engine, ephemeris_id: int) -> Ephemeris | None:
    """An OCM that is refused for its operator's fields must be mendable without a new plan."""
    with engine.connect() as connection:
        ephemeris = load_ephemeris(connection, ephemeris_id)
    satellite = fleet_in_force(engine)[1].satellites.get(ephemeris.catalog_number)
    if satellite is None or satellite.operator == ephemeris.operator:
        return None
    return replace(ephemeris, operator=satellite.operator)


def _issue(
    engine: Engine, ephemeris_id: int, kind: str, write: Callable[[Ephemeris], EphemerisFile]
) -> EphemerisFile:
    """Keep what goes out, since a later release may write the same orbit differently."""
    with engine.begin() as connection:
        lock(connection, "issued file", [f"{ephemeris_id} {kind}"])
        file = find_issued(connection, ephemeris_id, kind)
        if file is None:
            file = write(load_ephemeris(connection, ephemeris_id))
            add_issued(connection, ephemeris_id, kind, file)
    return file
