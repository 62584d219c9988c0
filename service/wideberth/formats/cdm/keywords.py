"""The keywords of a conjunction data message (CCSDS 508.0), in the standard's order.

The table holds all of version 1.0, the keywords of 2.0 that Wideberth uses, and the values that
senders carry in comments. Every format is read through it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

VERSION_KEY = "CCSDS_CDM_VERS"


class CdmBlock(StrEnum):
    """The part of a CDM that a keyword belongs to. The value is its XML element's name."""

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
        return self not in (CdmBlock.HEADER, CdmBlock.RELATIVE, CdmBlock.RELATIVE_STATE)


class ValueType(Enum):
    """The type of a keyword's value."""

    TEXT = auto()
    TIME = auto()
    INTEGER = auto()
    NUMBER = auto()
    VECTOR = auto()  # three numbers


@dataclass(frozen=True, slots=True)
class Keyword:
    """What is known of one CDM keyword: its block, its type and its unit."""

    name: str
    block: CdmBlock
    kind: ValueType
    unit: str = ""  # the standard's unit, which applies when a message states none
    since: int | None = 1  # the first version that has it; None if only a comment carries it
    comment: str = ""  # the label of the comment that can carry it
    critical: bool = False  # Pc depends on it, so a message with a doubtful unit is refused


def _make_keywords(block: CdmBlock, kind: ValueType, names: str, unit: str = "") -> list[Keyword]:
    return [Keyword(name, block, kind, unit) for name in names.split()]


def _version_2_keywords(block: CdmBlock, kind: ValueType, names: str) -> list[Keyword]:
    return [replace(keyword, since=2) for keyword in _make_keywords(block, kind, names)]


def _radius_keyword(name: str, block: CdmBlock, since: int | None, comment: str = "") -> Keyword:
    return Keyword(name, block, ValueType.NUMBER, "m", since, comment, critical=True)


def _density_keyword(name: str, kind: ValueType, unit: str, comment: str) -> Keyword:
    return Keyword(name, CdmBlock.COVARIANCE_METADATA, kind, unit, 2, comment)


def _header_keywords() -> Iterator[Keyword]:
    block = CdmBlock.HEADER
    yield Keyword(VERSION_KEY, block, ValueType.TEXT)
    yield Keyword("CREATION_DATE", block, ValueType.TIME)
    yield from _make_keywords(block, ValueType.TEXT, "ORIGINATOR MESSAGE_FOR MESSAGE_ID")


def _relative_keywords() -> Iterator[Keyword]:
    block, number = CdmBlock.RELATIVE, ValueType.NUMBER
    yield from _version_2_keywords(block, ValueType.TEXT, "CONJUNCTION_ID")
    yield Keyword("TCA", block, ValueType.TIME)
    yield Keyword("MISS_DISTANCE", block, number, "m")
    yield Keyword("RELATIVE_SPEED", block, number, "m/s")
    for name, unit in (("RELATIVE_POSITION", "m"), ("RELATIVE_VELOCITY", "m/s")):
        yield from (
            Keyword(f"{name}_{axis}", CdmBlock.RELATIVE_STATE, number, unit) for axis in "RTN"
        )
    yield from _make_keywords(block, ValueType.TIME, "START_SCREEN_PERIOD STOP_SCREEN_PERIOD")
    yield from _make_keywords(block, ValueType.TEXT, "SCREEN_VOLUME_FRAME SCREEN_VOLUME_SHAPE")
    yield from _make_keywords(block, number, "SCREEN_VOLUME_X SCREEN_VOLUME_Y SCREEN_VOLUME_Z", "m")
    yield from _make_keywords(block, ValueType.TIME, "SCREEN_ENTRY_TIME SCREEN_EXIT_TIME")
    yield Keyword("COLLISION_PROBABILITY", block, number)
    yield Keyword("COLLISION_PROBABILITY_METHOD", block, ValueType.TEXT)
    yield _radius_keyword("COMBINED_HBR", block, None, "HBR")


def _metadata_keywords() -> Iterator[Keyword]:
    block = CdmBlock.METADATA
    yield from _make_keywords(
        block,
        ValueType.TEXT,
        """OBJECT OBJECT_DESIGNATOR CATALOG_NAME OBJECT_NAME INTERNATIONAL_DESIGNATOR OBJECT_TYPE
        OPERATOR_CONTACT_POSITION OPERATOR_ORGANIZATION OPERATOR_PHONE OPERATOR_EMAIL
        EPHEMERIS_NAME COVARIANCE_METHOD MANEUVERABLE ORBIT_CENTER REF_FRAME""",
    )
    yield Keyword("US_CATALOG_NUMBER", block, ValueType.TEXT, since=None, comment="NORAD_ID")
    yield from _version_2_keywords(block, ValueType.TEXT, "ALT_COV_TYPE")
    yield from _make_keywords(
        block,
        ValueType.TEXT,
        """GRAVITY_MODEL ATMOSPHERIC_MODEL N_BODY_PERTURBATIONS SOLAR_RAD_PRESSURE EARTH_TIDES
        INTRACK_THRUST""",
    )


