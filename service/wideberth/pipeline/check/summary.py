"""The sender's summary against the sender's own state vectors."""

import math
from collections.abc import Iterator

from wideberth.findings import Code, Finding, error, info, warning
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.orbits.arrays import rtn_axes
from wideberth.pipeline.approach import Approach

# Senders cut their summaries to whole metres, and round TCA to the millisecond.
_ROUNDING = 1.0
_TCA_ROUNDING_S = 1e-3
_AGREES = 0.01
_CONTRADICTS = 0.1


def check_summary(conjunction: Conjunction, approach: Approach) -> Iterator[Finding]:
    """Senders write zeros for motion that they do not give. A miss of zero is taken at its word."""
    stated, first = conjunction.summary, conjunction.object1.state_eme2000
    relative = conjunction.object2.state_eme2000 - first
    offset, motion = relative.reshape(2, 3).dot(rtn_axes(first).T).tolist()
    distance_m, speed_m_s = math.hypot(*offset), math.hypot(*motion)
    miss_m = approach.miss_distance_m
    if approach.is_elsewhere:
        yield _refinement(conjunction, approach, distance_m)
    if _differs(stated.miss_distance_m, distance_m) and _differs(stated.miss_distance_m, miss_m):
        text = f"MISS_DISTANCE is {stated.miss_distance_m:.1f} m; the states give {miss_m:.1f} m."
        yield error(Code.MISS_DISTANCE_MISMATCH, text)
    if _differs(stated.relative_speed_m_s or None, speed_m_s):
        yield error(
            Code.RELATIVE_SPEED_MISMATCH,
            f"RELATIVE_SPEED is {stated.relative_speed_m_s:.1f} m/s; "
            f"the states give {speed_m_s:.1f} m/s.",
        )
    position, velocity = stated.relative_position_rtn_m, stated.relative_velocity_rtn_m_s
    if position is not None and (any(position.tolist()) or not stated.miss_distance_m):
        slack_m = _ROUNDING + speed_m_s * _TCA_ROUNDING_S / 2
        yield from _compare("RELATIVE_POSITION", "m", position.tolist(), offset, slack_m)
    if velocity is not None and any(velocity.tolist()):
        yield from _compare("RELATIVE_VELOCITY", "m/s", velocity.tolist(), motion, _ROUNDING)


def _refinement(conjunction: Conjunction, approach: Approach, distance_m: float) -> Finding:
    way = "after" if approach.shift_s > 0 else "before"
    return warning(
        Code.TCA_REFINED,
        f"The objects are closest {abs(approach.shift_s):.0f} s {way} the message's TCA of "
        f"{conjunction.tca.iso(0)}: {approach.miss_distance_m:,.0f} m apart, not "
        f"{distance_m:,.0f} m. The risk is assessed there.",
    )


def _differs(stated: float | None, computed: float) -> bool:
    return stated is not None and abs(stated - computed) > _ROUNDING + _AGREES * computed


def _compare(
    name: str, unit: str, stated: list[float], computed: list[float], slack: float
) -> Iterator[Finding]:
    size, gap = math.hypot(*computed), math.dist(stated, computed)
    if gap <= slack + _AGREES * size:
        return
    if math.dist(stated, [-each for each in computed]) <= slack + _AGREES * size:
        text = f"{name} has the opposite sign to the standard's; the states are used."
        yield info(Code.RELATIVE_STATE_MISMATCH, text)
        return
    report = error if gap > slack + _CONTRADICTS * size else warning
    text = f"{name} is {_triple(stated)} {unit} in RTN; the states give {_triple(computed)} {unit}."
    yield report(Code.RELATIVE_STATE_MISMATCH, text)


def _triple(vector: list[float]) -> str:
    return "({:.1f}, {:.1f}, {:.1f})".format(*vector)
