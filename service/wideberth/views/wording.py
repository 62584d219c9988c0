"""Wording that the pages and the printed reports share, for threads, times, scans and passes."""

from collections.abc import Sequence
from datetime import UTC, datetime

from wideberth.events import Thread, ThreadRole
from wideberth.results.assessment import AssessmentResult
from wideberth.results.event import HistoryResult
from wideberth.results.plan import ManeuverResult, OtherPassResult, PlanScanResult
from wideberth.results.scan import CatalogResult
from wideberth.results.screening import MessageResult, NowSource, ScreeningResult
from wideberth.views import notation
from wideberth.views.notation import utc

_ROLES = {
    ThreadRole.DECIDES: "Decides",
    ThreadRole.COUNTS: "Counts",
    ThreadRole.ANSWER: "Answer to a plan",
    ThreadRole.CANDIDATE: "Candidate",
    ThreadRole.BEFORE_BURN: "Before the burn",
    ThreadRole.LAPSED: "Lapsed",
    ThreadRole.SUPERSEDED: "Superseded",
}

_REPLAY_HINT = "not the real time. `--now now` plans from the present"


def thread_of(result: AssessmentResult) -> Thread | None:
    """Return a message's part in its event, if it was weighed against the others."""
    return result.thread if isinstance(result, ScreeningResult | HistoryResult) else None


def role_name(thread: Thread) -> str:
    return _ROLES[thread.role]


def orbit_bases(thread: Thread) -> str:
    """Name the kind of orbit used for our satellite, and then for the other object."""
    return f"{thread.primary_basis} against {thread.secondary_basis}"


def what_if_name(thread: Thread) -> str | None:
    """Name a candidate thread. Return None if its orbits are meant to be flown."""
    if not thread.is_candidate:
        return None
    return _ROLES[ThreadRole.ANSWER if thread.label else ThreadRole.CANDIDATE]


def now_in_words(result: MessageResult) -> str:
    """Say what time a result took for the present, and why."""
    now, source = notation.utc(result.now, seconds=True), result.now_source
    if source is NowSource.GIVEN:
        return f"{now}, as given"
    if source is NowSource.TCA:
        return f"{now}, the TCA of this undated message, {_REPLAY_HINT}"
    whose = "this" if result.now == result.created else "another"
    return f"{now}, the creation date of {whose} message, {_REPLAY_HINT}"


def missed_deadline(maneuver: ManeuverResult) -> str | None:
    """Say if the deadline has passed by the real clock, which a replay does not consult."""
    late_s = (datetime.now(UTC) - _datetime_from_iso(maneuver.deadline)).total_seconds()
    if late_s <= 0:
        return None
    return f"By the real clock the deadline passed {notation.duration(late_s)} ago."


def catalog_in_words(catalog: CatalogResult) -> str:
    parts = []
    if catalog.objects:
        days = catalog.median_age_days or 0.0
        age = f"{abs(days):.1f} days {'old' if days >= 0 else 'ahead'} at the median"
        parts.append(
            f"{_count_in_words(catalog.objects, 'element set')} of {catalog.source} ({age})"
        )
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


def staleness_warning(catalog: CatalogResult) -> str | None:
    if not catalog.stale:
        return None
    days = catalog.median_age_days or 0.0
    when = f"{days:,.0f} days old at" if days > 0 else f"{-days:,.0f} days newer than"
    return (
        f"The catalogue is stale: it is {when} the start, and its errors grow by kilometres a day."
    )


def riskiest_passes(passes: Sequence[OtherPassResult], count: int) -> list[OtherPassResult]:
    """Return the `count` riskiest passes, in order of time. An unknown Pc ranks highest."""
    ranked = sorted(passes, key=lambda each: -1.0 if each.pc_after is None else -each.pc_after)
    return sorted(ranked[:count], key=lambda each: each.tca)


def _datetime_from_iso(iso: str) -> datetime:
    """Parse a time. A leap second, which a datetime cannot hold, becomes second 59."""
    return datetime.fromisoformat(iso.replace(":60.", ":59."))


def _count_in_words(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
