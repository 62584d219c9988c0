"""A list of routine burns as the body of a request, in TOML or JSON."""

from dataclasses import fields
from typing import Any

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.satellite import RoutineBurn
from wideberth.formats.fleet.document import parse_table
from wideberth.formats.fleet.profile import as_list, checked_table
from wideberth.formats.text import decode

_OWN_KEYS = {field.name for field in fields(RoutineBurn)}
_SHOWN_KEYS = {
    *("kind", "state", "epoch", "propellant_kg", "profile", "restores", "proposal_id"),
    *("recorded_by", "recorded_at", "dispute", "on_board"),
}


def parse_burns(data: bytes) -> list[Any]:
    """Return the tables of a JSON list, or of a list under `burns` or `items`.

    The schedule can be sent back as it was fetched. What is not a routine burn to be flown is
    left out, and so are the keys that the service adds.
    """
    text = decode(data).strip()
    is_bare = text.startswith("[") and text[1:].lstrip().startswith(("{", "]"))
    given = checked_table(
        parse_table(f'{{"burns": {text}}}'.encode() if is_bare else data),
        ("burns", "items", "next"),
    )
    if len(lists := [given[key] for key in ("burns", "items") if key in given]) != 1:
        raise InputError(
            ErrorCode.MISSING_FIELD, "should have one list, under burns or under items"
        )
    tables = []
    for place, each in enumerate(as_list(lists[0]), start=1):
        try:
            table = checked_table(each, sorted(_OWN_KEYS | _SHOWN_KEYS))
        except InputError as problem:
            raise problem.within(f"burns #{place}") from None
        is_routine = table.get("kind", "routine") == "routine"
        if is_routine and table.get("state") not in ("cancelled", "not_flown"):
            tables.append({key: value for key, value in table.items() if key in _OWN_KEYS})
    return tables
