"""An orbit fit in a few labelled lines, for the terminal and the pages."""

from collections.abc import Iterator

from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.results.orbit_fit import BurnVerdict, FittedBurnResult, OrbitFitResult
from wideberth.views.notation import duration, metres, utc

_VERDICTS = {
    BurnVerdict.FLOWN: "was flown",
    BurnVerdict.NOT_FLOWN: "was not flown",
    BurnVerdict.UNCLEAR: "is not yet clear",
}
_LONG_S = 10.0


def fit_facts(fit: OrbitFitResult) -> Iterator[tuple[str, str]]:
    """Yield a label and a text for each line. A line that goes on from the last has no label."""
    yield "Fixes", f"{fit.fixes_used:,} used, from {utc(fit.first_fix)} to {utc(fit.last_fix)}"
    if gaps_s := [Epoch.parse(gap.stop) - Epoch.parse(gap.start) for gap in fit.gaps]:
        count = "One," if len(gaps_s) == 1 else f"{len(gaps_s)}, the longest"
        yield "Gaps", f"{count} of {duration(max(gaps_s))}"
    yield "Residuals", f"{metres(fit.rms_m)} RMS ({_by_axis(fit.rms_rtn_m)})"
    for label, scale, sigma in (
        ("Drag", fit.drag_scale, fit.drag_scale_sigma),
        ("Sunlight", fit.radiation_scale, fit.radiation_scale_sigma),
    ):
        yield label, f"{scale:.2f} ± {sigma:.2f} times the model's"
    for place, burn in enumerate(fit.burns):
        yield "" if place else "Burns", burn_in_words(burn)
    for place, each in enumerate(fit.sigmas):
        days = each.lead_s / DAY_S
        when = f"after {days:g} day{'s' * (days > 1)}" if days else "at the last fix"
        yield "" if place else "Sigmas", f"{_by_axis(each.sigma_rtn_m)} {when}"


def burn_in_words(burn: FittedBurnResult) -> str:
    pairs = zip("RTN", burn.delta_v_rtn_m_s, burn.sigma_rtn_m_s, strict=True)
    sizes = ", ".join(
        f"{axis} {1e3 * size:+,.1f} ± {1e3 * sigma:,.1f}" for axis, size, sigma in pairs
    )
    length = f" over {duration(burn.duration_s)}" if burn.duration_s > _LONG_S else ""
    text = f"{utc(burn.epoch)}: {sizes} mm/s{length}."
    if burn.performance is None or burn.performance_sigma is None:
        return f"{text} Not declared"
    share = f"{100 * burn.performance:.0f} ± {100 * burn.performance_sigma:.0f}% of the plan"
    return f"{text} {burn.id} {_VERDICTS[burn.verdict]}: {share}"


def _by_axis(values_m: list[float]) -> str:
    return ", ".join(f"{axis} {metres(each)}" for axis, each in zip("RTN", values_m, strict=True))
