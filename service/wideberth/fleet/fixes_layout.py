"""What the user says of a satellite's files of fixes, where the files themselves do not."""

import re
import shlex
from dataclasses import asdict, dataclass, replace
from enum import StrEnum, auto

from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.frames.rotations import DatedFrame, Equator, Frame

_LONGEST_TEXT = 1000
_NEXT_PAIR = re.compile(r",(?=[^,]*=|\s*$)")  # a heading may have a comma of its own
_ASKED_FOR = re.compile(r'give (\w+) = "(.*?)" with the fixes, or')
_CHOICES = {
    "time_scale": ("UTC", "GPS", "TAI", "TT"),
    "unit": ("m", "km", "cm", "mm"),
    "date_order": ("day-first", "month-first"),
}


class ColumnRole(StrEnum):
    """What a column of a table of fixes holds."""

    TIME = auto()  # a date with its time, or the time of day beside a date
    DATE = auto()
    UNIX = auto()  # seconds since 1970, or thousandths, millionths or billionths of them
    WEEK = auto()  # the GPS week
    SECOND = auto()  # of that week; with no week, since GPS time began in 1980
    X = auto()
    Y = auto()
    Z = auto()
    LATITUDE = auto()
    LONGITUDE = auto()
    HEIGHT = auto()
    VALID = auto()
    SATELLITE = auto()


@dataclass(frozen=True, slots=True)
class FixesLayout:
    """Options for reading fixes. docs/reference/formats.md explains each. A blank one is unset."""

    columns: str | None = None  # such as "time=Stamp,x=3,y=4,z=5": by heading, or counted from 1
    time_scale: str | None = None
    unit: str | None = None
    frame: str | None = None
    date_order: str | None = None
    satellite_id: str | None = None  # which satellite to take from a file that holds several

    def __post_init__(self) -> None:
        for key, given in asdict(self).items():
            object.__setattr__(self, key, _check_option(key, (given or "").strip()))
        self.named_columns()
        self.named_frame()

    def over(self, profile: "FixesLayout | None") -> "FixesLayout":
        """Return these options, with the profile's for those that are unset."""
        given = {key: value for key, value in asdict(self).items() if value}
        return replace(profile or FixesLayout(), **given)

    def named_columns(self) -> dict[ColumnRole, str]:
        """Return the heading or the number that `columns` gives for each role."""
        named: dict[ColumnRole, str] = {}
        for pair in filter(str.strip, _NEXT_PAIR.split(self.columns or "")):
            role, _, column = (part.strip() for part in pair.partition("="))
            if role.upper() not in ColumnRole.__members__ or not column:
                example = f"time=1,x=2,y=3,z=4; the roles are {', '.join(ColumnRole)}"
                raise _invalid("columns", f"{pair!r:.60} is not a pair as in {example}")
            if ColumnRole(role.lower()) in named:
                raise _invalid("columns", f"{role} is given twice")
            named[ColumnRole(role.lower())] = column
        return named

    def named_frame(self) -> Frame | DatedFrame | None:
        if self.frame is None:
            return None
        name = self.frame.upper()
        if name in Equator.__members__:
            return DatedFrame(Equator(name))
        if frame := Frame.ITRF if name in ("ECEF", "WGS84") else Frame.named(name):
            return frame
        raise _invalid("frame", f"{self.frame!r:.40} is none of {', '.join([*Frame, *Equator])}")


def ask_for(key: str, example: str) -> str:
    """Word the end of an error that an option would mend, for a page, a route or Python."""
    return f'give {key} = "{example}" with the fixes, or under [satellites.fixes]'


def with_flags(message: str) -> str:
    """Reword what `ask_for` has put in an error, for the command line."""

    def reword(asked: re.Match[str]) -> str:
        key, example = asked.groups()
        return f'give --{key.replace("_", "-")} {shlex.quote(example)}, or {key} = "{example}"'

    return _ASKED_FOR.sub(reword, message)


def _check_option(key: str, given: str) -> str | None:
    """Return an option in its usual spelling, or None if it is blank."""
    if len(given) > _LONGEST_TEXT or not given.isprintable():
        raise _invalid(key, f"should be one line of at most {_LONGEST_TEXT:,} characters")
    if not given or key not in _CHOICES:
        return given or None
    for choice in _CHOICES[key]:
        if choice.lower() == given.lower():
            return choice
    raise _invalid(key, f"{given!r:.40} is none of {', '.join(_CHOICES[key])}")


def _invalid(key: str, cause: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, f"{key}: {cause}")
