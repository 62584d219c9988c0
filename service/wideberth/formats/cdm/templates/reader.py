"""Reading by template. A template is made when a skeleton is met for the second time."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from wideberth.formats.cdm.comments import ASSUMPTION_PREFIX, entry_from_comment
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.meaning.message import interpret_record
from wideberth.formats.cdm.meaning.sections import sort_sections
from wideberth.formats.cdm.templates.layout import Parser, classify_values, insert_markers
from wideberth.formats.cdm.templates.spans import (
    FREE,
    MOST_VALUES,
    REMARK,
    Bytes,
    Spans,
    cut_out_values,
    separate_values,
)
from wideberth.formats.cdm.templates.template import NeedsParserError, Template

MAX_MESSAGE_BYTES = 2**15
_MOST_SKELETONS, _MOST_TEMPLATES, _MOST_SEEN = 500, 1000, 20_000

_Key = tuple[bytes, bytes]  # a skeleton, and the `fixed` text from `separate_values`


class _Buffers(threading.local):
    def __init__(self) -> None:
        self.text = np.empty(MAX_MESSAGE_BYTES + MOST_VALUES, np.uint8)
        self.spans = np.zeros((MOST_VALUES + 1, 2), np.uint32)
        self.numbers = np.empty(MAX_MESSAGE_BYTES + MOST_VALUES, np.uint8)


@dataclass(slots=True)
class TemplateReader:
    parse: Parser
    _skeletons: dict[bytes, tuple[bytes, Bytes]] = field(default_factory=dict)
    _templates: dict[_Key, Template] = field(default_factory=dict)
    _seen: dict[int, int] = field(default_factory=dict)
    _buffers: _Buffers = field(default_factory=_Buffers)

    def read(self, data: bytes, source: str) -> Conjunction | None:
        """Read one ASCII message in KVN, XML or flat JSON. Return None if no template fits."""
        if len(data) > MAX_MESSAGE_BYTES:
            return None
        buffers, array = self._buffers, np.frombuffer(data, np.uint8)
        text, spans, numbers = buffers.text, buffers.spans, buffers.numbers
        length, count = cut_out_values(array, text, spans)
        skeleton = text[:length].tobytes()
        skeleton, kinds = self._skeletons.get(skeleton) or self._learn_skeleton(
            skeleton, data, spans[:count]
        )
        if kinds is None:
            return None
        numbers_length, length = separate_values(array, spans, kinds, numbers, text)
        key = skeleton, text[:length].tobytes()
        if template := self._templates.get(key) or self._learn_template(
            key, data, spans[:count], kinds
        ):
            try:
                values = np.array(numbers[:numbers_length].tobytes().split(), np.float64)
                return template.fill_in(data, spans, values, source)
            except ValueError:
                return None
        return None

    def _learn_skeleton(
        self, skeleton: bytes, data: bytes, spans: Spans
    ) -> tuple[bytes, Bytes | None]:
        if len(self._skeletons) >= _MOST_SKELETONS:
            self._skeletons.clear()
        if self._is_due_to_learn(skeleton):
            with suppress(ValueError):
                return self._skeletons.setdefault(
                    skeleton, (skeleton, classify_values(data, spans, self.parse))
                )
        return skeleton, None

    def _learn_template(
        self, key: _Key, data: bytes, spans: Spans, kinds: Bytes
    ) -> Template | None:
        if len(self._templates) >= _MOST_TEMPLATES:
            self._templates.clear()
        if self._is_due_to_learn(key):
            counts = bytes(byte for byte in key[1] if byte <= 3)  # each value ends in its count
            with suppress(ValueError):
                return self._templates.setdefault(
                    key, self._make_template(data, spans, kinds, counts)
                )
        return None

    def _make_template(self, data: bytes, spans: Spans, kinds: Bytes, counts: bytes) -> Template:
        """A template ignores a remark's last digits, so they must never be a value."""
        remarks = (data[a:b].decode() for a, b in spans[kinds == REMARK].tolist())
        for remark in remarks:
            may_state_value = entry_from_comment(remark) or entry_from_comment(f"{remark}1")
            if may_state_value or remark.startswith(ASSUMPTION_PREFIX):
                raise NeedsParserError
        example = interpret_record(self.parse(data), "")
        changing = {
            slot for slot, kind in enumerate(kinds.tolist()) if kind == FREE or counts[slot]
        }
        sections = sort_sections(self.parse(insert_markers(data, spans, changing)), [])
        return Template(example, sections, counts, is_flat=data.startswith(b"{"))

    def _is_due_to_learn(self, key: object) -> bool:
        """Count a skeleton or key, and return True when it is met for the 2nd, 4th, 8th ... time.

        One failure is not final, because only that message's values may have been unusual.
        """
        if len(self._seen) >= _MOST_SEEN:
            self._seen.clear()
        times = self._seen[hash(key)] = self._seen.get(hash(key), 0) + 1
        return times > 1 and times.bit_count() == 1
