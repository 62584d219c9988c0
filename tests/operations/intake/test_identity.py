"""Events follow an object when a profile, or an upgrade, shows who it is."""

from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from tests.support.providers import leolabs, renumbered
from tests.support.service import RED, edited
from wideberth.errors import InputError
from wideberth.operations.context import FleetContext
from wideberth.operations.fleet import edits
from wideberth.operations.intake.assessments import assess_and_store
from wideberth.operations.intake.reprocessing import update_events_after_upgrade
from wideberth.store.events.tables import assessments
from wideberth.store.messages.tables import stale_uploads, uploads

pytestmark = pytest.mark.usefixtures("labels_only")

ASSESS = ["assess"]
OTHER = renumbered(edited(RED, ORIGINATOR="EXAMPLE"), 1, 99004)


def restate(service, number=99001, **changes):
    table = edits.satellite_table(edits.stored_fleet(service.engine), number) | changes
    stated = {key: value for key, value in table.items() if value is not None}
    edits.put_satellite(service.engine, number, stated, "tester", datetime.now(UTC))


def primaries(service):
    return sorted(event.deciding.primary.known_as for event in service.events())


def open_plans(service):
    proposals = (each for event in service.events() for each in event.proposals)
    return {each.satellite for each in proposals if each.state == "proposed"}


def test_three_providers_make_one_event_and_a_namesake_another(service):
    service.work(RED, leolabs(RED), OTHER, renumbered(RED, 2, 99101), queues=ASSESS)
    secondaries = sorted(event.deciding.secondary.known_as for event in service.events())
    assert (primaries(service), secondaries) == (["99001"] * 2, ["99101", "EXAMPLECAT 99101"])
    restate(service, radius_m=9.0)
    service.work(queues=ASSESS)
    with service.engine.connect() as connection:
        assert connection.scalar(sa.select(sa.func.count()).select_from(assessments)) == 8


@pytest.mark.parametrize("others", [[], [RED]], ids=["alone", "beside the US one"])
def test_a_designator_added_later_brings_the_event_to_its_satellite(service, others):
    restate(service, international_designator=None)
    service.work(OTHER, *others)
    assert "EXAMPLECAT:99004" in open_plans(service)
    ids = {event.id for event in service.events()}
    restate(service, international_designator="22901A")
    service.work()
    assert (primaries(service), open_plans(service)) == (["99001"], {"99001"})
    assert service.event().id in ids
    assert service.event().proposals[0].state == "proposed"
    restate(service, international_designator=None)
    service.work()
    assert primaries(service) == ["99001"] * len(others) + ["EXAMPLECAT 99004"]
    assert (service.status().backlog, service.status().messages_assessed) == (0, 1 + len(others))


def test_a_worker_with_the_old_fleet_does_not_move_the_event_back(service, monkeypatch):
    restate(service, international_designator=None)
    old = FleetContext.at(service.engine, datetime.now(UTC))
    restate(service, international_designator="2022-901A")
    service.work(OTHER, queues=ASSESS)
    monkeypatch.setattr(FleetContext, "at", lambda *_: old)
    assess_and_store(service.engine, [1], old.now)
    monkeypatch.undo()
    service.work(RED, queues=ASSESS)
    assert primaries(service) == ["99001"]


def test_a_route_cannot_give_two_satellites_one_designator(service):
    with pytest.raises(InputError, match="both have international_designator 2022-901A"):
        restate(service, 99002, international_designator="2022-901A")


MISREAD = {"ORIGINATOR": "X", "SAT2_OBJECT_DESIGNATOR": "L1234"}
IGNORED = dict.fromkeys(
    f"SAT{n}_{key}"
    for n in (1, 2)
    for key in ("CATALOG_NAME", "COMMENT_NORAD_ID", "COMMENT_OBJECT_RADIUS")
)


@pytest.mark.parametrize(
    ("sent", "as_once_read", "was"),
    [
        (leolabs(RED, **MISREAD), leolabs(RED, TCA_FRACTION=None, **MISREAD | IGNORED), "204321"),
        (OTHER, renumbered(OTHER, 1, 99004, "SATCAT"), "99004"),
    ],
    ids=["leolabs", "other catalogue"],
)
def test_an_upgrade_corrects_what_was_misread_and_knows_it_again(service, sent, as_once_read, was):
    service.work(as_once_read)
    before, now = service.event(), datetime.now(UTC)
    assert (primaries(service), open_plans(service)) == ([was], {was})
    with service.engine.begin() as connection:
        digest = connection.scalar(
            uploads.update().values(content=sent).returning(uploads.c.sha256)
        )
        connection.execute(stale_uploads.insert().values(sha256=digest, last_tca=now))
        connection.execute(assessments.update().values(facts=None, software_version="0.1.0"))
    update_events_after_upgrade(service.engine, now)
    assert service.send(sent).duplicates == 1
    service.work()
    assert (primaries(service), open_plans(service)) == (["99001"], {"99001"})
    assert (service.event().id, service.event().deciding.tca[-5:]) == (before.id, ".640Z")
