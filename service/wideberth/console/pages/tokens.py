"""Making and revoking tokens."""

from datetime import UTC, datetime, timedelta

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import Engine

from wideberth.api.access import Admin, Database
from wideberth.console.guard import Form, nonblank_fields, validate_fields
from wideberth.console.responses import render_page, see_other
from wideberth.errors import InputError
from wideberth.operations.errors import ConflictError
from wideberth.operations.tokens import LONGEST_DAYS, create_token, revoke_token
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import list_tokens

router = APIRouter(prefix="/tokens")


class _TokenRequest(BaseModel):
    name: str = ""
    role: Role
    days: int | None = Field(None, ge=1, le=LONGEST_DAYS)


@router.get("")
def get_tokens(request: Request, engine: Database, _: Admin) -> Response:
    return _render_tokens(request, engine)


@router.post("")
def post_token(request: Request, engine: Database, by: Admin, form: Form) -> Response:
    requested = validate_fields(_TokenRequest, nonblank_fields(form.items()))
    expires_at = datetime.now(UTC) + timedelta(days=requested.days) if requested.days else None
    try:
        secret = create_token(engine, requested.name, requested.role, by, expires_at)
    except InputError as problem:
        return _render_tokens(request, engine, problem=str(problem))
    return _render_tokens(request, engine, made=(requested.name, secret))


@router.post("/revoke")
def post_revocation(engine: Database, by: Admin, form: Form) -> Response:
    if (name := str(form.get("name"))) == by:
        raise ConflictError("That is your own token. Sign in with another admin's to revoke it.")
    revoke_token(engine, name, by)
    return see_other("/tokens")


def _render_tokens(
    request: Request, engine: Engine, made: tuple[str, str] | None = None, problem: str = ""
) -> Response:
    with engine.connect() as connection:
        tokens = list_tokens(connection)
    status = 422 if problem else 200
    return render_page(request, "tokens", status, tokens=tokens, made=made, problem=problem)
