"""The ephemeris and command files that the service issues, and which one the screener holds.

A plan's file is written when it is first asked for, and is the same ever after.
"""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import astuple, replace
from datetime import UTC, datetime, timedelta
from typing import Literal

from sqlalchemy import Engine

from wideberth.errors import CalculationError, InputError
from wideberth.events import Basis, Message, ProposalState, read_name
from wideberth.formats.ephemeris.ephemeris import Ephemeris, EphemerisFile, EphemerisFormat, Purpose
from wideberth.operations.context import FleetContext
from wideberth.operations.errors import ConflictError, NotFoundError
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.operations.proposals.decisions import require_proposal
from wideberth.operations.proposals.transitions import record_fact
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision.ephemeris import (
    gives_real_orbit,
    messages_to_join,
    rank_origins,
    scheduled_ephemeris,
)
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.publish.files import ephemeris_file, maneuver_file
from wideberth.pipeline.publish.waypoints import OLDEST_TCA_S
from wideberth.results.proposal import CommandPlanResult
from wideberth.schedule import NO_BURNS, REMEMBERED_S, BurnState, Schedule
from wideberth.store.database import take_locks
from wideberth.store.events.reviews import recent_event_ids, satellite_to_move
from wideberth.store.events.threads import WeighedEvent, weigh_events
from wideberth.store.messages.records import load_messages
from wideberth.store.proposals.ephemerides import (
    add_ephemeris,
    add_issued_file,
    find_issued_file,
    load_ephemeris,
    no_burn_ephemeris_id,
    planned_ephemeris_id,
)
from wideberth.store.proposals.facts import IS_ISSUED, RETRACTION_DUE, PlanFact
from wideberth.store.proposals.records import latest_proposal, load_linked_plans, load_plan_rows
from wideberth.store.proposals.tables import RELEASED, FactKind, proposals
from wideberth.store.reports.proposals import ProposalReport
from wideberth.store.schedule.burns import load_schedules, save_publication

_MOST_MESSAGES_TRIED = 20  # in the search for an initial state whose burns are known


def issue_planned_file(
    engine: Engine, proposal_id: int, format: EphemerisFormat, purpose: Purpose
) -> EphemerisFile:
    """Return a proposal's ephemeris file. Only a plan whose burns stand has an operational one.

    If the schedule has changed since the plan was made, the operational file is the satellite's
    present ephemeris.
    """
    if purpose is Purpose.OPERATIONAL:
        proposal = _require_approved(engine, proposal_id, "an operational file")
        now = datetime.now(UTC)
        if not proposal.stands:
            raise ConflictError(
                f"Proposal {proposal_id} was not flown, so it has no operational file."
            )
        schedule = FleetContext.at(engine, now).schedules.of(proposal.satellite)
        publication = schedule.publications.get(proposal.label or "")
        if publication and not schedule.is_contained_in(publication):
            return issue_satellite_file(engine, int(proposal.satellite), format, purpose, now)
    return _issue_ephemeris(engine, _require_ephemeris_id(engine, proposal_id), format, purpose)


def issue_satellite_file(
    engine: Engine, number: int, format: EphemerisFormat, purpose: Purpose, now: datetime
) -> EphemerisFile:
    """Return the orbit that a satellite will fly from now, with every burn of its schedule."""
    context = FleetContext.at(engine, now, for_planning=True)
    if number not in context.fleet.satellites:
        raise NotFoundError(f"The fleet has no satellite {number}.")
    try:
        return ephemeris_file(fly_and_record_schedule(engine, number, context), format, purpose)
    except (CalculationError, InputError) as problem:
        raise ConflictError(f"Satellite {number} has no ephemeris: {problem}.") from None


