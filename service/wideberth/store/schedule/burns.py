"""Reading and writing the entries of a schedule."""

from collections.abc import Collection, Iterable
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.orbits.time import Epoch
from wideberth.pipeline.propose.result import burn_of, burn_result
from wideberth.pipeline.propose.sail_result import sailing_of
from wideberth.results.sail import SailResult
from wideberth.schedule import LONGEST_SPAN_S, BurnState, ScheduledBurn
from wideberth.store.batches import among
from wideberth.store.proposals.tables import proposals
from wideberth.store.schedule.tables import STANDS, burns

FOLLOWED_FOR = timedelta(seconds=LONGEST_SPAN_S)  # after a burn
_BURNS = (
    sa.select(
        burns, sa.func.coalesce(proposals.c.planned_at, burns.c.stated_at).label("planned_at")
    )
    .outerjoin(proposals)
    .order_by(burns.c.starts_at, burns.c.id)
)


def burns_where(
    connection: sa.Connection, *conditions: sa.ColumnElement[bool]
) -> list[tuple[str, ScheduledBurn]]:
    """Return some burns in order of time, each with its satellite."""
    return [(row.satellite, _burn(row)) for row in connection.execute(_BURNS.where(*conditions))]


def burns_of(connection: sa.Connection, satellite: str, since: datetime) -> list[ScheduledBurn]:
    found = burns_where(connection, burns.c.satellite == satellite, burns.c.ends_at > since)
    return [burn for _, burn in found]


def find_burn(connection: sa.Connection, satellite: str, stored_id: int) -> ScheduledBurn | None:
    found = burns_where(connection, burns.c.satellite == satellite, burns.c.id == stored_id)
    return found[0][1] if found else None


def burns_of_proposals(connection: sa.Connection, ids: Collection[int]) -> list[ScheduledBurn]:
    return (
        [burn for _, burn in burns_where(connection, among(burns.c.proposal_id, ids))]
        if ids
        else []
    )


def burns_in_doubt(connection: sa.Connection, now: datetime) -> list[tuple[str, ScheduledBurn]]:
    doubted = burns.c.on_board | burns.c.dispute.is_not(None)
    return burns_where(connection, doubted, burns.c.ends_at > now - FOLLOWED_FOR)


def _just_ended(now: datetime) -> sa.ColumnElement[bool]:
    is_open = burns.c.state.in_((BurnState.APPROVED, BurnState.UPLINKED))
    has_ended = burns.c.ends_at.between(now - FOLLOWED_FOR, now)
    return is_open & has_ended & burns.c.proposal_id.is_not(None) & ~burns.c.has_ended


def satellites_with_ended_burns(connection: sa.Connection, now: datetime) -> list[str]:
    """Return those with an unconfirmed burn whose end has passed, and has not been marked."""
    query = sa.select(burns.c.satellite).where(_just_ended(now)).distinct()
    return sorted(connection.scalars(query))


def mark_ended(connection: sa.Connection, satellite: str, now: datetime) -> None:
    chosen = burns.update().where(burns.c.satellite == satellite, _just_ended(now))
    connection.execute(chosen.values(has_ended=True))


def unmark_unended(connection: sa.Connection, satellite: str, now: datetime) -> None:
    chosen = burns.update().where(burns.c.satellite == satellite, burns.c.ends_at > now)
    connection.execute(chosen.values(has_ended=False))


def burn_states(
    connection: sa.Connection, satellites: Collection[str], since: datetime
) -> list[tuple[object, ...]]:
    """Return enough of some schedules to tell whether they have changed."""
    query = sa.select(*burns.c["id", "state", "dispute", "on_board", "recorded_by"])
    query = query.where(among(burns.c.satellite, satellites), burns.c.ends_at > since)
    return [*map(tuple, connection.execute(query.order_by(burns.c.id)))]


def standing_ids(connection: sa.Connection, since: datetime) -> list[int]:
    query = sa.select(burns.c.id).where(STANDS, burns.c.ends_at > since)
    return sorted(connection.scalars(query))


def satellites_with_burns(connection: sa.Connection, since: datetime) -> set[str]:
    return set(
        connection.scalars(sa.select(burns.c.satellite).where(burns.c.ends_at > since).distinct())
    )


def add_burns(
    connection: sa.Connection,
    satellite: str,
    new: Iterable[ScheduledBurn],
    sail: SailResult | None = None,
) -> None:
    """Add entries. A sail's stretch is kept as its plan describes it."""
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
        connection.execute(burns.insert(), row | thrust | _changeable(burn))


def save_burns(connection: sa.Connection, changed: Iterable[ScheduledBurn]) -> None:
    for burn in changed:
        connection.execute(burns.update().where(burns.c.id == burn.stored_id), _changeable(burn))


def _changeable(burn: ScheduledBurn) -> dict[str, Any]:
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


def _burn(row: Any) -> ScheduledBurn:
    thrust = ((), sailing_of(row.sail)) if row.sail else ((burn_of(row.burn),), None)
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
    )
