"""A message with the operator's orbit in the place of its own. Either may be the real one."""

from dataclasses import replace

from wideberth.events import read_name
from wideberth.events.rule import RANKS
from wideberth.findings import Code, Severity, warning
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.moved import moved_case
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.case import Case
from wideberth.pipeline.check import Check

_ON_OWN_ORBIT = "On our own orbit"


def case_on_own_orbit(case: Case, checked: Check) -> Case | None:
    """Return the conjunction at its own TCA, with each satellite of ours on its operator's orbit.

    None if no orbit file bears on it. Raises CalculationError if one cannot be flown to TCA.
    """
    moved = _on_orbit_file(case) if checked.own_orbit else None
    if case.partner is None or checked.partner_orbit is None:
        return moved
    ours = moved or replace(case, orbit=None)
    turned = replace(
        case.partner, conjunction=ours.conjunction, primary=ours.secondary, secondary=ours.primary
    )
    if (both := _on_orbit_file(turned)) is None:
        return moved
    return replace(
        ours, conjunction=both.conjunction, primary=both.secondary, secondary=both.primary
    )


def _on_orbit_file(case: Case) -> Case | None:
    """The file gets every approved burn. An answer to any other plan is about that plan alone."""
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
    """Join the two, and tell of what is wrong only on the operator's orbit."""
    kept = [each for each in as_sent.findings if not each.message.startswith(_ON_OWN_ORBIT)]
    said = {each.code for each in kept if each.severity is not Severity.INFO}
    news = [
        warning(each.code, f"{_ON_OWN_ORBIT}: {each.message}")
        for each in own.findings
        if each.severity is not Severity.INFO and each.code not in said
    ]
    if RANKS[own.risk.level] > RANKS[as_sent.risk.level]:
        pc = "unknown" if own.risk.pc is None else f"{own.risk.pc:.1e}"
        text = (
            f"{_ON_OWN_ORBIT} the event is {own.risk.level}: Pc is {pc}, with a miss of "
            f"{own.miss_distance_m:,.0f} m at {own.tca.iso(0)}."
        )
        news.insert(0, warning(Code.OWN_ORBIT_DECIDES, text))
    return replace(as_sent, findings=(*kept, *news), on_own_orbit=own)
