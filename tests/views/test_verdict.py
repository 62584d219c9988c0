import re
from dataclasses import fields, replace
from pathlib import Path

import pytest

import wideberth
from tests.support.reference import SAMPLES
from tests.support.scenes import edited
from wideberth.events import Execution, ProposalState, Standing
from wideberth.findings import Code, error, warning
from wideberth.library.results import typed_result
from wideberth.results.assessment import AssessmentResult
from wideberth.results.event import EventResult
from wideberth.results.proposal import (
    ExecutionResult,
    ProposalResult,
    ProvenanceResult,
    RescreeningResult,
)
from wideberth.risk.level import Level
from wideberth.views.pages import environment
from wideberth.views.pages.event import event_view


@pytest.fixture(scope="module")
def results():
    paths = [SAMPLES / name for name in ("red.cdm", "quiet.cdm", "diluted.xml")]
    return {
        each.level: typed_result(each)
        for each in wideberth.screen(*paths, fleet=SAMPLES / "fleet.toml")
    }


def view(result, now=None):
    return event_view(result, now=now or result.created)


def with_finding(result, finding):
    return replace(result, findings=[*result.findings, finding])


def test_only_a_green_event_needs_no_action(results):
    actions = {level: view(result)["verdict"].action for level, result in results.items()}
    assert actions == {
        "red": "Maneuver needed",
        "yellow": "Keep watching",
        "green": "No action needed",
    }
    assert "could raise it to 1.3e-4" in view(results["yellow"])["verdict"].sentence


@pytest.mark.parametrize("level", ["green", "yellow"])
@pytest.mark.parametrize(
    ("finding", "look"),
    [
        (error(Code.APPROVED_PLAN_UNSAFE, "Cancel the plan."), "red"),
        (error(Code.EPHEMERIS_FAILED, "No file."), "unknown"),
        (warning(Code.EVENT_NOT_CHECKED, "The effect is unknown."), "unknown"),
    ],
)
def test_a_low_pc_with_a_grave_finding_does_not_read_as_safe(results, level, finding, look):
    shown = view(with_finding(results[level], finding))
    assert shown["verdict"].level == look
    assert finding.message in [shown["verdict"].sentence, *shown["caveats"]]
    assert shown["findings"][0].severity == finding.severity


def test_an_untrusted_low_pc_reads_as_unknown(results):
    result = replace(results["green"], risk=replace(results["green"].risk, level=Level.UNKNOWN))
    page = environment().get_template("event/verdict.html").render(view(result))
    assert "<dd>unknown" in page
    assert "Do not treat this as safe" in page


def with_plan(results, level, state, status=None, standing="none"):
    """Return a result as the service's event, with the red one's plan as its proposal."""
    result, plan = results[level], results["red"].maneuver
    provenance = ProvenanceResult(
        message_fingerprint="", fleet_version=1, software_version="", computed_at=result.now
    )
    execution = status and ExecutionResult(
        status=Execution(status), by="ada", at=result.now, comment=""
    )
    proposal = ProposalResult(
        id=1,
        event_ids=[1],
        checked_event_ids=[],
        state=ProposalState(state),
        deadline=plan.deadline,
        approval_barred=None,
        needs_override=[],
        overrides=[],
        execution=execution,
        execution_history=[execution] if execution else [],
        retraction=None,
        outdated=False,
        maneuver=plan,
        figures_digest="",
        burns=[],
        findings=[],
        closed_at=None,
        closed_because=None,
        superseded_by=None,
        decided_by=None,
        comment=None,
        requested_by=None,
        needs_two_people=False,
        first_approved_by=None,
        rescreening=RescreeningResult(
            label=None,
            required=False,
            standing=Standing(standing),
            no_conjunctions=None,
            messages=[],
        ),
        provenance=provenance,
    )
    assessed = {each.name: getattr(result, each.name) for each in fields(AssessmentResult)}
    return EventResult(
        **assessed, provenance=provenance, id=1, threads=result.event.threads, proposal=proposal
    )


