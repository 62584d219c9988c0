"""In any order of messages and decisions, the service agrees with the command and stays safe."""

from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import wideberth
from tests.support.service import FLEET_FILE, RED, edited, harmless
from wideberth.events import Execution
from wideberth.events.rule import LEVEL_RANKS
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.ephemerides import command_plan
from wideberth.operations.errors import ConflictError
from wideberth.operations.intake.assessments import assess_and_store
from wideberth.operations.planner.job import plan_and_store
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.operations.proposals.decisions import Decision, record_decision
from wideberth.operations.proposals.execution import record_cancellation, record_execution
from wideberth.store.database import migrate
from wideberth.store.events.tables import events
from wideberth.store.events.updates import update_events
from wideberth.store.messages.tables import messages
from wideberth.store.proposals.tables import proposals

OPER, SPECIAL, NONE = "SAT_OPER_1.txt", "SAT_special_1.txt", "NONE"
STALE_S, FUTURE_S = -90_000, 80_000


class Message(NamedTuple):
    later_pass: int
    originator: str
    created_s: int
    red: bool
    ours: str = NONE
    theirs: str = NONE

    def text(self):
        changes = {
            "later_s": self.created_s,
            "tca_later_s": 7200 * self.later_pass,
            "ORIGINATOR": self.originator,
            "EPHEMERIS_NAME": self.ours,
        }
        text = edited(RED, **changes) if self.red else harmless(**changes)
        head, key, tail = text.rpartition(b"EPHEMERIS_NAME")
        return head + key + tail.replace(b"NONE", self.theirs.encode(), 1)

    @property
    def is_doubtful(self):
        return "special" in self.ours + self.theirs or self.created_s == FUTURE_S


BASES = st.sampled_from([NONE, NONE, OPER, SPECIAL])
MESSAGES = st.builds(
    Message,
    st.integers(0, 1),
    st.sampled_from("AB"),
    st.sampled_from([STALE_S, 0, 2, 3, FUTURE_S]),
    st.booleans(),
    BASES,
    BASES,
)