def issue_no_burn_file(
    engine: Engine, event_id: int, format: EphemerisFormat, now: datetime
) -> EphemerisFile:
    """Return the orbit with no maneuver for this event, but with the rest of the schedule."""
    context = FleetContext.at(engine, now, for_planning=True)
    with engine.connect() as connection:
        weighed = weigh_events(connection, [event_id]).get(event_id)
        if weighed is None or (deciding := weighed.event.deciding) is None:
            raise NotFoundError(f"There is no event {event_id}.")
        satellite = satellite_to_move(connection, event_id) or weighed.filed[deciding].satellite
        is_approved = proposals.c.state == ProposalState.APPROVED
        approved = load_linked_plans(connection, proposals.c.satellite == satellite, is_approved)
    real = (each for each in weighed.event.roles if _is_of_real_orbit(weighed, each, satellite))
    message = next(real, deciding)
    clearing_ids = {plan.id for plan in approved if event_id in plan.cleared}
    try:
        satellite_state = _load_satellite_state(engine, weighed, message, satellite, context)
        full_schedule = context.schedules.of(satellite)
        schedule = full_schedule.reversing(
            burn
            for burn in full_schedule.standing
            if burn.proposal_id in clearing_ids and burn.start > satellite_state.now
        )
        others = _load_states_to_join(engine, satellite, context)
        if schedule.burns or satellite != weighed.filed[message].satellite:
            ephemeris = scheduled_ephemeris([satellite_state], schedule, others=others)
            _record_publication(engine, satellite, ephemeris, schedule)
            return ephemeris_file(ephemeris, format, Purpose.SPECIAL)
        ephemeris_id = _find_or_store_no_burn_ephemeris(
            engine, weighed.filed[message].id, satellite_state, others
        )
    except (CalculationError, InputError) as problem:
        raise NotFoundError(f"Event {event_id} has no ephemeris: {problem}.") from None
    return _issue_ephemeris(engine, ephemeris_id, format, Purpose.SPECIAL)


def command_plan(engine: Engine, proposal_id: int) -> CommandPlanResult:
    proposal = _require_approved(engine, proposal_id, "a command plan")
    maneuver, cancelled = proposal.maneuver, _cancelled_burn_indices(proposal)
    return CommandPlanResult(
        proposal_id=proposal.id,
        approved_by=[name for name in (proposal.first_approved_by, proposal.decided_by) if name],
        satellite=maneuver.satellite,
        strategy=maneuver.strategy,
        start=maneuver.start,
        duration_s=maneuver.duration_s,
        uplinks=maneuver.uplinks,
        burns=[burn for index, burn in enumerate(maneuver.burns) if index not in cancelled],
        sail_timeline=maneuver.sail.timeline if maneuver.sail else None,
    )


def issue_command_file(
    engine: Engine, proposal_id: int, kind: Literal["opm", "aem"]
) -> EphemerisFile:
    """Return an approved plan's burns as an OPM, or its sail's attitudes as an AEM."""
    proposal = _require_approved(engine, proposal_id, "a command file")
    actual = "aem" if proposal.maneuver.sail else "opm"
    if kind != actual:
        raise NotFoundError(
            f"Proposal {proposal_id} has an {actual.upper()}, and no {kind.upper()}."
        )
    if _cancelled_burn_indices(proposal):
        raise ConflictError(
            f"The {kind.upper()} of proposal {proposal_id} has a burn that is cancelled. "
            "Its command plan has only those that stand."
        )
    return _find_or_store_file(
        engine, _require_ephemeris_id(engine, proposal_id), kind, maneuver_file
    )


