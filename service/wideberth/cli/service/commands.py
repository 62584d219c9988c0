"""The commands that run, back up and deploy the service. Each imports the service when called."""

from pathlib import Path
from typing import Annotated

import typer

from wideberth.cli.output import exit_on_input_error
from wideberth.errors import InputError

Host = Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="Port; 0 takes a free one.", show_default="8000")]
Workers = Annotated[int | None, typer.Option(help="Worker processes, or 0.", show_default="1")]
DataDir = Annotated[Path | None, typer.Option(help="Folder of the embedded PostgreSQL.")]
FleetFile = Annotated[Path | None, typer.Option(help="Fleet file. Without it, the last one stays.")]
WatchDir = Annotated[Path | None, typer.Option(help="Folder to take messages from.")]

BackupFile = Annotated[Path, typer.Argument(help="The backup, in pg_dump's custom format.")]


def serve(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    fleet: FleetFile = None,
    workers: Workers = None,
    watch: WatchDir = None,
) -> None:
    """Run the service: the HTTP API, its database, its workers and its feeds."""
    from wideberth.cli.service.process import run_service, settings_until_stopped

    options = {"host": host, "port": port, "data_dir": data_dir, "workers": workers}
    with settings_until_stopped(fleet=fleet, **options) as settings:
        run_service(settings, watch_dir=watch)


def worker(data_dir: DataDir = None) -> None:
    """Run one more worker, on WIDEBERTH_DATABASE_URL or on the service in the data folder."""
    from wideberth.cli.service.process import run_lone_worker, settings_until_stopped

    with settings_until_stopped(data_dir=data_dir) as settings:
        run_lone_worker(settings)


def demo(
    host: Host = None, port: Port = None, data_dir: DataDir = None, workers: Workers = None
) -> None:
    """Run the service on sample messages dated from now. Without --data-dir nothing is kept."""
    from wideberth.cli.service.process import run_demo, settings_until_stopped

    options = {"host": host, "port": port, "data_dir": data_dir, "workers": workers}
    with settings_until_stopped(**options) as settings:
        run_demo(settings)


def backup(file: BackupFile, data_dir: DataDir = None) -> None:
    """Write the service's whole database to a new file, while it runs or not."""
    from wideberth.cli.service.process import connect_to_database
    from wideberth.operations.runtime.backup import back_up

    with connect_to_database(data_dir) as (conninfo, engine):
        back_up(conninfo, engine, file)
    typer.echo(f"Wrote {file} ({file.stat().st_size:,} bytes)", err=True)


def restore(file: BackupFile, data_dir: DataDir = None) -> None:
    """Restore a backup into a new data folder, or an empty WIDEBERTH_DATABASE_URL."""
    from wideberth.cli.service.process import connect_to_database, shell_user
    from wideberth.operations.runtime import backup

    with exit_on_input_error():
        backup.check_backup(file)
    with connect_to_database(data_dir, create=True) as (conninfo, engine):
        backup.restore(conninfo, engine, file, shell_user())
    typer.echo(f"Restored {file}", err=True)


def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to date, and exit."""
    from wideberth.cli.service.process import connect_to_database
    from wideberth.store import database

    with connect_to_database(data_dir, create=True) as (_, engine):
        database.migrate(engine)
    typer.echo("The schema is up to date", err=True)


def compile_kernels() -> None:
    """Compile the numerical kernels now, so that no message has to wait for them."""
    from wideberth.library.out_folder import OutFolder
    from wideberth.operations.runtime.kernels import compile_everything
    from wideberth.orbits.kernels.compiler import cache_folder

    with exit_on_input_error():
        try:
            folder = OutFolder.at(cache_folder()).folder
        except InputError as problem:
            raise problem.within("WIDEBERTH_CACHE_DIR") from None
    for stage in compile_everything():
        typer.echo(f"Compiled: {stage}", err=True)
    typer.echo(f"The kernels are in {folder}", err=True)
