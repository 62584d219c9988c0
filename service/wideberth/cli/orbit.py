"""`wideberth orbit`: the operator's own orbit."""

import typer

from wideberth.cli.orbit_check import check

commands = typer.Typer(
    name="orbit",
    help="Work on your own orbit.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
commands.command(short_help=check.__doc__)(check)
