"""Creating and revoking access tokens, and warning of their expiry."""

import re
import secrets
from datetime import datetime, timedelta

from sqlalchemy import Connection, Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.time import iso
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import Token, list_expiring_tokens, mark_revoked, save_token
from wideberth.store.monitoring.outbox import add_alert

LONGEST_DAYS = 36_500
_LONGEST_NAME = 64
_EXPIRY_NOTICE = timedelta(days=14)
_RESERVED_NAMES = re.compile(r"service|wideberth|(feed|shell):.*", re.IGNORECASE)


def new_secret() -> str:
    return "wb_" + secrets.token_urlsafe(32)


def create_token(
    engine: Engine, name: str, role: Role, by: str, expires_at: datetime | None = None
) -> str:
    """Store a token and return its secret. Names are never reused, so the audit trail is clear."""
    _check_name(name)
    if _RESERVED_NAMES.fullmatch(name):
        raise InputError(ErrorCode.INVALID_VALUE, f"the name {name!r} is the service's own")
    secret = new_secret()
    with engine.begin() as connection:
        if not save_token(connection, name, secret, role, expires_at=expires_at):
            cause = f"there is or was a token named {name!r}. Choose another name"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        until = {"expires_at": iso(expires_at)} if expires_at else {}
        add_audit_entry(
            connection, by, "token_created", details={"name": name, "role": role, **until}
        )
    return secret


def revoke_token(engine: Engine, name: str, by: str) -> None:
    _check_name(name)
    with engine.begin() as connection:
        if not mark_revoked(connection, name):
            raise InputError(ErrorCode.INVALID_VALUE, f"no valid token is named {name!r}")
        add_audit_entry(connection, by, "token_revoked", details={"name": name})


def expiring_tokens_for(connection: Connection, holder: Token, now: datetime) -> list[Token]:
    """Return the tokens to warn a holder of: their own, or for an admin everyone's."""
    expiring = list_expiring_tokens(connection, now + _EXPIRY_NOTICE)
    return [each for each in expiring if holder.role is Role.ADMIN or each.name == holder.name]


def queue_token_expiry_alerts(engine: Engine, now: datetime) -> None:
    """Alert on tokens that expire soon, since a program that holds one sees no console warning."""
    with engine.begin() as connection:
        for token in list_expiring_tokens(connection, now + _EXPIRY_NOTICE):
            assert token.expires_at
            until = iso(token.expires_at)
            key, title = f"token {token.name} expires", f"The token {token.name} expires soon"
            add_alert(connection, "token_expiring", key, title, f"It works until {until}.")


def _check_name(name: str) -> None:
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise InputError(
            ErrorCode.INVALID_VALUE,
            f"a token's name is 1 to {_LONGEST_NAME} printable characters, with no space at an end",
        )
