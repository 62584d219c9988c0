"""How a result is declared, and its one way to JSON and back.

A result is a dataclass, so making one validates nothing. The docstring under each field becomes
its description in the OpenAPI document. Only the type checker treats it as frozen, because a
really frozen dataclass takes four times as long to make.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Annotated, Any, TypeAlias, TypeVar, dataclass_transform

import orjson

Json: TypeAlias = dict[str, Any]
Model = TypeVar("Model")

_PLAIN = frozenset((str, float, int, bool, type(None)))


class _DateTime:
    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Json:
        return {**handler(schema), "format": "date-time"}


Time: TypeAlias = Annotated[str, _DateTime()]  # ISO 8601 UTC, as `Epoch.iso` writes it


@dataclass_transform(frozen_default=True, kw_only_default=True)
def model(cls: type[Model]) -> type[Model]:
    config = {"json_schema_serialization_defaults_required": True}
    setattr(cls, "__pydantic_config__", config)  # noqa: B010
    return dataclass(unsafe_hash=True, kw_only=True)(cls)


@dataclass_transform(frozen_default=True)
def value(
    *, eq: bool = True, slots: bool = True, **options: bool
) -> Callable[[type[Model]], type[Model]]:
    """Declare a value that is made for every message, frozen in the same way."""
    return dataclass(eq=eq, unsafe_hash=eq, slots=slots, **options)


def to_json(given: Any) -> Any:
    """Return a result, or a list of them, as plain lists and dicts."""
    if type(given) in _PLAIN:
        return given
    if isinstance(given, list | tuple):
        return [each if type(each) in _PLAIN else to_json(each) for each in given]
    if isinstance(given, Enum):
        return given.value
    if hasattr(given, "item"):  # a NumPy scalar
        return given.item()
    fields = given if isinstance(given, dict) else vars(given)
    return {key: each if type(each) in _PLAIN else to_json(each) for key, each in fields.items()}


def json_line(result: object) -> str:
    """Return one line of ASCII, which any terminal takes. orjson is 15 times quicker than json."""
    with suppress(TypeError, UnicodeDecodeError):  # the first is for a file name that is not UTF-8
        return orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY).decode("ascii")
    return json.dumps(to_json(result), separators=(",", ":"))


def from_json(kind: type[Model], stored: Any) -> Model:
    """Read what any release has stored. A field that came later takes its default."""
    read: Model = _adapter(kind).validate_python(stored)  # type: ignore[arg-type]
    return read


@cache
def _adapter(kind: type[Any]) -> Any:
    from pydantic import TypeAdapter  # the commands never read a result back, and start sooner

    return TypeAdapter(kind)
