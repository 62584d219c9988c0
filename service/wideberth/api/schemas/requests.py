"""The JSON bodies and the shared query parameters that the routes take."""

import json
from typing import Annotated, Literal, Self

from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, model_validator

from wideberth.avoidance.strategy import Strategy
from wideberth.events import Execution
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.library.arguments import parse_time
from wideberth.operations.proposals.decisions import Decision
from wideberth.pipeline.case import Options
from wideberth.pipeline.propose.manual import Impulse
from wideberth.schedule.burns import BurnStatus

_MAX_TEXT = 10_000

FileFormat = Annotated[EphemerisFormat, Query(description="The format of the ephemeris file")]
FilePurpose = Annotated[
    Purpose,
    Query(description="`special` asks what a plan would meet; `operational` is what will be flown"),
]


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _whatever_its_content_type(cls, body: object) -> object:
        return json.loads(body) if isinstance(body, bytes) else body


class TrialBurn(_Body):
    """A burn of the operator's own."""

    epoch: str = Field(max_length=64, examples=["2030-01-01T12:00:00Z"])
    """The time of the equivalent impulse, in UTC"""
    delta_v_rtn_m_s: tuple[float, float, float]
    """Radial, in-track and cross-track, in m/s"""

    @property
    def impulse(self) -> Impulse:
        epoch = parse_time("epoch", self.epoch)
        assert epoch is not None
        return Impulse(epoch, self.delta_v_rtn_m_s)


class Trial(_Body):
    """A what-if."""

    burns: list[TrialBurn] = Field(min_length=1, max_length=10)
    """They are flown together"""


class PlanRequest(_Body):
    """How to plan again, or else the burns to propose."""

    strategy: Strategy = Strategy.AUTO
    """The kind of maneuver"""
    orbits: StrictInt | None = Field(None, ge=0, le=1000)
    """N + 1/2 orbits before TCA"""
    return_burn: StrictBool = False
    """Whether to restore the orbit afterwards"""
    burns: list[TrialBurn] | None = Field(None, min_length=1, max_length=10)
    """The operator's own, as for a what-if. They go with no other field"""

    @model_validator(mode="after")
    def _one_or_the_other(self) -> Self:
        if self.burns and (self.strategy, self.orbits, self.return_burn) != ("auto", None, False):
            raise ValueError("burns go with no strategy, orbits or return_burn")
        return self

    @property
    def options_or_impulses(self) -> Options | list[Impulse]:
        if self.burns:
            return [burn.impulse for burn in self.burns]
        return Options(orbits=self.orbits, strategy=self.strategy, return_burn=self.return_burn)


class Comment(_Body):
    """A remark on an event."""

    text: str = Field(max_length=_MAX_TEXT, pattern=r"\S")
    """What to record"""


class CommentBody(_Body):
    """A remark that goes with an action."""

    comment: str | None = Field(None, max_length=_MAX_TEXT)
    """The reason, or the evidence"""


class DecisionBody(CommentBody):
    """A person's decision on a proposal."""

    decision: Decision
    """To approve it or to reject it"""
    override: str | None = Field(None, max_length=_MAX_TEXT)
    """The reason for approving a plan that rests on a message with an error finding"""
    shown: str | None = Field(None, max_length=64)
    """The proposal's `figures_digest` as you saw it. Approval is refused if the figures differ"""


class ExecutionBody(CommentBody):
    """What is known of the real burn."""

    status: Execution
    """Only `confirmed` says that it was flown"""


class BurnExecutionBody(CommentBody):
    """What has become of one burn."""

    status: BurnStatus
    """`removed` says that a cancelled burn has been taken off the satellite"""


class RescreeningBody(CommentBody):
    """The screener's answer, where it sends no message."""

    outcome: Literal["no_conjunctions"]
    """What it found"""
