"""What a step has to tell the engineer beside its numbers."""

from enum import StrEnum, auto

from wideberth.model import model

# How the message of `approved_plan_unsafe` begins when the plan can no longer be cancelled.
OF_A_PAST_BURN = "With the executed proposal"


class Severity(StrEnum):
    INFO = auto()
    WARNING = auto()
    ERROR = auto()


class Code(StrEnum):
    """The stable name of a finding."""

    # Reading
    UNIT_LABEL_WRONG = auto()
    """(info) A field that Pc does not depend on has a wrong unit label"""
    VALUE_IGNORED = auto()
    """(warning) An optional field could not be read and is left out"""
    READING_ASSUMED = auto()
    """(warning) The file leaves something open, and the message says what was assumed"""
    EARTH_ORIENTATION_HELD = auto()
    """(warning) The date is outside the Earth-orientation table, whose nearest day stands in"""
    FIXES_NOTE = auto()
    """(info, warning) Something was assumed or overridden in reading a file of fixes"""
    FIXES_UNREADABLE = auto()
    """(warning) Some rows of a file of fixes could not be read, and are left out"""

    # The orbit from fixes
    FIXES_LEFT_OUT = auto()
    """(info, warning) Some rows are not in the fit. A warning if over a tenth are wild"""
    FIXES_UNFITTED = auto()
    """(warning) A run of the newest or the earliest fixes does not fit, and is left out"""
    FIT_POOR = auto()
    """(info, warning) The fixes show forces that the model lacks. A warning at 50 m of misfit"""
    TIME_SCALE_CONFIRMED = auto()
    """(info) A message, an element set or an earlier orbit agrees with the times of the fixes"""
    TIME_SCALE_UNCHECKED = auto()
    """(info) Nothing was at hand that could show a wrong time scale"""
    DRAG_NOT_MEASURED = auto()
    """(warning) The arc is too short or too thin to give the drag"""
    DRAG_UNSTEADY = auto()
    """(info, warning) The drag changes more than usual. A warning if it has risen for good"""
    BURN_UNDECLARED = auto()
    """(warning) The fixes show a burn that is not in the schedule"""
    BURN_SUSPECTED = auto()
    """(warning) The newest fixes hint at a burn. The covariance allows for it"""
    BURN_NOT_AS_PLANNED = auto()
    """(warning) A scheduled burn was over a quarter off its delta-v, or the fixes cannot tell"""

    # Step 1, check
    MISS_DISTANCE_MISMATCH = auto()
    """(error) The stated miss distance is more than 1 m + 1% from the states'"""
    RELATIVE_SPEED_MISMATCH = auto()
    """(error) The stated speed is more than 1 m/s + 1% from the states'"""
    RELATIVE_STATE_MISMATCH = auto()
    """(any) The stated relative position or velocity is off: by 10% is an error, by 1% a warning"""
    COVARIANCE_MISSING = auto()
    """(warning) An object's covariance is absent or zero"""
    COVARIANCE_PLACEHOLDER = auto()
    """(warning) A position sigma is 9.9 Earth radii or more, which senders use for unknown"""
    COVARIANCE_NOT_POSITIVE_DEFINITE = auto()
    """(warning, error) An eigenvalue is not positive. A negative variance is an error"""
    COVARIANCE_DEFAULT = auto()
    """(warning) `COVARIANCE_METHOD` is `DEFAULT`"""
    VELOCITY_COVARIANCE_MISSING = auto()
    """(info) The covariance has position terms only"""
    OWN_ORBIT_AGREES = auto()
    """(info) Your orbit is within 4 sigma of the message's, allowing for approved burns"""
    OWN_ORBIT_DISAGREES = auto()
    """(error) Your orbit is over 4 sigma from the message's. Both orbits are assessed, and a plan
    clears both"""
    OWN_ORBIT_UNUSABLE = auto()
    """(any) The orbit file is another object's (error), does not reach TCA (warning), or need not
    agree with a candidate orbit"""
    OWN_ORBIT_NOTE = auto()
    """(info, warning) Something was assumed or left out in reading the orbit file"""
    OWN_ORBIT_ROUGH = auto()
    """(warning) The orbit file is an element set. It serves only where no message gives a state"""
    OWN_COVARIANCE_IMPLAUSIBLE = auto()
    """(warning) The orbit file's covariance is probably in the wrong unit, and is not used"""
    OTHER_CATALOG = auto()
    """(info, warning) An object has a number only in another catalogue, and so no profile. A
    warning for the primary"""
    MATCHED_BY_DESIGNATOR = auto()
    """(info) An object with no US number is found by its international designator"""
    DESIGNATOR_CONFLICT = auto()
    """(warning, error) An object's numbers and designator point to different satellites"""
    OBJECTS_SWAPPED = auto()
    """(info) Our satellite is the message's second object. Results name it `primary`"""
    DEFAULT_PLATFORM = auto()
    """(warning) The satellite has no profile, or one with blanks. Its plans cannot be approved"""
    TCA_PASSED = auto()
    """(warning) TCA is before now"""
    LEAP_SECONDS_EXPIRED = auto()
    """(warning) Now is after the last day that the installed table of leap seconds vouches for"""
    MESSAGE_STALE = auto()
    """(warning) The message is older than the policy's `stale_s`"""
    MESSAGE_FUTURE_DATED = auto()
    """(warning) The message was created more than five minutes after now, or after TCA, so it
    displaces no other"""
    MESSAGE_UNDATED = auto()
    """(warning) The message has no creation date. Unless `--now` is given, now is TCA"""
    SAME_OBJECT = auto()
    """(error) Both objects have one catalogue number"""
    STATED_PC_AGREES = auto()
    """(info) The sender's Pc differs only by its radius, or by the square that the US Space Force
    integrates over (4/π more)"""
    STATED_PC_DIFFERS = auto()
    """(info, warning) The sender's Pc differs for another reason"""
    OD_RESIDUALS_REJECTED = auto()
    """(warning) The orbit fit accepted under 80% of its residuals"""
    OD_WEIGHTED_RMS_HIGH = auto()
    """(warning) The fit's weighted RMS is over 1.5 for a payload, 2 for a rocket body, or else 5"""
    OD_BALLISTIC_COEFFICIENT = auto()
    """(warning) The fit's Cd·A/m is outside NASA CARA's range for the type of object"""
    OD_RADIATION_COEFFICIENT = auto()
    """(warning) The fit's Cr·A/m is outside NASA CARA's range for the type of object"""
    OD_GEOPOTENTIAL_LOW = auto()
    """(warning) The fit's gravity order is under 36 below 900 km, or under 24 below 2,000 km"""
    OD_FIT_SPAN = auto()
    """(warning) The fit spans more or fewer days than CARA allows for the object's drag"""
    OD_OBSERVATIONS_OLD = auto()
    """(warning) The last observation is over 10, 5 or 3 days old, as drag rises"""
    COVARIANCE_TOO_LONG = auto()
    """(error) The in-track sigma is over an eighth of the orbit"""

    # Step 2, assess
    DEFAULT_RADIUS = auto()
    """(info) An object's radius is a default for its type"""
    RADIUS_FROM_TABLE = auto()
    """(info, warning) A radius is from the size table. A warning if three sigmas more would raise
    the level"""
    PROFILE_RADIUS_LOWERS_LEVEL = auto()
    """(warning) The message's radius would give a higher level than the profile's does"""
    OWN_ORBIT_DECIDES = auto()
    """(warning) The level is higher on the operator's orbit than on the message's"""
    DILUTED = auto()
    """(info, warning) A smaller covariance would give a higher Pc. A warning if that would cross
    the threshold"""
    COVARIANCE_REPAIRED = auto()
    """(info, warning) A covariance was changed so that Pc could be computed. A warning if its
    position terms were"""
    SLOW_ENCOUNTER = auto()
    """(info, warning) The relative speed is under 100 m/s. A warning if the method used does not
    allow for that"""
    TCA_REFINED = auto()
    """(warning) The objects are closest at another time than the message's TCA"""
    PC_2D_INVALID = auto()
    """(info, warning) The encounter is fast, but the 2D Pc does not hold. A warning if it was used
    all the same"""
    PC_IS_UPPER_BOUND = auto()
    """(warning) One covariance is unknown, and Pc is the worst that it could be"""
    FEW_HITS = auto()
    """(warning) Monte Carlo saw under 100 hits"""
    FEW_EFFECTIVE_SAMPLES = auto()
    """(warning) Importance sampling's effective sample is under 400. Never green"""
    SHARED_DENSITY_MATTERS = auto()
    """(warning) The shared-density correction moves Pc across the threshold"""
    RADIAL_SEPARATION_SMALL = auto()
    """(warning) There is no Pc, and the radial separation is under the policy's"""
    RADIAL_SEPARATION_CLEAR = auto()
    """(info) There is no Pc, and the radial separation is at least the policy's"""
    FORECAST = auto()
    """(info) What later messages are likely to show"""
    FORECAST_UNAVAILABLE = auto()
    """(info) The covariance model cannot serve this message"""
    PC_UNKNOWN = auto()
    """(error) No Pc could be computed"""

    # Steps 3 and 4, propose and implement
    NO_MANEUVER_NEEDED = auto()
    """(info) The event is not red, or our other satellite moves"""
    NO_MANEUVER_POSSIBLE = auto()
    """(warning) The event is red or unknown, and there is no plan"""
    NO_EXECUTION_ERROR = auto()
    """(info) The thruster's profile states no error, so none is added"""
    BURN_LENGTHENED = auto()
    """(info) The burn is larger than needed, because the thruster cannot give less"""
    MANEUVER_FOR_OTHER_EVENT = auto()
    """(info) The satellite's plan is for another event; this one's new Pc is given"""
    EVENT_NOT_CHECKED = auto()
    """(warning) The plan could not be checked against an event or a pass"""
    BOTH_OURS = auto()
    """(info) Both objects are in the fleet, and one was chosen to move"""
    BOTH_ORBITS_CLEARED = auto()
    """(info) What it costs to clear the operator's orbit as well as the message's"""
    SEARCH_CUT_SHORT = auto()
    """(warning) The search reached its limit of work, and the plan comes from a smaller one"""
    OTHER_PASSES = auto()
    """(info) The two objects come close on other orbits too"""
    OTHER_PASSES_COST = auto()
    """(info, warning) What clearing the other passes adds to the delta-v. A warning at ten times"""
    OTHER_EVENTS_COST = auto()
    """(warning) Keeping the risk of other events from rising takes over ten times the delta-v"""
    OTHER_PASS_RED = auto()
    """(warning) The event is not red, but another pass of its two objects is"""
    PASS_BEFORE_MANEUVER = auto()
    """(warning) A pass of the two is red, and the maneuver comes after it"""
    CATALOG_NOT_SCANNED = auto()
    """(info, warning) No catalogue was given, so the plan is not scanned. A warning if the scan
    failed"""
    CATALOG_STALE = auto()
    """(warning) The catalogue's median epoch is over three days from now"""
    CATALOG_AVOIDED = auto()
    """(info) The least maneuver would pass close to a catalogued object, so another is proposed"""
    CATALOG_APPROACH = auto()
    """(warning) The proposed maneuver passes close to an object of the catalogue"""
    SAIL_DEAD_ZONE = auto()
    """(info) The lead times at which the sail does not reach the target, or raises Pc"""
    SAIL_ALTITUDE_LOSS = auto()
    """(info, warning) The maneuver costs altitude. A warning if the sail cannot regain it"""
    SAIL_ASSUMED = auto()
    """(info, warning) The profile gives no usual attitude (warning) or no slew limit, or sunlight
    on a drag sail is left out"""
    TARGET_MISSED = auto()
    """(warning) The maneuver leaves an event above the target, or red"""
    BEST_EFFORT = auto()
    """(warning) Why no maneuver does all that the policy asks. The plan is the best there is"""
    MANEUVER_MAKES_RED = auto()
    """(error) The maneuver makes an event or a pass red, or redder. Approval takes an override"""
    MANEUVER_RAISES_RISK = auto()
    """(warning, error) The maneuver raises the total Pc, or that of an event or a pass that stays
    under the threshold. Approval takes an override; once it is approved, this is a warning"""
    PERIGEE_TOO_LOW = auto()
    """(error) The maneuver lowers the perigee below 200 km, and is ruled out"""
    SHORT_NOTICE = auto()
    """(warning) The deadline is nearer than the policy's `notice_s`"""
    SINGLE_PASS = auto()
    """(warning) Only one ground pass comes between building the commands and the maneuver"""
    COMMANDING_RUSHED = auto()
    """(warning) The deadline leaves less than the policy's `commanding_s` before the ground pass,
    or before the maneuver if there are no stations"""

    # Over an event's messages
    MESSAGE_SUPERSEDED = auto()
    """(info) The message has been displaced, or its thread has lapsed"""
    OTHER_THREAD_DECIDES = auto()
    """(warning) The event is worse than this message"""
    CANDIDATE_COUNTS = auto()
    """(warning) A message about a "what if" orbit counts for the event"""
    PLAN_ON_CANDIDATE = auto()
    """(error) Only a candidate orbit of our satellite is known, so the plan adds to that one's
    maneuvers"""
    RED_THREAD_LAPSED = auto()
    """(warning) A red message no longer counts, because only other threads have been updated"""
    RECOMPUTED = auto()
    """(warning) The figures are ours: a message with the scheduled burns put in, or a failed one
    taken out"""
    MESSAGE_LACKS_BURN = auto()
    """(warning) The message's orbit lacks a scheduled burn, or may. The finding gives the Pc with
    it"""
    TOTAL_PC_HIGH = auto()
    """(warning) Events that are not red add up to more than the satellite's threshold"""
    LEARNT_FROM_RESCREENING = auto()
    """(info) The plan also avoids a conjunction on which an earlier plan failed"""

    # Checking predictions against a later orbit
    ORBIT_CHECK_BASIS = auto()
    """(info, warning) From when lead times count, and which part of a later orbit is the truth"""
    ORBIT_CHECK_LEFT_OUT = auto()
    """(info, warning) A file is a repeat, is no orbit, has no covariance, or overlaps nothing"""

    # In the service
    BURN_DISPUTED = auto()
    """(error) Evidence goes against a person's record of a burn. The event is judged both ways
    until a person records it again"""
    BURN_ON_BOARD = auto()
    """(error) A cancelled burn was uplinked, and is not on record as taken off the satellite"""
    BURN_UNCLEAR = auto()
    """(warning) Tracking after the burn lies with neither orbit, or does not tell them apart"""
    RETRACTION_DUE = auto()
    """(warning) The screener may hold an operational ephemeris with a burn that will not be
    flown"""
    APPROVED_PLAN_PENDING = auto()
    """(warning) In results of version 0.2 only: an approved plan held up a second"""
    APPROVED_PLAN_UNSAFE = auto()
    """(error) With the approved or executed plan the event is red, or the plan could not be checked
    against it"""
    APPROVED_PLAN_NEEDLESS = auto()
    """(warning) No event needs the approved plan any more"""
    RESCREENING = auto()
    """(info) The message was screened against one of our maneuvers"""

    # Step 5, publish
    DEFAULT_SPACE_WEATHER = auto()
    """(warning) Drag uses default indices for all or part of the span"""
    DEFAULT_SURFACE = auto()
    """(warning) The drag or radiation coefficient is a default"""
    DRAG_SCALED = auto()
    """(info) The model's drag is multiplied to match the message's"""
    EPHEMERIS_COVARIANCE_ASSUMED = auto()
    """(info, warning) The starting covariance is partly a default, or is borrowed from the
    message"""
    EPHEMERIS_JOINS_MESSAGES = auto()
    """(info) The ephemeris passes through the states of the satellite's other messages"""
    EPHEMERIS_LEAVES_MESSAGE = auto()
    """(warning) Another message of the satellite contradicts the ephemeris"""
    EPHEMERIS_SHORTENED = auto()
    """(warning) The orbit decays within the span"""
    EPHEMERIS_FAILED = auto()
    """(warning, error) Not all files were written. A warning if only the no-burn files failed"""
    OPERATOR_FIELDS_MISSING = auto()
    """(warning) An OCM lacks the `[operator]` fields that TraCSS requires, and is not uploaded"""
    PLOT_FAILED = auto()
    """(warning) The trade space or the report could not be written"""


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
