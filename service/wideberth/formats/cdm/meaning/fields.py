"""One section of a message, from which values are taken by keyword, checked and in SI."""

import math
import re
from collections.abc import Sequence
from operator import itemgetter, mul

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, info, warning
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, KEYWORDS, CdmBlock, ValueType, names_in
from wideberth.formats.cdm.record import CdmEntry, Row
from wideberth.formats.dates import iso_time
from wideberth.formats.text import parse_number
from wideberth.formats.units import si_factor
from wideberth.orbits.time import Epoch

NULL_TEXTS = frozenset(("", "NAN", "-NAN", "NULL", "N/A"))
_NOT_NEGATIVE = """MISS_DISTANCE RELATIVE_SPEED COMBINED_HBR EXCLUSION_VOLUME_RADIUS HBR AREA_PC
    OPERATOR_HARD_BODY_RADIUS OWN_HARD_BODY_RADIUS OWN_RADIUS ACTUAL_OD_SPAN WEIGHTED_RMS
    DENSITY_FORECAST_UNCERTAINTY"""
# In SI. An optional number outside its range is ignored, with a finding.
RANGES = dict.fromkeys(_NOT_NEGATIVE.split(), (0.0, math.inf)) | {
    "COLLISION_PROBABILITY": (0.0, 1.0),
    "RESIDUALS_ACCEPTED": (0.0, 1.0),
    "MASS": (0.0, 1e7),  # over twenty space stations
}
_SECONDS = re.compile(r"[Tt\s]\d\d?:\d\d:\d\d")
_STANDARD_FACTORS = {name: si_factor("", key.unit) or 1.0 for name, key in KEYWORDS.items()}
_STANDARD_UNITS = {name: keyword.unit for name, keyword in KEYWORDS.items()}
# Version 2.0 gives some of these names to terms of its alternative covariance as well.
_ALSO_IN_ALT_COVARIANCE = frozenset(names_in(CdmBlock.COVARIANCE)) - set(COVARIANCE_KEYS)


