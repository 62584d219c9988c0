"""A message's dates against the present."""

from collections.abc import Iterator

from wideberth.events.message import CLOCK_SLACK_S
from wideberth.findings import Code, Finding, warning
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.time import LEAP_SECONDS_EXPIRE, Epoch
from wideberth.pipeline.case import Case

_LEAP_SECONDS_EXPIRE = Epoch.from_datetime(LEAP_SECONDS_EXPIRE)


def check_dates(case: Case, tca: Epoch) -> Iterator[Finding]:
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
    age = f"over {stale_s / HOUR_S:.4g} hours old"  # the same words as time goes on
    text = f"The message, dated {created.iso(0)}, is {age}; look for a newer one."
    return warning(Code.MESSAGE_STALE, text)
