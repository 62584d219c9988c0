"""JSpOC's legacy conjunction summary message (CSM), put into a CDM's keywords.

No schema is public, so each CDM keyword has every likely name, and a user's file can add more.
"""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.comments import assumption_comment
from wideberth.formats.cdm.keywords import (
    COVARIANCE_KEYS,
    KEYWORDS,
    STATE_KEYS,
    CdmBlock,
    ValueType,
    names_in,
)
from wideberth.formats.cdm.record import CdmEntry, Record
from wideberth.formats.cdm.syntax.xml import Element, local_name, parse_messages, tag_finder
from wideberth.formats.text import decode, parse_number, read_bytes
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

# Elements that hold several numbers, and the keywords that those fill.
_LISTS = {
    "POSITION": STATE_KEYS[:3],
    "VELOCITY": STATE_KEYS[3:],
    "STATE": STATE_KEYS,
    "COVARIANCE": COVARIANCE_KEYS,
    "RELATIVE_POSITION": names_in(CdmBlock.RELATIVE_STATE)[:3],
    "RELATIVE_VELOCITY": names_in(CdmBlock.RELATIVE_STATE)[3:],
}
_ROLES = {
    "OBJECT1": "ASSET PRIMARY SAT1 SATELLITE1 OBJECT1 OBJ1",
    "OBJECT2": "CONJUNCTING CONJUNCTOR SECONDARY SAT2 SATELLITE2 OBJECT2 OBJ2",
}
_LIKELY_NAMES = {
    "CREATION_DATE": "CREATION_TIME MESSAGE_CREATION_TIME MESSAGE_CREATION_DATE CREATED",
    "MESSAGE_ID": "CSM_ID MESSAGE_NUMBER",
    "TCA": "TIME_OF_CLOSEST_APPROACH CLOSEST_APPROACH_TIME TCA_TIME CONJUNCTION_TIME",
    "MISS_DISTANCE": "MISS OVERALL_MISS_DISTANCE TOTAL_MISS_DISTANCE",
    "RELATIVE_SPEED": "REL_SPEED",
    "RELATIVE_POSITION": "REL_POSITION REL_POS RELATIVE_POS",
    "RELATIVE_VELOCITY": "REL_VELOCITY REL_VEL RELATIVE_VEL",
    "OBJECT_DESIGNATOR": """CATALOG_NUMBER CATALOGUE_NUMBER CATALOG_ID SATNO SAT_NUM SAT_NUMBER
        SAT_ID NUMBER ID SCC SCC_NUMBER NORAD_ID NORAD_CAT_ID""",
    "OBJECT_NAME": "COMMON_NAME NAME SAT_NAME",
    "INTERNATIONAL_DESIGNATOR": "INT_DES INTL_DES INTL_DESIGNATOR COSPAR_ID",
    "REF_FRAME": "FRAME REFERENCE_FRAME COORDINATE_SYSTEM",
    "AREA_PC": "RADAR_CROSS_SECTION RCS",
    "CD_AREA_OVER_MASS": "BALLISTIC_COEFFICIENT BALLISTIC_COEFF",
    "CR_AREA_OVER_MASS": """SOLAR_RADIATION_PRESSURE_COEFFICIENT RADIATION_PRESSURE_COEFFICIENT
        SRP_COEFFICIENT SRP_COEFF""",
    "SEDR": "ENERGY_DISSIPATION_RATE EDR",
    "POSITION": "POS",
    "VELOCITY": "VEL",
    "COVARIANCE": "COV COVAR",
}
_EARTH_AXES = ("X E", "Y F", "Z G")
_ORBIT_AXES = ("U R RADIAL", "V T I INTRACK", "W N C CROSSTRACK")
_FILLER = re.compile(r"[^A-Z0-9]|SATELLITE|VECTOR|MATRIX|EFG|TDR|UVW|RTN|UTC")


