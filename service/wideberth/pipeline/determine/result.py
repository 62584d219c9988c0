"""What users are told of a fit: its figures, and what it assumed or left out."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wideberth.determination.fit import unfitted_ends
from wideberth.determination.forces import Force
from wideberth.determination.prediction import PredictedTrack
from wideberth.findings import Code, Finding, info, warning
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.fixes import LeftOut
from wideberth.orbits.frames.earth_orientation import earth_orientation
from wideberth.orbits.time import Epoch
from wideberth.pipeline.determine.burns import unfinished_burns
from wideberth.pipeline.determine.task import FittedFixes
from wideberth.results.orbit_fit import (
    BurnVerdict,
    FittedBurnResult,
    GapResult,
    OrbitFitResult,
    PredictedSigmaResult,
    ResidualsResult,
)

_LEADS_S = (0.0, DAY_S, 3 * DAY_S, 7 * DAY_S)
_REJECTED = (LeftOut.WILD, LeftOut.UNREADABLE, LeftOut.NO_FIX)
_CAUSES = {
    LeftOut.WILD: "wild",
    LeftOut.UNREADABLE: "unreadable",
    LeftOut.NO_FIX: "with no fix",
    LeftOut.REPEATED: "repeated",
    LeftOut.OUTSIDE_SPAN: "outside the span that is fitted",
}
_POOR_M = 50.0  # of the residuals that last for minutes
_MANY_WILD, _LEAST_RUN = 0.1, 3
_MOST_USED_SHOWN, _MOST_WILD_SHOWN = 2000, 500
_KNOWN_TO = 0.5  # a scale with a larger relative sigma counts as not measured
_MATTERS_M = 30.0  # of drift in a day


def fit_result(
    fitted: FittedFixes, burns: list[FittedBurnResult], ephemeris: Ephemeris, track: PredictedTrack
) -> OrbitFitResult:
    fit, used, last_s = fitted.fit, fitted.used, fitted.last_fix - fitted.origin
    drag, radiation = (fit.scale_at(force, last_s) for force in (Force.DRAG, Force.RADIATION))
    leads_s = [lead_s for lead_s in _LEADS_S if last_s + lead_s <= track.times_s[-1]]
    return OrbitFitResult(
        catalog_number=ephemeris.catalog_number,
        name=ephemeris.name,
        source=used.source,
        first_fix=used.start.iso(),
        last_fix=used.stop.iso(),
        stop=ephemeris.epochs[-1].iso(),
        rms_m=math.sqrt(np.mean(fit.rms_rtn_m**2)),
        rms_rtn_m=fit.rms_rtn_m.tolist(),
        fixes_used=len(used),
        fixes_rejected=sum(used.left_out.get(cause, 0) for cause in _REJECTED),
        left_out={cause.value: count for cause, count in used.left_out.items()},
        gaps=[*_find_gaps(fitted)],
        drag_scale=drag[0],
        drag_scale_sigma=drag[1],
        radiation_scale=radiation[0],
        radiation_scale_sigma=radiation[1],
        burns=burns,
        sigmas=[
            PredictedSigmaResult(
                lead_s=each, sigma_rtn_m=track.sigmas_rtn_m(last_s + each).tolist()
            )
            for each in leads_s
        ],
        findings=[*ephemeris.findings],
    )


def thin_residuals(fitted: FittedFixes) -> ResidualsResult:
    fit, start = fitted.fit, fitted.fixes.start
    parts = (
        (np.flatnonzero(fit.is_used), _MOST_USED_SHOWN),
        (np.flatnonzero(~fit.is_used), _MOST_WILD_SHOWN),
    )
    rows = np.sort(np.concatenate([each[:: len(each) // most + 1] for each, most in parts]))
    return ResidualsResult(
        start=start.iso(),
        times_s=fitted.fixes.times_s(start)[rows].round(3).tolist(),
        rtn_m=fit.residuals_m[rows].round(2).tolist(),
        used=fit.is_used[rows].tolist(),
    )


def describe_fit(fitted: FittedFixes, burns: Sequence[FittedBurnResult]) -> Iterator[Finding]:
    yield from fitted.fixes.findings
    yield from _describe_left_out(fitted)
    yield from _describe_forces(fitted)
    yield from filter(None, (_describe_burn(each, fitted) for each in burns))
    if burn := fitted.fit.suspected:
        yield warning(
            Code.BURN_SUSPECTED,
            f"The newest fixes hint at a burn of about {burn.delta_v_m_s:.2g} m/s near "
            f"{burn.epoch.iso(0)}, but are too few to prove it. The prediction lacks it, and the "
            "covariance allows for it. Fit again when more fixes have come.",
        )
    for burn in unfinished_burns(fitted):
        yield warning(
            Code.BURN_UNDECLARED,
            f"The thrust that began at {burn.start.iso(0)} may still be on at the last fix. The "
            "prediction has it stop there, and allows for as much again. State it in the profile.",
        )
    forces, correlated_m = fitted.fit.orbit.forces, fitted.fit.correlated_sigmas_m.max()
    if forces.random_force_m_s2 or forces.process_noise.other > 1 or correlated_m > _POOR_M:
        yield (warning if correlated_m > _POOR_M else info)(
            Code.FIT_POOR,
            "The fixes show forces that the model lacks, and the covariance is wider for it. "
            "Simulated or propagated fixes do that, and so do a wrong date and attitude thrusters.",
        )


def _describe_left_out(fitted: FittedFixes) -> Iterator[Finding]:
    counts, fixes = fitted.used.left_out, fitted.fixes
    if counts:
        causes = ", ".join(f"{counts[c]:,} {text}" for c, text in _CAUSES.items() if c in counts)
        is_many = counts.get(LeftOut.WILD, 0) > _MANY_WILD * len(fixes)
        yield (warning if is_many else info)(Code.FIXES_LEFT_OUT, f"Rows left out: {causes}.")
    if (count := unfitted_ends(fitted.fit.is_used)[1]) >= _LEAST_RUN:
        yield warning(
            Code.FIXES_UNFITTED,
            f"The newest fixes, from {Epoch(int(fixes.tai_ns[-count])).iso(0)}, do not fit and "
            "are left out. If the satellite has just made a burn, the prediction lacks it.",
        )


def _describe_forces(fitted: FittedFixes) -> Iterator[Finding]:
    fit, forces = fitted.fit, fitted.fit.orbit.forces
    scale, sigma = fit.scale_at(Force.DRAG, fitted.last_fix - fitted.origin)
    drift_m = 1.5 * forces.drag_m_s2 * sigma * DAY_S**2
    if sigma > _KNOWN_TO * abs(scale) and drift_m > _MATTERS_M:
        hours = (fitted.last_fix - fitted.first_fix) / HOUR_S
        yield warning(
            Code.DRAG_NOT_MEASURED,
            f"{len(fitted.used):,} fixes over {hours:.1f} hours cannot measure the drag, which is "
            "held near what the profile gives. The covariance is wider for it.",
        )
    if forces.process_noise.storm > 1:
        yield info(
            Code.DRAG_UNSTEADY,
            "The drag changes more than usual, as in a storm or when the satellite turns. The "
            f"covariance allows for {forces.process_noise.storm:g} times the usual changes.",
        )
    if earth_orientation(fitted.last_fix).held:
        yield warning(
            Code.EARTH_ORIENTATION_HELD,
            "The fixes are outside the Earth-orientation table, which can turn the orbit by some "
            "hundred metres. Update the astropy-iers-data package.",
        )


def _describe_burn(burn: FittedBurnResult, fitted: FittedFixes) -> Finding | None:
    when = Epoch.parse(burn.epoch).iso(0)
    if burn.verdict is BurnVerdict.UNDECLARED:
        size_m_s = math.hypot(*burn.delta_v_rtn_m_s)
        text = f"The fixes show a burn of {size_m_s:.3g} m/s at {when} that the schedule lacks."
        if fitted.task.satellite.sail:
            text += " A turn of the sail looks like that."
        if any(gap.start < burn.epoch < gap.stop for gap in _find_gaps(fitted)):
            text += " It lies in a gap, so its time and direction are only the likeliest."
        return warning(Code.BURN_UNDECLARED, text)
    if burn.verdict is BurnVerdict.NOT_FLOWN or burn.is_off_plan:
        text = f"Burn {burn.id} at {when} gave {max(burn.performance or 0, 0):.0%} of its delta-v."
        return warning(Code.BURN_NOT_AS_PLANNED, f"{text} The orbit has it as the fixes show it.")
    if burn.verdict is BurnVerdict.UNCLEAR:
        text = f"The fixes cannot yet tell whether burn {burn.id} at {when} was flown."
        return warning(Code.BURN_NOT_AS_PLANNED, f"{text} The orbit assumes that it was.")
    return None


def _find_gaps(fitted: FittedFixes) -> Iterator[GapResult]:
    tai_ns = fitted.used.tai_ns
    for row in np.flatnonzero(np.diff(tai_ns) / 1e9 > fitted.fit.orbit.period_s / 2):
        start, stop = (Epoch(int(each)).iso() for each in tai_ns[row : row + 2])
        yield GapResult(start=start, stop=stop)
