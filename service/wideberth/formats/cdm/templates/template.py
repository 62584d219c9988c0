"""Making a conjunction from the values of a message that has the same skeleton as an example."""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from wideberth.findings import Code
from wideberth.formats.cdm.conjunction import (
    Conjunction,
    DensitySensitivity,
    OrbitFit,
    SpaceObject,
    Summary,
)
from wideberth.formats.cdm.keywords import (
    COVARIANCE_KEYS,
    KEYWORDS,
    STATE_KEYS,
    CdmBlock,
    ValueType,
    names_in,
)
from wideberth.formats.cdm.meaning.fields import NULL_TEXTS, RANGES, Fields
from wideberth.formats.cdm.meaning.message import (
    PLACE_IN_TRIANGLE,
    RADIUS_KEYS,
    checked_state_eme2000,
)
from wideberth.formats.cdm.syntax.flat import join_time_and_fraction
from wideberth.formats.cdm.templates.layout import slot_of
from wideberth.formats.cdm.templates.spans import Spans
from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.time import Epoch

_HEADER_NUMBERS = (
    *names_in(CdmBlock.RELATIVE_STATE),
    *("MISS_DISTANCE", "RELATIVE_SPEED", "COLLISION_PROBABILITY", "COMBINED_HBR"),
)
_OBJECT_NUMBERS = (
    *STATE_KEYS,
    *(COVARIANCE_KEYS[place] for place in PLACE_IN_TRIANGLE.flat),
    *("DCP_SENSITIVITY_VECTOR_POSITION", "DCP_SENSITIVITY_VECTOR_VELOCITY"),
    *("DENSITY_FORECAST_UNCERTAINTY", "EXCLUSION_VOLUME_RADIUS", "AREA_PC", "MASS"),
    *("CD_AREA_OVER_MASS", "CR_AREA_OVER_MASS", "ACTUAL_OD_SPAN", "RESIDUALS_ACCEPTED"),
    *("WEIGHTED_RMS", "SEDR", *RADIUS_KEYS),
)
# Offsets among an object's numbers. There are four more numbers than keys, as two keys are vectors.
_COVARIANCE_AT, _SENSITIVITY_AT, _SCALARS_AT, _OBJECT_SIZE = 6, 42, 48, len(_OBJECT_NUMBERS) + 4
_HEADER_TEXTS = "MESSAGE_ID", "TCA", "CREATION_DATE"
_OBJECT_TEXTS = (
    *("OBJECT_DESIGNATOR", "OBJECT_NAME", "INTERNATIONAL_DESIGNATOR", "EPHEMERIS_NAME"),
    *("TIME_LASTOB_END", "TIME_LASTOB_START"),
)
_LONGEST_NULL = max(map(len, NULL_TEXTS))
_TIME_SUFFIXES = "_FRACTION", "_ISO"


class NeedsParserError(ValueError):
    """The message is unusual, and is left to the full parser."""


