"""What a plan must achieve for one event."""

from typing import NamedTuple

from wideberth.orbits.kernels.compiler import kernel
from wideberth.risk.dilution import Shares, maximum_probability
from wideberth.risk.encounter import Plane
from wideberth.risk.methods.bounds import upper_bound
from wideberth.risk.methods.disc import disc_probability


class Goal(NamedTuple):
    pc: float  # at most
    mahalanobis_distance: float = 0.0  # at least
    on_maximum: bool = False  # the limit is on the maximum Pc over smaller covariances
    on_bound: bool = False  # one covariance is unknown, so it is on Frisbee's bound


@kernel
def plane_risk(plane: Plane, goal: Goal) -> float:
    """Return the probability that the goal limits, for one encounter plane."""
    if goal.on_bound:
        return upper_bound(plane)
    if goal.on_maximum:
        return maximum_probability(Shares(plane, 0.0, 0.0, 0.0), goal.on_maximum, goal.on_maximum)[
            0
        ]
    return disc_probability(plane)
