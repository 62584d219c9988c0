"""What the service says of a satellite's fixes, and of the orbit that it fits to them."""

from enum import StrEnum, auto

from wideberth.errors import ErrorCode
from wideberth.model import Time, model
from wideberth.results.orbit_check import RealismResult
from wideberth.results.orbit_fit import OrbitFitResult


class FileState(StrEnum):
    """What has become of a file of fixes."""

    WAITING = auto()
    """It is still to be fitted"""
    FITTED = auto()
    """It has been fitted"""
    TOO_FEW = auto()
    """It is kept until more fixes come"""
    CONFLICTING = auto()
    """It disagrees with the earlier fixes, and is used only if the next file bears it out"""
    LATE = auto()
    """Newer fixes have been fitted, and it is not needed"""
    REFUSED = auto()
    """Its fit failed, and no later fit uses it"""
    REPLACED = auto()
    """It was fitted, and a later file has shown it to be wrong"""


@model
class FixFileResult:
    """A file of fixes, and what has become of it."""

    id: int
    """The same for the same bytes with the same layout"""
    name: str
    """As it was sent"""
    sender: str
    """The token's name, or the feed's"""
    received_at: Time
    """When it came"""
    first_fix: Time
    """In the file"""
    last_fix: Time
    """In the file"""
    fixes: int
    """How many were read"""
    state: FileState
    """Ask again while it is `waiting`"""
    code: ErrorCode | None
    """The stable name of the cause, if its fit failed"""
    cause: str | None
    """Why it is not in the orbit in force, for a person to read"""
    fit: OrbitFitResult | None
    """The first fit that used it"""


@model
class FitFailureResult:
    """A fit that failed, and so left the orbit in force as it was."""

    failed_at: Time
    """When"""
    code: ErrorCode
    """The stable name of the cause"""
    cause: str
    """For a person to read"""


@model
class FitStatusResult:
    """A satellite's newest fit, and how its past predictions fared."""

    fit: OrbitFitResult | None
    """The newest that succeeded"""
    fitted_at: Time | None
    """When that was made"""
    is_in_force: bool
    """Whether it is the satellite's orbit. A newer upload takes its place"""
    is_stale: bool
    """It is in force, and its last fix is older than WIDEBERTH_FIT_STALE_AFTER_S"""
    is_waiting: bool
    """Some file is still to be fitted"""
    is_failing: bool
    """No fit has succeeded since the last failure"""
    last_failure: FitFailureResult | None
    """Even if a fit has succeeded since"""
    files: list[FixFileResult]
    """The last 20, the newest first"""
    realism: RealismResult | None
    """Of the last 30 days' predictions, fitted or uploaded, against the orbits that came later"""
