"""Checks of what a message states: which object is ours, its dates, its summary and its Pc."""

import math
from collections.abc import Iterator

from wideberth.events.message import CLOCK_SLACK_S
from wideberth.findings import Code, Finding, error, info, warning
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.orbits.arrays import rtn_axes
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.time import LEAP_SECONDS_EXPIRE, Epoch
from wideberth.pipeline.approach import Approach
from wideberth.pipeline.case import Case
from wideberth.risk.encounter import Plane
from wideberth.risk.methods.disc import disc_probability, square_probability

_LEAP_SECONDS_EXPIRE = Epoch.from_datetime(LEAP_SECONDS_EXPIRE)

# Senders cut their summaries to whole metres, and round TCA to the millisecond.
_ROUNDING = 1.0
_TCA_ROUNDING_S = 1e-3
_AGREES_SHARE = 0.01
_CONTRADICTS_SHARE = 0.1

_NEGLIGIBLE_PC = 1e-10
_PC_TOLERANCE = 0.05  # in the logarithm of Pc, and as much again for every five decades of tail


def check_roles(case: Case) -> Iterator[Finding]:
    """Report which object is ours, and whether its profile is known."""
    yield from case.identity_findings
    if case.primary is case.conjunction.object2:
        text = f"Our satellite {case.primary.name} is the message's second object."
        yield info(Code.OBJECTS_SWAPPED, text)
    if case.primary.catalog_number and case.primary.catalog_number == case.secondary.catalog_number:
        text = f"Both objects have the catalogue number {case.primary.catalog_number}."
        yield error(Code.SAME_OBJECT, text)
    if not case.has_profile:
        yield warning(Code.DEFAULT_PLATFORM, _describe_default_platform(case))


def check_dates(case: Case, tca: Epoch) -> Iterator[Finding]:
    """Compare TCA and the creation date with now."""
    if case.now > tca:
        yield warning(Code.TCA_PASSED, f"TCA is already past at {case.now.iso(0)}.")
    if case.now > _LEAP_SECONDS_EXPIRE:
        yield warning(
            Code.LEAP_SECONDS_EXPIRED,
            f"The table of leap seconds expired on {LEAP_SECONDS_EXPIRE.date()}. One that it lacks "
            "would move an orbit by 7 km. Update the astropy-iers-data package.",
        )
    created = case.conjunction.created
    if created is None:
        yield warning(Code.MESSAGE_UNDATED, "The message has no creation date; its age is unknown.")
    elif created - case.now > CLOCK_SLACK_S:
        text = f"The message is dated {created.iso(0)}, after now ({case.now.iso(0)})."
        yield warning(Code.MESSAGE_FUTURE_DATED, text)
    elif stale := check_age(created, case.now, case.policy.stale_s):
        yield stale


def check_age(created: Epoch, now: Epoch, stale_s: float) -> Finding | None:
    if now - created <= stale_s:
        return None
    age = f"over {stale_s / HOUR_S:.4g} hours old"  # no exact age, so the text stays the same
    text = f"The message, dated {created.iso(0)}, is {age}; look for a newer one."
    return warning(Code.MESSAGE_STALE, text)


def check_summary(conjunction: Conjunction, approach: Approach) -> Iterator[Finding]:
    """Compare the sender's summary with the sender's own state vectors.

    Senders write zeros for relative motion that they do not give, so those are skipped. A miss
    distance of zero is taken as stated.
    """
    stated, first = conjunction.summary, conjunction.object1.state_eme2000
    relative = conjunction.object2.state_eme2000 - first
    offset, motion = relative.reshape(2, 3).dot(rtn_axes(first).T).tolist()
    distance_m, speed_m_s = math.hypot(*offset), math.hypot(*motion)
    miss_m = approach.miss_distance_m
    if approach.is_elsewhere:
        yield _refined_tca_finding(conjunction, approach, distance_m)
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
        yield from _compare_vectors("RELATIVE_POSITION", "m", position.tolist(), offset, slack_m)
    if velocity is not None and any(velocity.tolist()):
        yield from _compare_vectors(
            "RELATIVE_VELOCITY", "m/s", velocity.tolist(), motion, _ROUNDING
        )


