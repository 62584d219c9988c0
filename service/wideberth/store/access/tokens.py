"""Named bearer tokens, and the cookies that stand for them in a browser. Only a hash is kept."""

import hashlib
from dataclasses import asdict, dataclass, fields
from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.store.access.tables import Role, sign_ins, tokens


@dataclass(frozen=True, slots=True)
class Token:
    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None
    expires_at: datetime | None


@dataclass(frozen=True, slots=True)
class SentForm:
    """The last form that a browser sent, kept so that a double click acts only once."""

    digest: str
    done_at: str


_TOKENS = sa.select(*(tokens.c[field.name] for field in fields(Token)))
_UNREVOKED = tokens.c.revoked_at.is_(None)
_VALID = _UNREVOKED & (tokens.c.expires_at.is_(None) | (tokens.c.expires_at > sa.func.now()))
_BY_DIGEST = _TOKENS.where(tokens.c.sha256 == sa.bindparam("digest"), _VALID)


def save_token(
    connection: sa.Connection,
    name: str,
    secret: str,
    role: Role,
    *,
    replace: bool = False,
    expires_at: datetime | None = None,
) -> bool:
    """Store a token, and tell whether anything changed.

    A name that is taken keeps its token unless `replace` is set. Saving the same secret again
    changes nothing, so a revoked token stays revoked however often it is configured.
    """
    row = {"name": name, "role": role, "sha256": _digest(secret), "expires_at": expires_at}
    statement = insert(tokens).values(row)
    if replace:
        statement = statement.on_conflict_do_update(
            index_elements=["name"],
            set_=row | {"created_at": sa.func.now(), "revoked_at": None},
            where=tokens.c.sha256 != row["sha256"],
        )
    else:
        statement = statement.on_conflict_do_nothing()
    return connection.scalar(statement.returning(tokens.c.name)) is not None


def mark_revoked(connection: sa.Connection, name: str) -> bool:
    """Revoke a token. Return False if none has the name, or it is revoked already."""
    statement = tokens.update().where(tokens.c.name == name, _UNREVOKED)
    return bool(connection.execute(statement.values(revoked_at=sa.func.now())).rowcount)


def find_valid_token(connection: sa.Connection, secret: str) -> Token | None:
    row = connection.execute(_BY_DIGEST, {"digest": _digest(secret)}).first()
    return Token(*row) if row else None


def list_tokens(connection: sa.Connection) -> list[Token]:
    return [Token(*row) for row in connection.execute(_TOKENS.order_by(tokens.c.name))]


def list_expiring_tokens(connection: sa.Connection, before: datetime) -> list[Token]:
    query = _TOKENS.where(_VALID, tokens.c.expires_at < before).order_by(tokens.c.expires_at)
    return [Token(*row) for row in connection.execute(query)]


def save_sign_in(connection: sa.Connection, cookie: str, secret: str, lasts: timedelta) -> None:
    """Store a cookie that stands for a token, and delete the expired cookies."""
    connection.execute(sign_ins.delete().where(sign_ins.c.expires_at <= sa.func.now()))
    row = {"sha256": _digest(cookie), "token_sha256": _digest(secret)}
    connection.execute(sign_ins.insert().values(**row, expires_at=sa.func.now() + lasts))


def find_signed_in_token(connection: sa.Connection, cookie: str) -> Token | None:
    query = _TOKENS.join(sign_ins, sign_ins.c.token_sha256 == tokens.c.sha256).where(
        sign_ins.c.sha256 == _digest(cookie), sign_ins.c.expires_at > sa.func.now(), _VALID
    )
    row = connection.execute(query).first()
    return Token(*row) if row else None


def load_last_form(connection: sa.Connection, cookie: str) -> SentForm | None:
    query = sa.select(sign_ins.c.last_form).where(sign_ins.c.sha256 == _digest(cookie))
    return SentForm(**stored) if (stored := connection.scalar(query)) else None


def save_last_form(connection: sa.Connection, cookie: str, form: SentForm) -> None:
    statement = sign_ins.update().where(sign_ins.c.sha256 == _digest(cookie))
    connection.execute(statement.values(last_form=asdict(form)))


def delete_sign_in(connection: sa.Connection, cookie: str) -> None:
    connection.execute(sign_ins.delete().where(sign_ins.c.sha256 == _digest(cookie)))


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()
