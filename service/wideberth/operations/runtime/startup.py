"""What a process does before it serves: reach the database, and settle the first token."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

from sqlalchemy import Engine

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.sample import sample_catalog
from wideberth.formats.cdm.samples import samples_dated_from
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.access.tokens import new_secret
from wideberth.operations.alerts.notifications import destinations
from wideberth.operations.catalog import adopt_catalog
from wideberth.operations.fleet.versions import adopt_fleet, fleet_in_force
from wideberth.operations.intake.uploads import receive
from wideberth.operations.settings import Settings
from wideberth.operations.timings import sharing_timings
from wideberth.orbits.time import Epoch
from wideberth.resources import shipped_folder
from wideberth.store.access.audit import record
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import save_token
from wideberth.store.database import conninfo_from, migrate, open_engine, primary_of
from wideberth.store.embedded import embedded_server, running_server
from wideberth.store.embedded.folder import DataFolder
from wideberth.store.fleet.versions import RawFile
from wideberth.store.reports.status import read_status

DEMO_PREFIX = "wideberth-demo-"


@contextmanager
def open_database(settings: Settings, *, start_server: bool) -> Iterator[tuple[str, Engine]]:
    """Yield the conninfo and an engine for a service process, with the schema up to date."""
    if start_server:
        destinations(settings)  # a bad URL is reported now, and not at the first alert
    if conninfo := _outside_server(settings):
        conninfo = primary_of(conninfo)
    elif not start_server:
        conninfo = running_server(settings.data_dir.expanduser())
        if conninfo is None:
            raise _absent(f"no service runs in {settings.data_dir}")
    with _reached(conninfo, settings.data_dir) as (conninfo, engine):
        migrate(engine)
        with sharing_timings(engine):
            yield conninfo, engine


@contextmanager
def visit_database(settings: Settings, *, create: bool) -> Iterator[tuple[str, Engine]]:
    """Yield the database as it is: outside, in a running service, or started for the block."""
    folder = DataFolder(settings.data_dir.expanduser())
    conninfo = _outside_server(settings) or running_server(folder.path)
    if not (conninfo or create or os.path.lexists(folder.cluster)):
        raise _absent(f"no database can be read in {settings.data_dir}")
    with _reached(conninfo, folder.path) as database:
        yield database


def whereabouts(settings: Settings, *, create: bool) -> str:
    """Say which database the settings lead to, and whether it is about to be made."""
    if settings.database_url is not None:
        return "Database: that of WIDEBERTH_DATABASE_URL"
    folder = DataFolder(settings.data_dir.expanduser().absolute())
    is_new = create and not os.path.lexists(folder.cluster)
    return f"Data folder: {folder.path}{' (starting a new, empty database there)' * is_new}"


def running_demos() -> list[Path]:
    """Return the data folders of this user's demos that keep nothing."""
    folders = Path(tempfile.gettempdir()).glob(f"{DEMO_PREFIX}*")
    return [each for each in folders if os.access(each, os.R_OK) and running_server(each)]


@contextmanager
def _reached(conninfo: str | None, data_dir: Path) -> Iterator[tuple[str, Engine]]:
    with ExitStack() as stack:
        conninfo = conninfo or stack.enter_context(embedded_server(data_dir.expanduser()))
        engine = open_engine(conninfo)
        stack.callback(engine.dispose)
        yield conninfo, engine


def _outside_server(settings: Settings) -> str | None:
    if settings.database_url is None:
        return None
    url = settings.database_url.get_secret_value()
    # libpq would take the rest of such a password for the address, and repeat it in its errors.
    if re.match(r"[\w+]+://([^/@]*@[^/?]*@|[^/@]*:[^/@]*/[^?]*@)", url):
        cause = "WIDEBERTH_DATABASE_URL: in a user name or password, write @ as %40 and / as %2F"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    return conninfo_from(url)


def _absent(what: str) -> InputError:
    advice = "Start `wideberth serve` there, or set WIDEBERTH_DATABASE_URL"
    return InputError(ErrorCode.MISSING_FIELD, f"{what}. {advice}")


def settle_token(engine: Engine, settings: Settings, *, demo: bool = False) -> str | None:
    """Store the configured admin token. With none configured, return one if it had to be made."""
    configured = settings.admin_token and settings.admin_token.get_secret_value()
    name = "demo" if demo and not configured else "admin"
    secret = configured or new_secret()
    with engine.begin() as connection:
        saved = save_token(connection, name, secret, Role.ADMIN, replace=bool(configured) or demo)
        if saved:
            record(connection, "service", "token_created", details={"name": name, "role": "admin"})
    return secret if saved and not configured else None


def load_samples(engine: Engine, now: datetime) -> None:
    """Put in the samples and a catalogue, unless that would spoil a database in real use."""
    samples = read_fleet(shipped_folder("cdm_samples") / "fleet.toml")
    adopt_fleet(engine, None, now)
    known = fleet_in_force(engine)[1].satellites
    with engine.connect() as connection:
        in_use = known or read_status(connection).messages_stored
    if in_use and known.keys() != samples.satellites.keys():
        raise InputError(
            ErrorCode.CONFLICTING_VALUES,
            "the database holds other data, and the demo would replace its fleet. Use an empty one",
        )
    adopt_fleet(engine, samples, now)
    adopt_catalog(engine, RawFile("a made-up catalogue", sample_catalog(now)), now)
    files = [RawFile(*sample) for sample in samples_dated_from(Epoch.from_datetime(now))]
    receive(engine, files, "demo", now)
