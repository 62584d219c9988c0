"""What a route is handed: the database, the caller's name, and a turn at heavy work."""

from collections.abc import AsyncIterator, Callable
from typing import Annotated, cast

from fastapi import Depends, HTTPException, Path, Request, Security
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer, SecurityScopes
from sqlalchemy import Engine

from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import Token, find_valid_token
from wideberth.store.database import connect_autocommit


async def _engine(request: Request) -> Engine:
    return cast(Engine, request.app.state.engine)


Database = Annotated[Engine, Depends(_engine)]
Id = Annotated[int, Path(ge=1, lt=10**18)]
CatalogNumber = Annotated[int, Path(ge=0, le=999_999_999)]
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def authenticate(request: Request, engine: Database, bearer: _Bearer) -> None:
    """Find the caller's token. This goes before all else on every route under /api/v1."""
    if bearer is None:
        detail = "This route needs the header 'Authorization: Bearer TOKEN'."
    else:
        with connect_autocommit(engine) as connection:
            if token := find_valid_token(connection, bearer.credentials):
                request.state.token = token
                return
        detail = "The token is not known, has expired, or has been revoked."
    raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


async def _require_role(request: Request, allowed: SecurityScopes, _: _Bearer) -> str:
    """Return the caller's name, or refuse its role. Roles are scopes, so OpenAPI shows them."""
    token: Token = request.state.token
    if token.role not in allowed.scopes:
        roles = " or ".join(allowed.scopes)
        raise HTTPException(403, f"This route is for {roles}; the token's role is {token.role}.")
    return token.name


def _admin_or(*roles: Role) -> object:
    return Security(_require_role, scopes=[role.value for role in (*roles, Role.ADMIN)])


# Every route takes exactly one of these.
Feeder = Annotated[str, _admin_or(Role.FEED, Role.OPERATOR)]
Viewer = Annotated[str, _admin_or(Role.VIEWER, Role.OPERATOR)]
FeederOrViewer = Annotated[str, _admin_or(Role.FEED, Role.VIEWER, Role.OPERATOR)]
Operator = Annotated[str, _admin_or(Role.OPERATOR)]
Admin = Annotated[str, _admin_or()]


def wait_for_turn(work: str) -> Callable[[Request], AsyncIterator[None]]:
    """Return a dependency that waits for a turn at heavy work, without taking up a thread."""

    async def turn(request: Request) -> AsyncIterator[None]:
        async with request.app.state.turns[work]:
            yield

    return turn
