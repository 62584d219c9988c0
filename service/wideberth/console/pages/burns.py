"""Adding a routine burn to a satellite's schedule, and recording what became of any burn."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial
from http import HTTPStatus

from fastapi import APIRouter, Request, Response
from sqlalchemy import Engine

from wideberth.api.access import CatalogNumber, Database, Id, Operator
from wideberth.api.schemas.requests import CommentBody
from wideberth.console.double_click import act_once
from wideberth.console.guard import Form, nonblank_fields, validate_fields
from wideberth.console.pages.plan_views import burn_view
from wideberth.console.responses import EventToReturnTo, render_page
from wideberth.errors import InputError
from wideberth.formats.fleet.document import Table
from wideberth.operations.errors import NotFoundError
from wideberth.operations.fleet import edits
from wideberth.operations.proposals.execution import record_burn
from wideberth.orbits.time import Epoch
from wideberth.schedule import BurnKind, ScheduledBurn
from wideberth.schedule.burns import BurnStatus, reason_not_to_record
from wideberth.store.reports.lists import satellite_profile
from wideberth.store.schedule.burns import find_burn

_AXES = ("radial_m_s", "in_track_m_s", "cross_track_m_s")
_PROFILE_KEYS = ("id", "start", "duration_s")

router = APIRouter(prefix="/fleet/{number}/burns")


@router.get("/add")
def get_new_burn(
    request: Request, engine: Database, _: Operator, number: CatalogNumber
) -> Response:
    return _render_burn_form(request, engine, number, request.query_params)


@router.post("/add")
def post_new_burn(
    request: Request, engine: Database, by: Operator, form: Form, number: CatalogNumber
) -> Response:
    """Add the burn. If it is refused, show the form again as it was filled in."""
    fields = nonblank_fields(form.items())
    add = partial(edits.add_burn, engine, number, _burn_table(fields), by, datetime.now(UTC))
    try:
        return act_once(request, form, add, then=_return_path(number, None))
    except InputError as problem:
        return _render_burn_form(request, engine, number, fields, str(problem))


@router.get("/{stored_id}/{status}")
def get_confirmation(
    request: Request,
    engine: Database,
    _: Operator,
    number: CatalogNumber,
    stored_id: Id,
    status: BurnStatus,
    event_id: EventToReturnTo = None,
) -> Response:
    burn, now = _require_burn(engine, number, stored_id), datetime.now(UTC)
    return render_page(
        request,
        "confirm_burn",
        profile=_require_profile(engine, number),
        burn=burn_view(burn, number, now),
        status=status,
        back=_return_path(number, event_id),
        bar=reason_not_to_record(status, burn, Epoch.from_datetime(now)),
    )


@router.post("/{stored_id}/{status}")
def post_record(
    request: Request,
    engine: Database,
    by: Operator,
    form: Form,
    number: CatalogNumber,
    stored_id: Id,
    status: BurnStatus,
    event_id: EventToReturnTo = None,
) -> Response:
    burn, now = _require_burn(engine, number, stored_id), datetime.now(UTC)
    comment = validate_fields(CommentBody, {"comment": form.get("comment")}).comment or ""

    def record() -> None:
        record_burn(engine, str(number), burn.id, status, by, comment, now, stored_id)
        if status is BurnStatus.CANCELLED and burn.kind is BurnKind.ROUTINE:
            edits.drop_burn(engine, number, burn, by, now)

    return act_once(request, form, record, then=_return_path(number, event_id))


def _return_path(number: int, event_id: int | None) -> str:
    return f"/events/{event_id}" if event_id else f"/fleet/{number}#schedule"


def _require_burn(engine: Engine, number: int, stored_id: int) -> ScheduledBurn:
    with engine.connect() as connection:
        if burn := find_burn(connection, str(number), stored_id):
            return burn
    raise NotFoundError(f"The schedule of satellite {number} has no such burn.")


def _require_profile(engine: Engine, number: int) -> Table:
    with engine.connect() as connection:
        if profile := satellite_profile(connection, str(number)):
            return profile
    raise NotFoundError(f"The fleet has no satellite {number}.")


def _render_burn_form(
    request: Request,
    engine: Engine,
    number: int,
    fields: Mapping[str, str],
    problem: str | None = None,
) -> Response:
    status = HTTPStatus.UNPROCESSABLE_ENTITY if problem else HTTPStatus.OK
    profile = _require_profile(engine, number)
    return render_page(request, "new_burn", status, profile=profile, typed=fields, problem=problem)


def _burn_table(fields: Mapping[str, str]) -> Table:
    """Return the burn as a profile's `burns` entry would state it."""
    table: Table = {key: fields[key] for key in _PROFILE_KEYS if key in fields}
    return table | {"delta_v_rtn_m_s": [fields.get(axis, "0") for axis in _AXES]}
