"""What a column's heading says: its role, and any unit, frame or time scale."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.fixes_layout import ColumnRole, ask_for
from wideberth.formats.fixes.rows import list_names

CARTESIAN = ColumnRole.X, ColumnRole.Y, ColumnRole.Z
GEODETIC = ColumnRole.LATITUDE, ColumnRole.LONGITUDE, ColumnRole.HEIGHT
ANY_INERTIAL = "ECI"

# Each way to give a time or a position, the best first. A week and second are the receiver's own,
# where a time beside them may be that of the telemetry packet.
_TIME_FORMS = (
    (ColumnRole.WEEK, ColumnRole.SECOND),
    (ColumnRole.DATE, ColumnRole.TIME),
    (ColumnRole.TIME,),
    (ColumnRole.UNIX,),
    (ColumnRole.DATE,),
    (ColumnRole.SECOND,),
)
_POSITION_FORMS = CARTESIAN, GEODETIC
_UNUSED = "none"  # as in valid=none
_EXAMPLE = "time=1,x=2,y=3,z=4"


def _by_word(words_of: Mapping[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in words_of.items() for word in words.split()}


_UNITS = _by_word(
    {
        "m": "m meter meters metre metres",
        "km": "km kilometer kilometers kilometre kilometres",
        "cm": "cm",
        "mm": "mm",
        "ft": "ft feet",
        "deg": "deg degree degrees",
        "rad": "rad radian radians",
        "s": "s sec secs second seconds",
        "ms": "ms msec millis milliseconds",
        "us": "us usec microseconds",
        "ns": "ns nsec nanoseconds",
    }
)
_FRAMES = _by_word(
    {
        "ITRF": "ecef ecf ecr itrf itrs wgs wgs84 fixed",
        "EME2000": "j2000 j2k eme2000 mj2000 mj2000eq",
        "GCRF": "gcrf gcrs icrf",
        "TEME": "teme",
        "TOD": "tod",
        "MOD": "mod",
        "TDR": "pef tdr",
        ANY_INERTIAL: "eci inertial",
    }
)
_SCALES = _by_word({"UTC": "utc utcg gmt zulu", "GPS": "gps gpst", "TAI": "tai", "TT": "tt"})
_FILLERS = {
    *("gnss", "nav", "pvt", "receiver", "rcvr", "solution", "earth", "84", "geodetic", "ellipsoid"),
    *("ellipsoidal", "in", "of", "is", "iso", "8601", "iso8601", "coordinate", "coord"),
}
_LABELS = {*_UNITS, *_FRAMES, *_SCALES, *_FILLERS}
# A heading's other words, joined.
_ROLES = _by_word(
    {
        ColumnRole.TIME: "time t timestamp datetime epoch fixtime timeday timetag",
        ColumnRole.DATE: "date day",
        ColumnRole.UNIX: "unix unixtime unixtimestamp unixepoch timeunix timestampunix posix "
        "posixtime",
        ColumnRole.WEEK: "week wn weeknumber weekno weeknum gpsweek",
        ColumnRole.SECOND: "tow sow itow timeweek gpstow gpssow",
        **{a: f"{a} r{a} p{a} pos{a} {a}pos position{a} {a}position" for a in CARTESIAN},
        ColumnRole.LATITUDE: "lat latitude",
        ColumnRole.LONGITUDE: "lon long lng longitude",
        ColumnRole.HEIGHT: "h height alt altitude hae althae altmsl altitudemsl heightmsl hmsl",
        ColumnRole.VALID: "valid validity validfix fixvalid posvalid positionvalid validflag fix "
        "hasfix fixok fixflag fixtype fixmode fixquality fixstatus lock",
        ColumnRole.SATELLITE: "satellite sat satid satname satelliteid satellitename spacecraft "
        "scid spacecraftid spacecraftname norad noradid noradcatid catalognumber object objectid "
        "objectname vehicle",
    }
)
_POSITION_WORDS = frozenset(("pos", "position"))
_NOT_OUR_POSITION = re.compile(
    r"v|d|s|sd|mps|kms|kmps|dot|rate|rms|sun|moon|target|(vel|acc|err|sig|std|var|cov|unc|mag).*"
)
_WORD = re.compile(r"[A-Z]?[a-z]+\d*|[A-Z]+\d*[Kk]?(?![a-z])|\d+|[^\W\d_]+")
_AXIS_AND_FRAME = re.compile(r"(ecef|eci|itrf|teme)([xyz])|([xyz])(ecef|eci|itrf|teme)")


@dataclass(frozen=True, slots=True)
class ColumnHeading:
    """One column's heading, with the cell below it if the table has a row of units."""

    text: str
    words: tuple[str, ...]

    @classmethod
    def of(cls, text: str, unit: str = "") -> "ColumnHeading":
        return cls(text.strip(), split_words(text) + split_words(unit))

    @property
    def unit(self) -> str | None:
        return next((_UNITS[word] for word in reversed(self.words) if word in _UNITS), None)

    @property
    def frames(self) -> set[str]:
        return frames_in(self.words)

    @property
    def scales(self) -> set[str]:
        return {_SCALES[word] for word in self.words if word in _SCALES}

    @property
    def role(self) -> ColumnRole | None:
        """The role that the heading's own text gives, if it is a usual name."""
        return _find_role(split_words(self.text))


