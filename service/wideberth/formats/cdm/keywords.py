"""The keywords of a conjunction data message (CCSDS 508.0), in the standard's order.

The table holds all of version 1.0, the keywords of 2.0 that Wideberth uses, and the values that
senders carry in comments. Every format is read through it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

VERSION_KEY = "CCSDS_CDM_VERS"


class Block(StrEnum):
    """Where a keyword stands. The value is the XML element that holds it."""

    HEADER = "header"
    RELATIVE = "relativeMetadataData"
    RELATIVE_STATE = "relativeStateVector"
    METADATA = "metadata"
    ORBIT_FIT = "odParameters"
    PARAMETERS = "additionalParameters"
    STATE = "stateVector"
    COVARIANCE = "covarianceMatrix"
    COVARIANCE_METADATA = "additionalCovMetadata"

    @property
    def per_object(self) -> bool:
        return self not in (Block.HEADER, Block.RELATIVE, Block.RELATIVE_STATE)


class Kind(Enum):
    TEXT = auto()
    TIME = auto()
    INTEGER = auto()
    NUMBER = auto()
    VECTOR = auto()  # three numbers


@dataclass(frozen=True, slots=True)
class Keyword:
    name: str
    block: Block
    kind: Kind
    unit: str = ""  # the standard's, which holds when a message states none
    since: int | None = 1  # the first version that has it; None if only a comment carries it
    comment: str = ""  # the label of the comment that can carry it
    critical: bool = False  # Pc depends on it, so a doubtful unit cannot be passed over


def _keywords(block: Block, kind: Kind, names: str, unit: str = "") -> list[Keyword]:
    return [Keyword(name, block, kind, unit) for name in names.split()]


def _version_2(block: Block, kind: Kind, names: str) -> list[Keyword]:
    return [replace(keyword, since=2) for keyword in _keywords(block, kind, names)]


def _radius(name: str, block: Block, since: int | None, comment: str = "") -> Keyword:
    return Keyword(name, block, Kind.NUMBER, "m", since, comment, critical=True)


def _density(name: str, kind: Kind, unit: str, comment: str) -> Keyword:
    return Keyword(name, Block.COVARIANCE_METADATA, kind, unit, 2, comment)


def _header() -> Iterator[Keyword]:
    block = Block.HEADER
    yield Keyword(VERSION_KEY, block, Kind.TEXT)
    yield Keyword("CREATION_DATE", block, Kind.TIME)
    yield from _keywords(block, Kind.TEXT, "ORIGINATOR MESSAGE_FOR MESSAGE_ID")


def _relative() -> Iterator[Keyword]:
    block, number = Block.RELATIVE, Kind.NUMBER
    yield from _version_2(block, Kind.TEXT, "CONJUNCTION_ID")
    yield Keyword("TCA", block, Kind.TIME)
    yield Keyword("MISS_DISTANCE", block, number, "m")
    yield Keyword("RELATIVE_SPEED", block, number, "m/s")
    for name, unit in (("RELATIVE_POSITION", "m"), ("RELATIVE_VELOCITY", "m/s")):
        yield from (Keyword(f"{name}_{axis}", Block.RELATIVE_STATE, number, unit) for axis in "RTN")
    yield from _keywords(block, Kind.TIME, "START_SCREEN_PERIOD STOP_SCREEN_PERIOD")
    yield from _keywords(block, Kind.TEXT, "SCREEN_VOLUME_FRAME SCREEN_VOLUME_SHAPE")
    yield from _keywords(block, number, "SCREEN_VOLUME_X SCREEN_VOLUME_Y SCREEN_VOLUME_Z", "m")
    yield from _keywords(block, Kind.TIME, "SCREEN_ENTRY_TIME SCREEN_EXIT_TIME")
    yield Keyword("COLLISION_PROBABILITY", block, number)
    yield Keyword("COLLISION_PROBABILITY_METHOD", block, Kind.TEXT)
    yield _radius("COMBINED_HBR", block, None, "HBR")


def _metadata() -> Iterator[Keyword]:
    block = Block.METADATA
    yield from _keywords(
        block,
        Kind.TEXT,
        """OBJECT OBJECT_DESIGNATOR CATALOG_NAME OBJECT_NAME INTERNATIONAL_DESIGNATOR OBJECT_TYPE
        OPERATOR_CONTACT_POSITION OPERATOR_ORGANIZATION OPERATOR_PHONE OPERATOR_EMAIL
        EPHEMERIS_NAME COVARIANCE_METHOD MANEUVERABLE ORBIT_CENTER REF_FRAME""",
    )
    yield Keyword("US_CATALOG_NUMBER", block, Kind.TEXT, since=None, comment="NORAD_ID")
    yield from _version_2(block, Kind.TEXT, "ALT_COV_TYPE")
    yield from _keywords(
        block,
        Kind.TEXT,
        """GRAVITY_MODEL ATMOSPHERIC_MODEL N_BODY_PERTURBATIONS SOLAR_RAD_PRESSURE EARTH_TIDES
        INTRACK_THRUST""",
    )


def _orbit_fit() -> Iterator[Keyword]:
    block = Block.ORBIT_FIT
    yield _radius("EXCLUSION_VOLUME_RADIUS", block, None, "Exclusion Volume Radius")
    yield from _keywords(block, Kind.TIME, "TIME_LASTOB_START TIME_LASTOB_END")
    yield from _keywords(block, Kind.NUMBER, "RECOMMENDED_OD_SPAN ACTUAL_OD_SPAN", "d")
    yield from _keywords(block, Kind.INTEGER, "OBS_AVAILABLE OBS_USED TRACKS_AVAILABLE TRACKS_USED")
    yield Keyword("RESIDUALS_ACCEPTED", block, Kind.NUMBER, "%")
    yield Keyword("WEIGHTED_RMS", block, Kind.NUMBER)


def _parameters() -> Iterator[Keyword]:
    block, number = Block.PARAMETERS, Kind.NUMBER
    yield _radius("OPERATOR_HARD_BODY_RADIUS", block, None, "Operator Hard Body Radius")
    yield _radius("OWN_HARD_BODY_RADIUS", block, None, "Object Hard Body Radius")
    yield _radius("OWN_RADIUS", block, None, "OBJECT_RADIUS")
    yield from _keywords(block, number, "AREA_PC AREA_DRG AREA_SRP", "m**2")
    yield Keyword("MASS", block, number, "kg")
    yield _radius("HBR", block, 2)
    yield from _keywords(block, number, "CD_AREA_OVER_MASS CR_AREA_OVER_MASS", "m**2/kg")
    yield Keyword("THRUST_ACCELERATION", block, number, "m/s**2")
    yield Keyword("SEDR", block, number, "W/kg")


def _state() -> Iterator[Keyword]:
    for suffix, unit in (("", "km"), ("_DOT", "km/s")):
        for axis in "XYZ":
            yield Keyword(axis + suffix, Block.STATE, Kind.NUMBER, unit, critical=True)


def _covariance() -> Iterator[Keyword]:
    """Yield the lower triangle of the 9x9 matrix by rows."""
    powers = {  # of metres, of per-kilogram and of per-second
        **dict.fromkeys(("R", "T", "N"), (1, 0, 0)),
        **dict.fromkeys(("RDOT", "TDOT", "NDOT"), (1, 0, 1)),
        **dict.fromkeys(("DRG", "SRP"), (2, 1, 0)),
        "THR": (1, 0, 2),
    }
    axes = list(powers)
    for index, row in enumerate(axes):
        for column in axes[: index + 1]:
            unit = _unit(*(a + b for a, b in zip(powers[row], powers[column], strict=True)))
            name = f"C{row}_{column}"
            yield Keyword(name, Block.COVARIANCE, Kind.NUMBER, unit, critical=index < 6)


def _unit(metres: int, per_kilogram: int, per_second: int) -> str:
    below = [
        symbol if power == 1 else f"{symbol}**{power}"
        for symbol, power in (("kg", per_kilogram), ("s", per_second))
        if power
    ]
    return "/".join([f"m**{metres}", *([f"({'*'.join(below)})"] if len(below) > 1 else below)])


KEYWORDS: dict[str, Keyword] = {
    keyword.name: keyword
    for keyword in (
        *_header(),
        *_relative(),
        *_metadata(),
        *_orbit_fit(),
        *_parameters(),
        *_state(),
        *_covariance(),
        _density(
            "DENSITY_FORECAST_UNCERTAINTY", Kind.NUMBER, "", "DCP Density Forecast Uncertainty"
        ),
        _density(
            "DCP_SENSITIVITY_VECTOR_POSITION", Kind.VECTOR, "m", "DCP Sensitivity Vector RTN Pos"
        ),
        _density(
            "DCP_SENSITIVITY_VECTOR_VELOCITY", Kind.VECTOR, "m/s", "DCP Sensitivity Vector RTN Vel"
        ),
    )
}


def names_in(block: Block) -> tuple[str, ...]:
    return tuple(name for name, keyword in KEYWORDS.items() if keyword.block is block)


STATE_KEYS = names_in(Block.STATE)
COVARIANCE_KEYS = names_in(Block.COVARIANCE)[:21]  # position and velocity
