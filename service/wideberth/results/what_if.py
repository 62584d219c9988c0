"""What an operator's own burns would do."""

from dataclasses import field

from wideberth.findings import Finding
from wideberth.model import Time, model
from wideberth.results.assessment import RefusalResult
from wideberth.results.plan import (
    EffectResult,
    ManeuverResult,
    OtherPassResult,
    PlanScanResult,
    ShortfallResult,
)
from wideberth.risk.method import Method


@model
class TriedEventResult(EffectResult):
    """What the burns do to one message's conjunction."""

    source: str
    """The file that the message came in"""
    method_after: Method | None
    """What gave `pc_after`"""
    hard_body_radius_m: float
    """Of both objects together, in m"""
    meets_policy: bool
    """Whether a red event reaches the target, or another is no worse, with no pass harmed"""
    not_checked: str | None
    """Why no burn can be judged against it, if none can"""
    findings: list[Finding]
    """Of its assessment"""


@model
class WhatIfResult(ManeuverResult):
    """Some burns, flown against all of a satellite's events."""

    now: Time
    """The present that it assumes"""
    events: list[TriedEventResult]
    """In order of TCA"""
    total_pc_before: float | None
    """The probability of any collision, with no burn"""
    total_pc_after: float | None
    """And with the burns"""
    other_passes: list[OtherPassResult]
    """Those within 25 km, or with a Pc above 1e-10, in order of time"""
    breaches: list[str]
    """The limits that rule them out"""
    findings: list[Finding]
    """On the burns as a whole. An error is what approval would need an override for"""
    shortfalls: list[ShortfallResult] = field(default_factory=list)
    """The events for which they do less than the policy asks, or do harm"""
    scan: PlanScanResult | None = None
    """What the catalogue has near the satellite, if there is a catalogue"""


@model
class WhatIfOfFilesResult(WhatIfResult):
    """The same from the command, with the messages that it left out."""

    superseded: list[str]
    """The sources of those that do not count"""
    refused: list[RefusalResult]
    """Those that could not be read"""
