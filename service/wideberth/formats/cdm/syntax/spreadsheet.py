"""What a spreadsheet does to a row: undone where that is certain, and reported where it is not."""

import math
import re
from collections.abc import Callable, Iterator

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.comments import assumption_comment
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, KEYWORDS, STATE_KEYS, ValueType
from wideberth.formats.cdm.record import CdmEntry, Record
from wideberth.formats.cdm.syntax.flat import split_name
from wideberth.formats.dates import AmbiguousDateError, DayOrder, iso_time
from wideberth.formats.units import si_factor

_AS_TEXT = re.compile(r"""="(.*)"|'(.*)""")
_NUMBER_WITH_MARKS = re.compile(
    r"[-+]?(?:\d+|[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*)"
    r"(?:(?P<point>[.,])\d+)?(?:[Ee][-+]?\d+)?"
)
_AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WHOLE_NUMBER = re.compile(r"(\d+|\d{1,3}(?:[, ']\d{3})+)(?:[.,]00?)?")
_GROUPED_BY_POINTS = re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+")
_ACCOUNTANTS_NEGATIVE = re.compile(r"\((\d[^()]*)\)|(\d.*\d)-")
_DIGITS = re.compile(r"[-+]?(\d*)\.?(\d*)(?:[EeDd]([-+]?\d{1,2}))?", re.ASCII)
_REMEDY = "export the file again, or import every column as text"
# Senders give millimetres and micrometres a second, so these steps mean that digits were cut.
_DOUBTFUL_POSITION_M, _USELESS_POSITION_M, _DOUBTFUL_VELOCITY_M_S = 1.0, 10.0, 0.1
_DOUBTFUL_COVARIANCE_DIGITS = 3


def undo_spreadsheet_changes(
    cells: list[tuple[str, str]],
    order: DayOrder | None,
    kind_of: Callable[[str], ValueType | None] | None = None,
) -> Iterator[tuple[str, str]]:
    """Yield a row's cells with numbers and times as the sender wrote them. Nothing is guessed."""
    row = [(name, (kind_of or _column_kind)(name), _unquote(value)) for name, value in cells]
    row = [
        (n, kind, _fix_sign(value) if kind is ValueType.NUMBER else value) for n, kind, value in row
    ]
    numbers = [value for _, kind, value in row if kind is ValueType.NUMBER]
    marks_used = {reading[1:] for reading in map(_read_unambiguous, numbers) if reading}
    for name, kind, value in row:
        if kind is ValueType.NUMBER:
            value = _normalize_number(name, value, marks_used)
        elif kind is ValueType.INTEGER and (whole := _WHOLE_NUMBER.fullmatch(value)):
            value = re.sub(r"[, ']", "", whole[1])
        elif name.upper().endswith("DESIGNATOR") and _GROUPED_BY_POINTS.fullmatch(value):
            value = value.replace(".", "") if any(p == "," for _, p in marks_used) else value
        elif kind is ValueType.TIME:
            value = _normalize_time(name, value, order)
        yield name, value


def check_lost_digits(record: Record) -> Iterator[CdmEntry]:
    """Yield a note on each rounding that may change the result. Refuse a useless position."""
    if any(key == "TCA" and "." not in value for key, value, _ in record.sections[0]):
        yield assumption_comment("TCA has no fraction of a second and is taken as it stands")
    for number, section in enumerate(record.sections[1:], start=1):
        entries = {key: CdmEntry(key, value, unit) for key, value, unit in section}
        position, velocity = STATE_KEYS[:3], STATE_KEYS[3:]
        step_m, step_m_s = _finest_step(entries, position), _finest_step(entries, velocity)
        rounded = f"X, Y, Z of OBJECT{number} are rounded to {step_m:g} m"
        if step_m >= _USELESS_POSITION_M:
            raise InputError(ErrorCode.INVALID_VALUE, f"{rounded}; {_REMEDY}")
        if step_m >= _DOUBTFUL_POSITION_M:
            yield assumption_comment(f"{rounded} and taken as they stand")
        if step_m_s >= _DOUBTFUL_VELOCITY_M_S:
            rounded = f"X_DOT, Y_DOT, Z_DOT of OBJECT{number} are rounded to {step_m_s:g} m/s"
            yield assumption_comment(f"{rounded} and taken as they stand")
        if 0 < (digits := _most_digits(entries)) <= _DOUBTFUL_COVARIANCE_DIGITS:
            rounded = f"The covariance of OBJECT{number} has only {digits} digits"
            yield assumption_comment(f"{rounded} and is taken as it stands")


