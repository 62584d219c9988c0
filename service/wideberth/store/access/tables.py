"""The tables of tokens, sign-ins and the audit trail."""

from enum import StrEnum, auto

import sqlalchemy as sa

from wideberth.store.columns import TIME, EscapedText, metadata


class Role(StrEnum):
    """What the holder of a token may do."""

    FEED = auto()
    VIEWER = auto()
    OPERATOR = auto()
    ADMIN = auto()


_ROLE = sa.Enum(Role, name="token_role", values_callable=lambda roles: [*map(str, roles)])

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("role", _ROLE, nullable=False),
    sa.Column("sha256", sa.LargeBinary, nullable=False, unique=True),
    sa.Column("created_at", TIME, nullable=False, server_default=sa.func.now()),
    sa.Column("revoked_at", TIME),
    sa.Column("expires_at", TIME),
)

# The trigger `audit_guard` refuses UPDATE, DELETE and TRUNCATE.
audit = sa.Table(
    "audit",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("at", TIME, nullable=False, server_default=sa.func.clock_timestamp()),
    sa.Column("actor", EscapedText, nullable=False),
    sa.Column("action", sa.Text, nullable=False, index=True),
    sa.Column("satellite", EscapedText),
    sa.Column("event_id", sa.BigInteger, index=True),
    sa.Column("proposal_id", sa.BigInteger, index=True),
    sa.Column("details", sa.JSON, nullable=False),
)


# There is no foreign key, so that replacing a token ends its sign-ins.
sign_ins = sa.Table(
    "sign_ins",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    sa.Column("token_sha256", sa.LargeBinary, nullable=False),
    sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("last_form", sa.JSON),  # to recognise a double click
)
