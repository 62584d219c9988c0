"""The tables of proposals and ephemerides."""

from enum import StrEnum, auto

import sqlalchemy as sa

from wideberth.events import ProposalState
from wideberth.findings import Finding
from wideberth.results.plan import FiguresResult, PlanResult
from wideberth.store.columns import TIME, AsJson, EscapedText, id_column, metadata, required
from wideberth.store.events.tables import assessments, events
from wideberth.store.fleet.tables import fleets


class FactKind(StrEnum):
    UPLINKED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()
    NO_CONJUNCTIONS = auto()  # a person's word that the screener found nothing
    OVERRIDDEN = auto()  # a person's reason for approving despite an error finding
    ISSUED = auto()  # an operational ephemeris with the plan has gone out
    RETRACTED = auto()  # an operational ephemeris without the plan has since gone out
    CLOSED = auto()  # why the planner replaced or withdrew it


LIVE = (ProposalState.PROPOSED, ProposalState.APPROVED)
RELEASED = (ProposalState.APPROVED, ProposalState.EXECUTED)
ONCE_APPROVED = (*RELEASED, ProposalState.CANCELLED)


_STATE = sa.Enum(ProposalState, name="proposal_state", values_callable=lambda e: [*map(str, e)])
_FACT = sa.Enum(FactKind, name="plan_fact", values_callable=lambda e: [*map(str, e)])


# The trigger `proposals_guard` holds the allowed changes of state, and lets no plan change.
# `burns_follow_proposal` refuses an approval or a cancellation that leaves the schedule behind.
proposals = sa.Table(
    "proposals",
    metadata,
    id_column(),
    required("satellite", EscapedText, index=True),
    required("assessment_id", sa.ForeignKey(assessments.c.id)),
    required("fleet_id", sa.ForeignKey(fleets.c.id)),
    required("software_version", sa.Text),
    required("planned_at", TIME),
    required("has_profile", sa.Boolean),
    required("deadline", TIME),
    required("maneuver_start", TIME),
    required("avoidance_end", TIME),  # only return burns come later
    required("maneuver_end", TIME, index=True),
    required("maneuver", AsJson(PlanResult)),
    required("findings", AsJson(list[Finding])),
    sa.Column("label", sa.Text, index=True),  # of its ephemeris; equal plans share one
    sa.Column("requested_by", sa.Text),
    required("needs_rescreening", sa.Boolean, server_default=sa.false()),
    required("needs_two_people", sa.Boolean, server_default=sa.false()),
    sa.Column("first_approved_by", sa.Text),
    required("state", _STATE, server_default=ProposalState.PROPOSED.value),
    sa.Column("closed_at", TIME),
    sa.Column("decided_by", sa.Text),
    sa.Column("comment", EscapedText),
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
        "one_open_proposal",
        "satellite",
        unique=True,
        postgresql_where=sa.text("state = 'proposed'"),
    ),
)

# The events that a plan clears or was checked against, with the figures of the last check.
proposal_events = sa.Table(
    "proposal_events",
    metadata,
    sa.Column("proposal_id", sa.ForeignKey("proposals.id"), primary_key=True),
    sa.Column("event_id", sa.ForeignKey(events.c.id), primary_key=True, index=True),
    required("assessment_id", sa.ForeignKey(assessments.c.id)),
    required("clears", sa.Boolean),
    sa.Column("figures", AsJson(FiguresResult)),  # of the whole plan, for an event that it clears
    # What the other object adds to the plan's total Pc. All of it is put on its first event.
    sa.Column("pc_before", sa.Double),
    sa.Column("pc_after", sa.Double),
)

# The trigger `plan_facts_guard` refuses to change or delete a row.
plan_facts = sa.Table(
    "plan_facts",
    metadata,
    id_column(),
    required("proposal_id", sa.ForeignKey("proposals.id"), index=True),
    required("kind", _FACT),
    required("actor", EscapedText),
    required("at", TIME),
    required("comment", EscapedText),
)

# A row with no proposal is the orbit without a maneuver. `pack_ephemeris` gives the layout.
ephemerides = sa.Table(
    "ephemerides",
    metadata,
    id_column(),
    required("assessment_id", sa.ForeignKey(assessments.c.id)),
    sa.Column("proposal_id", sa.ForeignKey("proposals.id"), unique=True),
    required("packed", sa.LargeBinary),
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
    required("name", sa.Text),
    required("gzipped", sa.LargeBinary),
)
