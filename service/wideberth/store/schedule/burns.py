"""Reading and writing a schedule: its burns, and our ephemerides that messages may answer."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.time import Epoch
from wideberth.pipeline.propose.result import (
    burn_from_result,
    burn_result,
    maneuver_from_result,
    sailing_from_result,
)
from wideberth.results.plan import SailResult
from wideberth.schedule import (
    LONGEST_SPAN_S,
    BurnState,
    Publication,
    Schedule,
    ScheduledBurn,
    proposed_burns,
)
from wideberth.store.batches import is_among
from wideberth.store.fits.tables import fitted_burns
from wideberth.store.proposals.tables import ONCE_APPROVED, RELEASED, proposals
from wideberth.store.schedule.tables import BURN_STANDS, burns, publications

FOLLOWED_FOR = timedelta(seconds=LONGEST_SPAN_S)  # how long after its end a burn is still followed
_BURNS = (
    sa.select(
        burns, sa.func.coalesce(proposals.c.planned_at, burns.c.stated_at).label("planned_at")
    )
    .add_columns(fitted_burns.c.result.label("fitted"))
    .outerjoin_from(burns, proposals)
    .outerjoin(fitted_burns, fitted_burns.c.burn_id == burns.c.id)
    .order_by(burns.c.starts_at, burns.c.id)
)

_PLANS = sa.select(
    *proposals.c["id", "satellite", "label", "planned_at"],
    sa.type_coerce(proposals.c.maneuver, sa.JSON)["after", "tca"].as_string().label("tca"),
    sa.case((proposals.c.state.not_in(ONCE_APPROVED), proposals.c.maneuver)).label("unapproved"),
).order_by(proposals.c.state.in_(RELEASED), proposals.c.id)  # of equal plans, the last counts


def load_burns_where(
    connection: sa.Connection, *conditions: sa.ColumnElement[bool]
) -> list[tuple[str, ScheduledBurn]]:
    """Return some burns in order of time, each with its satellite."""
    rows = connection.execute(_BURNS.where(*conditions))
    return [(row.satellite, _burn_from_row(row)) for row in rows]


def load_satellite_burns(
    connection: sa.Connection, satellite: str, since: datetime
) -> list[ScheduledBurn]:
    rows = load_burns_where(connection, burns.c.satellite == satellite, burns.c.ends_at > since)
    return [burn for _, burn in rows]


def find_burn(connection: sa.Connection, satellite: str, stored_id: int) -> ScheduledBurn | None:
    rows = load_burns_where(connection, burns.c.satellite == satellite, burns.c.id == stored_id)
    return rows[0][1] if rows else None


def burns_of_proposals(connection: sa.Connection, ids: Collection[int]) -> list[ScheduledBurn]:
    if not ids:
        return []
    return [burn for _, burn in load_burns_where(connection, is_among(burns.c.proposal_id, ids))]


def burns_in_doubt(connection: sa.Connection, now: datetime) -> list[tuple[str, ScheduledBurn]]:
    doubted = burns.c.on_board | burns.c.dispute.is_not(None)
    return load_burns_where(connection, doubted, burns.c.ends_at > now - FOLLOWED_FOR)


def satellites_with_ended_burns(connection: sa.Connection, now: datetime) -> list[str]:
    """Return the satellites with an unconfirmed burn that has ended, and is not yet marked so."""
    query = sa.select(burns.c.satellite).where(_has_just_ended(now)).distinct()
    return sorted(connection.scalars(query))


def mark_burns_ended(connection: sa.Connection, satellite: str, now: datetime) -> None:
    statement = burns.update().where(burns.c.satellite == satellite, _has_just_ended(now))
    connection.execute(statement.values(has_ended=True))


def unmark_future_burns(connection: sa.Connection, satellite: str, now: datetime) -> None:
    statement = burns.update().where(burns.c.satellite == satellite, burns.c.ends_at > now)
    connection.execute(statement.values(has_ended=False))


def burn_states(
    connection: sa.Connection, satellites: Collection[str], since: datetime
) -> list[tuple[object, ...]]:
    """Return enough of some schedules to tell whether they have changed."""
    query = sa.select(*burns.c["id", "state", "dispute", "on_board", "recorded_by"])
    query = query.where(is_among(burns.c.satellite, satellites), burns.c.ends_at > since)
    return [*map(tuple, connection.execute(query.order_by(burns.c.id)))]


def standing_burn_ids(connection: sa.Connection, since: datetime) -> list[int]:
    query = sa.select(burns.c.id).where(BURN_STANDS, burns.c.ends_at > since)
    return sorted(connection.scalars(query))


def satellites_with_burns(connection: sa.Connection, since: datetime) -> set[str]:
    query = sa.select(burns.c.satellite).where(burns.c.ends_at > since)
    return set(connection.scalars(query.distinct()))


def add_burns(
    connection: sa.Connection,
    satellite: str,
    new: Iterable[ScheduledBurn],
    sail: SailResult | None = None,
) -> None:
    """Add burns to a satellite's schedule. A sail maneuver is stored as its plan describes it."""
    for burn in new:
        thrust = {"sail": sail} if sail else {"burn": burn_result(burn.maneuver.burns[0])}
        row = {
            "satellite": satellite,
            "name": burn.id,
            "kind": burn.kind,
            "proposal_id": burn.proposal_id,
            "starts_at": burn.start.to_datetime(),
            "ends_at": burn.end.to_datetime(),
        }
        connection.execute(burns.insert(), row | thrust | _changeable_columns(burn))


