"""The sender's Pc against ours."""

import math
from collections.abc import Iterator

from wideberth.findings import Code, Finding, info, warning
from wideberth.pipeline.case import Case
from wideberth.risk.encounter import Plane
from wideberth.risk.methods.disc import disc_probability, square_probability

_NEGLIGIBLE = 1e-10
_AGREES = 0.05  # in the logarithm of Pc, and as much again for every five decades of tail


def check_stated_pc(case: Case, plane: Plane, pc: float) -> Iterator[Finding]:
    """Try the radii that the sender may have used, on the disc and on the square around it."""
    stated = case.conjunction.summary.pc
    if stated is None or _agrees(stated, pc):
        return
    radii_m = _senders_radii_m(case)
    for radius_m in (*radii_m, plane.radius_m):
        resized = Plane(*plane[:4], radius_m)
        for shape, probability in (
            ("a disc", disc_probability),
            ("the square", square_probability),
        ):
            if _agrees(stated, probability(resized)):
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


def _senders_radii_m(case: Case) -> list[float]:
    first, second = case.primary, case.secondary
    pairs = (first.exclusion_radius_m, second.exclusion_radius_m), (first.radius_m, second.radius_m)
    sums = [one + other for one, other in pairs if one and other]
    combined = case.conjunction.summary.hard_body_radius_m
    return list(dict.fromkeys([combined, *sums] if combined else sums))


def _agrees(stated: float, ours: float) -> bool:
    stated, ours = max(stated, _NEGLIGIBLE), max(ours, _NEGLIGIBLE)
    return abs(math.log(stated / ours)) <= _AGREES * (1 - math.log10(stated) / 5)