class Shift(RuleBasedStateMachine):
    """The model is a set of messages, which has no order, and the approvals that were given."""

    def __init__(self, service, reached):
        super().__init__()
        self.service, self.engine, self.reached = service, service.engine, reached
        with self.engine.begin() as connection:
            connection.exec_driver_sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        self.engine.dispose()
        migrate(self.engine)
        service.adopt(read_fleet(FLEET_FILE))
        self.now, self.sent, self.approved = datetime.now(UTC), set(), {}
        self.is_as_it_began = True  # the command knows of no decision, and of no time gone by

    def plans(self):
        with self.engine.connect() as connection:
            return connection.execute(proposals.select().order_by("id")).all()

    def served(self):
        """Return each event's level, and whether a plan that is open or approved clears it."""
        return {
            event.deciding.tca[:15]: (
                event.deciding.risk.level,
                any(each.state in ("proposed", "approved") for each in event.proposals),
            )
            for event in self.service.events()
        }

    def screened(self):
        found = {}
        texts = [message.text() for message in sorted(self.sent)]
        for result in wideberth.screen(*texts, fleet=FLEET_FILE, now=self.now):
            if level := result["event"]["level"]:
                has_plan = found.get(result["tca"][:15], (None, False))[1]
                found[result["tca"][:15]] = level, has_plan or bool(result.maneuver)
        return found

    @initialize(second_red=st.booleans())
    def start_with_a_proposal(self, second_red):
        self.send([Message(0, "A", -1, red=True)])
        self.send([Message(1, "B", 1, second_red)])

    @rule(batch=st.lists(MESSAGES, min_size=1, max_size=3))
    def send(self, batch):
        before = self.served()
        self.service.send(*(message.text() for message in batch))
        with self.engine.connect() as connection:
            ids = [*connection.scalars(sa.select(messages.c.id))]
        assess_and_store(self.engine, ids, self.now)
        plan_and_store(self.engine, "99001", self.now)
        self.sent.update(batch)
        if all(message.is_doubtful for message in batch):
            self.reached["doubtful"] += 1
            after = self.served()
            for key, (level, has_plan) in before.items():
                assert LEVEL_RANKS[after[key][0]] >= LEVEL_RANKS[level]
                assert after[key][1] or not has_plan

    @rule(message=MESSAGES)
    def send_a_what_if(self, message):
        self.send([message if message.is_doubtful else message._replace(created_s=FUTURE_S)])

    @rule(data=st.data())
    def send_again(self, data):
        self.send([data.draw(st.sampled_from(sorted(self.sent)))])

    @rule(message=MESSAGES, purpose=st.sampled_from(["special", "operational"]))
    def answer(self, message, purpose):
        plan = self.plans()[0 if self.is_as_it_began else -1]
        self.send([message._replace(ours=f"MEME_{purpose}_{plan.label}.oem")])

    @precondition(lambda self: len(self.sent) > 4)
    @rule(decision=st.sampled_from([Decision.APPROVE, Decision.APPROVE, Decision.REJECT]))
    def decide(self, decision):
        plan = self.plans()[-1]
        with suppress(ConflictError):
            record_decision(self.engine, plan.id, decision, "ada", "", self.now)
            assert plan.state == "proposed"
            self.is_as_it_began = False
            if decision is Decision.APPROVE:
                assert self.now <= plan.deadline
                self.approved[plan.id] = plan.maneuver.burns
        plan_and_store(self.engine, "99001", self.now)

    @precondition(lambda self: self.approved)
    @rule()
    def cancel(self):
        with suppress(ConflictError):
            del self.approved[
                record_cancellation(self.engine, max(self.approved), "bo", "", self.now).id
            ]
        plan_and_store(self.engine, "99001", self.now)

    @precondition(lambda self: self.approved)
    @rule(status=st.sampled_from([Execution.CONFIRMED, Execution.NOT_FLOWN]))
    def fly(self, status):
        self.wait_out_the_newest_plan()
        record_execution(self.engine, max(self.approved), status, "bo", "", self.now)
        plan_and_store(self.engine, "99001", self.now)
        self.reached[status] += 1

    def wait_out_the_newest_plan(self):
        self.is_as_it_began = False
        self.now = max(self.now, self.plans()[-1].maneuver_end + timedelta(seconds=1))
        store_timed_changes(self.engine, self.now)

    def teardown(self):
        """Every run ends with its last plan flown or expired."""
        if self.sent:
            self.wait_out_the_newest_plan()
            self.only_what_was_approved_is_released()

    @precondition(lambda self: self.is_as_it_began)
    @invariant()
    def the_command_and_the_service_agree(self):
        self.reached["compared"] += 1
        screened, served = self.screened(), self.served()
        assert {key: each[0] for key, each in screened.items()} == {
            key: each[0] for key, each in served.items()
        }
        assert all(screened[key][1] == each[1] for key, each in served.items() if each[0] == "red")

    @invariant()
    def a_recount_of_all_assessments_changes_nothing(self):
        with self.engine.connect() as connection:
            assert not update_events(connection, connection.scalars(sa.select(events.c.id)).all())

    @invariant()
    def only_what_was_approved_is_released(self):
        plans = self.plans()
        self.reached.update(plan.state for plan in plans)
        assert sum(plan.state == "proposed" for plan in plans) <= 1
        for plan in plans:
            if plan.id in self.approved:
                assert command_plan(self.engine, plan.id).burns == self.approved[plan.id]
            else:
                with pytest.raises(ConflictError):
                    command_plan(self.engine, plan.id)


@pytest.mark.usefixtures("labels_only")
def test_any_order_of_messages_and_decisions(service):
    reached = Counter()
    quick = settings(
        max_examples=8,
        stateful_step_count=14,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(7)(lambda: Shift(service, reached)), settings=quick)
    assert {"compared", "doubtful", "approved", "expired", "executed"} <= reached.keys(), reached
