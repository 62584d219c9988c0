"""Whether an object's covariance describes anything."""

import math
from collections.abc import Iterator

from wideberth.findings import Code, Finding, error, info, warning
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_RADIUS_M
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity
from wideberth.risk.covariance import has_velocity, is_sound, position_is_sound

_PLACEHOLDER_M2 = (9.9 * EARTH_RADIUS_M) ** 2  # senders write 10 Earth radii for "not known"


def usable_covariance_rtn(body: SpaceObject) -> Array | None:
    """Return the covariance, unless there is none or it only stands in for one."""
    return None if _unusable(body) else body.covariance_rtn


def check_covariance(body: SpaceObject) -> Iterator[Finding]:
    if fault := _unusable(body):
        yield fault
        return
    covariance = body.covariance_rtn
    assert covariance is not None
    if body.covariance_is_default:
        text = f"The covariance of {body.name} is a default (COVARIANCE_METHOD), not a fitted one."
        yield warning(Code.COVARIANCE_DEFAULT, text)
    in_track_m = math.sqrt(covariance[1, 1])
    if in_track_m > math.pi / 4 * axis_and_eccentricity(body.state_eme2000)[0]:
        text = f"The in-track sigma of {body.name} is over an eighth of its orbit."
        yield error(Code.COVARIANCE_TOO_LONG, text)
    if not has_velocity(covariance):
        text = f"The covariance of {body.name} has no velocity terms."
        yield info(Code.VELOCITY_COVARIANCE_MISSING, text)
    if is_sound(covariance):
        return
    if position_is_sound(covariance):
        text = f"The 6x6 covariance of {body.name} is not positive definite; its position part is."
    else:
        text = f"The position covariance of {body.name} is not positive definite."
    yield warning(Code.COVARIANCE_NOT_POSITIVE_DEFINITE, text)


def _unusable(body: SpaceObject) -> Finding | None:
    variances = [] if body.covariance_rtn is None else body.covariance_rtn.diagonal().tolist()
    if variances and min(variances) < 0:
        text = f"The covariance of {body.name} has a negative variance."
        return error(Code.COVARIANCE_NOT_POSITIVE_DEFINITE, text)
    if not any(variances[:3]):
        return warning(Code.COVARIANCE_MISSING, f"The covariance of {body.name} is absent or zero.")
    if max(variances[:3]) >= _PLACEHOLDER_M2:
        text = f"The covariance of {body.name} is a placeholder of ten Earth radii or more."
        return warning(Code.COVARIANCE_PLACEHOLDER, text)
    return None
