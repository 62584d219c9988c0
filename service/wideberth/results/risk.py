"""The risk of one message: its Pc, what a collision would do, and what later messages may show.

A number that could not be computed is None, never zero.
"""

from enum import StrEnum, auto

from wideberth.model import Time, model
from wideberth.risk.dilution import Culprit
from wideberth.risk.level import Level
from wideberth.risk.method import Method


@model
class PlaneResult:
    """The encounter plane, on the axes of the combined covariance ellipse."""

    miss_m: list[float]
    """The secondary's place from the primary, along the major and the minor axis, in m"""
    sigmas_m: list[float]
    """The major and the minor sigma, in m"""
    tilt_deg: float
    """From the minor axis to the direction away from the Earth, in degrees"""
    radius_m: float
    """The combined hard-body radius, in m"""


@model
class PeakResult:
    """The highest Pc that shrinking one object's covariance can give."""

    pc_max: float
    """That probability"""
    scale: float
    """The factor on the sigmas that gives it"""


@model
class DilutionResult:
    """How far better tracking could raise Pc."""

    caused_by: Culprit
    """Whose covariance dilutes it"""
    scale: float
    """The factor on both objects' sigmas that gives `pc_max`"""
    primary: PeakResult
    """With only our satellite's covariance scaled"""
    secondary: PeakResult
    """With only the other object's covariance scaled"""
    scales: list[float]
    """The factors along each side of `pc_grid`"""
    pc_grid: list[list[float]]
    """The 2D Pc for each pair of factors"""


@model
class SamplingResult:
    """How a sampled Pc was found."""

    interval: list[float]
    """The 95% confidence interval of Pc"""
    trials: int
    """Pairs of orbits drawn"""
    hits: int
    """Those that collided"""
    touching_at_start: int
    """Those that already overlapped when the span opened, and are not counted"""
    seed: int
    """Of the random numbers"""
    effective_samples: float | None = None
    """How many plain hits the weighted ones are worth. Null unless importance sampling gave Pc"""


@model
class RiskResult:
    """The collision probability (Pc), and how far it can be trusted."""

    pc: float | None
    """The best estimate on the message's orbit"""
    method: Method | None
    """What gave `pc`"""
    method_reason: str | None = None
    """Why that method was used"""
    level: Level = Level.UNKNOWN
    """The worse of the message's and the own orbit's. Red needs a maneuver; unknown is not safe"""
    pc_2d: float | None = None
    """The plain disc integral"""
    pc_2d_valid: bool = False
    """Whether its assumptions hold"""
    pc_max: float | None = None
    """The highest Pc that smaller covariances could give"""
    diluted: bool | None = None
    """Whether that is above `pc`"""
    mahalanobis_distance: float | None = None
    """The miss in the encounter plane, in sigmas"""
    pc_shared_density: float | None = None
    """Pc allowing for the density error that both objects share"""
    plane: PlaneResult | None = None
    """Null with no relative motion"""
    dilution: DilutionResult | None = None
    """Null unless Pc is diluted"""
    monte_carlo: SamplingResult | None = None
    """Null unless Pc was sampled"""


class MassSource(StrEnum):
    PROFILE = auto()
    MESSAGE = auto()
    SIZE_TABLE = auto()


@model
class MassResult:
    """One object's mass, and where it came from."""

    mass_kg: float
    """In kg"""
    source: MassSource
    """The first that has one: the object's profile, the message, the size table"""
    sigma_kg: float | None = None
    """Its one-sigma error, in kg, if the size table gives one"""
    table_source: str | None = None
    """Where the size table has it from, in the table's words. `Default` is no measurement"""


@model
class ConsequenceResult:
    """The debris of a collision, by NASA's breakup model."""

    catastrophic: bool
    """Whether both objects would break up"""
    fragments: int
    """The number of pieces over 5 cm"""
    energy_j_g: float
    """The lighter object's kinetic energy per gram of the heavier, in J/g. Over 40 breaks both"""
    primary: MassResult
    """Our satellite's mass"""
    secondary: MassResult
    """The other object's"""


@model
class ShrinkageResult:
    """One object's uncertainty at the decision time."""

    sigmas_rtn_m: list[float]
    """Radial, in-track and cross-track, in m"""
    ratios_rtn: list[float]
    """Each over the message's"""
    samples: int
    """Past covariances behind the curves"""
    scatter_rtn: list[float]
    """Their scatter about the curves"""
    beyond_history: bool
    """Whether the curves were held level for part of the time"""


@model
class ForecastResult:
    """Act now, or wait?"""

    decision_time: Time
    """When the decision falls due"""
    chance_red: float
    """The probability that Pc is then above the threshold"""
    ellipse_ratio: float
    """The size of the covariance ellipse then, over today's"""
    primary: ShrinkageResult
    """Our satellite"""
    secondary: ShrinkageResult
    """The other object"""
