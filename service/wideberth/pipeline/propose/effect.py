"""What a maneuver does to one assessment, on each orbit and each pass, and to the total Pc."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from wideberth.avoidance.threat import Outcome, Threat
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.identity import object_key


class PassRisk(NamedTuple):
    tca: Epoch  # with no maneuver
    pc: float | None


@dataclass(frozen=True, slots=True, eq=False)
class OtherPass:
    """A pass of a message's two objects, other than the pass that the message names."""

    threat: Threat
    on_own_orbit: bool
    pc_before: float | None
    outcome: Outcome
    precedes_maneuver: bool
    most_pc: float  # the highest Pc that counts as no worse than before

    @property
    def is_raised(self) -> bool:
        return not self.precedes_maneuver and (self.outcome.pc or 0.0) > self.most_pc

    @property
    def is_red(self) -> bool:
        """A pass whose Pc is unknown is not red: it is reported, and does not prevent a plan."""
        return self.outcome.pc is not None and not self.outcome.meets_goal

    @property
    def is_too_risky(self) -> bool:
        """Whether the pass is red, and late enough for the maneuver to be held to account."""
        return self.is_red and not self.precedes_maneuver


@dataclass(frozen=True, slots=True, eq=False)
class Effect(Outcome):
    """What a maneuver does to one assessment.

    The inherited figures are for the message's own orbit and pass. Only `meets_goal` covers both
    orbits and every pass.
    """

    on_own_orbit: Outcome | None = None
    passes: tuple[OtherPass, ...] = ()
    # Each other pass that holds any risk without the maneuver, and with it.
    others_before: tuple[PassRisk, ...] = ()
    others_after: tuple[PassRisk, ...] = ()

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Effect":
        """Combine the outcome on the message's orbit with that on the operator's, if given."""
        first = {field.name: getattr(outcomes[0], field.name) for field in fields(Outcome)}
        first["meets_goal"] = all(each.meets_goal for each in outcomes)
        return cls(**first, on_own_orbit=outcomes[1] if outcomes[1:] else None)

    def with_passes(
        self, passes: Sequence[OtherPass], coasting: Sequence[PassRisk], start: Epoch
    ) -> "Effect":
        """Add the `passes` with a maneuver from `start`, and the `coasting` passes without it."""
        is_clear = not any(each.is_too_risky or each.is_raised for each in passes)
        before = (PassRisk(each.threat.tca, each.pc_before) for each in passes)
        after = (PassRisk(each.threat.tca, each.outcome.pc) for each in passes)
        return replace(
            self,
            meets_goal=self.meets_goal and is_clear,
            passes=tuple(passes),
            others_before=(*coasting, *before),
            others_after=(*(each for each in coasting if each.tca < start), *after),
        )

    @property
    def riskier(self) -> Outcome:
        """The outcome on the orbit with the higher Pc. An unknown Pc counts as the higher."""
        orbits = [self, self.on_own_orbit or self]
        return max(orbits, key=lambda each: (each.pc is None, each.pc or 0.0))

    @property
    def highest_pc(self) -> float | None:
        """The highest Pc on either orbit, and on any pass after the maneuver begins."""
        pc = self.riskier.pc
        later_pcs = (each.outcome.pc or 0.0 for each in self.passes if not each.precedes_maneuver)
        return None if pc is None else max([pc, *later_pcs])


class _PassReport(NamedTuple):
    """The Pc of one pass, by one assessment. Several may report the same pass."""

    risk: PassRisk
    message_id: str | None  # if it is the pass that a message names
    period_s: float

    def is_same_pass(self, other: "_PassReport") -> bool:
        """Tell whether two reports are of the same pass.

        Between variants of one message, a scheduled burn may move a slow pass by half an orbit.
        """
        is_variant = self.message_id is not None and self.message_id == other.message_id
        return abs(self.risk.tca - other.risk.tca) < self.period_s * (0.51 if is_variant else 0.25)


def total_pc_before(effects: Mapping[Assessment, Effect]) -> float | None:
    """Return the chance of a collision with any object in the messages, with no maneuver."""
    return _total_pc({each: (each.pc, effect.others_before) for each, effect in effects.items()})


def total_pc_after(effects: Mapping[Assessment, Effect]) -> float | None:
    risks = {each: (effect.riskier.pc, effect.others_after) for each, effect in effects.items()}
    return _total_pc(risks)


def totals_by_object(
    effects: Mapping[Assessment, Effect],
) -> dict[str, tuple[float | None, float | None]]:
    """Return what each other object adds to the total Pc, before and after."""
    by_object = defaultdict[str, dict[Assessment, Effect]](dict)
    for assessment, effect in effects.items():
        by_object[object_key(assessment.case.secondary)][assessment] = effect
    return {key: (total_pc_before(each), total_pc_after(each)) for key, each in by_object.items()}


def combine_pcs(pcs: Iterable[float]) -> float:
    """Return the probability of any of several independent collisions."""
    return abs(math.expm1(sum(math.log1p(-pc) if pc < 1 else -math.inf for pc in pcs)))


def _total_pc(risks: Mapping[Assessment, tuple[float | None, Sequence[PassRisk]]]) -> float | None:
    """Count each pass once, at its worst, however many messages, orbits and variants give it."""
    by_object = defaultdict[str, list[_PassReport]](list)
    for assessment, (pc, others) in risks.items():
        case = assessment.case
        orbit_s = period_s(case.primary.state_eme2000)
        reports = by_object[object_key(case.secondary)]
        named = PassRisk(assessment.tca, pc)
        reports.append(_PassReport(named, case.conjunction.message_id, orbit_s))
        reports += (_PassReport(each, None, orbit_s) for each in others)
    pcs: list[float] = []
    for reports in by_object.values():
        passes: list[list[_PassReport]] = []
        for report in sorted(reports, key=lambda each: (each.message_id is None, each.risk.tca)):
            if report.risk.pc is None:
                return None
            matches = (group for group in passes if any(map(report.is_same_pass, group)))
            if same := next(matches, None):
                same.append(report)
            else:
                passes.append([report])
        pcs += (max(each.risk.pc or 0.0 for each in group) for group in passes)
    return combine_pcs(pcs)
