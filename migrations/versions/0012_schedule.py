"""One schedule of burns for each satellite. The burns of every approved plan are entered in it."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0012"
down_revision = "0011"

_TIME = sa.DateTime(timezone=True)
_KIND = sa.Enum("routine", "avoidance", "return", name="burn_kind")
_STATE = sa.Enum(
    "planned", "approved", "uplinked", "flown", "not_flown", "cancelled", name="burn_state"
)
_PRESSING = (
    "findings::text ~ 'approved_plan_unsafe|approved_plan_needless|no_maneuver_possible"
    "|burn_disputed|total_pc_high|other_pass_red'"
)
# A plan's record held for all its burns, but for a return burn that was still ahead. Tracking
# could overrule a person: that person's word now stands again, and is marked as disputed.
_FILL_BURNS = """
INSERT INTO burns (satellite, name, kind, state, proposal_id, starts_at, ends_at, burn, sail,
    recorded_by, recorded_at, dispute, on_board)
SELECT p.satellite, p.id || '.' || coalesce(b.place, 1),
    CAST(CASE WHEN t.restores THEN 'return' ELSE 'avoidance' END AS burn_kind),
    CAST(s.state AS burn_state), p.id, t.starts_at,
    coalesce(t.starts_at + make_interval(secs => CAST(b.burn ->> 'duration_s' AS float8)),
        p.maneuver_end),
    b.burn, CASE WHEN b.burn IS NULL THEN p.maneuver -> 'sail' END,
    coalesce(f.actor, p.decided_by), coalesce(f.at, p.closed_at),
    CASE WHEN s.state IN ('flown', 'not_flown') AND newest.kind <> f.kind THEN newest.comment END,
    s.state = 'cancelled' AND EXISTS (
        SELECT FROM plan_facts WHERE proposal_id = p.id AND CAST(kind AS text) = 'uplinked')
FROM proposals p
    LEFT JOIN LATERAL json_array_elements(p.maneuver -> 'burns')
        WITH ORDINALITY AS b (burn, place) ON true
    CROSS JOIN LATERAL (
        SELECT coalesce(CAST(b.burn ->> 'restores' AS boolean), false) AS restores,
            coalesce(CAST(replace(b.burn ->> 'start', '23:59:60', '23:59:59') AS timestamptz),
                p.maneuver_start) AS starts_at) t
    LEFT JOIN LATERAL (
        SELECT CAST(kind AS text), actor, at FROM plan_facts
        WHERE proposal_id = p.id AND CAST(kind AS text) IN ('uplinked', 'confirmed', 'not_flown')
        ORDER BY CAST(kind AS text) <> 'uplinked' DESC, actor <> 'service' DESC, id DESC
        LIMIT 1) f ON true
    LEFT JOIN LATERAL (
        SELECT CAST(kind AS text), comment FROM plan_facts
        WHERE proposal_id = p.id AND CAST(kind AS text) IN ('confirmed', 'not_flown')
        ORDER BY id DESC LIMIT 1) newest ON true
    CROSS JOIN LATERAL (SELECT CASE
        WHEN t.restores AND p.state = 'cancelled' THEN 'cancelled'
        WHEN f.kind = 'not_flown' THEN 'not_flown'
        WHEN f.kind = 'confirmed' AND (NOT t.restores OR p.state = 'executed') THEN 'flown'
        WHEN p.state = 'cancelled' THEN 'cancelled'
        WHEN f.kind IS NOT NULL THEN 'uplinked'
        ELSE 'approved' END AS state) s
WHERE CAST(p.state AS text) IN ('approved', 'executed', 'cancelled')
ORDER BY p.id, b.place
"""
# Have the events to come weighed and reviewed again. One that a burn made red stays so until then.
_REWORK = """
DELETE FROM reviews WHERE satellite IN (SELECT satellite FROM burns) AND 'rejected' <> (
    SELECT CAST(state AS text) FROM proposals WHERE satellite = reviews.satellite
    ORDER BY id DESC LIMIT 1);
UPDATE events SET threads = NULL WHERE tca > least(now(), (SELECT max(created) FROM messages))
    AND NOT EXISTS (SELECT FROM assessments WHERE event_id = events.id AND recast <> '')
"""
# In a rolling upgrade, a replica of the last release would decide without touching the schedule.
_GUARD = """
CREATE FUNCTION require_scheduled_burns() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT CAST(state AS text) = 'cancelled' FROM proposals WHERE id = NEW.id) = EXISTS (
        SELECT FROM burns WHERE proposal_id = NEW.id AND kind = 'avoidance'
            AND state NOT IN ('cancelled', 'not_flown'))
    THEN
        RAISE integrity_constraint_violation
            USING MESSAGE = 'the schedule does not follow proposal ' || NEW.id;
    END IF;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER burns_follow_proposal AFTER UPDATE OF state ON proposals
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW
    WHEN (CAST(NEW.state AS text) IN ('approved', 'cancelled') AND NEW.state <> OLD.state)
    EXECUTE FUNCTION require_scheduled_burns()
"""


def upgrade() -> None:
    op.create_table(
        "burns",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("satellite", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("kind", _KIND, nullable=False),
        sa.Column("state", _STATE, nullable=False),
        sa.Column("proposal_id", sa.BigInteger, sa.ForeignKey("proposals.id")),
        sa.Column("starts_at", _TIME, nullable=False),
        sa.Column("ends_at", _TIME, nullable=False),
        sa.Column("burn", sa.JSON),
        sa.Column("sail", sa.JSON),
        sa.Column("freedom", sa.JSON, nullable=False, server_default="{}"),
        sa.Column("recorded_by", sa.Text),
        sa.Column("recorded_at", _TIME),
        sa.Column("stated_at", _TIME),
        sa.Column("dispute", sa.Text),
        sa.Column("on_board", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("has_ended", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.CheckConstraint("(kind = 'routine') = (proposal_id IS NULL)", "routine_has_no_proposal"),
        sa.CheckConstraint("state = 'cancelled' OR NOT on_board", "on_board_is_cancelled"),
    )
    op.create_index("burns_proposal_id_idx", "burns", ["proposal_id"])
    op.create_index("burns_satellite_idx", "burns", ["satellite", "ends_at"])
    in_doubt = sa.text("on_board OR dispute IS NOT NULL")
    op.create_index("burns_in_doubt", "burns", ["ends_at"], postgresql_where=in_doubt)
    op.create_table(
        "publications",
        sa.Column("satellite", sa.Text, primary_key=True),
        sa.Column("label", sa.Text, primary_key=True),
        sa.Column("created", _TIME, nullable=False),
        sa.Column("burns", ARRAY(sa.Text), nullable=False),
    )
    op.add_column("profiles", sa.Column("orbit_contains", sa.JSON))
    op.add_column("sign_ins", sa.Column("last_form", sa.JSON))
    op.execute("ALTER TYPE plan_fact ADD VALUE 'closed'")
    op.drop_index("one_live_proposal")
    is_open = sa.text("state = 'proposed'")
    op.create_index(
        "one_open_proposal", "proposals", ["satellite"], unique=True, postgresql_where=is_open
    )
    op.drop_index("pressing_reviews")
    op.create_index(
        "pressing_reviews", "reviews", ["event_id"], postgresql_where=sa.text(_PRESSING)
    )
    op.execute(_FILL_BURNS)
    op.execute(_REWORK)
    op.execute(_GUARD)
