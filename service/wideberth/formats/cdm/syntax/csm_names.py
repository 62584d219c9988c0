"""What the elements of a legacy conjunction summary message (CSM) may be called.

No schema is public, so each CDM keyword has every likely name, and a user's file can add more.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, KEYWORDS, STATE_KEYS, Block, names_in
from wideberth.formats.text import decode, read_bytes

# Elements that hold several numbers, and the keywords that those fill.
LISTS = {
    "POSITION": STATE_KEYS[:3],
    "VELOCITY": STATE_KEYS[3:],
    "STATE": STATE_KEYS,
    "COVARIANCE": COVARIANCE_KEYS,
    "RELATIVE_POSITION": names_in(Block.RELATIVE_STATE)[:3],
    "RELATIVE_VELOCITY": names_in(Block.RELATIVE_STATE)[3:],
}
_ROLES = {
    "OBJECT1": "ASSET PRIMARY SAT1 SATELLITE1 OBJECT1 OBJ1",
    "OBJECT2": "CONJUNCTING CONJUNCTOR SECONDARY SAT2 SATELLITE2 OBJECT2 OBJ2",
}
_NAMES = {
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


def bare(name: str) -> str:
    """Drop what does not tell one field from another: case, separators, words such as VECTOR."""
    return _FILLER.sub("", name.upper())


@dataclass(frozen=True)
class CsmNames:
    """The built-in names, and ahead of them a user's: from a keyword to its elements' names."""

    added: tuple[tuple[str, str], ...] = ()

    def keyword(self, path: Sequence[str]) -> str | None:
        """Return the keyword for the longest end of a path of bare names that has one."""
        ends = ("".join(path[start:]) for start in range(len(path)))
        return next(filter(None, map(self._keywords.get, ends)), None) if path[-1] else None

    def role(self, name: str) -> tuple[int, str]:
        """Return the object (1 or 2, else 0) that a name speaks of, and the rest of the name."""
        joined = re.sub(r"[^A-Z0-9]", "", name.upper())
        for number, pattern in enumerate(self._roles, start=1):
            if pattern.search(joined):
                return number, bare(pattern.sub("", joined))
        return 0, bare(joined)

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
        names = {key: [key, *_NAMES.get(key, "").split()] for key in (*KEYWORDS, *LISTS)}
        del names["OBJECT"]
        added = [(key, name) for key, name in self.added if key in names]
        for key, name in added:
            names[key].append(name)
        listed = [(key, name) for key in names for name in names[key]]
        every = (*_vector_names(names), *_covariance_names(names), *listed, *added)
        return {bare(name): key for key, name in every}


def read_csm_names(path: Path) -> CsmNames:
    """Read a TOML file of lines like `TCA = ["closeApproachEpoch"]`. Raises InputError."""
    try:
        table = tomllib.loads(decode(read_bytes(path)))
        return CsmNames(tuple(pair for key in table for pair in _added(key, table[key])))
    except tomllib.TOMLDecodeError as problem:
        raise InputError(ErrorCode.MALFORMED, f"{path}: is not TOML: {problem}") from None
    except InputError as problem:
        raise problem.within(str(path)) from None


def _added(key: str, value: object) -> list[tuple[str, str]]:
    if key.upper() not in (*KEYWORDS, *LISTS, *_ROLES):
        raise InputError(ErrorCode.UNKNOWN_FIELD, f"{key} is not a CDM keyword")
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) and bare(name) for name in names):
        raise InputError(ErrorCode.INVALID_VALUE, f"{key} must be an element's name, or a list")
    return [(key.upper(), str(name)) for name in names]


def _vector_names(names: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    for vector in ("POSITION", "VELOCITY", "RELATIVE_POSITION", "RELATIVE_VELOCITY"):
        axes = _ORBIT_AXES if vector.startswith("RELATIVE") else _EARTH_AXES
        for key, spellings in zip(LISTS[vector], axes, strict=True):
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
