"""The front page: what needs a decision, the fleet's events (also as CSV), and the feeds."""

import csv
import io
from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from sqlalchemy import Connection

from wideberth.api.access import Database, Viewer, wait_for_turn
from wideberth.console.pages.plan_views import proposal_view
from wideberth.console.responses import PageNumber, Pager, render_page
from wideberth.formats.text import guard_from_formula
from wideberth.risk.level import Level
from wideberth.store.feeds.state import feed_health
from wideberth.store.fits.records import orbit_warnings
from wideberth.store.reports.attention import ActionItem, list_action_items, unsafe_event_ids
from wideberth.store.reports.lists import (
    EventRow,
    EventSelection,
    Order,
    Period,
    event_rows,
    selected_event_ids,
)
from wideberth.store.reports.proposals import find_proposals
from wideberth.store.reports.status import events_by_level, intake_health

_DECISIONS_ON_FRONT_PAGE = 10
_Text = Annotated[str, Query(max_length=200)]

router = APIRouter()

_CSV_COLUMNS = (
    "event_id,tca,level,pc,method,miss_distance_m,relative_speed_m_s,primary_catalog_number,"
    "primary_name,secondary_catalog_number,secondary_name,originator,message_id,proposal_state"
)
_CSV_BATCH = 1000


async def _selection_from_query(
    search: _Text = "",
    level: Level | Literal[""] = "",
    satellite: _Text = "",
    period: Period = Period.UPCOMING,
    order: Order = Order.LEVEL,
) -> EventSelection:
    return EventSelection(search.strip(), level or None, satellite.strip(), period, order)


_SelectionQuery = Annotated[EventSelection, Depends(_selection_from_query)]


@router.get("/")
def get_front_page(
    request: Request,
    engine: Database,
    _: Viewer,
    selection: _SelectionQuery,
    number: PageNumber = 1,
) -> Response:
    now = datetime.now(UTC)
    with engine.connect() as connection:
        waiting = list_action_items(connection, now)
        ids = selected_event_ids(connection, selection, now)
        pager = Pager(len(ids), number)
        return render_page(
            request,
            "front",
            **_decision_values(connection, waiting, slice(_DECISIONS_ON_FRONT_PAGE)),
            waiting=len(waiting),
            unsafe=unsafe_event_ids(waiting),
            chosen=selection,
            pager=pager,
            rows=event_rows(connection, ids[pager.rows]),
            levels=events_by_level(connection, now),
            feeds=feed_health(connection, now),
            orbits=orbit_warnings(connection),
            intake=intake_health(connection),
        )


@router.get("/decisions")
def get_decisions(
    request: Request, engine: Database, _: Viewer, number: PageNumber = 1
) -> Response:
    with engine.connect() as connection:
        waiting = list_action_items(connection, datetime.now(UTC))
        pager = Pager(len(waiting), number)
        values = _decision_values(connection, waiting, pager.rows)
    return render_page(request, "decisions", **values, pager=pager)


@router.get("/events.csv", dependencies=[Depends(wait_for_turn("downloads"))])
def get_events_csv(engine: Database, _: Viewer, selection: _SelectionQuery) -> Response:
    with engine.connect() as connection:
        text = _events_csv(connection, selected_event_ids(connection, selection, datetime.now(UTC)))
    headers = {"Content-Disposition": 'attachment; filename="events.csv"'}
    return Response(text.encode("utf-8-sig", "backslashreplace"), 200, headers, "text/csv")


def _decision_values(
    connection: Connection, waiting: list[ActionItem], part: slice
) -> dict[str, object]:
    """Return the template variables for one part of the list of what needs a decision."""
    shown = waiting[part]
    rows = {row.id: row for row in event_rows(connection, [each.event_id for each in shown])}
    plans = find_proposals(connection, [each.proposal_id for each in shown if each.proposal_id])
    return {
        "matters": [(each, rows[each.event_id]) for each in shown if each.event_id in rows],
        "alarming": {each.proposal_id for each in waiting if each.is_alarm},
        "proposals": {plan.id: proposal_view(plan, datetime.now(UTC)) for plan in plans},
    }


def _events_csv(connection: Connection, ids: list[int]) -> str:
    """Return the events as CSV that a spreadsheet can open safely."""
    text = io.StringIO(f"{_CSV_COLUMNS}\r\n", newline="")
    text.seek(0, io.SEEK_END)
    # All text is quoted, or a spreadsheet that splits at semicolons would find new cells in it.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for start in range(0, len(ids), _CSV_BATCH):
        rows = event_rows(connection, ids[start : start + _CSV_BATCH])
        writer.writerows(map(guard_from_formula, _csv_cells(row)) for row in rows)
    return text.getvalue()


def _csv_cells(row: EventRow) -> list[object]:
    result = row.result.riskier
    risk = result.risk
    objects = (result.primary, result.secondary)
    return [
        row.id,
        result.tca,
        risk.level,
        risk.pc,
        risk.method,
        result.miss_distance_m,
        result.relative_speed_m_s,
        *(cell for body in objects for cell in (body.catalog_number, body.name)),
        result.originator,
        result.message_id,
        row.plan_state,
    ]