@lru_cache(maxsize=4096)
def split_words(text: str) -> tuple[str, ...]:
    """Return the words of a heading such as `ecefPosX (km)`, in lower case."""
    words: list[str] = []
    for word in _WORD.findall(unicodedata.normalize("NFKC", text[:200])):
        joined = _AXIS_AND_FRAME.fullmatch(word := word.lower())
        words += filter(None, joined.groups()) if joined else [re.sub(r"^itrf\d+", "itrf", word)]
    return tuple(words)


def frames_in(words: Iterable[str]) -> set[str]:
    """Return the frames that some words name. "ECI J2000" names only one."""
    frames = {_FRAMES[word] for word in words if word in _FRAMES}
    return frames - {ANY_INERTIAL} if frames - {ANY_INERTIAL, "ITRF"} else frames


def is_units_row(cells: Sequence[str]) -> bool:
    has_numbers = any(re.match(r"\W*\d", cell) for cell in cells)
    has_unit = any(len(words) == 1 and words[0] in _UNITS for words in map(split_words, cells))
    return not has_numbers and (has_unit or {*cells} <= {"", "-"})


def count_known(cells: Sequence[str], named: Mapping[ColumnRole, str]) -> int:
    """Count the roles that a line would fill as a table's heading."""
    keys = {_compare_key(cell) for cell in cells}
    by_name = {role for role, name in named.items() if _compare_key(name) in keys}
    by_name -= {role for role, name in named.items() if name.isdecimal()}
    return len(by_name | {role for cell in cells if (role := _find_role(split_words(cell)))})


def find_columns(
    headings: Sequence[ColumnHeading], named: Mapping[ColumnRole, str], *, wants_inertial: bool
) -> dict[ColumnRole, int]:
    """Return the place of each column that is read: as the user names it, or by its heading."""
    chosen = {
        role: _find_named(headings, role, name)
        for role, name in named.items()
        if name.lower() != _UNUSED
    }
    if len(set(chosen.values())) < len(chosen):
        raise InputError(ErrorCode.CONFLICTING_VALUES, "columns: one column is given two roles")
    candidates = {role: [place] for role, place in chosen.items()}
    for place, heading in enumerate(headings):
        if (role := heading.role) and role not in named and place not in chosen.values():
            candidates.setdefault(role, []).append(place)
    roles = [
        *_choose_form(_TIME_FORMS, "a time", headings, candidates, chosen),
        *_choose_form(_POSITION_FORMS, "a position", headings, candidates, chosen),
    ]
    columns = {
        role: _choose_column(role, candidates[role], headings, wants_inertial) for role in roles
    }
    return columns | {
        r: candidates[r][0] for r in (ColumnRole.VALID, ColumnRole.SATELLITE) if r in candidates
    }


