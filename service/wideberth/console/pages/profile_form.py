"""Adding a satellite and editing its profile: the main keys as fields, and the rest as TOML."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial

from fastapi import APIRouter, Request, Response
from sqlalchemy import Engine
from starlette.datastructures import FormData

from wideberth.api.access import Admin, CatalogNumber, Database
from wideberth.console.double_click import act_once
from wideberth.console.guard import Form, filled
from wideberth.console.responses import EventToReturnTo, page
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.fleet.document import Table, parse_table, to_toml
from wideberth.formats.fleet.profile import from_plain
from wideberth.operations.fleet import edits

_OWN = ("catalog_number", "name", "international_designator", "mass_kg", "radius_m", "area_m2")
_OF_THRUSTER = (
    *("thrust_n", "specific_impulse_s", "magnitude_error", "pointing_error_deg"),
    *("propellant_kg", "min_burn_s", "max_burn_s"),
)

router = APIRouter(prefix="/fleet")


@router.get("/new")
def get_new(request: Request, _: Admin) -> Response:
    return _form(request, request.query_params, is_new=True)


@router.post("/new")
def post_new(
    request: Request, engine: Database, by: Admin, form: Form, event_id: EventToReturnTo = None
) -> Response:
    return _saved(request, engine, None, form, by, event_id)


@router.get("/{number}/edit")
def get_edit(request: Request, engine: Database, _: Admin, number: CatalogNumber) -> Response:
    table = edits.satellite_table(edits.stored_fleet(engine), number)
    return _form(request, _as_typed(table), is_new=False)


@router.post("/{number}/edit")
def post_edit(
    request: Request,
    engine: Database,
    by: Admin,
    form: Form,
    number: CatalogNumber,
    event_id: EventToReturnTo = None,
) -> Response:
    return _saved(request, engine, number, form, by, event_id)


def _saved(
    request: Request,
    engine: Engine,
    number: int | None,
    typed: FormData,
    by: str,
    event_id: int | None,
) -> Response:
    """A refusal gives the form back as it was filled in."""
    is_new = number is None
    try:
        table = _as_table(typed)
        if number is None:
            number = from_plain(int, table.get("catalog_number", ""), "catalog_number")
        now, then = datetime.now(UTC), f"/events/{event_id}" if event_id else f"/fleet/{number}"
        save = partial(edits.put_satellite, engine, number, table, by, now, must_be_new=is_new)
        return act_once(request, typed, save, then=then)
    except InputError as problem:
        return _form(request, typed, is_new=is_new, problem=str(problem))


def _form(
    request: Request, typed: Mapping[str, object], *, is_new: bool, problem: str | None = None
) -> Response:
    values = {key: typed.get(key, "") for key in (*_OWN, *_OF_THRUSTER, "more")}
    status = 422 if problem else 200
    return page(request, "profile", status, typed=values, is_new=is_new, problem=problem)


def _as_typed(table: Table) -> Table:
    """A guess is left empty, so that saving the form cannot turn it into a fact."""
    table.pop("burns", None)  # they have a form of their own, and saving this one keeps them
    guessed, thruster = table.pop("guessed", ()), table.get("thruster", {})
    typed = {key: table.pop(key, "") for key in _OWN}
    typed |= {key: thruster.pop(key, "") for key in _OF_THRUSTER}
    table["operator"] = {key: each for key, each in table.get("operator", {}).items() if each}
    more = to_toml({key: each for key, each in table.items() if each not in ({}, [])})
    return typed | dict.fromkeys(guessed, "") | {"more": more}


def _as_table(typed: Mapping[str, object]) -> Table:
    own, thruster = (filled((k, typed.get(k, "")) for k in keys) for keys in (_OWN, _OF_THRUSTER))
    more = str(typed.get("more", "")).strip()
    try:
        table = parse_table(more.encode(errors="replace")) if more else {}
    except InputError as problem:
        raise problem.within("the other keys") from None
    if not isinstance(rest := table.pop("thruster", {}), dict):
        raise InputError(ErrorCode.INVALID_VALUE, "thruster: should be one table of keys")
    if thruster or rest.keys() & _OF_THRUSTER:
        table["thruster"] = rest | thruster
    return table | own
