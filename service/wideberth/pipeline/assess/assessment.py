"""What steps 1 and 2 make of one message."""

from collections.abc import Iterable

from wideberth.events.rule import RANKS
from wideberth.findings import Finding
from wideberth.model import value
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.probability import Probability
from wideberth.pipeline.assess.radius import HardBody
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.orbit import OrbitComparison
from wideberth.risk.level import Level


@value()
class Risk:
    level: Level
    probability: Probability | None  # None when it could not be computed

    @property
    def pc(self) -> float | None:
        return None if self.probability is None else self.probability.pc


@value(eq=False)
class Assessment:
    """The fields are of the message's orbit alone. `level` and `pc` allow for the operator's."""

    case: Case
    tca: Epoch  # refined from the states
    miss_distance_m: float
    relative_speed_m_s: float
    hard_body: HardBody
    risk: Risk
    own_orbit: OrbitComparison | None
    findings: tuple[Finding, ...]
    on_own_orbit: "Assessment | None" = None  # with the operator's orbit in the message's place
    carry_s: float = 0.0  # from the message's TCA to the encounter, if that TCA is off
    own_readings: "tuple[Assessment, ...]" = ()  # `on_own_orbit`, for each set of burns it may have

    @property
    def epoch(self) -> Epoch:
        """The time of the states in `risk.probability.encounter`."""
        return self.case.conjunction.tca + self.carry_s

    @property
    def level(self) -> Level:
        own, level = self.on_own_orbit, self.risk.level
        return level if own is None else max(level, own.risk.level, key=RANKS.__getitem__)

    @property
    def pc(self) -> float | None:
        return self.riskier.risk.pc

    @property
    def needs_maneuver(self) -> bool:
        return self.level is Level.RED

    @property
    def views(self) -> list["Assessment"]:
        """The message on each orbit that has a Pc: its own first, and then the operator's."""
        return [each for each in (self, self.on_own_orbit) if each and each.risk.probability]

    @property
    def riskier(self) -> "Assessment":
        """The view that is red, or else the one with the higher Pc."""
        if self.on_own_orbit is None:
            return self
        return max(self.views, key=lambda e: (e.risk.level is Level.RED, e.risk.pc), default=self)


def worst_of(assessments: Iterable[Assessment]) -> Assessment:
    return max(assessments, key=lambda each: (RANKS[each.level], each.pc or 0.0))