@dataclass(frozen=True)
class CsmNames:
    """The names that a CSM's elements may have: the built-in ones, and a user's before them."""

    added: tuple[tuple[str, str], ...] = ()  # the user's: a keyword and an element's name

    def keyword(self, path: Sequence[str]) -> str | None:
        """Return the keyword for the longest end of a path of bare names that has one."""
        ends = ("".join(path[start:]) for start in range(len(path)))
        return next(filter(None, map(self._keywords.get, ends)), None) if path[-1] else None

    def role(self, name: str) -> tuple[int, str]:
        """Return the object (1 or 2, else 0) that a name speaks of, and the rest of the name."""
        joined = re.sub(r"[^A-Z0-9]", "", name.upper())
        for number, pattern in enumerate(self._roles, start=1):
            if pattern.search(joined):
                return number, _bare_name(pattern.sub("", joined))
        return 0, _bare_name(joined)

    @cached_property
    def _roles(self) -> list[re.Pattern[str]]:
        patterns = []
        for role, names in _ROLES.items():
            added = [name.upper() for key, name in self.added if key == role]
            words = "|".join(re.sub(r"[^A-Z0-9]", "", name) for name in added + names.split())
            patterns.append(re.compile(rf"^(?:{words})|(?:{words})$"))
        return patterns

    @cached_property
    def _keywords(self) -> dict[str, str]:
        names = {key: [key, *_LIKELY_NAMES.get(key, "").split()] for key in (*KEYWORDS, *_LISTS)}
        del names["OBJECT"]
        added = [(key, name) for key, name in self.added if key in names]
        for key, name in added:
            names[key].append(name)
        listed = [(key, name) for key in names for name in names[key]]
        all_names = (*_vector_names(names), *_covariance_names(names), *listed, *added)
        return {_bare_name(name): key for key, name in all_names}


@dataclass(frozen=True, slots=True)
class _Context:
    """What an XML element inherits from its ancestors: their names, its object and its unit."""

    path: tuple[str, ...] = ()
    section: int = 0
    unit: str = ""

    def inside(self, name: str, names: CsmNames) -> "_Context":
        unit = self.unit
        if ending := _UNIT_ENDING.fullmatch(name):
            name, unit = ending[1], ending[2] + ("/s" if ending[3] else "")
        section, rest = names.role(name)
        section = section or self.section
        # An object's ID is not the message's.
        path = [name for name in self.path if not (section and name in ("CSM", "MESSAGE"))]
        return _Context((*path[-3:], rest), section, unit)


def read_csm_names(path: Path) -> CsmNames:
    """Read a TOML file of lines like `TCA = ["closeApproachEpoch"]`. Raises InputError."""
    try:
        table = tomllib.loads(decode(read_bytes(path)))
        return CsmNames(tuple(pair for key in table for pair in _read_added_names(key, table[key])))
    except tomllib.TOMLDecodeError as problem:
        raise InputError(ErrorCode.MALFORMED, f"{path}: is not TOML: {problem}") from None
    except InputError as problem:
        raise problem.within(str(path)) from None


def has_csm(text: str, names: CsmNames) -> bool:
    if _TAG.search(text):
        return True
    tags = _ANY_TAG.finditer(text, 0, 2**16)
    return {names.role(tag[2].rpartition(":")[2])[0] for tag in tags} >= {1, 2}


def read_records(text: str, names: CsmNames) -> Iterator[Record | InputError]:
    """Yield each message: the innermost element named like one, or else the root."""
    closed = (tag for tag in _TAG.finditer(text) if tag[1])
    first = next(closed, None) or _ANY_TAG.search(text)
    for message in parse_messages(text, tag_finder(first[2] if first else "csm")):
        try:
            yield message if isinstance(message, InputError) else _make_record(message, names)
        except InputError as problem:
            yield problem


def _make_record(message: Element, names: CsmNames) -> Record:
    sections: list[list[CdmEntry]] = [[], [], []]
    for section, entry in _read_element(message, _Context(), names):
        sections[section].append(entry)
    header = sections[0]
    header.append(
        assumption_comment("This is read as a legacy CSM, by the likely names of its elements")
    )
    _require_keys(header, ["TCA"], "")
    shared = [entry for entry in header if entry.key == "REF_FRAME"]
    return Record([header, *(_complete_object(sections[n] + shared, f"OBJECT{n}") for n in (1, 2))])


