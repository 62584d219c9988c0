"""Satellite profiles and policies as plain tables, from TOML or to and from JSON.

The dataclasses in `wideberth.fleet` are the only list of keys, types, limits and defaults.
"""

from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields, is_dataclass
from difflib import get_close_matches
from enum import Enum
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.time import Epoch

Built = TypeVar("Built")


def from_table(kind: type[Built], table: object) -> Built:
    """Build a dataclass from a table. An InputError gives the path of keys to the fault."""
    hints = get_type_hints(kind, include_extras=True)
    stated = check_table(table, hints)
    for field in fields(kind):  # type: ignore[arg-type]
        if field.name not in stated and field.default is field.default_factory is MISSING:
            raise InputError(ErrorCode.MISSING_FIELD, f"{field.name} is missing")
    values = {key: from_plain(hints[key], value, key) for key, value in stated.items()}
    try:
        return kind(**values)
    except ValueError as problem:
        raise InputError(ErrorCode.CONFLICTING_VALUES, str(problem)) from None


def from_plain(kind: Any, value: object, key: str) -> Any:
    """Check the value of one key against its annotation, and convert it."""
    options = get_args(kind) if get_origin(kind) in (Union, UnionType) else ()
    if len(options) == 2 and options[1] is NoneType:
        return None if value is None else from_plain(options[0], value, key)
    if get_origin(kind) is tuple and get_args(kind)[-1] is Ellipsis:
        items = enumerate(as_list(value), start=1)
        return tuple(from_plain(get_args(kind)[0], item, f"{key} #{n}") for n, item in items)
    try:
        if isinstance(kind, type) and is_dataclass(kind) and kind is not Epoch:
            return from_table(kind, value)
        return _convert_scalar(kind, value)
    except InputError as error:
        raise error.within(key) from None


def to_plain(value: Any) -> Any:
    """Return a value as JSON's types, which `from_table` restores exactly."""
    if isinstance(value, Epoch):
        return value.iso(9)
    if is_dataclass(value):
        return {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, Enum):
        return value.value
    return str(value) if isinstance(value, Path) else value


def check_table(table: object, keys: Collection[str]) -> dict[str, Any]:
    """Return a table with its keys in lower case, or refuse an unknown or repeated key."""
    if not isinstance(table, Mapping):
        description = "a list of tables" if isinstance(table, list) else repr(table)[:60]
        raise InputError(ErrorCode.INVALID_VALUE, f"should be one table of keys, not {description}")
    checked = {}
    for key, value in table.items():
        name = key.strip().lower()
        if name not in keys:
            raise InputError(
                ErrorCode.UNKNOWN_FIELD, f"unknown key {key!r}; {_suggest_key(name, keys)}"
            )
        if name in checked:
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"{name} is given twice")
        checked[name] = value
    return checked


def as_list(value: object) -> list[Any]:
    """Take a lone `[table]` as a `[[table]]` list of one."""
    return value if isinstance(value, list) else [value]


def satellite_label(table: object, place: int) -> str:
    """Name a satellite for an error, from whatever its table has, however faulty the rest is."""
    keys = ("catalog_number", "name")
    names = [str(table[key]) for key in keys if isinstance(table, dict) and key in table]
    return f"satellite {' '.join(names) or f'#{place}'}"


def _suggest_key(name: str, known: Collection[str]) -> str:
    nearest = get_close_matches(name, known, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]!r}?" if nearest else f"the keys here are {', '.join(known)}"


def _convert_scalar(kind: Any, value: object) -> Any:
    if isinstance(value, bool) and kind is not bool:
        raise InputError(ErrorCode.INVALID_VALUE, f"cannot be {str(value).lower()}")
    if isinstance(value, str) and isinstance(kind, type) and issubclass(kind, Enum):
        value = value.strip().lower()
    try:
        # TOML's own dates and times print as ISO 8601.
        return Epoch.parse(str(value)) if kind is Epoch else _adapter(kind).validate_python(value)
    except ValidationError as problem:
        cause = problem.errors()[0]["msg"].removeprefix("Input ")
        raise InputError(ErrorCode.INVALID_VALUE, f"{cause} (found {value!r:.60})") from None
    except ValueError as problem:
        raise InputError(ErrorCode.INVALID_VALUE, str(problem)) from None


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False))
