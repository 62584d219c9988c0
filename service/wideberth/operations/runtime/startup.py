"""What a process does before it serves: open the database, and store the first token."""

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
from wideberth.formats.cdm.redating import samples_dated_from
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.alerts.notifications import read_destinations
from wideberth.operations.catalog import store_catalog
from wideberth.operations.fleet.versions import fleet_in_force, store_fleet_file
from wideberth.operations.intake.uploads import store_uploads
from wideberth.operations.settings import Settings
from wideberth.operations.timings import storing_timings
from wideberth.operations.tokens import new_secret
from wideberth.orbits.time import Epoch
from wideberth.resources import shipped_folder
from wideberth.store.access.audit import add_audit_entry
from wideberth.store.access.tables import Role
from wideberth.store.access.tokens import save_token
from wideberth.store.database import conninfo_from_url, migrate, open_engine, primary_conninfo
from wideberth.store.embedded import embedded_server, running_server
from wideberth.store.embedded.folder import DataFolder
from wideberth.store.fleet.versions import RawFile
from wideberth.store.jobs.tasks import Task, queue_fits
from wideberth.store.reports.status import read_status

DEMO_PREFIX = "wideberth-demo-"
_DEMO_SATELLITE_WITH_FIXES = 99002  # its event is green, so the fit changes no plan


@contextmanager
def open_database(settings: Settings, *, start_server: bool) -> Iterator[tuple[str, Engine]]:
    """Yield the conninfo and an engine for a service process, with the schema up to date."""
    if start_server:
        read_destinations(settings)  # a bad URL is reported now, and not at the first alert
    if conninfo := _external_conninfo(settings):
        conninfo = primary_conninfo(conninfo)
    elif not start_server:
        conninfo = running_server(settings.data_dir.expanduser())
        if conninfo is None:
            raise _no_database_error(f"no service runs in {settings.data_dir}")
    with _connect(conninfo, settings.data_dir) as (conninfo, engine):
        migrate(engine)
        with storing_timings(engine):
            yield conninfo, engine


@contextmanager
def open_database_as_is(settings: Settings, *, create: bool) -> Iterator[tuple[str, Engine]]:
    """Yield the database unmigrated: an external one, a running service's, or one started here."""
    folder = DataFolder(settings.data_dir.expanduser())
    conninfo = _external_conninfo(settings) or running_server(folder.path)
    if not (conninfo or create or os.path.lexists(folder.cluster)):
        raise _no_database_error(f"no database can be read in {settings.data_dir}")
    with _connect(conninfo, folder.path) as database:
        yield database


def describe_database(settings: Settings, *, create: bool) -> str:
    """Say which database the settings lead to, and whether it is about to be made."""
    if settings.database_url is not None:
        return "Database: that of WIDEBERTH_DATABASE_URL"
    folder = DataFolder(settings.data_dir.expanduser().absolute())
    is_new = create and not os.path.lexists(folder.cluster)
    return f"Data folder: {folder.path}{' (starting a new, empty database there)' * is_new}"


def running_demos() -> list[Path]:
    """Return the temporary data folders of this user's running demos."""
    folders = Path(tempfile.gettempdir()).glob(f"{DEMO_PREFIX}*")
    return [each for each in folders if os.access(each, os.R_OK) and running_server(each)]


@contextmanager
def _connect(conninfo: str | None, data_dir: Path) -> Iterator[tuple[str, Engine]]:
    with ExitStack() as stack:
        conninfo = conninfo or stack.enter_context(embedded_server(data_dir.expanduser()))
        engine = open_engine(conninfo)
        stack.callback(engine.dispose)
        yield conninfo, engine


def _external_conninfo(settings: Settings) -> str | None:
    if settings.database_url is None:
        return None
    url = settings.database_url.get_secret_value()
    # libpq would take the rest of such a password for the address, and repeat it in its errors.
    if re.match(r"[\w+]+://([^/@]*@[^/?]*@|[^/@]*:[^/@]*/[^?]*@)", url):
        cause = "WIDEBERTH_DATABASE_URL: in a user name or password, write @ as %40 and / as %2F"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    return conninfo_from_url(url)


def _no_database_error(what: str) -> InputError:
    advice = "Start `wideberth serve` there, or set WIDEBERTH_DATABASE_URL"
    return InputError(ErrorCode.MISSING_FIELD, f"{what}. {advice}")


def store_admin_token(engine: Engine, settings: Settings, *, demo: bool = False) -> str | None:
    """Store the admin token. Return its secret only if none is configured and one was generated."""
    configured = settings.admin_token and settings.admin_token.get_secret_value()
    name = "demo" if demo and not configured else "admin"
    secret = configured or new_secret()
    with engine.begin() as connection:
        saved = save_token(connection, name, secret, Role.ADMIN, replace=bool(configured) or demo)
        if saved:
            add_audit_entry(
                connection, "service", "token_created", details={"name": name, "role": "admin"}
            )
    return secret if saved and not configured else None


def store_samples(engine: Engine, now: datetime) -> None:
    """Store the sample fleet, messages and catalogue, unless the database is in real use."""
    samples = read_fleet(shipped_folder("cdm_samples") / "fleet.toml")
    store_fleet_file(engine, None, now)
    known = fleet_in_force(engine)[1].satellites
    with engine.connect() as connection:
        in_use = known or read_status(connection).messages_stored
    if in_use and known.keys() != samples.satellites.keys():
        raise InputError(
            ErrorCode.CONFLICTING_VALUES,
            "the database holds other data, and the demo would replace its fleet. Use an empty one",
        )
    store_fleet_file(engine, samples, now)
    store_catalog(engine, RawFile("a made-up catalogue", sample_catalog(now)), now)
    files = [RawFile(*sample) for sample in samples_dated_from(Epoch.from_datetime(now))]
    store_uploads(engine, files, "demo", now)
    with engine.begin() as connection:
        queue_fits(connection, [_DEMO_SATELLITE_WITH_FIXES], Task.SAMPLE_FIXES)
