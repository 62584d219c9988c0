"""Steps 3 and 4 for a satellite that maneuvers by its thruster."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from wideberth.avoidance.threat import Threat
from wideberth.findings import Code, Finding, info
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import Assessment
from wideberth.pipeline.implement import Platform
from wideberth.pipeline.propose.burns.candidates import Candidate
from wideberth.pipeline.propose.burns.planner import Attempt, Campaign
from wideberth.pipeline.propose.plan import Alternative, Plan, Proposal
from wideberth.pipeline.propose.reasons import conflict, why_not


def burn_proposal(
    reds: Sequence[Assessment], threats: Mapping[Assessment, Threat], platform: Platform
) -> Proposal:
    """Return a plan for all the red events, or findings for those that stand in its way."""
    thruster = platform.satellite.thruster
    assert thruster is not None
    bystanders = [threat for event, threat in threats.items() if event not in reds]
    campaign = Campaign(platform, thruster, reds[0].case.options, bystanders)
    attempt = campaign.clear([threats[event] for event in reds])
    if (chosen := attempt.chosen) is None:
        failures = _failures(campaign, reds, threats, attempt)
        return Proposal(None, {event: (finding,) for event, finding in failures.items()})
    outcomes = {e: threat.after(chosen.maneuver.burns, thruster) for e, threat in threats.items()}
    plan = Plan(chosen.maneuver, chosen.shape.orbits, chosen.implementation, outcomes, tuple(reds))
    return Proposal(plan, {}, _alternatives(attempt))


def burn_remarks(plan: Plan) -> Iterator[Finding]:
    thruster = plan.cleared[0].case.satellite.thruster
    assert thruster is not None
    if not any(thruster.errors):
        yield info(Code.NO_EXECUTION_ERROR, "The profile states no execution error; none is added.")
    if any(math.isclose(burn.duration_s, thruster.min_burn_s) for burn in plan.maneuver.burns):
        text = f"The burn is lengthened to the thruster's shortest, {thruster.min_burn_s:g} s."
        yield info(Code.BURN_LENGTHENED, text)


def _failures(
    campaign: Campaign,
    reds: Sequence[Assessment],
    threats: Mapping[Assessment, Threat],
    failed: Attempt,
) -> dict[Assessment, Finding]:
    """Name the events that cannot be cleared even alone; if there are none, those that conflict."""
    lonely = replace(campaign, bystanders=())
    alone = {e: lonely.clear([threats[e]]) if len(threats) > 1 else failed for e in reds}
    hopeless = {e: why_not(e, alone[e], campaign.platform.now) for e in reds if not alone[e].chosen}
    if hopeless:
        return hopeless
    conflicts = {}
    for event, attempt in alone.items():
        assert attempt.chosen is not None
        burns = attempt.chosen.maneuver.burns
        left = [e for e, t in threats.items() if not t.after(burns, campaign.thruster).meets_goal]
        conflicts[event] = conflict(event, left)
    return conflicts


def _alternatives(attempt: Attempt) -> tuple[Alternative, ...]:
    """Return the best candidate at each time, the latest first."""
    best: dict[Epoch, Candidate] = {}
    for each in sorted(attempt.weighed, key=lambda e: (e is not attempt.chosen, e.price)):
        best.setdefault(each.shape.burns(each.size_m_s)[0].epoch, each)
    return tuple(
        Alternative(each.maneuver, each.shape.orbits, each.implementation, each.confirmed)
        for _, each in sorted(best.items(), key=lambda item: item[0], reverse=True)
    )
