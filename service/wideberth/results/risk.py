"""The risk of one message. A number that could not be computed is None, never zero."""

from wideberth.model import model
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
