"""From intake to events."""

import random
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import permutations

import pytest
import sqlalchemy as sa

from tests.support.service import RED, SAMPLES, edited, harmless
from wideberth.operations.intake import assessments
from wideberth.store.events.tables import events
from wideberth.store.events.updates import update_events
from wideberth.store.jobs.tasks import BATCH_SIZE
from wideberth.store.messages.tables import uploads

ASSESS = ["assess"]


def levels(service):
    return [event.deciding.risk.level for event in service.events()]


def rows(service, query):
    with service.engine.connect() as connection:
        return list(connection.scalars(query))


def test_sending_again_in_any_formatting_changes_nothing(service):
    assert service.send(RED, b"not a message").stored == 1
    before = service.status()
    reformatted = re.sub(rb" *= *", b"=", RED).replace(b"\n", b"\r\n")
    assert service.send(RED, reformatted, b"not a message").duplicates == 2
    assert service.status() == before
    assert (before.messages_stored, before.messages_rejected, before.backlog) == (1, 1, 1)
    assert set(rows(service, sa.select(uploads.c.content))) == {RED, reformatted, b"not a message"}


def test_single_messages_are_gathered_into_batches(service):
    messages = [edited(RED, later_s=-second) for second in range(BATCH_SIZE + 5)]
    for message in messages[:5]:
        service.send(message)
    service.send(*messages)
    sizes = sa.text("SELECT jsonb_array_length(args -> 'message_ids') FROM procrastinate_jobs")
    assert sorted(rows(service, sizes)) == [5, BATCH_SIZE]
    assert service.status().backlog == len(messages)


def test_a_pair_in_either_order_is_one_event_and_its_next_pass_another(service):
    head, first, second = re.split(rb"(?m)^OBJECT *=.*\n", edited(RED, tca_later_s=40))
    swapped = head + b"OBJECT = OBJECT1\n" + second + b"OBJECT = OBJECT2\n" + first
    service.work(RED, queues=ASSESS)
    service.work(swapped, edited(RED, tca_later_s=2900), queues=ASSESS)
    assert service.status().messages_assessed == 3
    assert len(service.events()) == 2


def test_the_newest_of_each_originator_counts_and_the_worst_decides_in_any_order(service):
    for day, order in enumerate(permutations(range(3))):
        shift = {"tca_later_s": 86_400 * day}
        messages = [
            edited(RED, later_s=-100, **shift),
            harmless(**shift),
            edited(RED, later_s=-500, ORIGINATOR="OTHER", **shift),
        ]
        for place in order:
            service.work(messages[place], queues=ASSESS)
    assert levels(service) == ["red"] * 6
    assert {event.deciding.originator for event in service.events()} == {"OTHER"}
    service.work(harmless(later_s=-400, ORIGINATOR="OTHER"), queues=ASSESS)
    assert levels(service) == ["red"] * 5 + ["green"]


def test_weighing_arrivals_alone_gives_what_weighing_every_message_does(service):
    rng = random.Random(1)

    def any_message(event):
        changes = {
            "tca_later_s": 3000 * event,
            "later_s": rng.choice([-3e5, -1e5, 0, 0, 0, 1e6]) - rng.uniform(0, 5e3),
            "ORIGINATOR": rng.choice("AAB"),
            "EPHEMERIS_NAME": rng.choice(["NONE"] * 8 + ["ours"] * 3 + ["special"]),
        }
        return harmless(**changes) if rng.random() < 0.7 else edited(RED, **changes)

    for _ in range(8):
        service.work(*map(any_message, rng.choices(range(25), k=30)), queues=ASSESS)
        with service.engine.begin() as connection:
            stored = connection.execute(events.select().order_by("id")).all()
            assert update_events(connection, [row.id for row in stored]) == []
            assert connection.execute(events.select().order_by("id")).all() == stored
    roles = {thread.role for row in stored for thread in row.threads}
    assert roles >= {"decides", "counts", "lapsed", "candidate"}


def test_workers_that_race_open_one_event(service):
    service.send(*(edited(RED, later_s=-second) for second in range(4)))
    now = datetime.now(UTC)
    with ThreadPoolExecutor(4) as pool:
        list(
            pool.map(
                lambda n: assessments.assess_and_store(service.engine, [n, 1], now), range(1, 5)
            )
        )
    assert len(service.events()) == 1
    assert service.status().messages_assessed == 4


def test_a_message_that_crashes_a_step_is_set_aside_as_unknown(service, monkeypatch):
    real = assessments.assess
    monkeypatch.setattr(
        assessments,
        "assess",
        lambda case: 1 / 0 if case.primary.name == "PETREL 1" else real(case),
    )
    service.work(RED, SAMPLES["quiet.cdm"])
    status = service.status()
    assert (status.messages_assessed, status.messages_set_aside, status.backlog) == (1, 1, 0)
    assert sorted(levels(service)) == ["green", "unknown"]


@pytest.mark.parametrize(("failures", "set_aside"), [(1, 0), (assessments.MAX_FAILURES, 1)])
def test_a_job_that_keeps_dying_gives_up_only_its_first_message(service, failures, set_aside):
    service.send(RED, SAMPLES["quiet.cdm"], SAMPLES["geo.xml"])
    assessments.assess_and_store(service.engine, [1, 2, 3], datetime.now(UTC), failures)
    status = service.status()
    assert (status.messages_set_aside, status.messages_assessed) == (set_aside, 3 - set_aside)