class Template:
    """Where each field of a conjunction is among a message's values.

    `sections` are the example's fields with markers as values. `counts` is how many numbers each
    value has.

    Raises NeedsParserError for an example that is itself unusual.
    """

    def __init__(
        self, example: Conjunction, sections: Sequence[Fields], counts: bytes, *, is_flat: bool
    ) -> None:
        header, *objects = sections
        bodies = example.object1, example.object2
        if any(finding.code is not Code.UNIT_LABEL_WRONG for finding in example.findings) or any(
            body.catalog or not body.designator.isdigit() or fields.text("US_CATALOG_NUMBER")
            for body, fields in zip(bodies, objects, strict=True)
        ):
            raise NeedsParserError
        self._example = example
        wanted = [(header, _HEADER_NUMBERS), *((fields, _OBJECT_NUMBERS) for fields in objects)]
        rows = [
            row
            for fields, keys in wanted
            for key in keys
            for row in _conversion_rows(fields, key, counts)
        ]
        self._places, self._table = np.array([r[0] for r in rows]), np.array([r[1:] for r in rows])
        # An absent number gets index -1, where `fill_in` appends a None.
        present = [k if place >= 0 else -1 for k, place in enumerate(self._places.tolist())]
        firsts = len(_HEADER_NUMBERS), len(_HEADER_NUMBERS) + _OBJECT_SIZE
        self._header_numbers = itemgetter(*present[: firsts[0]])
        self._scalars = [itemgetter(*present[k + _SCALARS_AT : k + _OBJECT_SIZE]) for k in firsts]
        self._has_density = [
            min(present[k + _SENSITIVITY_AT : k + _SCALARS_AT + 1]) >= 0 for k in firsts
        ]
        texts = [(header, _HEADER_TEXTS), *((fields, _OBJECT_TEXTS) for fields in objects)]
        keyed = [(fields, key) for fields, keys in texts for key in keys]
        slots = [_find_slot(fields, key) for fields, key in keyed]
        self._split_times = [
            (place, key, len(slots) + 2 * n)
            for n, (place, key) in enumerate(_find_split_times(keyed) if is_flat else ())
        ]
        slots += [
            _find_slot(keyed[p][0], key + end)
            for p, key, _ in self._split_times
            for end in _TIME_SUFFIXES
        ]
        self._text_slots = np.array(slots)

    def fill_in(self, data: bytes, spans: Spans, values: Array, source: str) -> Conjunction:
        """Return a message's conjunction. Raises ValueError if a value needs the full parser."""
        numbers, example = self._to_si(values), self._example
        listed, texts = [*numbers.tolist(), None], self._read_texts(data, spans)
        *relative, miss_m, speed_m_s, pc, radius_m = self._header_numbers(listed)
        message_id, tca_text, created = texts[:3]
        tca = Epoch.parse_plain(tca_text or "")
        return Conjunction(
            source,
            message_id or "",
            example.originator,
            Epoch.parse_plain(created) if created else None,
            tca,
            self._make_object(0, example.object1, numbers, listed, texts[3:9], tca),
            self._make_object(1, example.object2, numbers, listed, texts[9:15], tca),
            Summary(
                miss_m,
                speed_m_s,
                None if None in relative[:3] else numbers[:3],
                None if None in relative[3:] else numbers[3:6],
                pc,
                radius_m or None,
            ),
            example.findings,
            data,
        )

    def _to_si(self, values: Array) -> Array:
        numbers = np.empty(len(self._places))
        if not _convert_to_si(values, self._places, self._table, numbers):
            raise NeedsParserError
        return numbers

    def _read_texts(self, data: bytes, spans: Spans) -> list[str | None]:
        text = data.decode("latin-1")
        texts: list[Any] = [text[a:b] for a, b in spans.take(self._text_slots, axis=0).tolist()]
        for place, key, suffix_place in self._split_times:
            ((_, texts[place], _),) = join_time_and_fraction(
                key, texts[place], texts[suffix_place], texts[suffix_place + 1]
            )
        if "\\" in text:
            texts = [each.replace("\\/", "/") for each in texts]
        return [
            None if len(each) <= _LONGEST_NULL and each.upper() in NULL_TEXTS else each
            for each in texts
        ]

    def _make_object(
        self,
        side: int,
        example: SpaceObject,
        numbers: Array,
        listed: list[Any],
        texts: list[Any],
        tca: Epoch,
    ) -> SpaceObject:
        first = len(_HEADER_NUMBERS) + side * _OBJECT_SIZE
        designator, name, international, ephemeris_name, end_text, start_text = texts
        density_error, exclusion_m, area_m2, mass_kg, drag, radiation, *rest = self._scalars[side](
            listed
        )
        span_s, accepted, rms, dissipation_w_kg, *radii_m = rest
        if not (designator and designator.isdigit() and len(designator) < 10):
            raise NeedsParserError
        sent_state, frame = listed[first : first + _COVARIANCE_AT], example.sent_frame
        state, is_outside_table = checked_state_eme2000(sent_state, frame, tca)
        if is_outside_table or not any(listed[first + _COVARIANCE_AT : first + _SENSITIVITY_AT]):
            raise NeedsParserError
        start = Epoch.parse_plain(start_text) if start_text else None
        end = Epoch.parse_plain(end_text) if end_text else None
        order = example.fit.geopotential_order
        sensitivity = numbers[first + _SENSITIVITY_AT : first + _SCALARS_AT]
        return SpaceObject(
            designator,
            int(designator),
            name or designator,
            state,
            numbers[first + _COVARIANCE_AT : first + _SENSITIVITY_AT].reshape(6, 6),
            frame,
            sent_state,
            international,
            example.object_type,
            None if (ephemeris_name or "NONE").upper() == "NONE" else ephemeris_name,
            example.covariance_is_default,
            next(filter(None, radii_m), exclusion_m or None),
            exclusion_m or None,
            area_m2 or None,
            mass_kg or None,
            drag,
            radiation,
            OrbitFit(end or start, span_s, accepted, rms, order, dissipation_w_kg, (start, end)),
            DensitySensitivity(density_error, sensitivity) if self._has_density[side] else None,
        )


def _find_split_times(keyed: Sequence[tuple[Fields, str]]) -> list[tuple[int, str]]:
    """Return the times whose fraction of a second is in another field, as in flat JSON."""
    return [
        (place, key)
        for place, (fields, key) in enumerate(keyed)
        if KEYWORDS[key].kind is ValueType.TIME
        and any(fields.text(key + end) for end in _TIME_SUFFIXES)
    ]


def _find_slot(fields: Fields, key: str) -> int:
    """Return a value's index among the spans. An absent value gets -1, an empty span."""
    if (value := fields.text(key)) is None:
        return -1
    if (slot := slot_of(value)) is None:
        raise NeedsParserError
    return slot


def _conversion_rows(
    fields: Fields, key: str, counts: bytes
) -> list[tuple[int, float, float, float]]:
    """Return each number's place among the values, its factor to SI, and its range."""
    slot, size = _find_slot(fields, key), 3 if KEYWORDS[key].kind is ValueType.VECTOR else 1
    if slot >= 0 and counts[slot] != size:
        raise NeedsParserError
    least, most = RANGES.get(key, (-math.inf, math.inf))
    first = sum(counts[:slot])
    return [(first + k if slot >= 0 else -1, fields.factor(key), least, most) for k in range(size)]


@kernel
def _convert_to_si(values: Array, places: Indices, table: Array, numbers: Array) -> bool:
    """Fill in `numbers`, with zero for an absent one. Return False if any is out of range."""
    for k in range(len(places)):
        numbers[k] = values[places[k]] * table[k, 0] if places[k] >= 0 else 0.0
        if not table[k, 1] <= numbers[k] <= table[k, 2] or math.isinf(numbers[k]):
            return False
    return bool(np.isfinite(values).all())
