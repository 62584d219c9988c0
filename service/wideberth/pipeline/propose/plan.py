"""What steps 3 and 4 give: one plan for a satellite, and what it means for each of its events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.sail.study import SailStudy
from wideberth.avoidance.threat import Outcome
from wideberth.findings import Finding
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import Implementation
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.total import total_pc_after, total_pc_before
from wideberth.pipeline.scan.prescreen import Sighting
from wideberth.results.plan import ShortfallResult
from wideberth.results.scan import CatalogResult


@dataclass(frozen=True, slots=True, eq=False)
class Alternative:
    maneuver: Maneuver
    orbits: int | None  # if it is N + 1/2 orbits before a TCA
    implementation: Implementation
    confirmed: bool  # False if its size is only the analytic search's
    obstacles: Sequence[Sighting] | None = None  # in the catalogue, if it was scanned


@dataclass(frozen=True, slots=True, eq=False)
class Scanned:
    """What the catalogue has near the satellite, but for the passes that messages tell of."""

    catalog: CatalogResult
    without_maneuver: Sequence[Sighting]
    with_maneuver: Sequence[Sighting]
    other: "Plan | None" = None  # the least plan or the clearest, if that is another

    @property
    def obstacles(self) -> list[Sighting]:
        return [each for each in self.with_maneuver if each.is_obstacle]


@dataclass(frozen=True, slots=True, eq=False)
class Plan:
    maneuver: Maneuver
    orbits: int | None
    implementation: Implementation
    outcomes: Mapping[Assessment, Effect]  # every event that could be judged, by TCA
    cleared: tuple[Assessment, ...]  # those that it is for; `shortfalls` has any that it fails
    sail_study: SailStudy | None = None
    # For a sail, each event's outcome with weaker and with stronger drag.
    in_other_drag: Mapping[Assessment, tuple[Outcome, Outcome]] = field(default_factory=dict)
    one_orbit_delta_v_m_s: float | None = None  # if it has two orbits to clear
    remarks: tuple[Finding, ...] = ()
    scanned: Scanned | None = None
    shortfalls: Mapping[Assessment, ShortfallResult] = field(default_factory=dict)

    def remarked(self, *remarks: Finding) -> "Plan":
        return replace(self, remarks=(*self.remarks, *remarks))

    @property
    def satellite(self) -> Satellite:
        return next(iter(self.outcomes)).case.satellite

    @property
    def deadline(self) -> Epoch:
        return self.implementation.deadline

    @property
    def meets_requirements(self) -> bool:
        return not (self.shortfalls or self.implementation.breaches)

    @property
    def total_pc_before(self) -> float | None:
        return total_pc_before(self.outcomes)

    @property
    def total_pc_after(self) -> float | None:
        return total_pc_after(self.outcomes)


@dataclass(frozen=True, slots=True, eq=False)
class Solution:
    plan: Plan | None
    findings: Mapping[Assessment, tuple[Finding, ...]]  # for every event that was given
    alternatives: tuple[Alternative, ...] = field(default=())
    is_crowded: bool = False  # there is no plan, because each try met more passes

    def clears(self, event: Assessment) -> bool:
        return self.plan is not None and event in self.plan.cleared
