"""JSpOC's legacy conjunction summary message (CSM), put into a CDM's keywords."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.comments import assumption
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, KEYWORDS, STATE_KEYS, Kind
from wideberth.formats.cdm.record import Entry, Record
from wideberth.formats.cdm.syntax.csm_names import LISTS, CsmNames
from wideberth.formats.cdm.syntax.xml import Element, local_name, parse_messages, tags_named
from wideberth.formats.text import parse_number
from wideberth.formats.units import si_factor

_MESSAGE = r"(?:[\w.-]{1,40}:)?(?:csm|conjunction[_-]?summary(?:[_-]?message)?)"
_TAG = re.compile(rf"<(/?)({_MESSAGE})(?:\s[^<>]*)?>", re.IGNORECASE)
_ANY_TAG = re.compile(r"<(/?)([A-Za-z_][\w.:-]{0,80})(?:\s[^<>]*)?>")
_UNIT_ATTRIBUTES = ("UNITS", "UNIT", "UOM")
_LABEL_ATTRIBUTES = ("NAME", "AXIS", "KEY")
_FRAME = re.compile(r"(?:EME|J)2000|GCRF|ITRF|TEME|(?<!SP)(?<!PR)ECI|INERTIAL")
_ORBIT_FRAMES = ("UVW", "RTN", "RIC", "RSW")
_UNIT_ENDING = re.compile(r"(.+)_(KM|M)(_?P?S)?", re.IGNORECASE)
_LEAST_RADIUS_M = 6e6  # no orbit is this small in metres, nor this large in kilometres


@dataclass(frozen=True, slots=True)
class _Place:
    """What an element inherits from those around it."""

    path: tuple[str, ...] = ()
    section: int = 0
    unit: str = ""

    def inside(self, name: str, names: CsmNames) -> "_Place":
        unit = self.unit
        if ending := _UNIT_ENDING.fullmatch(name):
            name, unit = ending[1], ending[2] + ("/s" if ending[3] else "")
        section, rest = names.role(name)
        section = section or self.section
        # An object's ID is not the message's.
        path = [name for name in self.path if not (section and name in ("CSM", "MESSAGE"))]
        return _Place((*path[-3:], rest), section, unit)


def holds_csm(text: str, names: CsmNames) -> bool:
    if _TAG.search(text):
        return True
    tags = _ANY_TAG.finditer(text, 0, 2**16)
    return {names.role(tag[2].rpartition(":")[2])[0] for tag in tags} >= {1, 2}


def read_records(text: str, names: CsmNames) -> Iterator[Record | InputError]:
    """Yield each message: the innermost element named like one, or else the root."""
    closed = (tag for tag in _TAG.finditer(text) if tag[1])
    first = next(closed, None) or _ANY_TAG.search(text)
    for message in parse_messages(text, tags_named(first[2] if first else "csm")):
        try:
            yield message if isinstance(message, InputError) else _record(message, names)
        except InputError as problem:
            yield problem


def _record(message: Element, names: CsmNames) -> Record:
    sections: list[list[Entry]] = [[], [], []]
    for section, entry in _entries(message, _Place(), names):
        sections[section].append(entry)
    header = sections[0]
    header.append(assumption("This is read as a legacy CSM, by the likely names of its elements"))
    _require(header, ["TCA"], "")
    shared = [entry for entry in header if entry.key == "REF_FRAME"]
    return Record([header, *(_object(sections[n] + shared, f"OBJECT{n}") for n in (1, 2))])


def _entries(element: Element, around: _Place, names: CsmNames) -> Iterator[tuple[int, Entry]]:
    attributes = {key.rpartition("}")[2]: value.strip() for key, value in element.items()}
    place = around.inside(local_name(element), names)
    text = (element.text or "").strip()
    for child in list(element):
        if local_name(child).upper() in _UNIT_ATTRIBUTES:  # <units> speaks for its neighbours
            attributes["units"] = (child.text or "").strip()
            element.remove(child)
    for name, value in list(attributes.items()):
        if name.upper() in _UNIT_ATTRIBUTES:
            place = replace(place, unit=attributes.pop(name))
        elif name.upper() in _LABEL_ATTRIBUTES and text:  # <field name="TCA">
            place = replace(around, unit=place.unit).inside(attributes.pop(name), names)
        elif name.upper() in ("TYPE", "ROLE", "ID") and (role := names.role(value))[0]:
            place = replace(place, section=role[0])
            del attributes[name]
    for name, value in attributes.items():
        yield from _values(place.inside(name, names), value, names)
    if len(element) > 1 and _is_list(element, place, names):
        text = " ".join(element.itertext())
    else:
        for child in element:
            yield from _entries(child, place, names)
    yield from _values(place, text, names)


def _is_list(element: Element, place: _Place, names: CsmNames) -> bool:
    """Whether the children are a vector's components or a matrix's rows, told only by order."""
    alike = len({child.tag for child in element}) == 1
    unmarked = not any(inner.attrib for inner in element.iterdescendants())
    return alike and unmarked and names.keyword(place.path) in LISTS


def _values(place: _Place, value: str, names: CsmNames) -> Iterator[tuple[int, Entry]]:
    if not value:
        return
    path = [_FRAME.sub("", name) for name in place.path]
    key = names.keyword(path)
    in_covariance = any(names.keyword([name]) == "COVARIANCE" for name in path)
    if in_covariance and (term := names.keyword(["C", path[-1].lstrip("CM")])) in COVARIANCE_KEYS:
        key = term
    frame = _FRAME.search(" ".join(place.path))
    if key == "REF_FRAME" and value.upper() in _ORBIT_FRAMES:
        return
    if in_covariance and (key == "REF_FRAME" or frame):
        cause = f"a CSM's covariance must be in UVW, not {frame[0] if frame else value[:40]}"
        raise InputError(ErrorCode.UNSUPPORTED_FRAME, cause)
    if key is None and (twin := path[-1].removesuffix("S").removesuffix("UNIT")) != path[-1]:
        _refuse_unit_apart(names.keyword([*path[:-1], twin]), value)
    if key is None or (in_covariance and key in STATE_KEYS):
        yield place.section, Entry("_".join(["CSM", *filter(None, path[-2:])]), value, place.unit)
        return
    for entry in _listed(key, value, place.unit):
        keyword = KEYWORDS.get(entry.key)
        section = place.section if keyword and keyword.block.per_object else 0
        yield section, entry
        if frame and entry.key in STATE_KEYS:
            yield section, Entry("REF_FRAME", frame[0])


def _refuse_unit_apart(key: str | None, unit: str) -> None:
    """A unit in an element of its own is not applied, so it must be the one assumed."""
    keyword = KEYWORDS.get(LISTS.get(key or "", (key or "",))[0])
    if keyword and keyword.name in COVARIANCE_KEYS and si_factor(unit, keyword.unit) != 1:
        raise InputError(ErrorCode.DOUBTFUL_UNIT, f"the CSM's {key} is in {unit[:40]}, not metres")


def _listed(key: str, value: str, unit: str) -> list[Entry]:
    if key not in LISTS:
        return [Entry(key, value, "" if KEYWORDS[key].kind in (Kind.TEXT, Kind.TIME) else unit)]
    parts = re.split(r"[,;]?\s+", value.strip()) if re.search(r"\s", value) else value.split(",")
    notes = []
    if key == "RELATIVE_VELOCITY" and len(parts) == 1:
        return [Entry("RELATIVE_SPEED", value, unit)]
    if key == "COVARIANCE" and len(parts) in (9, 36):
        parts = _lower_triangle(parts)
    elif key == "COVARIANCE" and len(parts) in (6, 21):
        notes = [assumption("A listed covariance is taken as the lower triangle, by rows")]
    elif len(parts) != len(LISTS[key]):
        raise InputError(ErrorCode.INVALID_VALUE, f"the CSM's {key} has {len(parts)} numbers")
    return [Entry(*pair, unit) for pair in zip(LISTS[key], parts, strict=False)] + notes


def _lower_triangle(parts: list[str]) -> list[str]:
    size = math.isqrt(len(parts))
    places = [(row, column) for row in range(size) for column in range(row + 1)]
    pairs = [(parts[row * size + column], parts[column * size + row]) for row, column in places]
    if not all(math.isclose(_number(a), _number(b), rel_tol=1e-6) for a, b in pairs):
        raise InputError(ErrorCode.INVALID_VALUE, "the CSM's COVARIANCE is not symmetric")
    return [lower for lower, _ in pairs]


def _object(entries: list[Entry], name: str) -> list[Entry]:
    _require(entries, ["OBJECT_DESIGNATOR", *STATE_KEYS], f" of {name}")
    if any(entry.key.startswith("CSM_") and "COV" in entry.key for entry in entries):
        _require(entries, ["CR_R"], f" of {name}")
    if all(entry.key != "REF_FRAME" for entry in entries):
        entries = [Entry("REF_FRAME", "TDR"), *entries]
    position = {entry.key: entry.value for entry in entries if entry.key in STATE_KEYS[:3]}
    length = "m" if math.hypot(*map(_number, position.values())) > _LEAST_RADIUS_M else "km"
    units = dict(zip(STATE_KEYS, [length] * 3 + [f"{length}/s"] * 3, strict=True))
    labelled = (Entry(key, value, unit or units.get(key, "")) for key, value, unit in entries)
    return [Entry("OBJECT", name), *labelled]


def _require(entries: list[Entry], keys: list[str], place: str) -> None:
    found = {entry.key for entry in entries}
    for key in keys:
        if key not in found:
            cause = "is in no element that is known; give the element's name in a CSM names file"
            raise InputError(ErrorCode.MISSING_FIELD, f"{key}{place} {cause}")


def _number(text: str) -> float:
    """Read what can be read. The field of an unreadable number is named when it is interpreted."""
    try:
        return parse_number(text)
    except ValueError:
        return 0.0