def record_handover(
    engine: Engine,
    satellite: str,
    file: EphemerisFile,
    by: str,
    now: datetime,
    *,
    sure: bool = True,
    still_held: Collection[str] = (),
) -> None:
    """Record that the screener may hold this file as the satellite's operational ephemeris.

    If `sure`, the file has replaced the earlier ones, so the plans that await retraction are marked
    retracted, except those whose file is `still_held` by another screener.
    """
    name = read_name(file.name)
    if name.basis is not Basis.OPERATIONAL:
        return
    with engine.begin() as connection:
        take_locks(connection, "satellite", [satellite])
        is_ours, label = proposals.c.satellite == satellite, name.any_label or ""
        since = now - timedelta(seconds=REMEMBERED_S)
        schedule = load_schedules(connection, [satellite], since, [label]).get(satellite, NO_BURNS)
        publication = schedule.publications.get(label)
        in_file = publication.burns if publication else frozenset()
        incomplete = {burn.proposal_id for burn in schedule.burns if burn.key not in in_file}
        complete = [*({burn.proposal_id for burn in schedule.standing} - incomplete - {None})]
        held_labels = {name.label, *(read_name(other).label for other in still_held)} - {None}
        for plan in load_plan_rows(connection, is_ours, RETRACTION_DUE) if sure else ():
            if plan.label not in held_labels:
                record_fact(connection, plan, PlanFact(FactKind.RETRACTED, by, now, file.name))
        for plan in load_plan_rows(connection, proposals.c.id.in_(complete), ~IS_ISSUED):
            record_fact(connection, plan, PlanFact(FactKind.ISSUED, by, now, file.name))


def fly_and_record_schedule(engine: Engine, number: int, context: FleetContext) -> Ephemeris:
    """Return a satellite's ephemeris with all its scheduled burns, and record which it contains.

    If those are exactly the burns of a plan's ephemeris, it takes that plan's label instead, so
    that the screener's CDMs are matched to the plan. Raises CalculationError if the orbit or its
    burns are unknown, or it cannot be propagated.
    """
    schedule = context.schedules.of(str(number))
    others = _load_states_to_join(engine, str(number), context)
    ephemeris = scheduled_ephemeris(
        _load_initial_states(engine, number, context), schedule, others=others
    )
    if publication := schedule.newest_complete_plan(ephemeris.epochs[-1]):
        return replace(ephemeris, label=publication.label)
    _record_publication(engine, str(number), ephemeris, schedule)
    return ephemeris


def _record_publication(
    engine: Engine, satellite: str, ephemeris: Ephemeris, schedule: Schedule
) -> None:
    with engine.begin() as connection:
        save_publication(connection, satellite, ephemeris, schedule.standing)


def _load_initial_states(
    engine: Engine, number: int, context: FleetContext
) -> Iterator[SatelliteState]:
    """Yield the states that an ephemeris may start from: messages, best first, then orbit file."""
    fleet = context.fleet
    for weighed, message in _rank_messages(engine, str(number), context)[:_MOST_MESSAGES_TRIED]:
        yield _load_satellite_state(engine, weighed, message, str(number), context)
    if orbit := fleet.orbits.get(number):
        now = Epoch.from_datetime(context.now)
        yield SatelliteState.on_own_orbit(fleet.satellites[number], orbit, fleet.space_weather, now)


def _rank_messages(
    engine: Engine, satellite: str, context: FleetContext
) -> list[tuple[WeighedEvent, Message]]:
    now = Epoch.from_datetime(context.now)
    with engine.connect() as connection:
        since = context.now - timedelta(seconds=REMEMBERED_S)
        events = weigh_events(connection, recent_event_ids(connection, satellite, since))
        latest = latest_proposal(connection, satellite)
    weighed = {key: each.event for key, each in events.items()}
    ranked = rank_origins(weighed, satellite, now, latest.cleared if latest else ())
    return [(events[key], each) for key, each in ranked if not events[key].filed[each].set_aside]


def _load_satellite_state(
    engine: Engine, weighed: WeighedEvent, message: Message, satellite: str, context: FleetContext
) -> SatelliteState:
    with engine.connect() as connection:
        (stored,) = load_messages(connection, [weighed.filed[message].message_id]).values()
    return context.case(stored, satellite).satellite_state


