"""A message with the operator's orbit in the place of its own. Either may be the real one."""

from dataclasses import replace

from wideberth.events import read_name
from wideberth.events.rule import RANKS
from wideberth.findings import Code, warning
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.moved import moved_case
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.case import Case
from wideberth.risk.level import Level


def case_on_own_orbit(case: Case) -> Case | None:
    """Return the conjunction at its own TCA, with every approved burn in the operator's orbit.

    An answer to a plan that is not approved gives None: it is about that plan, and the orbit
    without it has its own messages. Raises CalculationError if the orbit does not reach TCA.
    """
    from wideberth.pipeline.own_orbit.arrival import arrival  # it brings in the whole force model

    if read_name(case.primary.ephemeris_name).label and not case.answers_approved:
        return None
    sent = estimate_of(case.primary), estimate_of(case.secondary)
    found = arrival(case.craft, *sent, case.not_in_orbit)
    if found.has_own_covariance:
        primary = replace(case.primary, density=None, covariance_is_default=False)
        return moved_case(case, found.shift_s, found.primary, found.secondary, primary)
    return moved_case(case, found.shift_s, found.primary, found.secondary)


def with_own_orbit(as_sent: Assessment, own: Assessment) -> Assessment:
    """Join the two, and say so where the operator's orbit is the one that raises the level."""
    both, level = replace(as_sent, on_own_orbit=own), own.risk.level
    if RANKS[level] <= RANKS[as_sent.risk.level]:
        return both
    pc = "unknown" if own.risk.pc is None else f"{own.risk.pc:.1e}"
    text = (
        f"On our own orbit the event is {level}: Pc is {pc}, with a miss of "
        f"{own.miss_distance_m:,.0f} m at {own.tca.iso(0)}."
    )
    causes = [e for e in own.findings if not e.actionable and e not in as_sent.findings]
    text += "".join(f" {each.message}" for each in causes if level is Level.UNKNOWN)
    return replace(both, findings=(*both.findings, warning(Code.OWN_ORBIT_DECIDES, text)))
