"""A later pass of a message's two objects that is red, though the message is not."""

from wideberth.findings import Finding
from wideberth.pipeline.assess.assessment import Assessment


def red_pass_findings(assessment: Assessment) -> tuple[Finding, ...]:
    return ()
