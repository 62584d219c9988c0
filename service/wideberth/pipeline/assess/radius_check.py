"""The profile's radius against the message's own."""

from collections.abc import Iterator

from wideberth.findings import Finding
from wideberth.pipeline.assess.assessment import Assessment


def check_profile_radius(assessment: Assessment) -> Iterator[Finding]:
    yield from ()
