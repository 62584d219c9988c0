"""From a probability to a level, and to the words that explain it."""

from collections.abc import Iterator, Sequence

from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.policy import DilutionRule, Policy
from wideberth.orbits.arrays import rtn_axes
from wideberth.pipeline.assess.probability import Probability
from wideberth.pipeline.case import Case
from wideberth.risk.dilution import Culprit
from wideberth.risk.level import Level
from wideberth.risk.method import Method
from wideberth.risk.methods.monte_carlo import Tally


def level_of(probability: Probability | None, findings: Sequence[Finding], case: Case) -> Level:
    """Return the level. Doubt never lowers it: red stays red, and only a trusted Pc is green."""
    policy = case.policy
    if probability is None:
        return Level.UNKNOWN
    if probability.pc > policy.threshold or _dilution_is_red(probability, policy):
        return Level.RED
    tally = probability.answer.tally
    highest = tally.interval[1] if tally else probability.pc
    if highest > policy.threshold or not all(finding.actionable for finding in findings):
        return Level.UNKNOWN
    doubtful = (
        max(probability.pc_max, case.conjunction.summary.pc or 0.0) > policy.threshold
        or probability.position_repaired
        or not probability.answer.is_trusted
        or (tally is not None and tally.too_few_effective)
    )
    return Level.YELLOW if doubtful or highest > policy.watch else Level.GREEN


def probability_findings(probability: Probability, case: Case) -> Iterator[Finding]:
    yield from _method_findings(probability)
    yield from _dilution_findings(probability, case)
    if probability.position_repaired:
        text = "A covariance had a negative or zero eigenvalue, which was raised to compute Pc."
        yield warning(Code.COVARIANCE_REPAIRED, text)
    elif probability.velocity_repaired:
        text = "A covariance's velocity terms were raised to make it positive semi-definite."
        yield info(Code.COVARIANCE_REPAIRED, text)
    shared, threshold = probability.pc_shared_density, case.policy.threshold
    if shared is not None and (shared > threshold) != (probability.pc > threshold):
        yield warning(
            Code.SHARED_DENSITY_MATTERS,
            f"Allowing for the density error that both objects share, Pc is {shared:.1e}, on the "
            "other side of the threshold.",
        )


def radial_separation_finding(case: Case) -> Finding:
    """Apply the criterion that QUARTZ's operators used before messages had covariances (§2.2)."""
    state, least_m = case.primary.state_eme2000, case.policy.radial_separation_m
    radial_m = abs(rtn_axes(state)[0] @ (case.secondary.state_eme2000 - state)[:3])
    text = f"The radial separation is {radial_m:.0f} m"
    if radial_m < least_m:
        advice = "by that rule alone, a maneuver is advised"
        return warning(Code.RADIAL_SEPARATION_SMALL, f"{text}, under {least_m:g} m: {advice}.")
    return info(Code.RADIAL_SEPARATION_CLEAR, f"{text}, which clears the policy's {least_m:g} m.")


def _dilution_is_red(probability: Probability, policy: Policy) -> bool:
    if probability.dilution is None or policy.dilution is DilutionRule.WARN:
        return False
    if policy.dilution is DilutionRule.MAXIMUM:
        return probability.pc_max > policy.threshold
    return probability.dilution.shares.plane.mahalanobis_distance < policy.required_distance


def _method_findings(probability: Probability) -> Iterator[Finding]:
    answer = probability.answer
    if answer.method is Method.UPPER_BOUND:
        text = "Pc is an upper bound: the highest that any covariance of the other object gives."
        yield warning(Code.PC_IS_UPPER_BOUND, text)
    elif not probability.pc_2d_valid:
        code = Code.SLOW_ENCOUNTER if probability.slow else Code.PC_2D_INVALID
        text = f"The {'encounter is slow, and the ' * probability.slow}2D assumptions do not hold"
        if answer.is_trusted:
            yield info(code, f"{text}; Pc comes from the {answer.method} method.")
        else:
            yield warning(code, f"{text}; this Pc may be far off.")
    elif probability.slow:
        yield info(Code.SLOW_ENCOUNTER, "The encounter is slow; the 3D method confirms the 2D Pc.")
    if answer.tally:
        yield from _sampling_findings(answer.tally)


def _sampling_findings(tally: Tally) -> Iterator[Finding]:
    low, high = tally.interval
    if tally.too_few_effective:
        yield warning(
            Code.FEW_EFFECTIVE_SAMPLES,
            f"Importance sampling's effective sample is {tally.effective:.0f} in {tally.trials:,} "
            f"trials, too small to trust: Pc may lie outside {low:.1e} to {high:.1e}.",
        )
    elif tally.effective is None and tally.hits < 100:
        yield warning(
            Code.FEW_HITS,
            f"Monte Carlo saw {tally.hits} hits in {tally.trials:,} trials, so Pc "
            f"is only known to lie from {low:.1e} to {high:.1e}.",
        )


def _dilution_findings(probability: Probability, case: Case) -> Iterator[Finding]:
    if probability.dilution is None:
        return
    whose = {
        Culprit.PRIMARY: case.primary.name,
        Culprit.SECONDARY: case.secondary.name,
        Culprit.BOTH: "both objects",
    }[probability.dilution.culprit]
    highest = f"{probability.pc_max:.1e}"
    rise = "slightly" if highest == f"{probability.pc:.1e}" else f"to {highest}"
    text = f"Pc is diluted: better tracking of {whose} could raise it {rise}"
    if probability.pc > case.policy.threshold:
        yield info(Code.DILUTED, f"{text}.")
    elif _dilution_is_red(probability, case.policy):
        yield warning(
            Code.DILUTED, f"{text}. The policy's {case.policy.dilution} rule makes it red."
        )
    elif probability.pc_max > case.policy.threshold:
        yield warning(Code.DILUTED, f"{text}, above the threshold.")
    else:
        yield info(Code.DILUTED, f"{text}.")
