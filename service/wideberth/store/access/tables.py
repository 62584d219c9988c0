"""The tables of tokens, the audit trail, the outbox and the steps' timings."""

from enum import StrEnum, auto

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from wideberth.store.columns import ForeignText
from wideberth.store.columns import events
from wideberth.store.columns import messages
from wideberth.store.columns import metadata


class Role(StrEnum):
    FEED = auto()
    VIEWER = auto()
    OPERATOR = auto()
    ADMIN = auto()


_TIME = sa.DateTime(timezone=True)
_ROLE = sa.Enum(Role, name="token_role", values_callable=lambda roles: [*map(str, roles)])

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("role", _ROLE, nullable=False),
    sa.Column("sha256", sa.LargeBinary, nullable=False, unique=True),
    sa.Column("created_at", _TIME, nullable=False, server_default=sa.func.now()),
    sa.Column("revoked_at", _TIME),
)

# The trigger `audit_guard` refuses UPDATE, DELETE and TRUNCATE.
audit = sa.Table(
    "audit",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("at", _TIME, nullable=False, server_default=sa.func.clock_timestamp()),
    sa.Column("actor", ForeignText, nullable=False),
    sa.Column("action", sa.Text, nullable=False, index=True),
    sa.Column("satellite", ForeignText),
    sa.Column("event_id", sa.BigInteger, index=True),
    sa.Column("proposal_id", sa.BigInteger, index=True),
    sa.Column("details", sa.JSON, nullable=False),
)

outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("key", ForeignText, nullable=False, unique=True),
    sa.Column("title", ForeignText, nullable=False),
    sa.Column("body", ForeignText, nullable=False),
    sa.Column("raised_at", _TIME, nullable=False, server_default=sa.func.now()),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Column("retry_at", _TIME),
    sa.Column("reached", ARRAY(sa.Text), nullable=False, server_default="{}"),  # URLs, hashed
    sa.Column("closed_at", _TIME),
    sa.Column("failure", sa.Text),
    sa.Index("open_alerts", "id", postgresql_where=sa.text("closed_at IS NULL")),
)

# A histogram that every process adds to. A row is one bucket, and holds no lower one.
step_timings = sa.Table(
    "step_timings",
    metadata,
    sa.Column("step", sa.Text, primary_key=True),
    sa.Column("up_to_s", sa.Double, primary_key=True),
    sa.Column("runs", sa.BigInteger, nullable=False),
    sa.Column("total_s", sa.Double, nullable=False),
)

# Without these, retention would read a whole table for each row that it removes.
sa.Index(None, messages.c.upload_sha256)
sa.Index(None, events.c.assessment_id)
