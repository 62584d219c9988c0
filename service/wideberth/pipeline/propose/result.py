"""The `maneuver` field of a result."""

import math

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Outcome
from wideberth.model import Json
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.plane_result import plane_json
from wideberth.pipeline.assess.result import object_json
from wideberth.pipeline.implement.limits import limits_json
from wideberth.pipeline.propose.plan import Alternative, Plan, Solution
from wideberth.pipeline.propose.sail_result import other_drag_json, sail_json, sailing_from_json


def maneuver_json(solution: Solution, event: Assessment) -> Json | None:
    """Return the satellite's plan with `after` for one event, or None if there is no plan."""
    if solution.plan is None:
        return None
    alternatives = [_alternative_json(other) for other in solution.alternatives]
    return plan_json(solution.plan, event) | {"alternatives": alternatives}


def plan_json(plan: Plan, event: Assessment) -> Json:
    maneuver = plan.maneuver
    return {
        "strategy": maneuver.strategy.value,
        "satellite": object_json(event.case.primary),
        "delta_v_m_s": maneuver.delta_v_m_s,
        "start": maneuver.start.iso(),
        "duration_s": maneuver.duration_s,
        "propellant_kg": maneuver.propellant_kg,
        "orbits": plan.orbits,
        "burns": [_burn_json(burn) for burn in maneuver.burns],
        "sail": plan.sail_study and sail_json(plan.sail_study, event),
        "limits": limits_json(maneuver, event.case.satellite),
        "after": _outcome_json(plan.outcomes[event]) | other_drag_json(plan, event),
        "events": [_event_json(each, outcome) for each, outcome in plan.outcomes.items()],
        "total_pc_before": plan.total_pc_before,
        "total_pc_after": plan.total_pc_after,
        "deadline": plan.deadline.iso(),
        "uplinks": [
            {"station": contact.station, "rise": contact.rise.iso(), "set": contact.set.iso()}
            for contact in plan.implementation.uplinks
        ],
    }


def maneuver_from_json(maneuver: Json) -> Maneuver:
    burns = (
        Burn(
            Epoch.parse(burn["epoch"]),
            tuple(burn["delta_v_rtn_m_s"]),
            burn["duration_s"],
            burn["propellant_kg"],
            tuple(burn["profile"]),
            burn["restores"],
        )
        for burn in maneuver["burns"]
    )
    sailing = sailing_from_json(maneuver["sail"]) if maneuver["sail"] else None
    return Maneuver(Strategy(maneuver["strategy"]), tuple(burns), sailing)


def _burn_json(burn: Burn) -> Json:
    return {
        "epoch": burn.epoch.iso(),
        "delta_v_rtn_m_s": list(burn.delta_v_rtn_m_s),
        "start": burn.start.iso(),
        "duration_s": burn.duration_s,
        "propellant_kg": burn.propellant_kg,
        "profile": list(burn.profile),
        "restores": burn.restores,
    }


def _outcome_json(outcome: Outcome) -> Json:
    distance = outcome.mahalanobis_distance
    return {
        "tca": outcome.tca.iso(),
        "miss_distance_m": outcome.miss_distance_m,
        "pc": outcome.pc,
        "method": outcome.method and outcome.method.value,
        "mahalanobis_distance": distance if math.isfinite(distance) else None,
        "plane": plane_json(outcome.encounter, outcome.method),
    }


def _event_json(event: Assessment, outcome: Outcome) -> Json:
    return {
        "message_id": event.case.conjunction.message_id,
        "secondary": object_json(event.case.secondary),
        "tca": event.tca.iso(),
        "pc_before": event.risk.pc,
        "pc_after": outcome.pc,
        "miss_distance_after_m": outcome.miss_distance_m,
    }


def _alternative_json(other: Alternative) -> Json:
    return {
        "strategy": other.maneuver.strategy.value,
        "orbits": other.orbits,
        "start": other.maneuver.start.iso(),
        "duration_s": other.maneuver.duration_s,
        "delta_v_m_s": other.maneuver.delta_v_m_s,
        "confirmed": other.confirmed,
        "deadline": other.implementation.deadline.iso(),
        "breaches": list(other.implementation.breaches),
    }
