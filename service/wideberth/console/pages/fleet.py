"""The list of satellites, one satellite's page, and the form for its profile.

The form has the main keys as fields, and the rest as TOML.
"""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial

from fastapi import APIRouter, HTTPException, Request, Response
from sqlalchemy import Engine
from starlette.datastructures import FormData

from wideberth.api.access import Admin, CatalogNumber, Database, Operator, Viewer
from wideberth.console.double_click import act_once
from wideberth.console.guard import Form, FormWithFiles, nonblank_fields
from wideberth.console.pages.fixes import fit_values
from wideberth.console.pages.messages import uploaded_files
from wideberth.console.pages.plan_views import burn_view, find_unfinished_plans, proposal_view
from wideberth.console.responses import (
    PAGE_SIZE,
    EventToReturnTo,
    PageNumber,
    Pager,
    render_page,
    see_other,
)
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.fleet.document import Table, parse_table, to_toml
from wideberth.formats.fleet.profile import from_plain
from wideberth.operations.fleet import edits
from wideberth.store.reports import lists
from wideberth.store.reports.attention import list_action_items, unsafe_event_ids

_SATELLITE_KEYS = (
    *("catalog_number", "name", "international_designator"),
    *("mass_kg", "radius_m", "area_m2"),
)
_THRUSTER_KEYS = (
    *("thrust_n", "specific_impulse_s", "magnitude_error", "pointing_error_deg"),
    *("propellant_kg", "min_burn_s", "max_burn_s"),
)

router = APIRouter(prefix="/fleet")


# This must come before "/{number}", which would also match it.
@router.get("/new")
def get_new(request: Request, _: Admin) -> Response:
    return _render_profile_form(request, request.query_params, is_new=True)


@router.post("/new")
def post_new(
    request: Request, engine: Database, by: Admin, form: Form, event_id: EventToReturnTo = None
) -> Response:
    return _save_profile(request, engine, None, form, by, event_id)


@router.get("/{number}/edit")
def get_edit(request: Request, engine: Database, _: Admin, number: CatalogNumber) -> Response:
    table = edits.satellite_table(edits.stored_fleet(engine), number)
    return _render_profile_form(request, _fields_from_profile(table), is_new=False)


@router.post("/{number}/edit")
def post_edit(
    request: Request,
    engine: Database,
    by: Admin,
    form: Form,
    number: CatalogNumber,
    event_id: EventToReturnTo = None,
) -> Response:
    return _save_profile(request, engine, number, form, by, event_id)


@router.get("")
def get_fleet(
    request: Request, engine: Database, _: Viewer, search: str = "", number: PageNumber = 1
) -> Response:
    with engine.connect() as connection:
        matches = [row for row in lists.satellite_rows(connection) if _matches_search(row, search)]
        pager = Pager(len(matches), number)
        keys = [str(row.profile["catalog_number"]) for row in matches[pager.rows]]
        levels = lists.levels_by_satellite(connection, keys, datetime.now(UTC))
    return render_page(
        request, "fleet", rows=matches[pager.rows], levels=levels, pager=pager, search=search
    )


@router.get("/{number}")
def get_satellite(request: Request, engine: Database, _: Viewer, number: CatalogNumber) -> Response:
    fleet, now = edits.stored_fleet(engine), datetime.now(UTC)
    profile_table, stored = edits.satellite_table(fleet, number), fleet.profiles[number]
    with engine.connect() as connection:
        selection = lists.EventSelection(satellite=str(number))
        ids = lists.selected_event_ids(connection, selection, now)
        rows = lists.event_rows(connection, ids[:PAGE_SIZE])
        unsafe = unsafe_event_ids(list_action_items(connection, now))
        followed = [
            proposal_view(plan, now) for plan in find_unfinished_plans(connection, str(number), now)
        ]
    return render_page(
        request,
        "satellite",
        profile=stored.profile,
        toml=to_toml(profile_table),
        orbit=stored.orbit_sha256 and edits.orbit_summary(engine, fleet, number),
        rows=rows,
        total=len(ids),
        unsafe=unsafe,
        followed=followed,
        burns=[burn_view(each, number, now) for each in edits.scheduled_burns(engine, number, now)],
        **fit_values(engine, number),
    )


@router.post("/{number}/orbit")
def post_orbit(
    engine: Database, by: Operator, form: FormWithFiles, number: CatalogNumber
) -> Response:
    files = uploaded_files(form)
    if len(files) != 1:
        raise HTTPException(422, "Choose one orbit file.")
    ids, has_none = [*map(str, form.getlist("contains"))], "contains_none" in form
    if ids and has_none:
        raise HTTPException(422, "Tick the burns that the file has, or that it has none: not both.")
    contains = ids if ids or has_none else None
    edits.put_orbit(engine, number, files[0], by, datetime.now(UTC), contains)
    return see_other(f"/fleet/{number}")


def _matches_search(row: lists.SatelliteRow, search: str) -> bool:
    known_as = f"{row.profile['name']} {row.profile['catalog_number']}".casefold()
    return all(word in known_as for word in search.casefold().split())


def _save_profile(
    request: Request,
    engine: Engine,
    number: int | None,
    form: FormData,
    by: str,
    event_id: int | None,
) -> Response:
    """Store the profile, a new one if `number` is None. If it is refused, show the form again."""
    is_new = number is None
    try:
        table = _profile_from_fields(form)
        if number is None:
            number = from_plain(int, table.get("catalog_number", ""), "catalog_number")
        now, then = datetime.now(UTC), f"/events/{event_id}" if event_id else f"/fleet/{number}"
        save = partial(edits.put_satellite, engine, number, table, by, now, must_be_new=is_new)
        return act_once(request, form, save, then=then)
    except InputError as problem:
        return _render_profile_form(request, form, is_new=is_new, problem=str(problem))


def _render_profile_form(
    request: Request, fields: Mapping[str, object], *, is_new: bool, problem: str | None = None
) -> Response:
    values = {key: fields.get(key, "") for key in (*_SATELLITE_KEYS, *_THRUSTER_KEYS, "more")}
    status = 422 if problem else 200
    return render_page(request, "profile", status, typed=values, is_new=is_new, problem=problem)


def _fields_from_profile(table: Table) -> Table:
    """Return the form's fields. A guessed value is left empty, so that saving cannot confirm it."""
    table.pop("burns", None)  # they have a form of their own, and saving this one keeps them
    guessed, thruster = table.pop("guessed", ()), table.get("thruster", {})
    fields = {key: table.pop(key, "") for key in _SATELLITE_KEYS}
    fields |= {key: thruster.pop(key, "") for key in _THRUSTER_KEYS}
    table["operator"] = {key: value for key, value in table.get("operator", {}).items() if value}
    more = to_toml({key: value for key, value in table.items() if value not in ({}, [])})
    return fields | dict.fromkeys(guessed, "") | {"more": more}


def _profile_from_fields(fields: Mapping[str, object]) -> Table:
    satellite = nonblank_fields((key, fields.get(key, "")) for key in _SATELLITE_KEYS)
    thruster = nonblank_fields((key, fields.get(key, "")) for key in _THRUSTER_KEYS)
    more = str(fields.get("more", "")).strip()
    try:
        table = parse_table(more.encode(errors="replace")) if more else {}
    except InputError as problem:
        raise problem.within("the other keys") from None
    if not isinstance(more_thruster := table.pop("thruster", {}), dict):
        raise InputError(ErrorCode.INVALID_VALUE, "thruster: should be one table of keys")
    if thruster or more_thruster.keys() & _THRUSTER_KEYS:
        table["thruster"] = more_thruster | thruster
    return table | satellite