def _column_kind(name: str) -> ValueType | None:
    _, key, twin = split_name(name)
    if twin == "FRACTION" or key == "OBJECT_DESIGNATOR":
        return ValueType.INTEGER
    return KEYWORDS[key].kind if key in KEYWORDS and not twin else None


def _unquote(value: str) -> str:
    """Remove the marks that make a spreadsheet keep a cell as text."""
    match = _AS_TEXT.fullmatch(value)
    return match[1] or match[2] or "" if match else value


def _fix_sign(value: str) -> str:
    match = _ACCOUNTANTS_NEGATIVE.fullmatch(value)
    return f"-{match[1] or match[2]}" if match else value


def _read_unambiguous(value: str) -> tuple[str, str, str] | None:
    """Return a number's plain text, grouping mark and decimal mark, or None if ambiguous."""
    match = _NUMBER_WITH_MARKS.fullmatch(value)
    if not match or _AMBIGUOUS_NUMBER.fullmatch(value) or match["group"] == match["point"]:
        return None
    group, point = match["group"] or "", match["point"] or ""
    if group in (".", ",") and not point:  # such as a decimal that was taken for thousands
        return None
    return value.replace(group, "").replace(",", "."), group, point


def _normalize_number(name: str, value: str, marks_used: set[tuple[str, str]]) -> str:
    """Read 1,234 or 1.234 as the row's other numbers show, by their grouping and decimal marks."""
    if reading := _read_unambiguous(value):
        return reading[0]
    if not _AMBIGUOUS_NUMBER.fullmatch(value):
        return value
    mark = value[-4]
    groups = any(group == mark for group, _ in marks_used)
    points = {point for _, point in marks_used if point}
    if groups and mark not in points:
        return value.replace(mark, "")
    if not groups and ("," in points) == (mark == ","):
        return value.replace(",", ".")
    cause = f"{name} is {value}, whose {mark!r} may mark thousands or decimals; {_REMEDY}"
    raise InputError(ErrorCode.INVALID_VALUE, cause)


def _normalize_time(name: str, value: str, order: DayOrder | None) -> str:
    """Refuse an ambiguous TCA or EPOCH. Any other such time is later ignored, with a finding."""
    try:
        return iso_time(value, order)
    except AmbiguousDateError as problem:
        if name.upper() not in ("TCA", "EPOCH"):
            return value
        raise InputError(ErrorCode.INVALID_VALUE, f"{name} {problem}") from None


def _finest_step(entries: dict[str, CdmEntry], keys: tuple[str, ...]) -> float:
    """Return the smallest last-digit step among a vector's components, in SI.

    Return zero if a component is zero, as in a made-up state, or is unreadable.
    """
    steps = []
    for key in keys:
        match = _DIGITS.fullmatch(entries[key].value) if key in entries else None
        if not match or not (match[1] + match[2]).strip("0"):
            return 0.0
        factor = si_factor(entries[key].unit, KEYWORDS[key].unit) or 1.0
        power = int(match[3] or 0) - len(match[2].rstrip("0")) + round(math.log10(factor))
        steps.append(10.0**power)
    return min(steps)


def _most_digits(entries: dict[str, CdmEntry]) -> int:
    terms = (_DIGITS.fullmatch(entries[key].value) for key in COVARIANCE_KEYS[:6] if key in entries)
    return max((len((term[1] + term[2]).lstrip("0")) for term in terms if term), default=0)
