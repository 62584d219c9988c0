"""A message with the operator's orbit in the place of its own. Either may be the real one."""

from dataclasses import replace
from typing import Any

from wideberth.events.burns import will_be_flown
from wideberth.events.rule import RANKS
from wideberth.findings import Code, Severity, warning
from wideberth.pipeline.assess.assessment import Assessment, worst_of
from wideberth.pipeline.assess.moved import moved_case
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.case import Case
from wideberth.pipeline.identity import orbit_in
from wideberth.pipeline.own_orbit.scheduled_burns import file_corrections

_ON_OWN_ORBIT = "On our own orbit"


def answers_other_plan(case: Case) -> bool:
    """Tell whether the satellite is on the ephemeris of a plan that it is not to fly."""
    ours = orbit_in(case.primary)
    schedules = {ours.object_key: case.schedule}
    return bool(ours.name.label) and not will_be_flown(ours, case.conjunction.tca, schedules)


def cases_on_own_orbit(case: Case, moves_ours: bool, moves_partner: bool) -> list[Case]:
    """Return the conjunction at its own TCA, with our satellites on their operators' orbits.

    There are several if it cannot be told which burns a file has. Raises CalculationError if one
    cannot be flown to TCA.
    """
    alone = replace(case, partner=None)
    moved = _on_orbit_file(alone) if moves_ours else []
    if case.partner is None or not moves_partner:
        return moved
    return [
        replace(ours, partner=case.partner, **_turned(both))
        for ours in moved or [replace(alone, orbit=None)]
        for both in _on_orbit_file(replace(case.partner, **_turned(ours)))
    ] or moved


def _turned(case: Case) -> dict[str, Any]:
    return {"conjunction": case.conjunction, "primary": case.secondary, "secondary": case.primary}


def _on_orbit_file(case: Case) -> list[Case]:
    """The file flies the schedule."""
    from wideberth.pipeline.own_orbit.arrival import arrival  # it brings in the whole force model

    craft, schedule = case.craft, case.schedule
    sent, cases = (estimate_of(case.primary), estimate_of(case.secondary)), []
    for correction in file_corrections(craft, schedule, schedule.before(craft.epoch)):
        found, body = arrival(craft, *sent, correction), case.primary
        if found.has_own_covariance:
            body = replace(body, density=None, covariance_is_default=False)
        cases.append(moved_case(case, found.shift_s, found.primary, found.secondary, body))
    return cases


def with_own_orbit(as_sent: Assessment, *readings: Assessment) -> Assessment:
    """Join the two, and tell of what is wrong only on the operator's orbit, at its worst."""
    own = worst_of(readings)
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
    return replace(as_sent, findings=(*kept, *news), on_own_orbit=own, own_readings=readings)
