"""What a result took for the present, in the words that the printed and the HTML report share."""

from datetime import UTC, datetime

from wideberth.results.plan import ManeuverResult
from wideberth.results.screening import MessageResult, NowSource
from wideberth.views import notation

_HINT = "not the real time. `--now now` plans from the present"


def now_in_words(result: MessageResult) -> str:
    now, source = notation.utc(result.now, seconds=True), result.now_source
    if source is NowSource.GIVEN:
        return f"{now}, as given"
    if source is NowSource.TCA:
        return f"{now}, the TCA of this undated message, {_HINT}"
    whose = "this" if result.now == result.created else "another"
    return f"{now}, the creation date of {whose} message, {_HINT}"


def missed_deadline(maneuver: ManeuverResult) -> str | None:
    """A replay offers a plan as if there were still time for it."""
    late_s = (datetime.now(UTC) - _moment(maneuver.deadline)).total_seconds()
    if late_s <= 0:
        return None
    return f"By the real clock the deadline passed {notation.duration(late_s)} ago."


def _moment(iso: str) -> datetime:
    """A datetime cannot hold a leap second."""
    return datetime.fromisoformat(iso.replace(":60.", ":59."))
