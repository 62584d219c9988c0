"""The tables of the feeds: whatever must outlast a restart or a change of leader."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from wideberth.store.columns import TIME, EscapedText, metadata

feeds = sa.Table(
    "feeds",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("source", EscapedText, nullable=False),  # without any secret
    sa.Column("watched_since", TIME),  # null once no replica is configured for it
    sa.Column("success_limit_s", sa.Double),
    sa.Column("message_limit_s", sa.Double),
    sa.Column("last_success_at", TIME),
    sa.Column("last_message_at", TIME),
    sa.Column("last_error_at", TIME),
    sa.Column("last_error", EscapedText),
    sa.Column("failures", sa.Integer, nullable=False, server_default="0"),
    sa.Column("due_at", TIME, nullable=False),
    sa.Column("urgent_due_at", TIME),
    sa.Column("barred_until", TIME),  # the provider turned our reads away
    sa.Column("uploads_barred_until", TIME),
    sa.Column("stopped", sa.Boolean, nullable=False, server_default=sa.false()),  # for a person
    sa.Column("alerted_at", TIME),  # for the present silence
    sa.Column("bookmark", sa.JSON(none_as_null=True)),
)

# When each request of the last hour went out, from whichever replica.
request_logs = sa.Table(
    "request_logs",
    metadata,
    sa.Column("feed", sa.Text, primary_key=True),
    sa.Column("sent_at", ARRAY(TIME), nullable=False),
)

# It has one row at most. Each new Earth-orientation table gets a new id.
earth_orientation_tables = sa.Table(
    "earth_orientation_tables",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)
