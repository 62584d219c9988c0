"""A fleet's policy and profiles as TOML or JSON that names no file, to send and to receive."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeAlias

import tomli_w

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.policy import Policy
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Operator, Satellite
from wideberth.formats.fleet.blanks import with_guesses
from wideberth.formats.fleet.profile import as_list, checked_table, from_table, to_plain
from wideberth.formats.text import decode

Table: TypeAlias = dict[str, Any]

_FLEET_FILES = ("space_weather_file", "covariance_model_file", "object_sizes_file", "catalog_file")
_SATELLITE_KEYS = [field.name for field in fields(Satellite)]


def parse_table(data: bytes) -> Table:
    """Read JSON if the text opens with a brace, and TOML otherwise. A null is a key not given."""
    text = decode(data)
    if not text.strip():
        raise InputError(ErrorCode.MALFORMED, "is empty")
    form = "JSON" if text.lstrip().startswith("{") else "TOML"
    try:
        table: Table = (
            tomllib.loads(text)
            if form == "TOML"
            else json.loads(text, object_pairs_hook=_each_key_once)
        )
        # Refuses what could not be written back: a lone surrogate, or thousands of digits.
        json.dumps(table, ensure_ascii=False, default=str).encode()
    except ValueError as problem:
        raise InputError(ErrorCode.MALFORMED, f"is not valid {form}: {problem}") from None
    except RecursionError:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, "is nested too deeply") from None
    return table


def fleet_from(table: Table) -> Fleet:
    given = checked_table(table, ("policy", "operator", "satellites", *_FLEET_FILES))
    _refuse_files(given, *_FLEET_FILES)
    policy = policy_from(given.get("policy", {}))
    operator = from_table(Operator, _laid_over(Operator(), given.get("operator", {}), "operator"))
    satellites: dict[int, Satellite] = {}
    for place, each in enumerate(as_list(given.get("satellites", [])), start=1):
        satellite = satellite_from(each, policy, operator, place)
        if satellites.setdefault(satellite.catalog_number, satellite) is not satellite:
            twice = InputError(ErrorCode.CONFLICTING_VALUES, "catalog_number is given twice")
            raise twice.within(_label(each, place))
    return Fleet(policy, satellites)


def policy_from(table: object) -> Policy:
    return from_table(Policy, _laid_over(Policy(), table, "policy"))


def satellite_from(table: object, policy: Policy, operator: Operator, place: int = 1) -> Satellite:
    """Build a satellite that inherits from a policy and an operator what it does not state."""
    try:
        given = with_guesses(checked_table(table, _SATELLITE_KEYS))
        _refuse_files(given, "orbit_file")
        for key, inherited in (("policy", policy), ("operator", operator)):
            given[key] = _laid_over(inherited, given.get(key, {}), key)
        satellite = from_table(Satellite, {"name": str(given.get("catalog_number"))} | given)
        return from_table(Satellite, to_plain(satellite))  # it must hold as stored, times rounded
    except InputError as error:
        raise error.within(_label(table, place)) from None


def with_overrides_only(profile: Table, policy: Mapping[str, object]) -> Table:
    """Leave out of a profile's policy all that it shares with the fleet's."""
    own = {key: value for key, value in profile["policy"].items() if value != policy.get(key)}
    return profile | {"policy": own}


def to_toml(table: Table) -> str:
    return tomli_w.dumps(without_nulls(table))


def without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: without_nulls(each) for key, each in value.items() if each is not None}
    return [*map(without_nulls, value)] if isinstance(value, list) else value


def _each_key_once(pairs: list[tuple[str, Any]]) -> Table:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return {key: value for key, value in pairs if value is not None}


def _laid_over(inherited: Policy | Operator, table: object, key: str) -> Table:
    values = to_plain(inherited)
    try:
        return dict(to_plain(from_table(type(inherited), values | checked_table(table, values))))
    except InputError as error:
        raise error.within(key) from None


def _refuse_files(table: Table, *keys: str) -> None:
    for key in keys:
        if table.get(key) is not None:
            cause = f"{key}: only the fleet file that the service starts with can name a file"
            raise InputError(ErrorCode.INVALID_VALUE, cause)


def _label(table: object, place: int) -> str:
    stated = table if isinstance(table, dict) else {}
    name = " ".join(str(stated[key]) for key in ("catalog_number", "name") if key in stated)
    return f"satellite {name or f'#{place}'}"
