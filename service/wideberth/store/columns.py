"""The schema. A test shows that the revisions in migrations/ build exactly this.

Uploads, messages, fleets and assessments are only ever added to, so whatever a decision
rested on can be read again.
"""

from datetime import datetime
from enum import StrEnum, auto
from typing import Any

import sqlalchemy as sa
import zstandard
from sqlalchemy.dialects.postgresql import ARRAY


class ProposalState(StrEnum):
    PROPOSED = auto()
    APPROVED = auto()
    REJECTED = auto()
    SUPERSEDED = auto()
    WITHDRAWN = auto()
    EXPIRED = auto()
    EXECUTED = auto()
    CANCELLED = auto()


class FactKind(StrEnum):
    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()
    NO_CONJUNCTIONS = auto()  # a person's word that the screener found nothing
    OVERRIDDEN = auto()  # a person's reason for approving despite an error finding
    ISSUED = auto()  # an operational ephemeris with the plan has gone out
    RETRACTED = auto()  # and since then one without it


LIVE = (ProposalState.PROPOSED, ProposalState.APPROVED)
RELEASED = (ProposalState.APPROVED, ProposalState.EXECUTED)
ONCE_APPROVED = (*RELEASED, ProposalState.CANCELLED)


def escaped(text: str) -> str:
    """Spell out what PostgreSQL cannot hold: NUL, and a lone surrogate."""
    return text.replace("\0", "\\x00").encode(errors="backslashreplace").decode()


class ForeignText(sa.TypeDecorator[str]):
    """Text from outside, which is escaped on its way in."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and escaped(value)


class Compressed(sa.TypeDecorator[bytes]):
    """Bytes kept as a Zstandard frame, which costs a fraction of PostgreSQL's own compression."""

    impl = sa.LargeBinary
    cache_ok = True

    def process_bind_param(self, value: bytes | None, dialect: sa.Dialect) -> bytes | None:
        return None if value is None else zstandard.compress(value, level=1)

    def process_result_value(self, value: bytes | None, dialect: sa.Dialect) -> bytes | None:
        return None if value is None else zstandard.decompress(value)


metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_name)s_key",
        "ix": "%(table_name)s_%(column_0_name)s_idx",
    }
)

_TIME = sa.DateTime(timezone=True)
# PostgreSQL sorts an enum as it is declared: here from best to worst.
_LEVEL = sa.Enum("green", "yellow", "unknown", "red", name="level")
_STATE = sa.Enum(ProposalState, name="proposal_state", values_callable=lambda e: [*map(str, e)])
_FACT = sa.Enum(FactKind, name="plan_fact", values_callable=lambda e: [*map(str, e)])


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True)


def _required(name: str, *kind: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *kind, nullable=False, **options)


def _stamp(name: str) -> sa.Column[datetime]:
    return _required(name, _TIME, server_default=sa.func.now())


fleet_files = sa.Table(
    "fleet_files",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    _required("name", ForeignText),
    _required("content", sa.LargeBinary),
)

# A row is one version of the fleet; the highest id is in force.
fleets = sa.Table(
    "fleets",
    metadata,
    _id(),
    _required("policy", sa.JSON),
    sa.Column("covariance_model", sa.JSON(none_as_null=True)),
    sa.Column("weather_sha256", sa.ForeignKey("fleet_files.sha256")),
    _stamp("created_at"),
)

# A profile belongs to the versions from `since_fleet_id` up to, but not in, `until_fleet_id`.
profiles = sa.Table(
    "profiles",
    metadata,
    sa.Column("catalog_number", sa.Integer, primary_key=True),
    sa.Column("since_fleet_id", sa.ForeignKey("fleets.id"), primary_key=True),
    sa.Column("until_fleet_id", sa.ForeignKey("fleets.id")),
    _required("profile", sa.JSON),
    sa.Column("orbit_sha256", sa.ForeignKey("fleet_files.sha256")),
    sa.Index(
        "one_profile_in_force",
        "catalog_number",
        unique=True,
        postgresql_where=sa.text("until_fleet_id IS NULL"),
    ),
)

uploads = sa.Table(
    "uploads",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    _required("source", ForeignText),
    _required("sender", sa.Text),
    _required("content", Compressed),
    _stamp("received_at"),
)

