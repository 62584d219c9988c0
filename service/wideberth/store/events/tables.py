"""The tables of events. Assessments are only added to, so a decision can be read again."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from wideberth.events import Thread
from wideberth.findings import Finding
from wideberth.results.assessment import AssessmentResult
from wideberth.store.columns import TIME, AsJson, EscapedText, id_column, metadata, required
from wideberth.store.fleet.tables import fleets
from wideberth.store.messages.tables import messages

# PostgreSQL sorts an enum as it is declared: here from best to worst.
_LEVEL = sa.Enum("green", "yellow", "unknown", "red", name="level")


# What `wideberth.events.weigh` makes of each event. `assessment_id` is the deciding assessment.
# It and `level` are null while the event's only messages are answers to a plan.
# `threads` is null for an event of an older release, until that event is weighed again.
events = sa.Table(
    "events",
    metadata,
    id_column(),
    required("pair", EscapedText),
    required("tca", TIME, index=True),
    sa.Column("assessment_id", sa.ForeignKey("assessments.id", use_alter=True), index=True),
    sa.Column("satellite", EscapedText, index=True),
    sa.Column("partner", EscapedText, index=True),
    sa.Column("mover", EscapedText),  # which of the two was last chosen to maneuver
    sa.Column("counting", ARRAY(sa.BigInteger)),
    sa.Column("needs_maneuver", sa.Boolean),
    sa.Column("level", _LEVEL),
    sa.Column("pc", sa.Double),
    sa.Column("names", EscapedText),
    required("answers", ARRAY(sa.BigInteger), server_default="{}"),  # bear only on a plan
    sa.Column("threads", AsJson(list[Thread]), server_default="[]"),
    sa.Index("events_to_rework", "tca", postgresql_where=sa.text("threads IS NULL")),
    sa.Index(None, "pair", "tca"),
    sa.Index(None, "level", "id"),
    sa.Index("events_to_clear", "tca", postgresql_where=sa.text("needs_maneuver")),
)

assessments = sa.Table(
    "assessments",
    metadata,
    id_column(),
    required("message_id", sa.ForeignKey(messages.c.id)),
    required("event_id", sa.ForeignKey("events.id"), index=True),
    required("fleet_id", sa.ForeignKey(fleets.c.id)),
    required("software_version", sa.Text),
    required("assessed_at", TIME),
    required("satellite", EscapedText),
    sa.Column("partner", EscapedText),  # the other object, if it is ours too
    required("level", _LEVEL),
    sa.Column("pc", sa.Double),
    required("needs_maneuver", sa.Boolean),
    required("set_aside", sa.Boolean),
    required("result", AsJson(AssessmentResult)),
    sa.Column("label", sa.Text),  # of the maneuver's ephemeris that the message was screened with
    required("operational", sa.Boolean, server_default=sa.false()),  # that file's purpose
    required("names", EscapedText, server_default=""),  # of both objects, to search by
    sa.Index("rescreenings", "label", postgresql_where=sa.text("label IS NOT NULL")),
    sa.Column("facts", sa.JSON(none_as_null=True)),  # see `facts_json` in threads.py
    sa.Column("partner_label", sa.Text),  # if both objects were screened with a maneuver of ours
    # If we have recomputed the message with other burns: a digest of those in its orbits.
    required("recast", sa.Text, server_default=""),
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

# What the planner last saw of an event on a satellite's behalf, and its findings.
reviews = sa.Table(
    "reviews",
    metadata,
    sa.Column("event_id", sa.ForeignKey("events.id"), primary_key=True),
    sa.Column("satellite", EscapedText, primary_key=True),
    required("counting", ARRAY(sa.BigInteger)),
    required("answers", ARRAY(sa.BigInteger), server_default="{}"),
    required("findings", AsJson(list[Finding])),
    sa.Column("pc", sa.Double),  # with the scheduled burns, and zero if the event is red
)


# The planner's findings that call for a person. A query must repeat this to use the index.
PRESSING = (
    "findings::text ~ 'approved_plan_unsafe|approved_plan_needless|no_maneuver_possible"
    "|burn_disputed|total_pc_high|other_pass_red'"
)
sa.Index("pressing_reviews", reviews.c.event_id, postgresql_where=sa.text(PRESSING))