@lru_cache(maxsize=4096)
def _find_role(words: tuple[str, ...]) -> ColumnRole | None:
    rest = [word for word in words if word not in _LABELS]
    units = [_UNITS[word] for word in words if word in _UNITS]
    if not rest:  # such as "UTC" or "gps_seconds"
        is_scale = any(word in _SCALES for word in words)
        if units == ["s"] and ("gps" in words or not is_scale):
            return ColumnRole.SECOND
        return ColumnRole.TIME if is_scale and set(units) <= {"s", "ms", "us", "ns"} else None
    if rest == ["week"] and units:  # "seconds of week"
        return ColumnRole.SECOND
    role = _ROLES.get("".join(rest))
    if role and role not in CARTESIAN:
        return ColumnRole(role)
    axes = [word for word in rest if word in CARTESIAN]
    is_position = _POSITION_WORDS & {*words} or frames_in(words)  # such as "adcs.pos_ecef_x"
    if not role and len(axes) == 1 and is_position:
        role = axes[0]
    is_other = "s" in units or any(map(_NOT_OUR_POSITION.fullmatch, rest))
    return ColumnRole(role) if role and not is_other else None


def _compare_key(heading: str) -> str:
    return " ".join(heading.casefold().split())


def _find_named(headings: Sequence[ColumnHeading], role: ColumnRole, name: str) -> int:
    if name.isdecimal():
        if 1 <= int(name) <= len(headings):
            return int(name) - 1
        cause = f"columns: {role} is column {name:.20}, and the table's are 1 to {len(headings)}"
        raise InputError(ErrorCode.MISSING_FIELD, cause)
    places = [n for n, each in enumerate(headings) if _compare_key(each.text) == _compare_key(name)]
    if len(places) == 1:
        return places[0]
    count = "several have" if places else "none has"
    cause = f"columns: {role} is {name!r:.60}, and {count} that heading ({_describe(headings)})"
    raise InputError(ErrorCode.MISSING_FIELD, cause)


def _choose_form(
    forms: Sequence[tuple[ColumnRole, ...]],
    what: str,
    headings: Sequence[ColumnHeading],
    candidates: Mapping[ColumnRole, Sequence[int]],
    chosen: Mapping[ColumnRole, int],
) -> tuple[ColumnRole, ...]:
    """Return the first form that the table has, of those with every role that the user names."""
    named = chosen.keys() & {role for form in forms for role in form}
    for form in forms:
        if named <= set(form) <= candidates.keys():
            return form
    cause = f"its columns do not give {what} ({_describe(headings)})"
    roles = " or ".join("+".join(form) for form in forms if form != (ColumnRole.DATE,))
    advice = f"{ask_for('columns', _EXAMPLE)}. For {what}, name {roles}"
    raise InputError(ErrorCode.MISSING_FIELD, f"{cause}; {advice}")


def _choose_column(
    role: ColumnRole, places: Sequence[int], headings: Sequence[ColumnHeading], wants_inertial: bool
) -> int:
    """Of several columns for one role, take the one whose frame is wanted or scale is stated."""

    def preference(place: int) -> tuple[bool, ...]:
        heading = headings[place]
        is_wanted = bool(heading.frames - {"ITRF"}) == wants_inertial
        has_scale = role in (ColumnRole.TIME, ColumnRole.DATE) and bool(heading.scales)
        return is_wanted, has_scale, not _is_msl(heading)

    best = max(map(preference, places))
    first, *others = [place for place in places if preference(place) == best]
    if others:
        names = list_names([headings[place].text for place in (first, *others)])
        advice = ask_for("columns", f"{role}={first + 1}")
        cause = f"several columns may be its {role} ({names}); {advice}"
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    if role is ColumnRole.HEIGHT and _is_msl(headings[first]):
        cause = f"{headings[first].text:.60} is above sea level, up to 100 m from the height"
        raise InputError(ErrorCode.UNSUPPORTED_FRAME, f"{cause} above WGS 84 that is needed")
    return first


def _is_msl(heading: ColumnHeading) -> bool:
    return any(word.endswith("msl") for word in heading.words)


def _describe(headings: Sequence[ColumnHeading]) -> str:
    texts = [each.text for each in headings if each.text]
    return f"the heading is {list_names(texts)}" if texts else "it has no heading"
