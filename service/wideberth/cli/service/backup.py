"""The commands that copy the service's database. They import it only when they are called."""

from pathlib import Path
from typing import Annotated

import typer

from wideberth.cli.output import wrong_calls_exit
from wideberth.cli.service.serve import DataDir

File = Annotated[Path, typer.Argument(help="The backup, in pg_dump's custom format.")]


def backup(file: File, data_dir: DataDir = None) -> None:
    """Write the service's whole database to a new file, while it runs or not."""
    from wideberth.cli.service.database import database_at
    from wideberth.operations.runtime.backup import back_up

    with database_at(data_dir) as (conninfo, engine):
        back_up(conninfo, engine, file)
    typer.echo(f"Wrote {file} ({file.stat().st_size:,} bytes)", err=True)


def restore(file: File, data_dir: DataDir = None) -> None:
    """Restore a backup into a new data folder, or an empty WIDEBERTH_DATABASE_URL."""
    from wideberth.cli.service.database import database_at, shell_user
    from wideberth.operations.runtime import backup

    with wrong_calls_exit():
        backup.check_backup(file)
    with database_at(data_dir, create=True) as (conninfo, engine):
        backup.restore(conninfo, engine, file, shell_user())
    typer.echo(f"Restored {file}", err=True)
