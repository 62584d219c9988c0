"""Where and when the operator's orbit meets a message's other object."""

from dataclasses import dataclass

import numpy as np

from wideberth.avoidance.displacement import next_closest_s
from wideberth.orbits.arrays import Array
from wideberth.pipeline.approach import carried_j2
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.other_burns import corrected
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.risk.covariance import moved_to
from wideberth.risk.encounter import Estimate
from wideberth.schedule import Correction

_NEAR_S = 1.0  # over which J2 carries a state with no error to speak of
_MOST_STEPS = 4


@dataclass(frozen=True, slots=True, eq=False)
class Arrival:
    shift_s: float  # from the message's TCA
    primary: Estimate
    secondary: Estimate
    has_own_covariance: bool  # or else the message's, held in the satellite's RTN axes


def arrival(craft: Craft, ours: Estimate, theirs: Estimate, burns: Correction) -> Arrival:
    """Return both objects at their closest. The estimates are the message's, at its TCA.

    Raises CalculationError if the operator's orbit does not reach that far.
    """
    shift_s = 0.0
    for left in reversed(range(_MOST_STEPS)):
        state, covariance = _flown(craft, shift_s, burns)
        secondary = carried_j2(theirs, shift_s)
        step_s = next_closest_s(state, secondary.state)
        if abs(step_s) < _NEAR_S or not left:
            break
        shift_s += step_s
    primary = moved_to(carried_j2(ours, shift_s), state)
    if has_own := covariance is not None and bool(covariance.diagonal()[:3].min() > 0):
        assert covariance is not None
        primary = Estimate(state, np.ascontiguousarray(covariance))
    primary, secondary = carried_j2(primary, step_s), carried_j2(secondary, step_s)
    return Arrival(shift_s + step_s, primary, secondary, has_own)


def _flown(craft: Craft, shift_s: float, burns: Correction) -> tuple[Array, Array | None]:
    epoch = craft.epoch + shift_s
    state, covariance = own_state(craft, epoch)
    return corrected(craft, epoch, state, burns), covariance