class Fields:
    """A section's values. An unusable required value raises; an optional one adds a finding.

    `place` follows the keyword in errors and findings: " of OBJECT2", or nothing for the header.
    """

    def __init__(self, rows: Sequence[Row], place: str, findings: list[Finding]) -> None:
        self.place = place
        self.findings = findings
        self._values = {key: value for key, value, _ in rows}
        if len(self._values) < len(rows):
            rows = self._drop_repeats(rows)
            self._values = {key: value for key, value, _ in rows}
        self._factors = _STANDARD_FACTORS
        unusual = [
            (key, unit) for key, _, unit in rows if unit and unit != _STANDARD_UNITS.get(key)
        ]
        if unusual:
            self._factors = _STANDARD_FACTORS | {
                key: self._factor_from_label(key, unit)
                for key, unit in sorted(unusual)
                if key in KEYWORDS and self.text(key)
            }

    def text(self, key: str) -> str | None:
        value = self._values.get(key)
        return value if value and value.upper() not in NULL_TEXTS else None

    def required_text(self, key: str) -> str:
        if value := self.text(key):
            return value
        state = "has no value" if key in self._values else "is missing"
        raise self.refusal(ErrorCode.MISSING_FIELD, key, state)

    def required_time(self, key: str) -> Epoch:
        value = self.required_text(key)
        try:
            epoch = _parse_epoch(value)
            if not _SECONDS.search(value):
                raise ValueError(f"{value[:60]!r} has lost its seconds")
            return epoch
        except ValueError as problem:
            raise self.refusal(ErrorCode.INVALID_VALUE, key, f"is unusable: {problem}") from None

    def time(self, key: str) -> Epoch | None:
        value = self.text(key)
        try:
            return _parse_epoch(value) if value else None
        except ValueError as problem:
            self.ignore(key, str(problem))
            return None

    def required_numbers(self, keys: Sequence[str]) -> list[float]:
        """Return the values in SI. There must be two keys or more."""
        return self._try_plain_numbers(keys) or [self._required_number(key) for key in keys]

    def number(self, key: str) -> float | None:
        value = self._values.get(key)
        if not value or value.upper() in NULL_TEXTS:
            return None
        try:
            number = self._parse_in_si(key, value)
        except ValueError as problem:
            self.ignore(key, str(problem))
            return None
        least, most = RANGES.get(key, (-math.inf, math.inf))
        if least <= number <= most:
            return number
        self.ignore(key, f"{value[:60]} is out of range")
        return None

    def positive(self, key: str) -> float | None:
        """Return a size, or None for the zero that senders write when they do not know it."""
        return self.number(key) or None

    def vector(self, key: str) -> list[float] | None:
        parts = self._values.get(key, "").replace(",", " ").split()
        if NULL_TEXTS.issuperset(map(str.upper, parts)):
            return None
        try:
            if len(parts) != 3:
                raise ValueError(f"it has {len(parts)} components, not 3")
            return [self._parse_in_si(key, part) for part in parts]
        except ValueError as problem:
            self.ignore(key, str(problem))
            return None

    def factor(self, key: str) -> float:
        """Return the keyword's factor to SI."""
        return self._factors[key]

    def refusal(self, code: ErrorCode, key: str, cause: str) -> InputError:
        return InputError(code, f"{key}{self.place} {cause}")

    def ignore(self, key: str, cause: str) -> None:
        self.findings.append(warning(Code.VALUE_IGNORED, f"{key}{self.place} is ignored: {cause}."))

    def _try_plain_numbers(self, keys: Sequence[str]) -> list[float] | None:
        """Convert all the values at once, or return None if one needs a closer look."""
        pick = itemgetter(*keys)
        try:
            values = pick(self._values)
            numbers = list(map(mul, map(float, values), pick(self._factors)))
        except (KeyError, ValueError):
            return None
        return numbers if math.isfinite(sum(numbers)) and "_" not in "".join(values) else None

    def _required_number(self, key: str) -> float:
        value = self.required_text(key)
        try:
            return self._parse_in_si(key, value)
        except ValueError as problem:
            raise self.refusal(ErrorCode.INVALID_VALUE, key, f"is unusable: {problem}") from None

    def _parse_in_si(self, key: str, value: str) -> float:
        factor = self._factors[key]
        if " " in value:
            digits, _, label = value.partition(" ")
            if label and (bare_unit := si_factor(label, KEYWORDS[key].unit)):  # as in "15 m"
                if factor not in (bare_unit, _STANDARD_FACTORS[key]):
                    raise ValueError(f"{value[:60]!r} has a second, different unit")
                value, factor = digits, bare_unit
        number = parse_number(value) * factor
        if math.isinf(number):
            raise ValueError(f"{value[:60]} is too large")
        return number

    def _factor_from_label(self, key: str, label: str) -> float:
        keyword = KEYWORDS[key]
        if factor := si_factor(label, keyword.unit):
            return factor
        expected = f"[{keyword.unit}]" if keyword.unit else "no unit"
        cause = f"is labelled [{label[:40]}] where the standard has {expected}"
        if keyword.critical:
            raise self.refusal(ErrorCode.DOUBTFUL_UNIT, key, cause)
        message = f"{key}{self.place} {cause}; it is read as the standard says."
        self.findings.append(info(Code.UNIT_LABEL_WRONG, message))
        return _STANDARD_FACTORS[key]

    def _drop_repeats(self, rows: Sequence[Row]) -> list[CdmEntry]:
        """Keep one entry for each keyword. Refuse two that disagree."""
        may_differ = _ALSO_IN_ALT_COVARIANCE if self.text("ALT_COV_TYPE") else frozenset()
        kept: dict[str, CdmEntry] = {}
        for entry in map(CdmEntry._make, rows):
            first = kept.setdefault(entry.key, entry)
            if first is entry or entry.value.upper() in NULL_TEXTS:
                continue
            if first.value.upper() in NULL_TEXTS:
                kept[entry.key] = entry
            elif entry.key in KEYWORDS and entry.key not in may_differ and _disagree(first, entry):
                both = f"as {_describe_entry(first)} and as {_describe_entry(entry)}"
                raise self.refusal(
                    ErrorCode.CONFLICTING_VALUES, entry.key, f"is given twice, {both}"
                )
        return list(kept.values())


def _parse_epoch(value: str) -> Epoch:
    try:
        return Epoch.parse(value[:80])
    except ValueError:
        return Epoch.parse(iso_time(value[:80]))


def _describe_entry(entry: CdmEntry) -> str:
    return entry.value[:60] + (f" [{entry.unit[:40]}]" if entry.unit else "")


def _disagree(first: CdmEntry, second: CdmEntry) -> bool:
    keyword = KEYWORDS[first.key]
    try:
        if keyword.kind is ValueType.TIME:
            return Epoch.parse(first.value) != Epoch.parse(second.value)
        if keyword.kind is not ValueType.TEXT and first != second:
            pairs = zip(_numbers_in_si(first), _numbers_in_si(second), strict=True)
            return not all(math.isclose(a, b, rel_tol=1e-14) for a, b in pairs)
    except ValueError:
        return first != second
    return first.value.upper() != second.value.upper()


def _numbers_in_si(entry: CdmEntry) -> list[float]:
    factor = si_factor(entry.unit, KEYWORDS[entry.key].unit) or math.nan
    return [parse_number(part) * factor for part in entry.value.split()]
