"""A line of `wideberth assess`, and of `wideberth screen`."""

from enum import StrEnum, auto

from wideberth.events import Standing, Thread, ThreadRole
from wideberth.model import Time, model
from wideberth.results.assessment import AssessmentResult
from wideberth.results.plan import PlanResult
from wideberth.risk.level import Level


class NowSource(StrEnum):
    GIVEN = auto()
    MESSAGE = auto()  # a creation date
    TCA = auto()  # of an undated message


@model
class MessageResult(AssessmentResult):
    """An assessment, with the present that it assumes."""

    now: Time
    now_source: NowSource


@model
class RunEventResult:
    """The event of a message, among those that are screened together."""

    level: Level | None
    role: ThreadRole
    threads: list[Thread]


@model
class RunRescreeningResult:
    """What the answers among the messages say of a plan."""

    label: str
    standing: Standing


@model
class ScreeningResult(MessageResult):
    """One message through all five steps."""

    thread: Thread
    event: RunEventResult
    maneuver: PlanResult | None
    rescreening: RunRescreeningResult | None
    ephemeris_files: list[str]
    no_burn_ephemeris_files: list[str]
    maneuver_files: list[str]
    plot_files: list[str]
    report_files: list[str]
