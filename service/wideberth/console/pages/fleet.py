"""The list of satellites, and one satellite with its profile, orbit and events."""

from datetime import UTC, datetime

from fastapi import APIRouter, HTTPException, Request, Response

from wideberth.api.access import CatalogNumber, Database, Operator, Viewer
from wideberth.console.guard import FormWithFiles
from wideberth.console.pages.burn_view import burn_view
from wideberth.console.pages.messages import chosen_files
from wideberth.console.pages.proposal_view import loose_ends, proposal_view
from wideberth.console.responses import PAGE_SIZE, PageNumber, Pager, page, see_other
from wideberth.formats.fleet.document import to_toml
from wideberth.operations.fleet import edits
from wideberth.store.reports import lists
from wideberth.store.reports.attention import matters, unsafe_events

router = APIRouter(prefix="/fleet")


@router.get("")
def get_fleet(
    request: Request, engine: Database, _: Viewer, search: str = "", number: PageNumber = 1
) -> Response:
    with engine.connect() as connection:
        found = [row for row in lists.satellite_rows(connection) if _matches(row, search)]
        pager = Pager(len(found), number)
        keys = [str(row.profile["catalog_number"]) for row in found[pager.rows]]
        levels = lists.levels_by_satellite(connection, keys, datetime.now(UTC))
    return page(request, "fleet", rows=found[pager.rows], levels=levels, pager=pager, search=search)


@router.get("/{number}")
def get_satellite(request: Request, engine: Database, _: Viewer, number: CatalogNumber) -> Response:
    fleet, now = edits.stored_fleet(engine), datetime.now(UTC)
    stated, stored = edits.satellite_table(fleet, number), fleet.profiles[number]
    with engine.connect() as connection:
        chosen = lists.Selection(satellite=str(number))
        ids = lists.selected_ids(connection, chosen, now)
        rows = lists.event_rows(connection, ids[:PAGE_SIZE])
        unsafe = unsafe_events(matters(connection, now))
        followed = [proposal_view(plan, now) for plan in loose_ends(connection, str(number), now)]
    return page(
        request,
        "satellite",
        profile=stored.profile,
        toml=to_toml(stated),
        orbit=stored.orbit_sha256 and edits.orbit_summary(engine, fleet, number),
        rows=rows,
        total=len(ids),
        unsafe=unsafe,
        followed=followed,
        burns=[burn_view(each, number, now) for each in edits.scheduled_burns(engine, number, now)],
    )


@router.post("/{number}/orbit")
def post_orbit(
    engine: Database, by: Operator, form: FormWithFiles, number: CatalogNumber
) -> Response:
    files = chosen_files(form)
    if len(files) != 1:
        raise HTTPException(422, "Choose one orbit file.")
    ids, has_none = [*map(str, form.getlist("contains"))], "contains_none" in form
    if ids and has_none:
        raise HTTPException(422, "Tick the burns that the file has, or that it has none: not both.")
    contains = ids if ids or has_none else None
    edits.put_orbit(engine, number, files[0], by, datetime.now(UTC), contains)
    return see_other(f"/fleet/{number}")


def _matches(row: lists.SatelliteRow, search: str) -> bool:
    known_as = f"{row.profile['name']} {row.profile['catalog_number']}".casefold()
    return all(word in known_as for word in search.casefold().split())
