"""The commands that run the service. They import it only when they are called."""

from pathlib import Path
from typing import Annotated

import typer

Host = Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="Port; 0 takes a free one.", show_default="8000")]
Workers = Annotated[int | None, typer.Option(help="Worker processes, or 0.", show_default="1")]
DataDir = Annotated[Path | None, typer.Option(help="Folder of the embedded PostgreSQL.")]
FleetFile = Annotated[Path | None, typer.Option(help="Fleet file. Without it, the last one stays.")]
WatchDir = Annotated[Path | None, typer.Option(help="Folder to take messages from.")]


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
