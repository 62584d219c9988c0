"""Giving out tokens and taking them back."""

import re
import secrets
from datetime import datetime, timedelta

from sqlalchemy import Connection, Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.time import iso
from wideberth.store.access.audit import record
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import Token, mark_revoked, save_token, tokens_expiring
from wideberth.store.monitoring.outbox import alert

LONGEST_DAYS = 36_500
_LONGEST_NAME = 64
_NOTICE = timedelta(days=14)
_RESERVED_NAMES = re.compile(r"service|wideberth|(feed|shell):.*", re.IGNORECASE)


def new_secret() -> str:
    return "wb_" + secrets.token_urlsafe(32)


def create_token(
    engine: Engine, name: str, role: Role, by: str, expires_at: datetime | None = None
) -> str:
    """Return the new token's secret. A name is given once, so in the trail it means one holder."""
    _check_name(name)
    if _RESERVED_NAMES.fullmatch(name):
        raise InputError(ErrorCode.INVALID_VALUE, f"the name {name!r} is the service's own")
    secret = new_secret()
    with engine.begin() as connection:
        if not save_token(connection, name, secret, role, expires_at=expires_at):
            cause = f"there is or was a token named {name!r}. Choose another name"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        until = {"expires_at": iso(expires_at)} if expires_at else {}
        record(connection, by, "token_created", details={"name": name, "role": role, **until})
    return secret


def revoke_token(engine: Engine, name: str, by: str) -> None:
    _check_name(name)
    with engine.begin() as connection:
        if not mark_revoked(connection, name):
            raise InputError(ErrorCode.INVALID_VALUE, f"no valid token is named {name!r}")
        record(connection, by, "token_revoked", details={"name": name})


def expiries_for(connection: Connection, holder: Token, now: datetime) -> list[Token]:
    """Return the tokens to warn a holder of: their own, or for an admin everyone's."""
    soon = tokens_expiring(connection, now + _NOTICE)
    return [each for each in soon if holder.role is Role.ADMIN or each.name == holder.name]


def alert_on_expiry(engine: Engine, now: datetime) -> None:
    """A feed's token has nobody to see the console's warning."""
    with engine.begin() as connection:
        for token in tokens_expiring(connection, now + _NOTICE):
            assert token.expires_at
            until = iso(token.expires_at)
            key, title = f"token {token.name} expires", f"The token {token.name} expires soon"
            alert(connection, "token_expiring", key, title, f"It works until {until}.")


def _check_name(name: str) -> None:
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise InputError(
            ErrorCode.INVALID_VALUE,
            f"a token's name is 1 to {_LONGEST_NAME} printable characters, with no space at an end",
        )
