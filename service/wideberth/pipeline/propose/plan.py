"""What steps 3 and 4 give: one plan for a satellite, and what it means for each assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.sail.planner import SailStudy
from wideberth.avoidance.threat import Outcome
from wideberth.findings import Finding
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.implement import Implementation
from wideberth.pipeline.propose.effect import Effect, total_pc_after, total_pc_before
from wideberth.pipeline.scan.prescreen import CatalogApproach
from wideberth.results.plan import ShortfallResult
from wideberth.results.scan import CatalogResult


@dataclass(frozen=True, slots=True, eq=False)
class Alternative:
    """A burn that the search weighed, for a person to compare with the plan."""

    maneuver: Maneuver
    orbits: int | None  # N, if the burn is N + 1/2 orbits before a TCA
    implementation: Implementation
    confirmed: bool  # False if only the linear model has sized it
    obstacles: Sequence[CatalogApproach] | None = None  # in the catalogue, if it was scanned


@dataclass(frozen=True, slots=True, eq=False)
class PlanScan:
    """The catalogue's approaches to the satellite, less the passes that messages cover."""

    catalog: CatalogResult
    without_maneuver: Sequence[CatalogApproach]
    with_maneuver: Sequence[CatalogApproach]
    other: "Plan | None" = None  # the cheapest plan or the clearest, whichever was not chosen

    @property
    def obstacles(self) -> list[CatalogApproach]:
        return [each for each in self.with_maneuver if each.is_obstacle]


@dataclass(frozen=True, slots=True, eq=False)
class Plan:
    """A maneuver, with its deadline and limits, and its effect on each assessment."""

    maneuver: Maneuver
    orbits: int | None  # N, if the burn is N + 1/2 orbits before a TCA
    implementation: Implementation
    effects: Mapping[Assessment, Effect]  # for every assessment that could be judged, by TCA
    cleared: tuple[Assessment, ...]  # what the plan is for; `shortfalls` has any that it fails
    sail_study: SailStudy | None = None
    # For a sail, each assessment's outcome with weaker and with stronger drag.
    in_other_drag: Mapping[Assessment, tuple[Outcome, Outcome]] = field(default_factory=dict)
    one_orbit_delta_v_m_s: float | None = None  # without the second orbit, if it clears two
    remarks: tuple[Finding, ...] = ()
    catalog_scan: PlanScan | None = None
    shortfalls: Mapping[Assessment, ShortfallResult] = field(default_factory=dict)

    def with_remarks(self, *remarks: Finding) -> "Plan":
        return replace(self, remarks=(*self.remarks, *remarks))

    @property
    def satellite(self) -> Satellite:
        return next(iter(self.effects)).case.satellite

    @property
    def deadline(self) -> Epoch:
        return self.implementation.deadline

    @property
    def meets_requirements(self) -> bool:
        return not (self.shortfalls or self.implementation.breaches)

    @property
    def total_pc_before(self) -> float | None:
        return total_pc_before(self.effects)

    @property
    def total_pc_after(self) -> float | None:
        return total_pc_after(self.effects)


@dataclass(frozen=True, slots=True, eq=False)
class Solution:
    """A plan or none, and what each assessment is told about that."""

    plan: Plan | None
    findings: Mapping[Assessment, tuple[Finding, ...]]  # for every assessment that was given
    alternatives: tuple[Alternative, ...] = ()
    is_crowded: bool = False  # there is no plan, because each try met more passes

    def clears(self, assessment: Assessment) -> bool:
        return self.plan is not None and assessment in self.plan.cleared
