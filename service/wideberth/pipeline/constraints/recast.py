"""A message as it would read with some of our burns put into its orbit, or taken out of it."""

from collections.abc import Sequence
from dataclasses import replace

from wideberth.avoidance.displacement import displaced, widened
from wideberth.avoidance.maneuver import Maneuver
from wideberth.orbits.arrays import Array
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment, Risk
from wideberth.pipeline.assess.moved import moved_case
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.own_orbit.other_burns import execution_error_of, reflown
from wideberth.risk.encounter import Encounter
from wideberth.risk.level import Level


def recast(
    message: Assessment, add: Sequence[Maneuver] = (), remove: Sequence[Maneuver] = ()
) -> Assessment:
    """Recast one orbit. Raises CalculationError if the profile lacks what flies a maneuver."""
    if not (add or remove):
        return message
    case = message.case
    state = reflown(case.craft, case.conjunction.tca, case.primary.state_eme2000, add, remove)
    return arriving_at(message, state, add)


def arriving_at(message: Assessment, state: Array, after: Sequence[Maneuver] = ()) -> Assessment:
    """Assess a message again with another state of our satellite at its TCA.

    Execution error can lower Pc by dilution alone, so it is kept only where it raises Pc.
    """
    case = message.case
    pair = Encounter(estimate_of(case.primary), estimate_of(case.secondary), 0.0)
    shift_s, moved = displaced(pair, state)
    views = [moved]
    error = execution_error_of(
        case.craft, case.conjunction.tca + shift_s, moved.primary.state, after
    )
    if error.any() and moved.primary.covariance.any():
        views.append(widened(moved, error))
    assessed = (_assessed(message, shift_s, view) for view in views)
    return max(assessed, key=lambda each: (each.needs_maneuver, each.risk.pc or 0.0))


def _assessed(original: Assessment, shift_s: float, moved: Encounter) -> Assessment:
    """What was wrong with the message is wrong with this too."""
    case = moved_case(original.case, shift_s, moved.primary, moved.secondary)
    fresh = assess(replace(case, orbit=None, partner=None))
    errors = [each for each in original.findings if not (each.actionable or each in fresh.findings)]
    level = Level.UNKNOWN if errors and not fresh.needs_maneuver else fresh.risk.level
    risk = Risk(level, fresh.risk.probability)
    return replace(fresh, case=case, risk=risk, findings=(*fresh.findings, *errors))
