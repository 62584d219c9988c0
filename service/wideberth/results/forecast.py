"""What later messages are likely to show."""

from wideberth.model import Time, model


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