def _load_states_to_join(
    engine: Engine, satellite: str, context: FleetContext
) -> Iterator[SatelliteState]:
    """Yield the satellite's state from each message that an ephemeris may be joined to."""
    with engine.connect() as connection:
        since = context.now - timedelta(seconds=OLDEST_TCA_S)
        events = weigh_events(connection, recent_event_ids(connection, satellite, since)).values()
        filed = [each.filed[m] for each in events for m in messages_to_join(each.event, satellite)]
        stored = load_messages(connection, [e.message_id for e in filed if not e.set_aside])
    for message in stored.values():
        yield context.case(message, satellite).satellite_state


def _is_of_real_orbit(weighed: WeighedEvent, message: Message, satellite: str) -> bool:
    return gives_real_orbit(message, satellite) and not weighed.filed[message].set_aside


def _require_approved(engine: Engine, proposal_id: int, wanted: str) -> ProposalReport:
    with engine.connect() as connection:
        proposal = require_proposal(connection, proposal_id)
    if proposal.state not in RELEASED:
        raise ConflictError(
            f"Only an approved plan has {wanted}, and proposal {proposal_id} is {proposal.state}."
        )
    return proposal


def _cancelled_burn_indices(proposal: ProposalReport) -> set[int]:
    """Return the indices, in the plan's list of burns, of those that must not be commanded."""
    in_order = sorted(proposal.burns, key=lambda burn: burn.start)
    return {index for index, burn in enumerate(in_order) if burn.state is BurnState.CANCELLED}


def _require_ephemeris_id(engine: Engine, proposal_id: int) -> int:
    with engine.connect() as connection:
        require_proposal(connection, proposal_id)
        if ephemeris_id := planned_ephemeris_id(connection, proposal_id):
            return ephemeris_id
    raise NotFoundError(f"Proposal {proposal_id} has no ephemeris. Its findings say why.")


def _find_or_store_no_burn_ephemeris(
    engine: Engine,
    assessment_id: int,
    satellite_state: SatelliteState,
    others: Iterable[SatelliteState],
) -> int:
    """Return the id of the ephemeris with no burns, which is propagated once per assessment."""
    with engine.connect() as connection:
        if ephemeris_id := no_burn_ephemeris_id(connection, assessment_id):
            return ephemeris_id
    ephemeris = scheduled_ephemeris([satellite_state], NO_BURNS, others=others)
    with engine.begin() as connection:
        save_publication(connection, object_key(satellite_state.body), ephemeris, ())
        return add_ephemeris(connection, ephemeris, assessment_id, None)


def _issue_ephemeris(
    engine: Engine, ephemeris_id: int, format: EphemerisFormat, purpose: Purpose
) -> EphemerisFile:
    kind = f"{purpose} {format}"
    amended = None
    if format is EphemerisFormat.OCM and (amended := _load_with_new_operator(engine, ephemeris_id)):
        kind += " " + hashlib.sha256(json.dumps(astuple(amended.operator)).encode()).hexdigest()

    def write(stored: Ephemeris) -> EphemerisFile:
        return ephemeris_file(amended or stored, format, purpose)

    return _find_or_store_file(engine, ephemeris_id, kind, write)


def _load_with_new_operator(engine: Engine, ephemeris_id: int) -> Ephemeris | None:
    """Return the ephemeris with the fleet's operator if changed, so a refused OCM can be fixed."""
    with engine.connect() as connection:
        ephemeris = load_ephemeris(connection, ephemeris_id)
    satellite = fleet_in_force(engine)[1].satellites.get(ephemeris.catalog_number)
    if satellite is None or satellite.operator == ephemeris.operator:
        return None
    return replace(ephemeris, operator=satellite.operator)


def _find_or_store_file(
    engine: Engine, ephemeris_id: int, kind: str, write: Callable[[Ephemeris], EphemerisFile]
) -> EphemerisFile:
    """Store a file on first use, since a later release may write the same orbit differently."""
    with engine.begin() as connection:
        take_locks(connection, "issued file", [f"{ephemeris_id} {kind}"])
        file = find_issued_file(connection, ephemeris_id, kind)
        if file is None:
            file = write(load_ephemeris(connection, ephemeris_id))
            add_issued_file(connection, ephemeris_id, kind, file)
    return file
