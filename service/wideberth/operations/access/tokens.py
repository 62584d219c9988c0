"""Giving out tokens and taking them back."""

import re
import secrets

from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.store.access.audit import record
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import mark_revoked, save_token

_LONGEST_NAME = 64
_RESERVED_NAMES = re.compile(r"service|wideberth|(feed|shell):.*", re.IGNORECASE)


def new_secret() -> str:
    return "wb_" + secrets.token_urlsafe(32)


def create_token(engine: Engine, name: str, role: Role, by: str) -> str:
    """Return the new token's secret. A name is given once, so in the trail it means one holder."""
    _check_name(name)
    if _RESERVED_NAMES.fullmatch(name):
        raise InputError(ErrorCode.INVALID_VALUE, f"the name {name!r} is the service's own")
    secret = new_secret()
    with engine.begin() as connection:
        if not save_token(connection, name, secret, role):
            cause = f"there is or was a token named {name!r}. Choose another name"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        record(connection, by, "token_created", details={"name": name, "role": role})
    return secret


def revoke_token(engine: Engine, name: str, by: str) -> None:
    _check_name(name)
    with engine.begin() as connection:
        if not mark_revoked(connection, name):
            raise InputError(ErrorCode.INVALID_VALUE, f"no valid token is named {name!r}")
        record(connection, by, "token_revoked", details={"name": name})


def _check_name(name: str) -> None:
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise InputError(
            ErrorCode.INVALID_VALUE,
            f"a token's name is 1 to {_LONGEST_NAME} printable characters, with no space at an end",
        )
