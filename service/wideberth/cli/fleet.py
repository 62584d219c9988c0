"""`wideberth fleet init`: a first fleet file."""

from pathlib import Path
from typing import Annotated

import typer

from wideberth.cli.options import CsmNamesFile, Paths
from wideberth.cli.output import exit_on_input_error, sources_from_paths
from wideberth.errors import ErrorCode, InputError

commands = typer.Typer(
    name="fleet", help="Describe your satellites.", no_args_is_help=True, rich_markup_mode=None
)


@commands.command()
def init(
    paths: Paths,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it here.", show_default="print it")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is there.")] = False,
    csm_names: CsmNamesFile = None,
) -> None:
    """Write a starter fleet file for the first object of each message."""
    from wideberth.formats.fleet.starter import BLANK
    from wideberth.library.fleet_init import draft_fleet_file
    from wideberth.views.notation import printable

    with exit_on_input_error():
        starter = draft_fleet_file(sources_from_paths(paths), csm_names)
        for cause in starter.left_out:
            typer.echo(f"Left out: {printable(cause)}", err=True)
        if not starter.satellites:
            typer.echo("No message names a satellite, so nothing was written.", err=True)
            raise typer.Exit(1)
        if out is None:
            print(starter.text, end="")
        else:
            _write_fleet_file(out, starter.text, replace=force)
    names = printable(", ".join(starter.satellites))
    typer.echo(f"{f'Wrote {out} for' if out else 'That is for'} {names}.", err=True)
    typer.echo(f'Replace each "{BLANK}" in it, and then pass it with --fleet.', err=True)
    if starter.left_out:
        raise typer.Exit(1)


def _write_fleet_file(path: Path, text: str, *, replace: bool) -> None:
    try:
        with path.open("w" if replace else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        cause = f"{path} exists. Name another file, or replace it with --force"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause) from None
    except OSError as problem:
        cause = f"{path}: cannot be written: {problem.strerror}"
        raise InputError(ErrorCode.INVALID_VALUE, cause) from None
