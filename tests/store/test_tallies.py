"""The status agrees with a count of the rows, whatever has happened to them."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from tests.support.service import FLEET_FILE, SAMPLES, edited, service
from wideberth.fleet.policy import Policy
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.runtime.upkeep import delete_expired_data
from wideberth.operations.settings import Settings
from wideberth.store.messages.records import compact_tallies

__all__ = ["service"]

COUNTS = sa.text(
    "SELECT (SELECT count(*) FROM messages), count(DISTINCT message_id) FROM assessments"
)


def counts(service):
    status = service.status()
    with service.engine.connect() as connection:
        counted = connection.execute(COUNTS).one()
    assert (status.messages_stored, status.messages_assessed) == counted
    return counted


def test_tallies_follow_duplicates_reassessment_folding_and_retention(service):
    quiet = [edited(SAMPLES["quiet.cdm"], later_s=-n) for n in range(4)]
    service.work(*quiet[:2], quiet[0])
    service.send(*quiet[1:3])
    assert counts(service) == (3, 2)
    service.adopt(replace(read_fleet(FLEET_FILE), policy=Policy(threshold=1e-3), satellites={}))
    service.work()
    assert counts(service) == (3, 3)
    with service.engine.begin() as connection:
        assert connection.scalar(sa.text("SELECT count(*) FROM assessments")) == 5
        compact_tallies(connection)
        assert connection.execute(sa.text("SELECT * FROM tallies")).all() == [(3, 3)]
    service.send(quiet[3])
    delete_expired_data(
        service.engine, Settings(retention_days=1), datetime.now(UTC) + timedelta(days=60)
    )
    assert counts(service) == (1, 0)