def _orbit_fit_keywords() -> Iterator[Keyword]:
    block = CdmBlock.ORBIT_FIT
    yield _radius_keyword("EXCLUSION_VOLUME_RADIUS", block, None, "Exclusion Volume Radius")
    yield from _make_keywords(block, ValueType.TIME, "TIME_LASTOB_START TIME_LASTOB_END")
    yield from _make_keywords(block, ValueType.NUMBER, "RECOMMENDED_OD_SPAN ACTUAL_OD_SPAN", "d")
    yield from _make_keywords(
        block, ValueType.INTEGER, "OBS_AVAILABLE OBS_USED TRACKS_AVAILABLE TRACKS_USED"
    )
    yield Keyword("RESIDUALS_ACCEPTED", block, ValueType.NUMBER, "%")
    yield Keyword("WEIGHTED_RMS", block, ValueType.NUMBER)


def _parameter_keywords() -> Iterator[Keyword]:
    block, number = CdmBlock.PARAMETERS, ValueType.NUMBER
    yield _radius_keyword("OPERATOR_HARD_BODY_RADIUS", block, None, "Operator Hard Body Radius")
    yield _radius_keyword("OWN_HARD_BODY_RADIUS", block, None, "Object Hard Body Radius")
    yield _radius_keyword("OWN_RADIUS", block, None, "OBJECT_RADIUS")
    yield from _make_keywords(block, number, "AREA_PC AREA_DRG AREA_SRP", "m**2")
    yield Keyword("MASS", block, number, "kg")
    yield _radius_keyword("HBR", block, 2)
    yield from _make_keywords(block, number, "CD_AREA_OVER_MASS CR_AREA_OVER_MASS", "m**2/kg")
    yield Keyword("THRUST_ACCELERATION", block, number, "m/s**2")
    yield Keyword("SEDR", block, number, "W/kg")


def _state_keywords() -> Iterator[Keyword]:
    for suffix, unit in (("", "km"), ("_DOT", "km/s")):
        for axis in "XYZ":
            yield Keyword(axis + suffix, CdmBlock.STATE, ValueType.NUMBER, unit, critical=True)


def _covariance_keywords() -> Iterator[Keyword]:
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
            unit = _covariance_unit(
                *(a + b for a, b in zip(powers[row], powers[column], strict=True))
            )
            name = f"C{row}_{column}"
            yield Keyword(name, CdmBlock.COVARIANCE, ValueType.NUMBER, unit, critical=index < 6)


def _covariance_unit(metres: int, per_kilogram: int, per_second: int) -> str:
    below = [
        symbol if power == 1 else f"{symbol}**{power}"
        for symbol, power in (("kg", per_kilogram), ("s", per_second))
        if power
    ]
    return "/".join([f"m**{metres}", *([f"({'*'.join(below)})"] if len(below) > 1 else below)])


KEYWORDS: dict[str, Keyword] = {
    keyword.name: keyword
    for keyword in (
        *_header_keywords(),
        *_relative_keywords(),
        *_metadata_keywords(),
        *_orbit_fit_keywords(),
        *_parameter_keywords(),
        *_state_keywords(),
        *_covariance_keywords(),
        _density_keyword(
            "DENSITY_FORECAST_UNCERTAINTY", ValueType.NUMBER, "", "DCP Density Forecast Uncertainty"
        ),
        _density_keyword(
            "DCP_SENSITIVITY_VECTOR_POSITION",
            ValueType.VECTOR,
            "m",
            "DCP Sensitivity Vector RTN Pos",
        ),
        _density_keyword(
            "DCP_SENSITIVITY_VECTOR_VELOCITY",
            ValueType.VECTOR,
            "m/s",
            "DCP Sensitivity Vector RTN Vel",
        ),
    )
}


def names_in(block: CdmBlock) -> tuple[str, ...]:
    return tuple(name for name, keyword in KEYWORDS.items() if keyword.block is block)


STATE_KEYS = names_in(CdmBlock.STATE)
COVARIANCE_KEYS = names_in(CdmBlock.COVARIANCE)[:21]  # position and velocity
