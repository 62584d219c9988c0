"""Steps 3 and 4 for a thruster: burns that clear all the reds, and make nothing else worse."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

from wideberth.avoidance.bisection import plan_with_least_lead
from wideberth.avoidance.maneuver import Burn, return_burns
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.thruster.search import LARGEST_M_S, BurnWindow, SizeSearch
from wideberth.findings import Finding
from wideberth.fleet.satellite import Thruster
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Options
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.burn_candidates import BurnCandidate, CandidateChooser
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.explanations import explain_conflict, no_maneuver
from wideberth.pipeline.propose.plan import Alternative, Plan, Solution
from wideberth.pipeline.propose.threats import ConjunctionThreats, ThreatsByAssessment

_IMPULSE_ORBITS = 0.1  # a longer burn loses over 1.6% of its effect on the height
_EVASIVE_ORBITS = 1.5  # with more warning than this, thrusting at once is no answer


@dataclass(frozen=True, slots=True)
class BurnAttempt:
    """The burn that a search chose, if any, and every candidate that it weighed."""

    chosen: BurnCandidate | None
    candidates: Sequence[BurnCandidate] = ()


def plan_with_thruster(
    reds: Sequence[Assessment], threats: ThreatsByAssessment, platform: Platform
) -> Solution:
    """Return a plan for all the reds, or findings for the reds that stand in its way."""
    thruster = platform.satellite.thruster
    assert thruster is not None
    bystanders = [threat for each in threats if each not in reds for threat in threats[each]]
    planner = BurnPlanner(platform, thruster, reds[0].case.options, bystanders)
    attempt = planner.clear([threats[assessment] for assessment in reds])
    if (chosen := attempt.chosen) is None:
        failures = _explain_failures(planner, reds, threats, attempt)
        return Solution(None, {assessment: (finding,) for assessment, finding in failures.items()})
    effects = {
        assessment: Effect.of(
            [threat.after(chosen.maneuver.burns, thruster) for threat in its_threats.on_each_orbit]
        )
        for assessment, its_threats in threats.items()
    }
    plan = Plan(chosen.maneuver, chosen.shape.orbits, chosen.implementation, effects, tuple(reds))
    return Solution(plan, {}, _list_alternatives(attempt))


@dataclass(frozen=True, slots=True, eq=False)
class BurnPlanner:
    """Finds burns that clear some reds, and meet the goals of the `bystanders`."""

    platform: Platform
    thruster: Thruster
    options: Options
    bystanders: Sequence[Threat] = field(default_factory=tuple)

    def clear(self, reds: Sequence[ConjunctionThreats]) -> BurnAttempt:
        """Return the cheaper of one maneuver for all the reds, and one for each red that needs it.

        The reds are in order of TCA.
        """
        together = self._add_maneuver([each.riskier for each in reds], reds, (), reds[-1].riskier)
        if len(reds) == 1:
            return together
        successes = [each for each in (together, self._clear_in_turn(reds)) if each.chosen]
        return min(successes, key=_attempt_cost, default=together)

    def _clear_in_turn(self, reds: Sequence[ConjunctionThreats]) -> BurnAttempt:
        """Add a maneuver for each red that the maneuvers so far do not clear."""
        attempt, burns = BurnAttempt(None), list[Burn]()
        for count, threats in enumerate(reds, start=1):
            chosen = attempt.chosen
            if chosen and all(
                threat.after(chosen.maneuver.burns, self.thruster).meets_goal for threat in threats
            ):
                continue
            attempt = self._add_maneuver([threats.riskier], reds[:count], burns, reds[-1].riskier)
            if attempt.chosen is None:
                break
            burns = [burn for burn in attempt.chosen.maneuver.burns if not burn.restores]
        return attempt

    def _add_maneuver(
        self,
        timing_threats: Sequence[Threat],
        reds: Sequence[ConjunctionThreats],
        planned: Sequence[Burn],
        last: Threat,
    ) -> BurnAttempt:
        """Add one maneuver, timed from any of the `timing_threats`, to the burns already planned.

        Return burns come after the `last` threat. The search looks beyond the policy's lead time
        only if nothing within that can be flown.
        """
        satellite, period_s = self.platform.satellite, last.linear.orbit.period_s
        restores = self.options.return_burn or satellite.policy.return_burn

        def with_other_burns(new: Sequence[Burn]) -> tuple[Burn, ...]:
            burns = sorted([*planned, *new], key=lambda burn: burn.epoch) if planned else list(new)
            if restores:
                burns += return_burns(burns, last.tca + period_s / 4, period_s, satellite.blackouts)
            return tuple(burns)

        search = SizeSearch([*chain(*reds), *self.bystanders], self.thruster, with_other_burns)
        left_s = timing_threats[0].tca - self.platform.now
        usual_s = satellite.policy.max_lead_s if self.options.orbits is None else left_s
        return plan_with_least_lead(
            partial(self._try_strategies, search, timing_threats),
            lambda attempt: attempt.chosen is not None,
            usual_s,
            left_s,
        )

    def _try_strategies(
        self, search: SizeSearch, timing_threats: Sequence[Threat], lead_s: float
    ) -> BurnAttempt:
        """Try each strategy in turn, in the `lead_s` before the first TCA."""
        platform, latest, orbits = self.platform, timing_threats[0].tca, self.options.orbits
        earliest, starts = max(platform.now, latest - lead_s), tuple(platform.starts())
        windows = [
            BurnWindow(threat, platform.satellite, self.thruster, earliest, latest, orbits, starts)
            for threat in timing_threats
        ]
        fallback = BurnAttempt(None)
        for strategy in self._strategies(timing_threats[0]):
            attempt = BurnAttempt(*CandidateChooser(strategy, search, platform).choose(windows))
            if attempt.chosen and not self._is_too_long(attempt.chosen, windows[-1].period_s):
                return attempt
            # Keep the first attempt that chose a burn, or else the first that had any candidate.
            if not fallback.chosen and (attempt.chosen or not fallback.candidates):
                fallback = attempt
        return fallback

    def _strategies(self, threat: Threat) -> Iterator[Strategy]:
        if self.options.strategy is not Strategy.AUTO:
            yield self.options.strategy
            return
        yield Strategy.TANGENTIAL
        orbits_left = (threat.tca - self.platform.now) / threat.linear.orbit.period_s
        if orbits_left > 0.5:
            yield Strategy.LOW_THRUST
        if orbits_left < _EVASIVE_ORBITS and self.options.orbits is None:
            yield Strategy.EVASIVE

    def _is_too_long(self, candidate: BurnCandidate, period_s: float) -> bool:
        """Tell whether a tangential burn is too long for an impulse, so that `auto` looks on."""
        maneuver = candidate.maneuver
        return (
            self.options.strategy is Strategy.AUTO
            and maneuver.strategy is Strategy.TANGENTIAL
            and any(burn.duration_s > _IMPULSE_ORBITS * period_s for burn in maneuver.burns)
        )


def _attempt_cost(attempt: BurnAttempt) -> tuple[int, float]:
    assert attempt.chosen is not None
    return attempt.chosen.cost.warning_count, attempt.chosen.maneuver.delta_v_m_s


def _list_alternatives(attempt: BurnAttempt) -> tuple[Alternative, ...]:
    """Return the best candidate at each time, the latest first."""
    best: dict[Epoch, BurnCandidate] = {}
    ranked = sorted(attempt.candidates, key=lambda each: (each is not attempt.chosen, each.cost))
    for candidate in ranked:
        best.setdefault(candidate.shape.burns(candidate.size_m_s)[0].epoch, candidate)
    return tuple(
        Alternative(each.maneuver, each.shape.orbits, each.implementation, each.confirmed)
        for _, each in sorted(best.items(), key=lambda item: item[0], reverse=True)
    )


def _explain_failures(
    planner: BurnPlanner,
    reds: Sequence[Assessment],
    threats: ThreatsByAssessment,
    failed: BurnAttempt,
) -> dict[Assessment, Finding]:
    """Name the reds that cannot be cleared even alone, or else say what each conflicts with."""
    without_bystanders = replace(planner, bystanders=())
    alone = {
        red: without_bystanders.clear([threats[red]]) if len(threats) > 1 else failed
        for red in reds
    }
    now = planner.platform.now
    hopeless = {
        red: _explain_no_burn(red, alone[red], now) for red in reds if not alone[red].chosen
    }
    if hopeless:
        return hopeless
    conflicts = {}
    for assessment, attempt in alone.items():
        assert attempt.chosen is not None
        burns = attempt.chosen.maneuver.burns
        left_at_risk = [
            other
            for other, its_threats in threats.items()
            if not all(threat.after(burns, planner.thruster).meets_goal for threat in its_threats)
        ]
        conflicts[assessment] = explain_conflict(assessment, left_at_risk)
    return conflicts


def _explain_no_burn(assessment: Assessment, attempt: BurnAttempt, now: Epoch) -> Finding:
    case, left_s = assessment.case, assessment.tca - now
    if barred := [each for each in attempt.candidates if each.implementation.breaches]:
        least = min(barred, key=lambda each: each.maneuver.delta_v_m_s)
        return no_maneuver(
            "every burn that reaches the target breaks a limit. The least is "
            f"{least.maneuver.delta_v_m_s:.3g} m/s at {least.maneuver.start.iso(0)}, but "
            + " and ".join(least.implementation.breaches)
        )
    orbits = (case.options.orbits or 0) + 0.5
    is_timed = case.options.orbits is not None or case.options.strategy is Strategy.TANGENTIAL
    if is_timed and left_s < orbits * period_s(case.primary.state_eme2000):
        return no_maneuver(f"TCA is {left_s / 60:.0f} minutes away, less than {orbits} orbits")
    return no_maneuver(
        f"no burn that the thruster can give in the {left_s / 60:,.0f} minutes to TCA, up to "
        f"{LARGEST_M_S:g} m/s, brings Pc to {case.policy.target:g}"
    )
