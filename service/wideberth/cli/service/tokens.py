"""The commands that manage the service's tokens. They import it only when they are called."""

import json
from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal

import typer

from wideberth.cli.service.commands import DataDir

commands = typer.Typer(
    name="token",
    help="Create, list and revoke the service's tokens.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
TokenName = Annotated[str, typer.Argument(help="The holder, as the audit trail will name them.")]
RoleName = Annotated[
    Literal["feed", "viewer", "operator", "admin"], typer.Option(help="What the token may do.")
]
Days = Annotated[
    int | None, typer.Option(min=1, max=36_500, help="Expire after this many days. Default: never.")
]


@commands.command()
def create(name: TokenName, role: RoleName, days: Days = None, data_dir: DataDir = None) -> None:
    """Print a new token. Only its hash is stored, so it cannot be shown again."""
    from wideberth.cli.service.process import connect_to_database, shell_user
    from wideberth.operations.tokens import create_token
    from wideberth.store.access.tables import Role
    from wideberth.store.database import migrate

    with connect_to_database(data_dir, create=True) as (_, engine):
        migrate(engine)
        expires_at = datetime.now(UTC) + timedelta(days=days) if days else None
        typer.echo(create_token(engine, name, Role(role), shell_user(), expires_at))


@commands.command("list")
def list_(
    data_dir: DataDir = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON object a line.")] = False,
) -> None:
    """List the tokens, revoked and expired ones too."""
    from wideberth.cli.service.process import connect_to_database
    from wideberth.orbits.time import iso
    from wideberth.store.access.tokens import list_tokens
    from wideberth.store.database import migrate

    with connect_to_database(data_dir) as (_, engine):
        migrate(engine)
        with engine.connect() as connection:
            tokens = list_tokens(connection)
    width = max((len(token.name) for token in tokens), default=0)
    for token in tokens:
        moments = {
            "created": token.created_at,
            "revoked": token.revoked_at,
            "expires": token.expires_at,
        }
        times = {word: at and iso(at) for word, at in moments.items()}
        row = {"name": token.name, "role": token.role} | {
            f"{word}_at": at for word, at in times.items()
        }
        dates = "  ".join(f"{word} {at}" for word, at in times.items() if at)
        typer.echo(json.dumps(row) if as_json else f"{token.name:{width}}  {token.role:8}  {dates}")


@commands.command()
def revoke(name: TokenName, data_dir: DataDir = None) -> None:
    """Revoke a token. Every replica refuses it from its next request on."""
    from wideberth.cli.service.process import connect_to_database, shell_user
    from wideberth.operations.tokens import revoke_token
    from wideberth.store.database import migrate

    with connect_to_database(data_dir) as (_, engine):
        migrate(engine)
        revoke_token(engine, name, shell_user())
    typer.echo(f"Revoked {name}", err=True)
