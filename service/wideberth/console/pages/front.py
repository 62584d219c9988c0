"""The front page: what needs a decision, the fleet's events, and the state of the feeds."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from sqlalchemy import Connection

from wideberth.api.access import Database, Viewer, turn_at
from wideberth.console.pages.export import events_csv
from wideberth.console.pages.proposal_view import proposal_view
from wideberth.console.responses import PageNumber, Pager, page
from wideberth.risk.level import Level
from wideberth.store.feeds.state import feed_health
from wideberth.store.messages.health import intake_health
from wideberth.store.reports.attention import Matter, matters, unsafe_events
from wideberth.store.reports.lists import Order, Period, Selection, event_rows, selected_ids
from wideberth.store.reports.proposals import find_proposals
from wideberth.store.reports.status import events_by_level

_MATTERS_IN_FRONT = 10
_Text = Annotated[str, Query(max_length=200)]

router = APIRouter()


async def _selection(
    search: _Text = "",
    level: Level | Literal[""] = "",
    satellite: _Text = "",
    period: Period = Period.UPCOMING,
    order: Order = Order.LEVEL,
) -> Selection:
    return Selection(search.strip(), level or None, satellite.strip(), period, order)


_Chosen = Annotated[Selection, Depends(_selection)]


@router.get("/")
def get_front_page(
    request: Request, engine: Database, _: Viewer, chosen: _Chosen, number: PageNumber = 1
) -> Response:
    now = datetime.now(UTC)
    with engine.connect() as connection:
        waiting, ids = matters(connection, now), selected_ids(connection, chosen, now)
        pager = Pager(len(ids), number)
        return page(
            request,
            "front",
            **_described(connection, waiting, slice(_MATTERS_IN_FRONT)),
            waiting=len(waiting),
            unsafe=unsafe_events(waiting),
            chosen=chosen,
            pager=pager,
            rows=event_rows(connection, ids[pager.rows]),
            levels=events_by_level(connection, now),
            feeds=feed_health(connection, now),
            intake=intake_health(connection),
        )


@router.get("/decisions")
def get_decisions(
    request: Request, engine: Database, _: Viewer, number: PageNumber = 1
) -> Response:
    with engine.connect() as connection:
        waiting = matters(connection, datetime.now(UTC))
        pager = Pager(len(waiting), number)
        described = _described(connection, waiting, pager.rows)
    return page(request, "decisions", **described, pager=pager)


@router.get("/events.csv", dependencies=[Depends(turn_at("downloads"))])
def get_events_csv(engine: Database, _: Viewer, chosen: _Chosen) -> Response:
    with engine.connect() as connection:
        text = events_csv(connection, selected_ids(connection, chosen, datetime.now(UTC)))
    headers = {"Content-Disposition": 'attachment; filename="events.csv"'}
    return Response(text.encode("utf-8-sig", "backslashreplace"), 200, headers, "text/csv")


def _described(connection: Connection, waiting: list[Matter], part: slice) -> dict[str, object]:
    shown = waiting[part]
    rows = {row.id: row for row in event_rows(connection, [each.event_id for each in shown])}
    plans = find_proposals(connection, [each.proposal_id for each in shown if each.proposal_id])
    return {
        "matters": [(each, rows[each.event_id]) for each in shown if each.event_id in rows],
        "alarming": {each.proposal_id for each in waiting if each.is_alarm},
        "proposals": {plan.id: proposal_view(plan, datetime.now(UTC)) for plan in plans},
    }