def save_burns(connection: sa.Connection, changed: Iterable[ScheduledBurn]) -> None:
    for burn in changed:
        connection.execute(
            burns.update().where(burns.c.id == burn.stored_id), _changeable_columns(burn)
        )


def load_schedules(
    connection: sa.Connection,
    satellites: Collection[str],
    since: datetime,
    labels: Collection[str] = (),
) -> dict[str, Schedule]:
    """Return the schedules that have a burn after some time, or an ephemeris with these labels."""
    entries = defaultdict[str, list[ScheduledBurn]](list)
    of_satellites = is_among(burns.c.satellite, satellites)
    for satellite, burn in load_burns_where(connection, of_satellites, burns.c.ends_at > since):
        entries[satellite].append(burn)
    ids = {burn.proposal_id for each in entries.values() for burn in each if burn.proposal_id}
    published = defaultdict[str, dict[str, Publication]](dict)
    if entries or labels:
        is_wanted = is_among(proposals.c.id, ids) | is_among(proposals.c.label, labels)
        plan_query = _PLANS.where(is_among(proposals.c.satellite, satellites), is_wanted)
        plans = connection.execute(plan_query).all()
        all_labels = {*labels, *(plan.label for plan in plans if plan.label)}
        is_named = is_among(publications.c.label, all_labels)
        # Any message may answer a coast ephemeris, and must not get its burns a second time.
        is_named |= publications.c.label.startswith("coast") & (publications.c.created > since)
        query = publications.select().where(is_among(publications.c.satellite, satellites))
        for row in connection.execute(query.where(is_named)):
            created = Epoch.from_datetime(row.created)
            published[row.satellite][row.label] = Publication(
                row.label, created, frozenset(row.burns)
            )
        for plan in (each for each in plans if each.label):
            _include_plan(plan, entries[plan.satellite], published[plan.satellite])
    return {
        key: Schedule(entries[key], published[key]) for key in entries.keys() | published.keys()
    }


def save_publication(
    connection: sa.Connection, satellite: str, ephemeris: Ephemeris, held: Collection[ScheduledBurn]
) -> None:
    """Store which burns an ephemeris has, for when the screener answers it."""
    row = {"created": ephemeris.created.to_datetime(), "burns": sorted(burn.key for burn in held)}
    upsert = insert(publications).values(satellite=satellite, label=ephemeris.label, **row)
    upsert = upsert.on_conflict_do_update(index_elements=["satellite", "label"], set_=row)
    connection.execute(upsert)


def _has_just_ended(now: datetime) -> sa.ColumnElement[bool]:
    is_open = burns.c.state.in_((BurnState.APPROVED, BurnState.UPLINKED))
    has_ended = burns.c.ends_at.between(now - FOLLOWED_FOR, now)
    return is_open & has_ended & burns.c.proposal_id.is_not(None) & ~burns.c.has_ended


def _changeable_columns(burn: ScheduledBurn) -> dict[str, Any]:
    return {
        "name": burn.id,
        "state": burn.state,
        "freedom": asdict(burn.freedom),
        "recorded_by": burn.recorded_by,
        "recorded_at": burn.recorded_at and burn.recorded_at.to_datetime(),
        "stated_at": burn.planned_at and burn.planned_at.to_datetime(),
        "dispute": burn.dispute,
        "on_board": burn.on_board,
    }


def _burn_from_row(row: Any) -> ScheduledBurn:
    thrust = (
        ((), sailing_from_result(row.sail)) if row.sail else ((burn_from_result(row.burn),), None)
    )
    return ScheduledBurn(
        row.name,
        row.kind,
        BurnState(row.state),
        Maneuver(MANUAL, *thrust),
        row.proposal_id,
        row.planned_at and Epoch.from_datetime(row.planned_at),
        row.freedom,
        row.recorded_by,
        row.recorded_at and Epoch.from_datetime(row.recorded_at),
        row.dispute,
        row.on_board,
        row.id,
        row.fitted and row.fitted.performance,
        row.fitted and row.fitted.performance_sigma,
    )


def _include_plan(
    plan: Any, entries: list[ScheduledBurn], published: dict[str, Publication]
) -> None:
    """Add a plan's ephemeris to `published`, and its burns to `entries` if it was never approved.

    An earlier release stored no list of an ephemeris's burns. Such an ephemeris has the plan's own
    burns, and those that had ended when it was planned.
    """
    planned_at = Epoch.from_datetime(plan.planned_at)
    if plan.unapproved:
        entries += proposed_burns(maneuver_from_result(plan.unapproved), plan.id, planned_at)
    if publication := published.get(plan.label):
        keys = publication.burns
    else:
        held = (
            b for b in entries if b.proposal_id == plan.id or (b.stands and b.end <= planned_at)
        )
        keys = frozenset(burn.key for burn in held)
    published[plan.label] = Publication(
        plan.label, planned_at, keys, plan.id, Epoch.parse(plan.tca)
    )
