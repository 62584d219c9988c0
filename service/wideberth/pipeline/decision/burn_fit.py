"""Which of two orbits a position lies on: the one with a burn, or the one without it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.other_burns import corrected
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.schedule import Correction, OrbitRecord, Publication, Schedule, corrections_for

_NEAR = 0.25  # of the burn's effect: a thruster that is off by more has not flown the plan
_AWAY_SIGMAS, _CLEARLY_SIGMAS, _OFF_THE_LINE_SIGMAS = 3.0, 4.0, 6.0
_MODEL_ERROR_M, _MODEL_SHARE = 5.0, 0.003  # of the quick model's difference, on each axis

Fix = tuple[Array, Array | None]  # a state, and its covariance if that is known


@dataclass(frozen=True, slots=True)
class BurnFit:
    """Where a position lies on the line from the orbit without the burn to the one with it."""

    share: float  # of the burn's effect
    sigma: float
    on_the_line: bool

    @property
    def has_burn(self) -> bool | None:
        """None unless it lies with one of the two orbits, and clearly away from the other."""
        nearer = self.share > 0.5
        lies_with = abs(self.share - nearer) <= _NEAR
        clearly = abs(self.share - (not nearer)) >= _CLEARLY_SIGMAS * self.sigma
        return nearer if self.on_the_line and lies_with and clearly else None

    @property
    def fits_neither(self) -> bool:
        """Whether it lies away from both orbits, as after half a burn."""
        return min(abs(self.share), abs(self.share - 1)) > max(_NEAR, _AWAY_SIGMAS * self.sigma)

    def __str__(self) -> str:
        return f"{self.share:z.0%} ± {self.sigma:.0%} of the burn's effect"


def fit_burn(seen: Fix, unburnt: Array, burnt: Fix) -> BurnFit:
    """Fit the share by weighted least squares on the position."""
    effect, offset = (burnt[0] - unburnt)[:3], (seen[0] - unburnt)[:3]
    floor_m = _MODEL_ERROR_M + _MODEL_SHARE * math.hypot(*effect)
    stated = sum(each[:3, :3] for each in (seen[1], burnt[1]) if each is not None)
    weights = np.linalg.inv(stated + floor_m**2 * np.eye(3))
    if not (information := effect @ weights @ effect) > 0:
        return BurnFit(0.0, math.inf, on_the_line=False)
    share = effect @ weights @ offset / information
    aside = offset - share * effect
    on_the_line = aside @ weights @ aside <= _OFF_THE_LINE_SIGMAS**2
    return BurnFit(float(share), 1 / math.sqrt(information), bool(on_the_line))


def predicted_by(
    publication: Publication,
    craft: Craft,
    schedule: Schedule,
    epoch: Epoch,
    readings: Sequence[Correction],
) -> list[Fix]:
    """Return where an ephemeris of ours puts the satellite, if it flies the schedule less each.

    Raises CalculationError if the ephemeris does not reach that far.
    """
    state, covariance = own_state(replace(craft, orbit=publication.orbit), epoch)
    record = OrbitRecord.of_ephemeris(publication.created, publication.burns)
    (whole,) = corrections_for(record, schedule.before(epoch))
    return [(corrected(craft, epoch, state, whole.less(each)), covariance) for each in readings]