def _read_element(
    element: Element, parent: _Context, names: CsmNames
) -> Iterator[tuple[int, CdmEntry]]:
    attributes = {key.rpartition("}")[2]: value.strip() for key, value in element.items()}
    context = parent.inside(local_name(element), names)
    text = (element.text or "").strip()
    for child in list(element):
        if local_name(child).upper() in _UNIT_ATTRIBUTES:  # <units> applies to its siblings
            attributes["units"] = (child.text or "").strip()
            element.remove(child)
    for name, value in list(attributes.items()):
        if name.upper() in _UNIT_ATTRIBUTES:
            context = replace(context, unit=attributes.pop(name))
        elif name.upper() in _LABEL_ATTRIBUTES and text:  # <field name="TCA">
            context = replace(parent, unit=context.unit).inside(attributes.pop(name), names)
        elif name.upper() in ("TYPE", "ROLE", "ID") and (role := names.role(value))[0]:
            context = replace(context, section=role[0])
            del attributes[name]
    for name, value in attributes.items():
        yield from _read_value(context.inside(name, names), value, names)
    if len(element) > 1 and _is_list(element, context, names):
        text = " ".join(element.itertext())
    else:
        for child in element:
            yield from _read_element(child, context, names)
    yield from _read_value(context, text, names)


def _is_list(element: Element, context: _Context, names: CsmNames) -> bool:
    """Whether the children are a vector's components or a matrix's rows, told only by order."""
    alike = len({child.tag for child in element}) == 1
    unmarked = not any(inner.attrib for inner in element.iterdescendants())
    return alike and unmarked and names.keyword(context.path) in _LISTS


def _read_value(context: _Context, value: str, names: CsmNames) -> Iterator[tuple[int, CdmEntry]]:
    if not value:
        return
    path = [_FRAME.sub("", name) for name in context.path]
    key = names.keyword(path)
    in_covariance = any(names.keyword([name]) == "COVARIANCE" for name in path)
    if in_covariance and (term := names.keyword(["C", path[-1].lstrip("CM")])) in COVARIANCE_KEYS:
        key = term
    frame = _FRAME.search(" ".join(context.path))
    if key == "REF_FRAME" and value.upper() in _ORBIT_FRAMES:
        return
    if in_covariance and (key == "REF_FRAME" or frame):
        cause = f"a CSM's covariance must be in UVW, not {frame[0] if frame else value[:40]}"
        raise InputError(ErrorCode.UNSUPPORTED_FRAME, cause)
    if key is None and (stem := path[-1].removesuffix("S").removesuffix("UNIT")) != path[-1]:
        _check_separate_unit(names.keyword([*path[:-1], stem]), value)
    if key is None or (in_covariance and key in STATE_KEYS):
        yield (
            context.section,
            CdmEntry("_".join(["CSM", *filter(None, path[-2:])]), value, context.unit),
        )
        return
    for entry in _split_into_entries(key, value, context.unit):
        keyword = KEYWORDS.get(entry.key)
        section = context.section if keyword and keyword.block.per_object else 0
        yield section, entry
        if frame and entry.key in STATE_KEYS:
            yield section, CdmEntry("REF_FRAME", frame[0])


def _check_separate_unit(key: str | None, unit: str) -> None:
    """Refuse a covariance whose unit, given in an element of its own, is not the assumed one."""
    keyword = KEYWORDS.get(_LISTS.get(key or "", (key or "",))[0])
    if keyword and keyword.name in COVARIANCE_KEYS and si_factor(unit, keyword.unit) != 1:
        raise InputError(ErrorCode.DOUBTFUL_UNIT, f"the CSM's {key} is in {unit[:40]}, not metres")


def _split_into_entries(key: str, value: str, unit: str) -> list[CdmEntry]:
    if key not in _LISTS:
        return [
            CdmEntry(
                key, value, "" if KEYWORDS[key].kind in (ValueType.TEXT, ValueType.TIME) else unit
            )
        ]
    parts = re.split(r"[,;]?\s+", value.strip()) if re.search(r"\s", value) else value.split(",")
    notes = []
    if key == "RELATIVE_VELOCITY" and len(parts) == 1:
        return [CdmEntry("RELATIVE_SPEED", value, unit)]
    if key == "COVARIANCE" and len(parts) in (9, 36):
        parts = _lower_triangle(parts)
    elif key == "COVARIANCE" and len(parts) in (6, 21):
        notes = [assumption_comment("A listed covariance is taken as the lower triangle, by rows")]
    elif len(parts) != len(_LISTS[key]):
        raise InputError(ErrorCode.INVALID_VALUE, f"the CSM's {key} has {len(parts)} numbers")
    return [CdmEntry(*pair, unit) for pair in zip(_LISTS[key], parts, strict=False)] + notes