def check_stated_pc(case: Case, plane: Plane, pc: float) -> Iterator[Finding]:
    """Compare the sender's Pc with ours, trying each radius as a disc and as a square."""
    stated = case.conjunction.summary.pc
    if stated is None or _pcs_agree(stated, pc):
        return
    radii_m = _senders_radii_m(case)
    for radius_m in (*radii_m, plane.radius_m):
        resized = Plane(*plane[:4], radius_m)
        for shape, probability in ("a disc", disc_probability), ("the square", square_probability):
            if _pcs_agree(stated, probability(resized)):
                around = " around a disc" if probability is square_probability else ""
                yield info(
                    Code.STATED_PC_AGREES,
                    f"The sender's Pc of {stated:.2e} agrees with our 2D calculation over "
                    f"{shape}{around} of radius {radius_m:g} m.",
                )
                return
    text = f"The sender's Pc is {stated:.2e} and ours is {pc:.2e}"
    if radii_m:
        yield warning(Code.STATED_PC_DIFFERS, f"{text}, which its radii do not explain.")
    else:
        report = warning if stated > max(pc, case.policy.watch) else info
        yield report(Code.STATED_PC_DIFFERS, f"{text}; the message does not give its radius.")


def _describe_default_platform(case: Case) -> str:
    satellite, name = case.satellite, f"{case.primary.name} ({case.primary.known_as})"
    assumed = f"A plan assumes {satellite.mass_kg:g} kg"
    if thruster := satellite.thruster:
        assumed += f" and a {thruster.thrust_n:g} N thruster of {thruster.specific_impulse_s:g} s"
    if satellite.guessed:
        blanks = ", ".join(satellite.guessed)
        return f"The profile of {name} still lacks {blanks}. {assumed}, and must not be flown."
    return (
        f"{name} has no profile in a fleet file. {assumed}, and must not be flown. "
        "`wideberth fleet init` writes one."
    )


def _refined_tca_finding(
    conjunction: Conjunction, approach: Approach, distance_m: float
) -> Finding:
    way = "after" if approach.shift_s > 0 else "before"
    return warning(
        Code.TCA_REFINED,
        f"The objects are closest {abs(approach.shift_s):.0f} s {way} the message's TCA of "
        f"{conjunction.tca.iso(0)}: {approach.miss_distance_m:,.0f} m apart, not "
        f"{distance_m:,.0f} m. The risk is assessed there.",
    )


def _differs(stated: float | None, computed: float) -> bool:
    return stated is not None and abs(stated - computed) > _ROUNDING + _AGREES_SHARE * computed


def _compare_vectors(
    name: str, unit: str, stated: list[float], computed: list[float], slack: float
) -> Iterator[Finding]:
    size, gap = math.hypot(*computed), math.dist(stated, computed)
    if gap <= slack + _AGREES_SHARE * size:
        return
    if math.dist(stated, [-each for each in computed]) <= slack + _AGREES_SHARE * size:
        text = f"{name} has the opposite sign to the standard's; the states are used."
        yield info(Code.RELATIVE_STATE_MISMATCH, text)
        return
    report = error if gap > slack + _CONTRADICTS_SHARE * size else warning
    theirs, ours = _format_vector(stated), _format_vector(computed)
    text = f"{name} is {theirs} {unit} in RTN; the states give {ours} {unit}."
    yield report(Code.RELATIVE_STATE_MISMATCH, text)


def _format_vector(vector: list[float]) -> str:
    return "({:.1f}, {:.1f}, {:.1f})".format(*vector)


def _senders_radii_m(case: Case) -> list[float]:
    first, second = case.primary, case.secondary
    pairs = (first.exclusion_radius_m, second.exclusion_radius_m), (first.radius_m, second.radius_m)
    sums = [one + other for one, other in pairs if one and other]
    combined = case.conjunction.summary.hard_body_radius_m
    return list(dict.fromkeys([combined, *sums] if combined else sums))


def _pcs_agree(stated: float, ours: float) -> bool:
    stated, ours = max(stated, _NEGLIGIBLE_PC), max(ours, _NEGLIGIBLE_PC)
    return abs(math.log(stated / ours)) <= _PC_TOLERANCE * (1 - math.log10(stated) / 5)
