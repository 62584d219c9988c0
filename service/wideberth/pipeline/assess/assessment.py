"""What steps 1 and 2 make of one message."""

from dataclasses import dataclass

from wideberth.findings import Finding
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.probability import Probability
from wideberth.pipeline.assess.radius import HardBody
from wideberth.pipeline.case import Case
from wideberth.pipeline.check.orbit import OrbitComparison
from wideberth.risk.level import Level


@dataclass(frozen=True, slots=True)
class Risk:
    level: Level
    probability: Probability | None  # None when it could not be computed

    @property
    def pc(self) -> float | None:
        return None if self.probability is None else self.probability.pc


@dataclass(frozen=True, slots=True, eq=False)
class Assessment:
    case: Case
    tca: Epoch  # refined from the states
    miss_distance_m: float
    relative_speed_m_s: float
    hard_body: HardBody
    risk: Risk
    own_orbit: OrbitComparison | None
    findings: tuple[Finding, ...]

    @property
    def needs_maneuver(self) -> bool:
        return self.risk.level is Level.RED
