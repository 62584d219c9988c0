"""The tables of alerts to be sent, and of what the service watches in itself."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from wideberth.store.columns import TIME, EscapedText, metadata

outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("key", EscapedText, nullable=False, unique=True),
    sa.Column("title", EscapedText, nullable=False),
    sa.Column("body", EscapedText, nullable=False),
    sa.Column("raised_at", TIME, nullable=False, server_default=sa.func.now()),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Column("retry_at", TIME),
    sa.Column("reached", ARRAY(sa.Text), nullable=False, server_default="{}"),  # URLs, hashed
    sa.Column("closed_at", TIME),
    sa.Column("failure", sa.Text),
    sa.Column("event_id", sa.BigInteger),  # with no foreign key, so that retention may remove it
    sa.Index("open_alerts", "id", postgresql_where=sa.text("closed_at IS NULL")),
)

# A histogram that every process adds to. A row is one bucket, and is not cumulative.
step_timings = sa.Table(
    "step_timings",
    metadata,
    sa.Column("step", sa.Text, primary_key=True),
    sa.Column("up_to_s", sa.Double, primary_key=True),
    sa.Column("runs", sa.BigInteger, nullable=False),
    sa.Column("total_s", sa.Double, nullable=False),
)

# It has one row at most.
clock = sa.Table(
    "clock",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("seen_at", TIME, nullable=False),
    sa.Column("stepped_at", TIME),
)

# It is always empty: `probe_write_fault` rolls back what it writes.
write_probe = sa.Table(
    "write_probe", metadata, sa.Column("number", sa.Integer), prefixes=["UNLOGGED"]
)
