"""What a step has to tell the engineer beside its numbers."""

from enum import StrEnum, auto

from wideberth.model import model

# `approved_plan_unsafe` starts so when the plan can no longer be cancelled.
OF_A_PAST_BURN = "With the executed proposal"


class Severity(StrEnum):
    INFO = auto()
    WARNING = auto()
    ERROR = auto()


class Code(StrEnum):
    """The stable name of a finding. docs/findings.md explains each."""

    # Reading
    UNIT_LABEL_WRONG = auto()
    VALUE_IGNORED = auto()
    READING_ASSUMED = auto()
    EARTH_ORIENTATION_HELD = auto()
    # Step 1, check
    MISS_DISTANCE_MISMATCH = auto()
    RELATIVE_SPEED_MISMATCH = auto()
    RELATIVE_STATE_MISMATCH = auto()
    COVARIANCE_MISSING = auto()
    COVARIANCE_PLACEHOLDER = auto()
    COVARIANCE_NOT_POSITIVE_DEFINITE = auto()
    COVARIANCE_DEFAULT = auto()
    VELOCITY_COVARIANCE_MISSING = auto()
    OWN_ORBIT_AGREES = auto()
    OWN_ORBIT_DISAGREES = auto()
    OWN_ORBIT_UNUSABLE = auto()
    OWN_ORBIT_NOTE = auto()
    OWN_COVARIANCE_IMPLAUSIBLE = auto()
    OTHER_CATALOG = auto()
    MATCHED_BY_DESIGNATOR = auto()
    DESIGNATOR_CONFLICT = auto()
    OBJECTS_SWAPPED = auto()
    DEFAULT_PLATFORM = auto()
    TCA_PASSED = auto()
    MESSAGE_STALE = auto()
    MESSAGE_FUTURE_DATED = auto()
    MESSAGE_UNDATED = auto()
    SAME_OBJECT = auto()
    STATED_PC_AGREES = auto()
    STATED_PC_DIFFERS = auto()
    OD_RESIDUALS_REJECTED = auto()
    OD_WEIGHTED_RMS_HIGH = auto()
    OD_BALLISTIC_COEFFICIENT = auto()
    OD_RADIATION_COEFFICIENT = auto()
    OD_GEOPOTENTIAL_LOW = auto()
    OD_FIT_SPAN = auto()
    OD_OBSERVATIONS_OLD = auto()
    COVARIANCE_TOO_LONG = auto()
    # Step 2, assess
    DEFAULT_RADIUS = auto()
    RADIUS_FROM_TABLE = auto()
    PROFILE_RADIUS_LOWERS_LEVEL = auto()
    OWN_ORBIT_DECIDES = auto()
    DILUTED = auto()
    COVARIANCE_REPAIRED = auto()
    SLOW_ENCOUNTER = auto()
    TCA_REFINED = auto()
    PC_2D_INVALID = auto()
    PC_IS_UPPER_BOUND = auto()
    FEW_HITS = auto()
    FEW_EFFECTIVE_SAMPLES = auto()
    SHARED_DENSITY_MATTERS = auto()
    RADIAL_SEPARATION_SMALL = auto()
    RADIAL_SEPARATION_CLEAR = auto()
    FORECAST = auto()
    FORECAST_UNAVAILABLE = auto()
    PC_UNKNOWN = auto()
    # Steps 3 and 4, propose and implement
    NO_MANEUVER_NEEDED = auto()
    NO_MANEUVER_POSSIBLE = auto()
    NO_EXECUTION_ERROR = auto()
    BURN_LENGTHENED = auto()
    MANEUVER_FOR_OTHER_EVENT = auto()
    EVENT_NOT_CHECKED = auto()
    BOTH_OURS = auto()
    BOTH_ORBITS_CLEARED = auto()
    OTHER_PASSES = auto()
    OTHER_PASSES_COST = auto()
    PASS_BEFORE_MANEUVER = auto()
    CATALOG_NOT_SCANNED = auto()
    CATALOG_STALE = auto()
    CATALOG_AVOIDED = auto()
    CATALOG_APPROACH = auto()
    SAIL_DEAD_ZONE = auto()
    SAIL_ALTITUDE_LOSS = auto()
    SAIL_ASSUMED = auto()
    SHORT_NOTICE = auto()
    SINGLE_PASS = auto()
    COMMANDING_RUSHED = auto()

    # Over an event's messages
    MESSAGE_SUPERSEDED = auto()
    OTHER_THREAD_DECIDES = auto()
    CANDIDATE_COUNTS = auto()
    PLAN_ON_CANDIDATE = auto()
    RED_THREAD_LAPSED = auto()
    RECOMPUTED = auto()
    LEARNT_FROM_RESCREENING = auto()

    # In the service
    MESSAGE_LACKS_BURN = auto()
    BURN_UNCLEAR = auto()
    RETRACTION_DUE = auto()
    APPROVED_PLAN_PENDING = auto()
    APPROVED_PLAN_UNSAFE = auto()
    APPROVED_PLAN_NEEDLESS = auto()
    RESCREENING = auto()
    # Step 5, publish
    DEFAULT_SPACE_WEATHER = auto()
    DEFAULT_SURFACE = auto()
    DRAG_SCALED = auto()
    EPHEMERIS_COVARIANCE_ASSUMED = auto()
    EPHEMERIS_SHORTENED = auto()
    EPHEMERIS_FAILED = auto()
    OPERATOR_FIELDS_MISSING = auto()
    PLOT_FAILED = auto()


@model
class Finding:
    """What a step has to say beside its numbers."""

    code: Code
    """Its stable name"""
    severity: Severity
    """An error keeps the event from being green"""
    message: str
    """In words"""
    actionable: bool
    """Whether the result can still be acted on despite it"""


def finding(code: Code, severity: Severity, message: str) -> Finding:
    actionable = severity is not Severity.ERROR
    return Finding(code=code, severity=severity, message=message, actionable=actionable)


def info(code: Code, message: str) -> Finding:
    return Finding(code=code, severity=Severity.INFO, message=message, actionable=True)


def warning(code: Code, message: str) -> Finding:
    return Finding(code=code, severity=Severity.WARNING, message=message, actionable=True)


def error(code: Code, message: str) -> Finding:
    return Finding(code=code, severity=Severity.ERROR, message=message, actionable=False)
