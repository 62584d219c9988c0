"""The shortest attitude maneuver that clears every red event and spoils no other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wideberth.avoidance.lead import with_least_lead
from wideberth.avoidance.sail.altitude import altitude_change_m, can_climb
from wideberth.avoidance.sail.clearance import keep_out
from wideberth.avoidance.sail.feedback import thrusts_with_feedback
from wideberth.avoidance.sail.repertoire import drag_laws, solar_laws
from wideberth.avoidance.sail.study import SailStudy, Timing
from wideberth.avoidance.sail.survey import Survey
from wideberth.avoidance.sail.trial import Trial
from wideberth.avoidance.sail.window import STEP_S, Window, window_of
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Outcome, Threat
from wideberth.avoidance.timeline import Sailing
from wideberth.errors import CalculationError
from wideberth.fleet.satellite import SailKind, Satellite
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.time import Epoch

__all__ = ["SailStudy", "Sailing", "plan_sailing"]

_TOO_LATE = "the warning comes too late to turn the sail before TCA"


def plan_sailing(
    strategy: Strategy,
    reds: Sequence[Threat],
    bystanders: Sequence[Threat],
    satellite: Satellite,
    force_model: ForceModel,
    earliest: Epoch,
    shrink_m: float,
) -> SailStudy:
    """Plan within the policy's lead time, and look further back only if nothing holds there.

    Steering ends by the first red event. `shrink_m` is what the hard-body radius loses if the sail
    is edge-on to that encounter. With no sailing, the study gives the reason.
    """
    sail, first = satellite.sail, min(reds, key=lambda threat: threat.tca)
    if sail is None or (strategy is Strategy.SOLAR_SAIL and sail.kind is SailKind.DRAG):
        return SailStudy(reason=f"the profile has no sail that can fly the {strategy} strategy")
    solar = sail.kind is SailKind.SOLAR and strategy is not Strategy.DRAG_SAIL
    notice_s, usual_s = first.tca - earliest, satellite.policy.max_lead_s
    too_late = Timing(dead_zone_s=((0.0, max(notice_s, 0.0)),))

    def plan_within(lead_s: float) -> SailStudy:
        if lead_s < STEP_S + 1:
            return SailStudy(reason=_TOO_LATE, find_timing=lambda: too_late)
        try:
            window = window_of(first, satellite, force_model, lead_s)
        except CalculationError as error:
            return SailStudy(reason=f"{error}", find_timing=lambda: too_late)
        if not solar and not window.conditions.air_m_s2.any():
            return SailStudy(reason="there is no air to drag on this high")
        return _study(window, solar, reds, bystanders, shrink_m)

    return with_least_lead(plan_within, lambda study: study.sailing is not None, usual_s, notice_s)


def _study(
    window: Window,
    solar: bool,
    reds: Sequence[Threat],
    bystanders: Sequence[Threat],
    shrink_m: float,
) -> SailStudy:
    """Search against the red events, and again with each other event that the answer spoils."""
    threats, watched = [*reds, *bystanders], list(range(len(reds)))
    first = min(reds, key=lambda threat: threat.tca)
    slim = first.smaller_by(shrink_m)
    # No one attitude is edge-on throughout a slow encounter.
    may_turn = shrink_m > 0 and len(first.sketch.centres) == 1 and window.turn_begins >= 0
    while True:
        faced = [threats[index] for index in watched]
        laws = (solar_laws if solar else drag_laws)(window, [keep_out(t, window) for t in faced])
        survey, judged = Survey(window, laws, faced), threats
        if may_turn and (turned := _turned(survey, first, slim)):
            survey, judged = turned, [slim if threat is first else threat for threat in threats]
        if survey.best is None:
            reason = _why_not(window, len(watched) > len(reds))
            return SailStudy(reason=reason, find_timing=survey.timing)
        outcomes = _outcomes(survey.best, judged)
        spoiled = [i for i, three in enumerate(outcomes) if not all(o.meets_goal for o in three)]
        if not spoiled:
            return SailStudy(_sailing(survey.best), outcomes, find_timing=survey.timing)
        watched += spoiled


def _turned(plain: Survey, whole: Threat, slim: Threat) -> Survey | None:
    """Return the survey with a turn edge-on to an encounter, if that shortens the steering."""
    window = replace(plain.window, edge_on_normal=plain.window.edge_on_to(whole))
    threats = [slim if threat is whole else threat for threat in plain.threats]
    keep_outs = [keep_out(threat, window) for threat in threats]
    laws = [replace(law, window=window, keep_outs=keep_outs) for law in plain.steerings]
    turned = Survey(window, laws, threats)
    if turned.may_beat(plain.best) and turned.best:
        return turned if plain.best is None or turned.best.count < plain.best.count else None
    return None


def _outcomes(trial: Trial, threats: Sequence[Threat]) -> tuple[tuple[Outcome, ...], ...]:
    window = trial.steering.window
    thrusts = thrusts_with_feedback(window, trial.timeline, window.drag_scales)
    return tuple(tuple(t.after_thrust(rows, window.origin) for rows in thrusts) for t in threats)


def _sailing(trial: Trial) -> Sailing:
    window, course = trial.steering.window, trial.steering.window.course
    thrust = course.thrust(trial.timeline, course.origin)
    (answered,) = thrusts_with_feedback(window, trial.timeline, np.ones(1))
    until_s = max(trial.timeline.end, course.origin) - window.origin
    change_m = altitude_change_m(course, answered[answered[:, 0] < until_s], window.origin)
    return Sailing(
        trial.timeline,
        trial.steering.law,
        steering_s=STEP_S * trial.count,
        edge_on_at_tca=window.edge_on_normal is not None,
        altitude_change_m=change_m,
        can_regain=change_m >= 0 or can_climb(course),
        delta_v_m_s=float(STEP_S * np.linalg.norm(thrust[:, 2:], axis=1).sum()),
    )


def _why_not(window: Window, for_bystanders: bool) -> str:
    satellite, tca = window.course.satellite, window.course.origin
    limits = {
        "outside the blackouts": any(b.overlaps(window.origin, tca) for b in satellite.blackouts),
        "within its slew limit": window.conditions.sail.max_slew_deg_s is not None,
        "without raising the risk of another event": for_bystanders,
    }
    return (
        f"in the {(tca - window.origin) / HOUR_S:.3g} h before TCA the "
        "sail cannot move the satellite far enough"
    ) + "".join(f", {words}" for words, applies in limits.items() if applies)
