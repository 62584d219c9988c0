"""The syntax of an STK ephemeris (.e): keywords, and sections of numbers that a keyword opens."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.ephemeris.stated.table import Line, at_line, numbered_lines

BEGINNING = re.compile(r"^[ \t]*BEGIN[ \t]+Ephemeris[ \t]*$", re.IGNORECASE | re.MULTILINE)
BOUNDARIES = "segmentboundarytimes"

_SECTION = re.compile(
    rf"(?:ephemeris|covariance)\w*timepos(?:vel)?(?:acc)?|{BOUNDARIES}"
    r"|trendingcontrol(?:times)?|stateerrortransition"
)
# A misspelt keyword is refused, since the default that stood in for it could be anything.
_KEYWORD = re.compile(
    r"scenarioepoch|centralbody|(?:covariance)?coordinatesystem(?:epoch)?|distanceunit"
    r"|time(?:format|scale)|covarianceformat|numberof\w+|\w*interpolation\w+|blockingfactor"
    r"|messagelevel|computevelocity|smoothdata|trendingcontrol\w+|stateerrortransition\w+"
    r"|covariance(?:proj|include)\w+"
)


@dataclass(frozen=True, slots=True)
class StkFile:
    """Keywords and the names of sections are in lower case."""

    keywords: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def value(self, keyword: str, default: str = "") -> str:
        return self.keywords.get(keyword.lower(), (0, default))[1]

    def error(self, keyword: str, code: ErrorCode, cause: object) -> InputError:
        if keyword.lower() not in self.keywords:
            return InputError(ErrorCode.MISSING_FIELD, f"{keyword} is missing")
        return at_line(self.keywords[keyword.lower()][0], code, f"{keyword} {cause!s:.200}")

    def section(self, prefix: str) -> tuple[str, list[Line]] | None:
        found = [each for each in self.sections.items() if each[0].startswith(prefix)]
        if len(found) > 1:
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"has more than one table of {prefix}")
        return found[0] if found else None


def parse_stk(text: str, start: int) -> StkFile:
    file, rows = StkFile(), None
    for number, line in _body(text, start):
        if not line[0].isalpha():
            if rows is None:
                raise at_line(number, ErrorCode.MALFORMED, f"{line[:40]!r} is in no table")
            rows.append((number, line))
            continue
        keyword, *words = line.split()
        keyword, value, rows = keyword.lower(), " ".join(words), None
        if _SECTION.fullmatch(name := value.lower() if keyword == "begin" else keyword):
            rows = _new_section(file, name, number)
        elif keyword != "end":
            _add_keyword(file, keyword, (number, value))
    return file


def _body(text: str, start: int) -> Iterator[Line]:
    lines = numbered_lines(text, start)
    next(lines)
    for number, line in lines:
        if line[0] in "Ee" and line.lower().split() == ["end", "ephemeris"]:
            if any(BEGINNING.match(later) for _, later in lines):
                raise InputError(ErrorCode.CONFLICTING_VALUES, "holds more than one ephemeris")
            return
        yield number, line
    raise InputError(ErrorCode.MALFORMED, "is cut short: END Ephemeris is missing")


def _new_section(file: StkFile, name: str, number: int) -> list[Line]:
    if name in file.sections or len(file.sections) > 10:
        raise at_line(number, ErrorCode.CONFLICTING_VALUES, f"{name:.40} is one table too many")
    return file.sections.setdefault(name, [])


def _add_keyword(file: StkFile, keyword: str, line: Line) -> None:
    if not _KEYWORD.fullmatch(keyword):
        raise at_line(line[0], ErrorCode.UNKNOWN_FIELD, f"{keyword[:40]!r} is no keyword of STK's")
    if file.keywords.setdefault(keyword, line)[1] != line[1]:
        raise at_line(line[0], ErrorCode.CONFLICTING_VALUES, f"{keyword:.40} is given twice")
