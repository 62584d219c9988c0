"""Faults that the last release had, each of which can be put back into today's code."""

from wideberth.events import burns
from wideberth.operations.errors import ConflictError
from wideberth.operations.planner import requests
from wideberth.pipeline.decision import AssessedEvent, Situation
from wideberth.pipeline.own_orbit import file_burns
from wideberth.pipeline.propose import shortfalls
from wideberth.pipeline.propose.plan import Solution


def take_the_end_of_a_tracking_window_as_fact(monkeypatch):
    monkeypatch.setattr(burns, "tracking_window", lambda _, end, created: (end or created,) * 2)


def overlook_a_burn_in_the_operators_file(monkeypatch):
    monkeypatch.setattr(file_burns, "find_burn_in_file", lambda *_, **__: False)


def ask_no_override_for_a_burn_that_raises_the_risk(monkeypatch):
    monkeypatch.setattr(shortfalls, "error", shortfalls.warning)


def let_an_approved_plan_bar_the_next(monkeypatch):
    plan, typed = Situation.plan, Situation.manual_maneuver

    def is_barred(situation):
        ahead = (burn for burn in situation.schedule.standing if burn.end > situation.now)
        return any(burn.proposal_id for burn in ahead)

    def plan_unless_barred(situation, *events, **options):
        return Solution(None, {}) if is_barred(situation) else plan(situation, *events, **options)

    def type_unless_barred(situation, *arguments):
        if is_barred(situation):
            raise ConflictError("The satellite has an approved plan.")
        return typed(situation, *arguments)

    monkeypatch.setattr(Situation, "plan", plan_unless_barred)
    monkeypatch.setattr(Situation, "manual_maneuver", type_unless_barred)


def leave_the_scheduled_burns_out_of_the_levels(monkeypatch):
    monkeypatch.setattr(AssessedEvent, "recomputed", lambda _: iter(()))


def approve_without_the_messages_that_wait(monkeypatch):
    monkeypatch.setattr(requests, "_assess_and_store_waiting", lambda *_: None)