refusals = sa.Table(
    "refusals",
    metadata,
    _id(),
    _required("upload_sha256", sa.ForeignKey("uploads.sha256"), index=True),
    _required("source", ForeignText),
    _required("code", sa.Text),
    _required("cause", ForeignText),
    _required("software_version", sa.Text),  # that last tried it
    sa.Column("resolved_at", _TIME),
)

messages = sa.Table(
    "messages",
    metadata,
    _id(),
    _required("fingerprint", sa.Text, unique=True),
    _required("upload_sha256", sa.ForeignKey("uploads.sha256")),
    _required("source", ForeignText),
    _required("originator", ForeignText),
    _required("created", _TIME),  # the time of receipt, if the message states none
    _required("tca", _TIME),
    _required("pair", ForeignText),
    _required("heading", sa.JSON),  # enough to list the message if a step crashes on it
    _required("record", Compressed),
)

# Changes in the number of messages that are stored, and of those that have an assessment.
tallies = sa.Table(
    "tallies", metadata, _required("stored", sa.BigInteger), _required("filed", sa.BigInteger)
)

# The answer of the rule of events. `assessment_id` decides, and it and the level are null while
# only answers to a plan know of the event. `threads` is null until an older event is reworked.
events = sa.Table(
    "events",
    metadata,
    _id(),
    _required("pair", ForeignText),
    _required("tca", _TIME, index=True),
    sa.Column("assessment_id", sa.ForeignKey("assessments.id", use_alter=True)),
    sa.Column("satellite", ForeignText, index=True),
    sa.Column("partner", ForeignText, index=True),
    sa.Column("mover", ForeignText),  # of the satellite and its partner, once chosen
    sa.Column("counting", ARRAY(sa.BigInteger)),
    sa.Column("needs_maneuver", sa.Boolean),
    sa.Column("level", _LEVEL),
    sa.Column("pc", sa.Double),
    sa.Column("names", ForeignText),
    _required("answers", ARRAY(sa.BigInteger), server_default="{}"),  # that only bear on a plan
    sa.Column("threads", sa.JSON, server_default="[]"),
    sa.Index("events_to_rework", "tca", postgresql_where=sa.text("threads IS NULL")),
    sa.Index(None, "pair", "tca"),
    sa.Index(None, "level", "id"),
    sa.Index("events_to_clear", "tca", postgresql_where=sa.text("needs_maneuver")),
)

assessments = sa.Table(
    "assessments",
    metadata,
    _id(),
    _required("message_id", sa.ForeignKey("messages.id")),
    _required("event_id", sa.ForeignKey("events.id"), index=True),
    _required("fleet_id", sa.ForeignKey("fleets.id")),
    _required("software_version", sa.Text),
    _required("assessed_at", _TIME),
    _required("satellite", ForeignText),
    sa.Column("partner", ForeignText),  # the other object, if it is ours too
    _required("level", _LEVEL),
    sa.Column("pc", sa.Double),
    _required("needs_maneuver", sa.Boolean),
    _required("set_aside", sa.Boolean),
    _required("result", sa.JSON),
    sa.Column("label", sa.Text),  # of the maneuver's ephemeris that the message was screened with
    _required("operational", sa.Boolean, server_default=sa.false()),  # that file's purpose
    _required("names", ForeignText, server_default=""),  # of both objects, to search by
    sa.Index("rescreenings", "label", postgresql_where=sa.text("label IS NOT NULL")),
    sa.Column("facts", sa.JSON(none_as_null=True)),  # store/events/threads.py has the form
    sa.Column("partner_label", sa.Text),  # if both objects were screened with a maneuver of ours
    # If we have recomputed the message with other burns: the satellite, and the plans in its orbit.
    _required("recast", sa.Text, server_default=""),
    sa.Index(
        "rescreenings_of_partners",
        "partner_label",
        postgresql_where=sa.text("partner_label IS NOT NULL"),
    ),
    sa.UniqueConstraint(
        "message_id", "fleet_id", "set_aside", "software_version", "recast", name="one_try"
    ),
    sa.Index("set_aside_messages", "message_id", postgresql_where=sa.text("set_aside")),
    sa.CheckConstraint("pc BETWEEN 0 AND 1", name="pc_is_a_probability"),
    sa.CheckConstraint("pc IS NOT NULL OR level = 'unknown'", name="no_pc_is_unknown"),
)

