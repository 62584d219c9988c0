"""Fixtures and messages for tests of the service, on a real PostgreSQL."""

import asyncio
import re
from datetime import UTC, datetime

import pytest

from wideberth.formats.cdm.redating import samples_dated_from
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.fleet.versions import store_fleet_file
from wideberth.operations.intake.uploads import store_uploads
from wideberth.operations.runtime.worker import job_app
from wideberth.operations.tokens import create_token
from wideberth.orbits.time import Epoch
from wideberth.resources import shipped_folder
from wideberth.store.database import open_engine
from wideberth.store.fleet.versions import RawFile
from wideberth.store.reports.events import list_events
from wideberth.store.reports.status import read_status

FLEET_FILE = shipped_folder("cdm_samples") / "fleet.toml"
SAMPLES = dict(samples_dated_from(Epoch.from_datetime(datetime.now(UTC))))
RED = SAMPLES["red.cdm"]
UPLOAD_LIMIT = 200_000


def edited(message, *, later_s=0.0, tca_later_s=0.0, **values):
    """Return a KVN message with its times moved and the first value of some keys replaced."""
    text = message.decode()
    for key, shift_s in (("CREATION_DATE", later_s), ("TCA", tca_later_s)):
        time = re.search(rf"(?m)^{key}\s*=\s*(\S+)", text)[1]
        values[key] = (Epoch.parse(time) + shift_s).calendar()
    for key, value in values.items():
        text, found = re.subn(rf"(?m)^{key}\s*=.*", f"{key} = {value}", text, count=1)
        assert found, key
    return text.encode()


def harmless(**changes):
    """Return a message for the red sample's pair and TCA, with the quiet sample's geometry."""
    text = SAMPLES["quiet.cdm"].decode()
    for key in (
        "OBJECT_DESIGNATOR",
        "INTERNATIONAL_DESIGNATOR",
        "TCA",
        "CREATION_DATE",
        "ORIGINATOR",
    ):
        line = re.compile(rf"(?m)^{key}\s*=.*")
        lines = iter(line.findall(RED.decode()))
        text = line.sub(lambda _, lines=lines: next(lines), text)
    return edited(text.encode(), **changes)


class Service:
    """The service's parts in this process. Jobs run only when the test says so."""

    def __init__(self, conninfo, engine):
        self.conninfo, self.engine = conninfo, engine

    def adopt(self, fleet):
        store_fleet_file(self.engine, fleet, datetime.now(UTC))

    def bearer(self, name, role):
        """Return the headers that carry a new token."""
        return {"Authorization": f"Bearer {create_token(self.engine, name, role, 'tester')}"}

    def send(self, *messages):
        files = [RawFile("test", message) for message in messages]
        return store_uploads(self.engine, files, "tester", datetime.now(UTC))

    def work(self, *messages, queues=None):
        self.send(*messages)

        async def drain():
            async with job_app(self.conninfo, self.engine).open_async() as app:
                await app.run_worker_async(queues=queues, wait=False, listen_notify=False)

        asyncio.run(drain())

    def events(self):
        with self.engine.connect() as connection:
            return list_events(connection, 1000)

    def event(self):
        (only,) = self.events()
        return only

    def states(self):
        return [proposal.state for proposal in reversed(self.event().proposals)]

    def status(self):
        with self.engine.connect() as connection:
            return read_status(connection)


@pytest.fixture
def service(migrated_template, database_url):
    engine = open_engine(database_url)
    service = Service(database_url, engine)
    service.adopt(read_fleet(FLEET_FILE))
    yield service
    engine.dispose()


def quiet(name):
    """Return the quiet sample under another message id."""
    return SAMPLES["quiet.cdm"].replace(b"99002_conj_99102_quiet", name.encode())


def numbered(number):
    """Return a message of its own name and date, for one of a thousand pairs."""
    message = edited(quiet(f"m{number}"), later_s=-number)
    return message.replace(b"99102", b"%d" % (70_000 + number % 1000))
