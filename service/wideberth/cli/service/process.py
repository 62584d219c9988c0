"""The life of a process that uses the service's database, from its settings to a clean stop."""

import getpass
import os
import shlex
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NoReturn

import typer
from alembic.util import CommandError
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from wideberth.api.app import create_app
from wideberth.api.server import claim_port, link_to, serve_http, url_of
from wideberth.console.app import add_console
from wideberth.errors import InputError
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.feeds.reference_data import following_earth_orientation
from wideberth.operations.feeds.registry import configured_feeds
from wideberth.operations.feeds.settings import FeedSettings, read_feed_settings
from wideberth.operations.fleet.versions import store_fleet_file
from wideberth.operations.intake.reprocessing import queue_all_retries, update_events_after_upgrade
from wideberth.operations.intake.uploads import configured_csm_names
from wideberth.operations.runtime.clock_steps import watching_clock
from wideberth.operations.runtime.logs import start_logging
from wideberth.operations.runtime.startup import (
    DEMO_PREFIX,
    describe_database,
    open_database,
    open_database_as_is,
    running_demos,
    store_admin_token,
    store_samples,
)
from wideberth.operations.runtime.supervisor import running_workers
from wideberth.operations.runtime.timers import housekeeping_timers, running_timers
from wideberth.operations.settings import Settings, read_settings
from wideberth.store.database import open_engine
from wideberth.store.embedded import ServerError
from wideberth.store.jobs.tasks import Lane

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_LAST_GRACE_S = 2.0
_DEMO_HINTS = """
Open {url} and sign in with {token}
The first start compiles for up to a minute, while the events appear.
To practise on your own CDMs, even old ones, choose Upload.
For another token: wideberth token create NAME --role operator --data-dir {folder}
"""


class _StoppedError(SystemExit):
    """Raised in the main thread by SIGINT or SIGTERM."""


@contextmanager
def settings_until_stopped(**options: object) -> Iterator[Settings]:
    """Read the settings, start logging, and yield the settings.

    A stop signal unwinds the block. A known failure is printed as one line, and exits.
    """
    for number in _STOP_SIGNALS:
        signal.signal(number, _raise_stopped)
    try:
        settings = read_settings(**options)
        start_logging(settings.log_level)
        yield settings
    except _StoppedError:
        # Cleanup is done. A request that is still calculating must not keep the process alive.
        timer = threading.Timer(_LAST_GRACE_S, os._exit, [0])
        timer.daemon = True
        timer.start()
        raise
    except InputError as problem:
        _exit_with_error(str(problem), 2)
    except ServerError as problem:
        _exit_with_error(str(problem), 1)
    except DBAPIError as problem:
        _exit_with_error(f"cannot use the database: {problem.orig}", 1)
    except CommandError as problem:
        _exit_with_error(
            f"cannot migrate the database, which a newer version may have used: {problem}", 1
        )


def print_database_location(settings: Settings, *, create: bool) -> None:
    typer.echo(describe_database(settings, create=create), err=True)
    if not settings.model_fields_set & {"data_dir", "database_url"}:
        for folder in running_demos():
            typer.echo(f"A demo is running on another. To reach it: --data-dir {folder}", err=True)


def run_service(settings: Settings, *, watch_dir: Path | None = None, demo: bool = False) -> None:
    """Run the API, the console, the workers, the timers and the feeds until stopped."""
    fleet = read_fleet(settings.fleet, with_orbits=False) if settings.fleet and not demo else None
    catalog = fleet.catalog_file if fleet else None
    # A demo has no feeds: it would take real messages into a database that is thrown away.
    feeds = FeedSettings.model_construct() if demo else read_feed_settings(watch_dir, catalog)
    typer.echo(describe_database(settings, create=True))
    with (
        claim_port(settings.host, settings.port) as listener,
        open_database(settings, start_server=True) as (conninfo, engine),
        following_earth_orientation(engine),
        configured_feeds(
            engine, feeds, settings.max_upload_bytes, configured_csm_names()
        ) as configured,
        _separate_engine(conninfo) as timers_engine,
        watching_clock(timers_engine),
    ):
        if demo:
            store_samples(engine, datetime.now(UTC))
        else:
            store_fleet_file(engine, fleet, datetime.now(UTC))
        update_events_after_upgrade(engine, datetime.now(UTC))
        queue_all_retries(engine, untried_only=True)
        if token := store_admin_token(engine, settings, demo=demo):
            typer.echo(f"Token, shown only this once: {token}")
        url = url_of(listener)
        typer.echo(f"Wideberth is at {url} (open it in a browser for the console; Ctrl-C stops it)")
        if demo:
            token, folder = token or "$WIDEBERTH_ADMIN_TOKEN", shlex.quote(str(settings.data_dir))
            typer.echo(_DEMO_HINTS.format(url=url, token=token, folder=folder))
        app = create_app(engine, settings.max_upload_bytes)
        add_console(app, is_demo=demo)
        app.state.screeners = configured.screeners
        linked = settings.model_copy(
            update={"public_url": settings.public_url or link_to(listener)}
        )
        timers = housekeeping_timers(timers_engine, linked)
        with (
            running_workers([*Lane] * settings.workers, conninfo),
            running_timers(conninfo, timers_engine, timers, configured.feeds),
        ):
            serve_http(app, listener)


def run_demo(settings: Settings) -> None:
    with tempfile.TemporaryDirectory(prefix=DEMO_PREFIX) as scratch:
        if "data_dir" not in settings.model_fields_set:
            settings = settings.model_copy(update={"data_dir": Path(scratch)})
        run_service(settings, demo=True)


def run_lone_worker(settings: Settings) -> None:
    """Run a worker for each lane, with no API, on a database that is already running."""
    from wideberth.operations.runtime.worker import run_worker  # it loads the kernels

    typer.echo(describe_database(settings, create=False))
    with open_database(settings, start_server=False) as (conninfo, engine):
        store_fleet_file(engine, None, datetime.now(UTC))
        for number in _STOP_SIGNALS:  # numba's compiler could swallow _StoppedError
            signal.signal(number, signal.SIG_DFL)
        with running_workers([Lane.PLANS], conninfo):
            run_worker(conninfo, settings, Lane.MESSAGES)


@contextmanager
def connect_to_database(
    data_dir: Path | None, *, create: bool = False
) -> Iterator[tuple[str, Engine]]:
    """Yield the conninfo and an engine, for a command that uses the service's database.

    A stop signal is a failure here, although it is a clean exit for the service.
    """
    try:
        with settings_until_stopped(data_dir=data_dir) as settings:
            print_database_location(settings, create=create)
            with open_database_as_is(settings, create=create) as database:
                yield database
    except SystemExit:
        raise typer.Abort from None


def shell_user() -> str:
    """Return the name under which the audit trail records a command."""
    try:
        return f"shell:{getpass.getuser()}"
    except (KeyError, OSError):  # a container's user may have no name
        return f"shell:{os.getuid()}"


@contextmanager
def _separate_engine(conninfo: str) -> Iterator[Engine]:
    """Yield an engine with its own pool of connections, which a busy API cannot use up."""
    engine = open_engine(conninfo)
    try:
        yield engine
    finally:
        engine.dispose()


def _raise_stopped(*_: object) -> NoReturn:
    for number in _STOP_SIGNALS:  # a second signal must not cut the cleaning up short
        signal.signal(number, lambda *_: None)
    raise _StoppedError(0)


def _exit_with_error(cause: str, status: int) -> NoReturn:
    typer.echo(f"Error: {cause}", err=True)
    raise typer.Exit(status)