def _lower_triangle(parts: list[str]) -> list[str]:
    size = math.isqrt(len(parts))
    places = [(row, column) for row in range(size) for column in range(row + 1)]
    pairs = [(parts[row * size + column], parts[column * size + row]) for row, column in places]
    if not all(math.isclose(_parse_or_zero(a), _parse_or_zero(b), rel_tol=1e-6) for a, b in pairs):
        raise InputError(ErrorCode.INVALID_VALUE, "the CSM's COVARIANCE is not symmetric")
    return [lower for lower, _ in pairs]


def _complete_object(entries: list[CdmEntry], name: str) -> list[CdmEntry]:
    _require_keys(entries, ["OBJECT_DESIGNATOR", *STATE_KEYS], f" of {name}")
    if any(entry.key.startswith("CSM_") and "COV" in entry.key for entry in entries):
        _require_keys(entries, ["CR_R"], f" of {name}")
    if all(entry.key != "REF_FRAME" for entry in entries):
        entries = [CdmEntry("REF_FRAME", "TDR"), *entries]
    position = {entry.key: entry.value for entry in entries if entry.key in STATE_KEYS[:3]}
    length = "m" if math.hypot(*map(_parse_or_zero, position.values())) > _LEAST_RADIUS_M else "km"
    units = dict(zip(STATE_KEYS, [length] * 3 + [f"{length}/s"] * 3, strict=True))
    labelled = (CdmEntry(key, value, unit or units.get(key, "")) for key, value, unit in entries)
    return [CdmEntry("OBJECT", name), *labelled]


def _require_keys(entries: list[CdmEntry], keys: list[str], place: str) -> None:
    present = {entry.key for entry in entries}
    for key in keys:
        if key not in present:
            cause = "is in no element that is known; give the element's name in a CSM names file"
            raise InputError(ErrorCode.MISSING_FIELD, f"{key}{place} {cause}")


def _parse_or_zero(text: str) -> float:
    """Return zero for an unreadable number. Interpreting the record later names its field."""
    try:
        return parse_number(text)
    except ValueError:
        return 0.0


def _bare_name(name: str) -> str:
    """Drop what does not tell one field from another: case, separators, words such as VECTOR."""
    return _FILLER.sub("", name.upper())


def _read_added_names(key: str, value: object) -> list[tuple[str, str]]:
    if key.upper() not in (*KEYWORDS, *_LISTS, *_ROLES):
        raise InputError(ErrorCode.UNKNOWN_FIELD, f"{key} is not a CDM keyword")
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) and _bare_name(name) for name in names):
        raise InputError(ErrorCode.INVALID_VALUE, f"{key} must be an element's name, or a list")
    return [(key.upper(), str(name)) for name in names]


def _vector_names(names: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    for vector in ("POSITION", "VELOCITY", "RELATIVE_POSITION", "RELATIVE_VELOCITY"):
        axes = _ORBIT_AXES if vector.startswith("RELATIVE") else _EARTH_AXES
        for key, spellings in zip(_LISTS[vector], axes, strict=True):
            for name, axis in product(names[vector], spellings.split()):
                yield from ((key, name + axis), (key, axis + name), (key, f"{name}D{axis}"))
    for position, velocity, spellings in zip(STATE_KEYS, STATE_KEYS[3:], _EARTH_AXES, strict=False):
        for axis in spellings.split():
            yield from ((position, axis), (velocity, f"V{axis}"), (velocity, f"{axis}DOT"))


def _covariance_names(names: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    """Name each term by its two axes or its row and column, in either order."""
    places = [(row, column) for row in range(6) for column in range(row + 1)]
    prefixes = [*names["COVARIANCE"], "C"]
    for letters in ("UVW", "RTN"):
        axes = [*letters, *(f"{letter}DOT" for letter in letters)]
        for key, (row, column) in zip(COVARIANCE_KEYS, places, strict=True):
            for first, second in ((row, column), (column, row)):
                pair, digits = axes[first] + axes[second], f"{first + 1}{second + 1}"
                yield from ((key, prefix + term) for prefix in prefixes for term in (pair, digits))
