"""What was scanned, in words."""

from wideberth.results.plan import PlanScanResult
from wideberth.results.scan import CatalogResult
from wideberth.views.notation import utc


def catalog_in_words(catalog: CatalogResult) -> str:
    parts = []
    if catalog.objects:
        days = catalog.median_age_days or 0.0
        age = f"{abs(days):.1f} days {'old' if days >= 0 else 'ahead'} at the median"
        parts.append(f"{_count(catalog.objects, 'element set')} of {catalog.source} ({age})")
    if catalog.ephemerides:
        parts.append(f"{catalog.ephemerides:,} ephemeri{'des' if catalog.ephemerides > 1 else 's'}")
    text = (
        f"Scanned {' and '.join(parts) or 'nothing'}, {utc(catalog.start)} to {utc(catalog.stop)}."
    )
    if catalog.decaying:
        text += f" Decaying on the way: {catalog.decaying:,}."
    reasons = {"decayed": catalog.decayed, "SGP4-XP": catalog.sgp4_xp, "unusable": catalog.unusable}
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count)
    return f"{text} Left out: {left_out}." if left_out else text


def counts_in_words(scan: PlanScanResult) -> str:
    return (
        f"Approaches under {scan.distance_m:,.0f} m: {scan.approaches_before} without the "
        f"maneuver, {scan.approaches_after} with it. Close ones, under {scan.close_m:,.0f} m: "
        f"{scan.close_before} without, {scan.close_after} with. This is no re-screening."
    )


def staleness(catalog: CatalogResult) -> str | None:
    if not catalog.stale:
        return None
    days = catalog.median_age_days or 0.0
    when = f"{days:,.0f} days old at" if days > 0 else f"{-days:,.0f} days newer than"
    return (
        f"The catalogue is stale: it is {when} the start, and its errors grow by kilometres a day."
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
