"""Reading all that bears on one satellite into a `Situation`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Connection, Engine

from wideberth.events import Message, ProposalState
from wideberth.fleet.satellite import default_platform
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.circumstances import Circumstances
from wideberth.orbits.time import Epoch
from wideberth.pipeline.decision import AssessedEvent, Proposal, Situation, heard_in, sides_of
from wideberth.pipeline.identity import object_key
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.schedule import proposed_burns
from wideberth.store.batches import among
from wideberth.store.events.reviews import EventToPlan, events_to_plan, neighbors_of
from wideberth.store.events.threads import Filed, weigh_events
from wideberth.store.messages.records import load_messages
from wideberth.store.proposals.records import LinkedPlan, latest_proposal, linked_plans
from wideberth.store.proposals.tables import RELEASED, proposals
from wideberth.store.scans.catalogs import stored_catalog
from wideberth.store.schedule.burns import FOLLOWED_FOR, burn_states


@dataclass(frozen=True, slots=True)
class Snapshot:
    """What a review starts from. It is stored only if this is still so."""

    satellite: str
    events: list[EventToPlan]
    latest: LinkedPlan | None
    neighbors: set[str]
    their_proposals: list[LinkedPlan]  # the open ones
    burns: list[tuple[object, ...]]  # its own and theirs
    catalog_id: int | None

    @classmethod
    def take(cls, connection: Connection, satellite: str, now: datetime) -> "Snapshot":
        neighbors, is_open = (
            neighbors_of(connection, satellite, now),
            proposals.c.state == ProposalState.PROPOSED,
        )
        return cls(
            satellite,
            events_to_plan(connection, satellite, now),
            latest_proposal(connection, satellite),
            neighbors,
            linked_plans(connection, among(proposals.c.satellite, neighbors), is_open)
            if neighbors
            else [],
            burn_states(connection, [satellite, *neighbors], now - FOLLOWED_FOR),
            catalog.id if (catalog := stored_catalog(connection)) else None,
        )

    @property
    def open(self) -> LinkedPlan | None:
        return self.latest if self.latest and self.latest.state is ProposalState.PROPOSED else None


@dataclass(frozen=True, slots=True)
class Loaded:
    """A situation, with the stored rows that it was made of."""

    situation: Situation
    given: Circumstances
    filed: Mapping[Message, Filed]
    approved: list[LinkedPlan]  # those with a burn that stands
    movers: Mapping[int, str]  # of the red events with another of our satellites


def load_situation(
    engine: Engine,
    snapshot: Snapshot,
    given: Circumstances,
    asked_for: int | None = None,
    only: Sequence[EventToPlan] | None = None,
) -> Loaded:
    """Assess a satellite's messages afresh. If it can, it moves for the event `asked_for`.

    With `only` some events, there is no catalogue.
    """
    chosen = snapshot.events if only is None else only
    satellite, is_ours = snapshot.satellite, proposals.c.satellite == snapshot.satellite
    with engine.connect() as connection:
        weighed = weigh_events(connection, [event.id for event in chosen])
        filed = {m: each.filed[m] for each in weighed.values() for m in heard_in(each.event)}
        stored = load_messages(
            connection, [e.message_id for e in filed.values() if not e.set_aside]
        )
        recent = proposals.c.maneuver_end > given.now - FOLLOWED_FOR
        released = linked_plans(connection, is_ours, recent, proposals.c.state.in_(RELEASED))
        is_rejected = proposals.c.state == ProposalState.REJECTED
        rejected = linked_plans(
            connection, is_ours, is_rejected, proposals.c.avoidance_end > given.now
        )
    labels = {orbit.name.any_label for message in filed for orbit in message.orbits}
    labels.add(snapshot.open.label if snapshot.open else None)
    for ours in (*snapshot.neighbors, satellite):  # so that every message gets the same schedule
        schedule = given.schedules.of(ours, [*filter(None, labels)])
    open_plans = sorted(
        filter(None, (snapshot.open, *snapshot.their_proposals)), key=lambda p: -p.id
    )
    proposed_for = {key: plan.satellite for plan in open_plans for key in plan.cleared}
    events, movers = [], {}
    for key, event in ((each.id, weighed[each.id].event) for each in chosen):
        readable = (each for each in heard_in(event) if not filed[each].set_aside)
        assessed = {m: given.assess(stored[filed[m].message_id], satellite) for m in readable}
        favored = satellite if key == asked_for else proposed_for.get(key)
        sides = sides_of(key, event, assessed, given.fleet, favored)
        events.append(next((each for each in sides if _key_of(each) == satellite), sides[0]))
        if not sides[-1].is_ours_to_clear:
            movers[key] = _key_of(sides[0]) or satellite
    cases = (each.case for event in events for each in event.assessments.values())
    profile = given.fleet.satellites.get(int(satellite)) if satellite.isdecimal() else None
    situation = Situation(
        next(
            (case.satellite for case in cases),
            profile or default_platform(0, satellite, given.fleet.policy),
        ),
        schedule,
        events,
        replace(given.fleet, catalog=catalog_in_force(engine) if only is None else None),
        Epoch.from_datetime(given.now),
        {
            int(plan.satellite): proposed_burns(
                maneuver_of(plan.maneuver), plan.id, Epoch.from_datetime(plan.planned_at)
            )
            for plan in snapshot.their_proposals
        },
        [maneuver_of(plan.maneuver) for plan in rejected],
        other_pcs={e.id: e.pc for e in snapshot.events if e.id not in weighed and e.pc},
    )
    approved = [plan for plan in released if any(b.stands for b in schedule.of_proposal(plan.id))]
    return Loaded(situation, given, filed, approved, movers)


def as_proposal(plan: LinkedPlan, outdated_by: str | None = None) -> Proposal:
    is_requested = plan.requested_by is not None
    return Proposal(
        plan.id, plan.maneuver, plan.findings, plan.label, plan.cleared, is_requested, outdated_by
    )


def _key_of(event: AssessedEvent) -> str | None:
    return next((object_key(each.case.primary) for each in event.assessments.values()), None)
