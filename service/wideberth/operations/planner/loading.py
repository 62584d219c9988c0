"""Reading all that bears on one satellite into a `Situation`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Connection, Engine

from wideberth.events import Message, ProposalState
from wideberth.fleet.satellite import default_platform
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.context import FleetContext
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision import (
    AssessedEvent,
    Proposal,
    Situation,
    messages_for_planning,
    split_by_satellite,
)
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.propose.result import maneuver_from_result
from wideberth.schedule import proposed_burns
from wideberth.store.batches import is_among
from wideberth.store.events.reviews import EventToPlan, events_to_plan, neighbors_of
from wideberth.store.events.threads import FiledAssessment, weigh_events
from wideberth.store.messages.records import load_messages
from wideberth.store.proposals.records import LinkedPlan, latest_proposal, load_linked_plans
from wideberth.store.proposals.tables import RELEASED, proposals
from wideberth.store.scans.records import stored_catalog
from wideberth.store.schedule.burns import FOLLOWED_FOR, burn_states


@dataclass(frozen=True, slots=True)
class PlanningSnapshot:
    """The rows that a review starts from. Its result is stored only if they are still valid."""

    satellite: str
    events: list[EventToPlan]
    latest: LinkedPlan | None
    neighbors: set[str]  # our other satellites that are in conjunction with this one
    neighbor_proposals: list[LinkedPlan]  # the open ones
    burns: list[tuple[object, ...]]  # the satellite's and its neighbors'
    catalog_id: int | None

    @classmethod
    def load(cls, connection: Connection, satellite: str, now: datetime) -> "PlanningSnapshot":
        neighbors = neighbors_of(connection, satellite, now)
        is_open = proposals.c.state == ProposalState.PROPOSED
        return cls(
            satellite,
            events_to_plan(connection, satellite, now),
            latest_proposal(connection, satellite),
            neighbors,
            load_linked_plans(connection, is_among(proposals.c.satellite, neighbors), is_open)
            if neighbors
            else [],
            burn_states(connection, [satellite, *neighbors], now - FOLLOWED_FOR),
            catalog.id if (catalog := stored_catalog(connection)) else None,
        )

    @property
    def open(self) -> LinkedPlan | None:
        return self.latest if self.latest and self.latest.state is ProposalState.PROPOSED else None


@dataclass(frozen=True, slots=True)
class LoadedSituation:
    """A situation, with the stored rows that it was made of."""

    situation: Situation
    context: FleetContext
    filed: Mapping[Message, FiledAssessment]
    approved: list[LinkedPlan]  # those with a burn that has not been called off
    movers: Mapping[int, str]  # by red event between two of our satellites, the one that moves


def load_situation(
    engine: Engine,
    snapshot: PlanningSnapshot,
    context: FleetContext,
    asked_for: int | None = None,
    only: Sequence[EventToPlan] | None = None,
) -> LoadedSituation:
    """Assess a satellite's messages afresh, and return its situation.

    If the event `asked_for` is between two of our satellites, this one moves if it can. With
    `only`, just those events are loaded, and the catalogue is left out.
    """
    chosen = snapshot.events if only is None else only
    satellite, of_satellite = snapshot.satellite, proposals.c.satellite == snapshot.satellite
    with engine.connect() as connection:
        weighed = weigh_events(connection, [event.id for event in chosen])
        filed = {
            m: each.filed[m] for each in weighed.values() for m in messages_for_planning(each.event)
        }
        stored = load_messages(
            connection, [e.message_id for e in filed.values() if not e.set_aside]
        )
        recent = proposals.c.maneuver_end > context.now - FOLLOWED_FOR
        released = load_linked_plans(
            connection, of_satellite, recent, proposals.c.state.in_(RELEASED)
        )
        is_rejected = proposals.c.state == ProposalState.REJECTED
        rejected = load_linked_plans(
            connection, of_satellite, is_rejected, proposals.c.avoidance_end > context.now
        )
    labels = {orbit.name.any_label for message in filed for orbit in message.orbits}
    labels.add(snapshot.open.label if snapshot.open else None)
    # Cache each schedule with all the labels at once, so that every message gets the same one.
    for neighbor in snapshot.neighbors:
        context.schedules.of(neighbor, [*filter(None, labels)])
    schedule = context.schedules.of(satellite, [*filter(None, labels)])
    open_plans = sorted(
        filter(None, (snapshot.open, *snapshot.neighbor_proposals)), key=lambda p: -p.id
    )
    proposed_for = {event_id: plan.satellite for plan in open_plans for event_id in plan.cleared}
    events, movers = [], {}
    for event_id, event in ((each.id, weighed[each.id].event) for each in chosen):
        readable = (each for each in messages_for_planning(event) if not filed[each].set_aside)
        assessed = {m: context.assess(stored[filed[m].message_id], satellite) for m in readable}
        favored = satellite if event_id == asked_for else proposed_for.get(event_id)
        sides = split_by_satellite(event_id, event, assessed, context.fleet, favored)
        events.append(next((each for each in sides if _primary_key(each) == satellite), sides[0]))
        if not sides[-1].is_ours_to_clear:
            movers[event_id] = _primary_key(sides[0]) or satellite
    profiles = (each.case.satellite for event in events for each in event.assessments.values())
    profile = context.fleet.satellites.get(int(satellite)) if satellite.isdecimal() else None
    situation = Situation(
        next(profiles, profile or default_platform(0, satellite, context.fleet.policy)),
        schedule,
        events,
        replace(context.fleet, catalog=catalog_in_force(engine) if only is None else None),
        Epoch.from_datetime(context.now),
        neighbors={
            int(plan.satellite): proposed_burns(
                maneuver_from_result(plan.maneuver), plan.id, Epoch.from_datetime(plan.planned_at)
            )
            for plan in snapshot.neighbor_proposals
        },
        rejected=[maneuver_from_result(plan.maneuver) for plan in rejected],
        other_pcs={e.id: e.pc for e in snapshot.events if e.id not in weighed and e.pc},
    )
    approved = [plan for plan in released if any(b.stands for b in schedule.of_proposal(plan.id))]
    return LoadedSituation(situation, context, filed, approved, movers)


def as_proposal(plan: LinkedPlan, outdated_by: str | None = None) -> Proposal:
    is_requested = plan.requested_by is not None
    return Proposal(
        plan.id, plan.maneuver, plan.findings, plan.label, plan.cleared, is_requested, outdated_by
    )


def _primary_key(event: AssessedEvent) -> str | None:
    return next((object_key(each.case.primary) for each in event.assessments.values()), None)
