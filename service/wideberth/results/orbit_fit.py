"""What a fit of the operator's orbit to GNSS fixes finds."""

from enum import StrEnum, auto

from wideberth.findings import Finding
from wideberth.model import Time, model


class BurnVerdict(StrEnum):
    """What the fixes show of a burn."""

    FLOWN = auto()
    """It is in the schedule, and over half of it was flown"""
    NOT_FLOWN = auto()
    """It is in the schedule, and under half of it was flown"""
    UNCLEAR = auto()
    """It is in the schedule, and the fixes cannot tell yet"""
    UNDECLARED = auto()
    """It was flown, and the schedule does not have it"""


@model
class FittedBurnResult:
    """A burn within the span of the fixes, as they show it."""

    id: str | None
    """In the schedule, even if it was called off there. Null if nobody declared it"""
    verdict: BurnVerdict
    """Whether it was flown"""
    epoch: Time
    """Of its middle"""
    duration_s: float
    """In s. One that is too short to measure has 1"""
    delta_v_rtn_m_s: list[float]
    """Radial, in-track and cross-track, in m/s"""
    sigma_rtn_m_s: list[float]
    """One sigma of each, in m/s"""
    planned_delta_v_rtn_m_s: list[float] | None
    """As the schedule has it, in m/s"""
    performance: float | None
    """The delta-v along the planned direction, as a share of the planned"""
    performance_sigma: float | None
    """One sigma of that"""

    @property
    def is_off_plan(self) -> bool:
        """Whether it was flown, but surely over a quarter weaker or stronger than planned."""
        if self.verdict is not BurnVerdict.FLOWN:
            return False
        return abs((self.performance or 1) - 1) > 0.25 + 3 * (self.performance_sigma or 0)


@model
class GapResult:
    """A span of over half an orbit with no fix that was used."""

    start: Time
    """The last fix before it"""
    stop: Time
    """The first fix after it"""


@model
class PredictedSigmaResult:
    """The uncertainty of the position some time after the last fix."""

    lead_s: float
    """Since the last fix, in s"""
    sigma_rtn_m: list[float]
    """Radial, in-track and cross-track, in m"""


@model
class OrbitFitResult:
    """An orbit fitted to fixes."""

    catalog_number: int
    """The satellite's"""
    name: str
    """As in its profile"""
    source: str
    """The files of fixes"""
    first_fix: Time
    """That was used"""
    last_fix: Time
    """That was used. The prediction starts here"""
    stop: Time
    """The end of the ephemeris"""
    rms_m: float
    """Of the residuals of the fixes that were used, on one axis, in m"""
    rms_rtn_m: list[float]
    """The same on the radial, in-track and cross-track axes, in m"""
    fixes_used: int
    """How many are in the fit"""
    fixes_rejected: int
    """How many rows were wild, unreadable or without a fix"""
    left_out: dict[str, int]
    """Rows by cause: `wild`, `unreadable`, `no_fix`, `repeated` and `outside_span`"""
    gaps: list[GapResult]
    """In order of time"""
    drag_scale: float
    """The drag at the last fix, as a multiple of what the profile and the atmosphere model give"""
    drag_scale_sigma: float
    """One sigma of that"""
    radiation_scale: float
    """The radiation pressure, as a multiple of what the profile gives"""
    radiation_scale_sigma: float
    """One sigma of that"""
    burns: list[FittedBurnResult]
    """The scheduled burns within the fixes' span, and any others that the fixes show"""
    sigmas: list[PredictedSigmaResult]
    """At the last fix, and 1, 3 and 7 days later, as far as the ephemeris goes"""
    findings: list[Finding]
    """What was assumed or left out"""
    file: str | None = None
    """The ephemeris, if it was written"""


@model
class ResidualsResult:
    """Fixes less the fitted orbit, thinned to at most 2,000 used ones and 500 wild ones."""

    start: Time
    """From which the times count"""
    times_s: list[float]
    """In s"""
    rtn_m: list[list[float]]
    """Radial, in-track and cross-track, in m"""
    used: list[bool]
    """False for a wild fix"""
