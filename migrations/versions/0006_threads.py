"""Events by thread, and what becomes known of a plan after it is proposed.

Events are left with no `threads`, which has the service work them out afresh.
"""

from datetime import datetime, timedelta

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_TIME = sa.DateTime(timezone=True)
_FACT = sa.Enum(
    "uplinked",
    "confirmed",
    "not_flown",
    "no_conjunctions",
    "overridden",
    "issued",
    "retracted",
    name="plan_fact",
)
_FACTS_GUARD = """
CREATE FUNCTION plan_facts_guard() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE check_violation USING MESSAGE = 'what is on record of a plan is only ever added to';
END $$;
CREATE TRIGGER plan_facts_guard BEFORE UPDATE OR DELETE OR TRUNCATE ON plan_facts
FOR EACH STATEMENT EXECUTE FUNCTION plan_facts_guard();
"""
_FILL_ISSUED = """
INSERT INTO plan_facts (proposal_id, kind, actor, at, comment)
SELECT DISTINCT p.id, CAST('issued' AS plan_fact), 'service', p.closed_at, ''
FROM proposals p JOIN ephemerides e ON e.proposal_id = p.id
    JOIN issued_files f ON f.ephemeris_id = e.id AND f.kind LIKE 'operational %'
"""


def upgrade() -> None:
    op.add_column("assessments", sa.Column("facts", sa.JSON))
    op.add_column("assessments", sa.Column("partner_label", sa.Text))
    op.add_column("assessments", sa.Column("recast", sa.Text, nullable=False, server_default=""))
    op.drop_constraint("one_try", "assessments")
    op.create_unique_constraint(
        "one_try",
        "assessments",
        ["message_id", "fleet_id", "set_aside", "software_version", "recast"],
    )
    op.create_index(
        "rescreenings_of_partners",
        "assessments",
        ["partner_label"],
        postgresql_where=sa.text("partner_label IS NOT NULL"),
    )
    for table in ("events", "reviews"):
        answers = sa.Column("answers", sa.ARRAY(sa.BigInteger), nullable=False, server_default="{}")
        op.add_column(table, answers)
    op.add_column("events", sa.Column("threads", sa.JSON))
    op.alter_column("events", "threads", server_default="[]")
    op.create_index(
        "events_to_rework", "events", ["tca"], postgresql_where=sa.text("threads IS NULL")
    )
    _add_maneuver_times()
    op.create_index("proposals_maneuver_end_idx", "proposals", ["maneuver_end"])
    op.create_table(
        "plan_facts",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("proposal_id", sa.BigInteger, sa.ForeignKey("proposals.id"), nullable=False),
        sa.Column("kind", _FACT, nullable=False),
        sa.Column("actor", sa.Text, nullable=False),
        sa.Column("at", _TIME, nullable=False),
        sa.Column("comment", sa.Text, nullable=False),
    )
    op.create_index("plan_facts_proposal_id_idx", "plan_facts", ["proposal_id"])
    op.execute(_FILL_ISSUED)
    op.get_bind().connection.driver_connection.execute(_FACTS_GUARD)


def _add_maneuver_times() -> None:
    """PostgreSQL will not look into JSON that has an escaped NUL, so the plans are read here."""
    connection, names = op.get_bind(), ("maneuver_start", "avoidance_end")
    read = sa.text("SELECT maneuver, maneuver_end FROM proposals WHERE id = :id")
    fill = sa.text(
        "UPDATE proposals SET maneuver_start = :start, avoidance_end = :end WHERE id = :id"
    )
    for name in names:
        op.add_column("proposals", sa.Column(name, _TIME))
    op.execute("ALTER TABLE proposals DISABLE TRIGGER proposals_guard")
    for key in connection.scalars(sa.text("SELECT id FROM proposals")).all():
        plan, end = connection.execute(read, {"id": key}).one()
        ends = [
            _time(burn["start"]) + timedelta(seconds=burn["duration_s"])
            for burn in plan["burns"]
            if not burn["restores"]
        ]
        times = {"start": _time(plan["start"]), "end": min(max(ends, default=end), end)}
        connection.execute(fill, times | {"id": key})
    op.execute("ALTER TABLE proposals ENABLE TRIGGER proposals_guard")
    for name in names:
        op.alter_column("proposals", name, nullable=False)


def _time(iso: str) -> datetime:
    return datetime.fromisoformat(iso.replace("23:59:60", "23:59:59"))
