"""Pc over the time and the size of one tangential burn."""

from typing import Literal, TypeAlias

from wideberth.avoidance.strategy import ManeuverKind
from wideberth.model import Time, model
from wideberth.results.assessment import ObjectResult
from wideberth.results.plan import CheckedEventResult, ImpulseResult

Grid: TypeAlias = list[list[float | None]]
Bar: TypeAlias = Literal["blackout", "no uplink", "eclipse"]


@model
class EventGridResult(CheckedEventResult):
    """One message's part of the trade space."""

    pc: Grid
    """A row for each size, and a column for each time"""


@model
class BarredSpanResult:
    """A time in which no burn may fall."""

    kind: Bar
    """What bars it"""
    start: Time
    """Its start"""
    end: Time
    """Its end"""
    reason: str
    """A blackout's, from the profile"""


@model
class SizeLimitsResult:
    """The sizes of one burn that the thruster allows. Null where nothing limits it."""

    smallest: float | None
    """In m/s"""
    largest: float | None
    """In m/s"""


@model
class MarkedPlanResult:
    """A plan, to be marked in the trade space."""

    strategy: ManeuverKind
    """Its kind"""
    total_pc_after: float | None
    """The probability of any collision with it"""
    burns: list[ImpulseResult]
    """Without the return burns"""


@model
class TradeSpaceResult:
    """Pc over the time and the size of one tangential burn, for all of a satellite's events."""

    satellite: ObjectResult
    """The one that moves"""
    now: Time
    """The present that it assumes"""
    threshold: float
    """Red above this Pc"""
    target: float
    """The Pc that a maneuver must reach"""
    times: list[Time]
    """Of the columns"""
    delta_v_m_s: list[float]
    """Of the rows: along the velocity, in m/s"""
    total_pc: Grid
    """The probability of any collision"""
    events: list[EventGridResult]
    """Those in the total"""
    not_checked: list[CheckedEventResult]
    """Those against which no burn can be judged"""
    barred: list[BarredSpanResult]
    """When no burn may fall"""
    limits_m_s: SizeLimitsResult
    """Which sizes the thruster can give"""
    plan: MarkedPlanResult | None
    """The present plan"""
