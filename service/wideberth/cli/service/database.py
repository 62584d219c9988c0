"""What the commands that look after the service's database share."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer
from sqlalchemy import Engine

from wideberth.cli.service.process import say_which_database, settings_until_stopped
from wideberth.operations.runtime.startup import visit_database


@contextmanager
def database_at(data_dir: Path | None, *, create: bool = False) -> Iterator[tuple[str, Engine]]:
    """Yield the conninfo and an engine. Unlike a service, a command that is stopped has failed."""
    try:
        with settings_until_stopped(data_dir=data_dir) as settings:
            say_which_database(settings, create=create)
            with visit_database(settings, create=create) as database:
                yield database
    except SystemExit:
        raise typer.Abort from None


def shell_user() -> str:
    """Return the name under which the audit trail records a command."""
    try:
        return f"shell:{getpass.getuser()}"
    except (KeyError, OSError):  # a container's user may have no name
        return f"shell:{os.getuid()}"
