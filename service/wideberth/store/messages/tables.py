"""The tables of uploads and messages, which are only added to, or corrected."""

import sqlalchemy as sa

from wideberth.results.assessment import Heading
from wideberth.store.columns import (
    TIME,
    AsJson,
    Compressed,
    EscapedText,
    id_column,
    insertion_time,
    metadata,
    required,
)

uploads = sa.Table(
    "uploads",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    required("source", EscapedText),
    required("sender", sa.Text),
    required("content", Compressed),
    insertion_time("received_at"),
)

refusals = sa.Table(
    "refusals",
    metadata,
    id_column(),
    required("upload_sha256", sa.ForeignKey("uploads.sha256"), index=True),
    required("source", EscapedText),
    required("code", sa.Text),
    required("cause", EscapedText),
    required("software_version", sa.Text),  # the release that last tried it
    sa.Column("resolved_at", TIME),
)

messages = sa.Table(
    "messages",
    metadata,
    id_column(),
    required("fingerprint", sa.Text, unique=True),
    required("upload_sha256", sa.ForeignKey("uploads.sha256"), index=True),
    required("source", EscapedText),
    required("originator", EscapedText),
    required("created", TIME),  # the time of receipt, if the message states none
    required("tca", TIME),
    required("pair", EscapedText),
    required("heading", AsJson(Heading)),  # in case a step crashes on the message
    required("record", Compressed),
)

# Uploads whose messages an earlier release stored, until this one has read them again.
stale_uploads = sa.Table(
    "stale_uploads",
    metadata,
    sa.Column("sha256", sa.ForeignKey("uploads.sha256"), primary_key=True),
    required("last_tca", TIME, index=True),
)

# Changes in the number of messages that are stored, and of those that have an assessment.
tallies = sa.Table(
    "tallies", metadata, required("stored", sa.BigInteger), required("filed", sa.BigInteger)
)