# What the planner last saw of an event on a satellite's behalf, and what it had to say.
reviews = sa.Table(
    "reviews",
    metadata,
    sa.Column("event_id", sa.ForeignKey("events.id"), primary_key=True),
    sa.Column("satellite", ForeignText, primary_key=True),
    _required("counting", ARRAY(sa.BigInteger)),
    _required("answers", ARRAY(sa.BigInteger), server_default="{}"),
    _required("findings", sa.JSON),
)

# The trigger `proposals_guard` holds the allowed changes of state, and lets no plan change.
proposals = sa.Table(
    "proposals",
    metadata,
    _id(),
    _required("satellite", ForeignText, index=True),
    _required("assessment_id", sa.ForeignKey("assessments.id")),
    _required("fleet_id", sa.ForeignKey("fleets.id")),
    _required("software_version", sa.Text),
    _required("planned_at", _TIME),
    _required("has_profile", sa.Boolean),
    _required("deadline", _TIME),
    _required("maneuver_start", _TIME),
    _required("avoidance_end", _TIME),  # only return burns come later
    _required("maneuver_end", _TIME, index=True),
    _required("maneuver", sa.JSON),
    _required("findings", sa.JSON),
    sa.Column("label", sa.Text, index=True),  # of its ephemeris; equal plans share one
    sa.Column("requested_by", sa.Text),
    _required("needs_rescreening", sa.Boolean, server_default=sa.false()),
    _required("needs_two_people", sa.Boolean, server_default=sa.false()),
    sa.Column("first_approved_by", sa.Text),
    _required("state", _STATE, server_default=ProposalState.PROPOSED.value),
    sa.Column("closed_at", _TIME),
    sa.Column("decided_by", sa.Text),
    sa.Column("comment", ForeignText),
    sa.CheckConstraint("(state = 'proposed') = (closed_at IS NULL)", name="closed_has_a_time"),
    sa.CheckConstraint(
        "(state IN ('approved', 'rejected', 'executed', 'cancelled')) = (decided_by IS NOT NULL)",
        name="decision_has_a_name",
    ),
    sa.CheckConstraint("state <> 'approved' OR closed_at <= deadline", name="approved_in_time"),
    sa.CheckConstraint(
        "state <> 'approved' OR NOT needs_two_people "
        "OR coalesce(first_approved_by <> decided_by, false)",
        name="approved_by_two",
    ),
    sa.CheckConstraint("state <> 'approved' OR has_profile", name="approved_has_a_profile"),
    sa.Index(
        "one_live_proposal",
        "satellite",
        unique=True,
        postgresql_where=sa.text("state IN ('proposed', 'approved')"),
    ),
)

# The events that a plan clears or was checked against, with the figures of the last check.
proposal_events = sa.Table(
    "proposal_events",
    metadata,
    sa.Column("proposal_id", sa.ForeignKey("proposals.id"), primary_key=True),
    sa.Column("event_id", sa.ForeignKey("events.id"), primary_key=True, index=True),
    _required("assessment_id", sa.ForeignKey("assessments.id")),
    _required("clears", sa.Boolean),
    _required("figures", sa.JSON),
)

# The trigger `plan_facts_guard` lets it only grow.
plan_facts = sa.Table(
    "plan_facts",
    metadata,
    _id(),
    _required("proposal_id", sa.ForeignKey("proposals.id"), index=True),
    _required("kind", _FACT),
    _required("actor", ForeignText),
    _required("at", _TIME),
    _required("comment", ForeignText),
)

# With no proposal, it is the orbit without a maneuver. store/proposals/ephemeris_archive.py has the form.
ephemerides = sa.Table(
    "ephemerides",
    metadata,
    _id(),
    _required("assessment_id", sa.ForeignKey("assessments.id")),
    sa.Column("proposal_id", sa.ForeignKey("proposals.id"), unique=True),
    _required("packed", sa.LargeBinary),
    sa.Index(
        "one_no_burn_ephemeris",
        "assessment_id",
        unique=True,
        postgresql_where=sa.text("proposal_id IS NULL"),
    ),
)

issued_files = sa.Table(
    "issued_files",
    metadata,
    sa.Column("ephemeris_id", sa.ForeignKey("ephemerides.id"), primary_key=True),
    sa.Column("kind", sa.Text, primary_key=True),
    _required("name", sa.Text),
    _required("gzipped", sa.LargeBinary),
)