@pytest.mark.parametrize(
    ("state", "status", "action", "drawn", "deadline"),
    [
        ("proposed", None, "Maneuver needed", True, "Decide"),
        ("approved", None, "Approved: uplink the maneuver", True, "Uplink"),
        ("approved", "uplinked", "Maneuver uplinked", True, None),
        ("executed", "uplinked", "Confirm the maneuver", False, None),
        ("executed", "confirmed", "Ask for a new screening", False, None),
        ("executed", "not_flown", "The maneuver was not flown", False, None),
        ("rejected", None, "No plan stands", False, None),
        ("expired", None, "No plan stands", False, None),
        ("cancelled", "uplinked", "No plan stands", False, None),
    ],
)
def test_the_verdict_follows_the_proposal(results, state, status, action, drawn, deadline):
    shown = view(with_plan(results, "red", state, status))
    assert (shown["verdict"].level, shown["verdict"].action) == ("red", action)
    assert bool(shown["figures"]["plane"]["layout"]["annotations"]) is drawn
    assert shown["deadline_is_for"] == deadline


@pytest.mark.parametrize("state", ["approved", "executed"])
def test_a_low_pc_does_not_excuse_a_burn_that_it_may_rest_on(results, state):
    verdict = view(with_plan(results, "green", state))["verdict"]
    assert "the maneuver" in verdict.action
    assert "may rest on the approved maneuver" in verdict.sentence


@pytest.mark.parametrize(
    "code", [Code.RED_THREAD_LAPSED, Code.RETRACTION_DUE, Code.MESSAGE_LACKS_BURN]
)
def test_a_green_event_with_a_loose_end_still_asks_for_something(results, code):
    shown = view(with_finding(results["green"], warning(code, "Mind this.")))
    assert shown["verdict"].action != "No action needed"
    assert shown["caveats"] == ["Mind this."]


def test_a_plan_that_is_overdue_failed_or_too_small_promises_nothing(results):
    approved = with_plan(results, "red", "approved")
    overdue = view(approved, results["red"].maneuver.start)
    assert overdue["verdict"].action == "The uplink is overdue"
    failed = view(with_plan(results, "red", "proposed", standing="failed"))
    assert (failed["verdict"].action, failed["planned"]) == ("Another plan is needed", None)
    flown = with_plan(results, "red", "executed", "confirmed")
    short = view(with_finding(flown, error(Code.NO_MANEUVER_POSSIBLE, "No time.")))
    assert (short["verdict"].action, short["planned"]) == ("Still red after the maneuver", None)


def test_an_answer_alone_clears_nothing():
    name = "EPHEMERIS_NAME = special_burn0123456789"
    quiet = re.sub(r"EPHEMERIS_NAME.*", name, (SAMPLES / "quiet.cdm").read_text(), count=1)
    (result,) = wideberth.screen(quiet.encode(), fleet=SAMPLES / "fleet.toml")
    shown = view(typed_result(result))
    assert (result.level, shown["verdict"].word) == ("green", "Not cleared")
    assert len(shown["threads"]) == 1


def test_a_plan_is_not_offered_after_its_time(results):
    red = results["red"]
    assert view(red, red.maneuver.start)["verdict"].action == "Too late for this plan"
    assert view(red, "2025-03-13T00:00:00Z")["verdict"].word == "Past"


def test_an_unsafe_plan_does_not_show_its_old_promise(results):
    result = with_finding(results["red"], error(Code.APPROVED_PLAN_UNSAFE, "Cancel the plan."))
    assert "after</small>" not in environment().get_template("event/verdict.html").render(
        view(result)
    )


def test_an_undated_red_message_does_not_read_as_past(tmp_path):
    (result,) = wideberth.screen(edited(CREATION_DATE=None), out=tmp_path, report=True)
    assert "<title>Red: " in Path(result["report_files"][0]).read_text()


def test_a_plan_for_a_made_up_platform_says_so_in_the_verdict():
    (result,) = wideberth.screen(edited())
    assert any("must not be flown" in caveat for caveat in view(typed_result(result))["caveats"])
