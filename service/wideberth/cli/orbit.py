"""`wideberth orbit`: the operator's own orbit."""

import typer

from wideberth.cli.orbit_check import check
from wideberth.cli.orbit_fit import fit

commands = typer.Typer(
    name="orbit",
    help="Fit your own orbit to GNSS fixes, and check past predictions.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for command in (fit, check):
    commands.command(short_help=command.__doc__)(command)
