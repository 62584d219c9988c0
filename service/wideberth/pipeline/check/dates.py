"""A message's dates against the present."""

from collections.abc import Iterator

from wideberth.events.message import CLOCK_SLACK_S
from wideberth.findings import Code, Finding, warning
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.case import Case


def check_dates(case: Case, tca: Epoch) -> Iterator[Finding]:
    if case.now > tca:
        yield warning(Code.TCA_PASSED, f"TCA is already past at {case.now.iso(0)}.")
    created = case.conjunction.created
    if created is None:
        yield warning(Code.MESSAGE_UNDATED, "The message has no creation date; its age is unknown.")
    elif created - case.now > CLOCK_SLACK_S:
        text = f"The message is dated {created.iso(0)}, after now ({case.now.iso(0)})."
        yield warning(Code.MESSAGE_FUTURE_DATED, text)
    elif case.now - created > case.policy.stale_s:
        text = (
            f"The message is {(case.now - created) / HOUR_S:.0f} hours old; look for a newer one."
        )
        yield warning(Code.MESSAGE_STALE, text)
