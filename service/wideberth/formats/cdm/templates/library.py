"""The templates that this process has learnt. One is made when its shape comes a second time."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from wideberth.formats.cdm.comments import ASSUMED, entry_from_comment
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.meaning.message import interpret_record
from wideberth.formats.cdm.meaning.sections import sort_sections
from wideberth.formats.cdm.templates.layout import Parser, kinds_in, marked
from wideberth.formats.cdm.templates.spans import (
    FREE,
    MOST_VALUES,
    REMARK,
    Bytes,
    Spans,
    cut,
    sort_values,
)
from wideberth.formats.cdm.templates.template import Template, UnusualError

LONGEST_BYTES = 2**15
_MOST_FRAMES, _MOST_TEMPLATES, _MOST_SEEN = 500, 1000, 20_000

_Key = tuple[bytes, bytes]  # a frame, and those of its values that must stay as they are


class _Room(threading.local):
    def __init__(self) -> None:
        self.text = np.empty(LONGEST_BYTES + MOST_VALUES, np.uint8)
        self.spans = np.zeros((MOST_VALUES + 1, 2), np.uint32)
        self.numbers = np.empty(LONGEST_BYTES + MOST_VALUES, np.uint8)


@dataclass(slots=True)
class Library:
    parse: Parser
    _frames: dict[bytes, tuple[bytes, Bytes]] = field(default_factory=dict)
    _templates: dict[_Key, Template] = field(default_factory=dict)
    _seen: dict[int, int] = field(default_factory=dict)
    _room: _Room = field(default_factory=_Room)

    def read(self, data: bytes, source: str) -> Conjunction | None:
        """Take one message of ASCII, in KVN, XML or flat JSON."""
        if len(data) > LONGEST_BYTES:
            return None
        room, array = self._room, np.frombuffer(data, np.uint8)
        text, spans, numbers = room.text, room.spans, room.numbers
        length, count = cut(array, text, spans)
        frame = text[:length].tobytes()
        frame, kinds = self._frames.get(frame) or self._new_frame(frame, data, spans[:count])
        if kinds is None:
            return None
        numbers_length, length = sort_values(array, spans, kinds, numbers, text)
        key = frame, text[:length].tobytes()
        if template := self._templates.get(key) or self._new_template(
            key, data, spans[:count], kinds
        ):
            try:
                values = np.array(numbers[:numbers_length].tobytes().split(), np.float64)
                return template.filled(data, spans, values, source)
            except ValueError:
                return None
        return None

    def _new_frame(self, frame: bytes, data: bytes, spans: Spans) -> tuple[bytes, Bytes | None]:
        if len(self._frames) >= _MOST_FRAMES:
            self._frames.clear()
        if self._is_worth_a_try(frame):
            with suppress(ValueError):
                return self._frames.setdefault(frame, (frame, kinds_in(data, spans, self.parse)))
        return frame, None

    def _new_template(self, key: _Key, data: bytes, spans: Spans, kinds: Bytes) -> Template | None:
        if len(self._templates) >= _MOST_TEMPLATES:
            self._templates.clear()
        if self._is_worth_a_try(key):
            counts = bytes(byte for byte in key[1] if byte <= 3)
            with suppress(ValueError):
                return self._templates.setdefault(key, self._learnt(data, spans, kinds, counts))
        return None

    def _learnt(self, data: bytes, spans: Spans, kinds: Bytes, counts: bytes) -> Template:
        """A remark's last digits may change, so it must be one that states nothing."""
        remarks = (data[a:b].decode() for a, b in spans[kinds == REMARK].tolist())
        if any(entry_from_comment(each) or each.startswith(ASSUMED) for each in remarks):
            raise UnusualError
        example = interpret_record(self.parse(data), "")
        changing = {
            slot for slot, kind in enumerate(kinds.tolist()) if kind == FREE or counts[slot]
        }
        sections = sort_sections(self.parse(marked(data, spans, changing)), [])
        return Template(example, sections, counts, is_flat=data.startswith(b"{"))

    def _is_worth_a_try(self, key: object) -> bool:
        """One message may be unusual in its values alone, so a shape is tried ever more rarely."""
        if len(self._seen) >= _MOST_SEEN:
            self._seen.clear()
        times = self._seen[hash(key)] = self._seen.get(hash(key), 0) + 1
        return times > 1 and times.bit_count() == 1
