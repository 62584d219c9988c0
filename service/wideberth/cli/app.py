"""The table of commands. Each imports its heavy modules only when it is called."""

import io
import sys
from typing import Annotated

import typer

from wideberth.cli import convert, covariance, end_of_life, fleet, orbit, removal, scan, screening
from wideberth.cli.service import commands, tokens
from wideberth.garbage import collect_for_throughput
from wideberth.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    screening.assess,
    screening.screen,
    screening.what_if,
    scan.scan,
    convert.convert,
    removal.removal,
    commands.serve,
    commands.worker,
    commands.demo,
    commands.backup,
    commands.restore,
    commands.migrate,
):
    app.command(short_help=command.__doc__)(command)  # Typer would truncate a long line
app.command("compile", short_help=commands.compile_kernels.__doc__)(commands.compile_kernels)
app.add_typer(fleet.commands)
app.add_typer(orbit.commands)
app.add_typer(covariance.commands)
app.add_typer(end_of_life.commands)
app.add_typer(tokens.commands)


def _print_version(is_requested: bool) -> None:
    if is_requested:
        typer.echo(f"wideberth {__version__}")
        raise typer.Exit


@app.callback()
def _wideberth(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Conjunction screening and collision avoidance for satellite operators."""


def main() -> None:
    collect_for_throughput()
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="replace")  # a name may have letters that the locale lacks
    app(prog_name="wideberth")
