"""The commands that a deployment runs before the service. They import their work when called."""

import typer

from wideberth.cli.output import wrong_calls_exit
from wideberth.cli.service.serve import DataDir
from wideberth.errors import InputError


def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to date, and exit."""
    from wideberth.cli.service.database import database_at
    from wideberth.store import database

    with database_at(data_dir, create=True) as (_, engine):
        database.migrate(engine)
    typer.echo("The schema is up to date", err=True)


def compile_kernels() -> None:
    """Compile the numerical kernels now, so that no message has to wait for them."""
    from wideberth.library.out_folder import OutFolder
    from wideberth.operations.runtime.kernels import compile_everything
    from wideberth.orbits.kernels.compiler import cache_folder

    with wrong_calls_exit():
        try:
            folder = OutFolder.at(cache_folder()).folder
        except InputError as problem:
            raise problem.within("WIDEBERTH_CACHE_DIR") from None
    for stage in compile_everything():
        typer.echo(f"Compiled: {stage}", err=True)
    typer.echo(f"The kernels are in {folder}", err=True)
