"""A message's keywords as text, before any meaning is given to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TypeAlias

import orjson

# A CdmEntry, or a bare tuple of its fields, which takes a seventh of the time to make.
Row: TypeAlias = tuple[str, str, str]


class CdmEntry(NamedTuple):
    """One keyword of a message, with its value and unit as text."""

    key: str  # upper case; COMMENT for a comment
    value: str
    unit: str = ""


@dataclass(frozen=True, slots=True)
class Record:
    """One message's entries: the header with the relative data, then each object's section."""

    sections: Sequence[Sequence[Row]]

    def dumps(self) -> str:
        """Return a form to store, which `loads` restores without loss."""
        return orjson.dumps(self.sections, default=tuple).decode()

    @classmethod
    def loads(cls, text: str) -> "Record":
        return cls([list(map(tuple, section)) for section in orjson.loads(text)])


class CdmFormat(StrEnum):
    XML = "xml"
    KVN = "kvn"
    JSON = "json"  # Space-Track's flat form
