"""A fleet, a profile or a list of burns as the service sends and receives it: TOML or JSON.

Unlike the fleet file, such a document may not name other files.
"""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeAlias

import tomli_w

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.policy import Policy
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Operator, RoutineBurn, Satellite
from wideberth.formats.fleet.profile import (
    as_list,
    check_table,
    from_table,
    satellite_label,
    to_plain,
)
from wideberth.formats.fleet.starter import fill_blanks
from wideberth.formats.text import decode

Table: TypeAlias = dict[str, Any]

_FLEET_FILES = ("space_weather_file", "covariance_model_file", "object_sizes_file", "catalog_file")
_SATELLITE_KEYS = [field.name for field in fields(Satellite)]

_BURN_KEYS = {field.name for field in fields(RoutineBurn)}
_KEYS_ADDED_BY_SERVICE = {
    *("kind", "state", "epoch", "propellant_kg", "profile", "restores", "proposal_id"),
    *("recorded_by", "recorded_at", "dispute", "on_board", "performance", "performance_sigma"),
}


def parse_table(data: bytes) -> Table:
    """Read JSON if the text opens with a brace, and TOML otherwise. A null is an absent key."""
    text = decode(data)
    if not text.strip():
        raise InputError(ErrorCode.MALFORMED, "is empty")
    form = "JSON" if text.lstrip().startswith("{") else "TOML"
    try:
        table: Table = (
            tomllib.loads(text)
            if form == "TOML"
            else json.loads(text, object_pairs_hook=_table_from_pairs)
        )
        # Refuses what could not be written back: a lone surrogate, or thousands of digits.
        json.dumps(table, ensure_ascii=False, default=str).encode()
    except ValueError as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not valid {form}: {problem}") from None
    except RecursionError:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, "is nested too deeply") from None
    return table


def fleet_from_table(table: Table) -> Fleet:
    document = check_table(table, ("policy", "operator", "satellites", *_FLEET_FILES))
    _refuse_files(document, *_FLEET_FILES)
    policy = policy_from_table(document.get("policy", {}))
    operator = from_table(Operator, _override(Operator(), document.get("operator", {}), "operator"))
    satellites: dict[int, Satellite] = {}
    for place, satellite_table in enumerate(as_list(document.get("satellites", [])), start=1):
        satellite = satellite_from_table(satellite_table, policy, operator, place)
        if satellites.setdefault(satellite.catalog_number, satellite) is not satellite:
            error = InputError(ErrorCode.CONFLICTING_VALUES, "catalog_number is given twice")
            raise error.within(satellite_label(satellite_table, place))
    return Fleet(policy, satellites)


def policy_from_table(table: object) -> Policy:
    return from_table(Policy, _override(Policy(), table, "policy"))


def satellite_from_table(
    table: object, policy: Policy, operator: Operator, place: int = 1
) -> Satellite:
    """Build a satellite that inherits from a policy and an operator what it does not state."""
    try:
        profile = fill_blanks(check_table(table, _SATELLITE_KEYS))
        _refuse_files(profile, "orbit_file")
        for key, inherited in (("policy", policy), ("operator", operator)):
            profile[key] = _override(inherited, profile.get(key, {}), key)
        satellite = from_table(Satellite, {"name": str(profile.get("catalog_number"))} | profile)
        # Storing rounds the times, and the profile must still be valid after that.
        return from_table(Satellite, to_plain(satellite))
    except InputError as error:
        raise error.within(satellite_label(table, place)) from None


def with_overrides_only(profile: Table, policy: Mapping[str, object]) -> Table:
    """Return a profile whose policy has only the values that differ from the fleet's."""
    overrides = {key: value for key, value in profile["policy"].items() if value != policy.get(key)}
    return profile | {"policy": overrides}


def to_toml(table: Table) -> str:
    return tomli_w.dumps(without_nulls(table))


def without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: without_nulls(each) for key, each in value.items() if each is not None}
    return [*map(without_nulls, value)] if isinstance(value, list) else value


def parse_burns(data: bytes) -> list[Any]:
    """Return the routine burns of a request: a JSON list, or a list under `burns` or `items`.

    A fetched schedule can be sent back unchanged: burns of other kinds, cancelled and unflown
    burns, and the keys that the service adds are all left out.
    """
    text = decode(data).strip()
    is_bare = text.startswith("[") and text[1:].lstrip().startswith(("{", "]"))
    document = check_table(
        parse_table(f'{{"burns": {text}}}'.encode() if is_bare else data),
        ("burns", "items", "next"),
    )
    if len(lists := [document[key] for key in ("burns", "items") if key in document]) != 1:
        raise InputError(
            ErrorCode.MISSING_FIELD, "should have one list, under burns or under items"
        )
    tables = []
    for place, burn in enumerate(as_list(lists[0]), start=1):
        try:
            table = check_table(burn, sorted(_BURN_KEYS | _KEYS_ADDED_BY_SERVICE))
        except InputError as problem:
            raise problem.within(f"burns #{place}") from None
        is_routine = table.get("kind", "routine") == "routine"
        if is_routine and table.get("state") not in ("cancelled", "not_flown"):
            tables.append({key: value for key, value in table.items() if key in _BURN_KEYS})
    return tables


def _table_from_pairs(pairs: list[tuple[str, Any]]) -> Table:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return {key: value for key, value in pairs if value is not None}


def _override(inherited: Policy | Operator, table: object, key: str) -> Table:
    """Return the inherited values with those of the table in their place, all checked."""
    values = to_plain(inherited)
    try:
        return dict(to_plain(from_table(type(inherited), values | check_table(table, values))))
    except InputError as error:
        raise error.within(key) from None


def _refuse_files(table: Table, *keys: str) -> None:
    for key in keys:
        if table.get(key) is not None:
            cause = f"{key}: only the fleet file that the service starts with can name a file"
            raise InputError(ErrorCode.INVALID_VALUE, cause)
