"""The clock runs on, and no new CDM comes."""

from dataclasses import replace
from datetime import timedelta

import pytest

from tests.support.scenes import message
from tests.support.service import FLEET_FILE, RED, edited, harmless
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.store.monitoring.outbox import list_alerts
from wideberth.store.reports.attention import list_action_items
from wideberth.store.reports.events import list_events

WEEK_S = 7 * 86_400
CREATED = message(RED).created.to_datetime() - timedelta(hours=1)
NEXT_WEEK = edited(RED, tca_later_s=WEEK_S, later_s=-3600)


def make_yellow(service, **policy):
    """Raise the satellite's threshold above the red sample's Pc."""
    fleet = read_fleet(FLEET_FILE)
    ours = fleet.satellites[99001]
    ours = replace(ours, policy=replace(ours.policy, threshold=0.1, **policy))
    service.adopt(replace(fleet, satellites={**fleet.satellites, 99001: ours}))


def seen_at(service, hours):
    """Return the stale findings, the reasons for attention, and the count of stale alerts."""
    now = CREATED + timedelta(hours=hours)
    store_timed_changes(service.engine, now)
    with service.engine.connect() as connection:
        (event,) = list_events(connection, 10, now=now)
        reasons = [str(each.reason) for each in list_action_items(connection, now)]
        kinds = [each.kind for each in list_alerts(connection, 100, None)]
    stale = [each.message for each in event.deciding.findings if each.code == "message_stale"]
    return stale, reasons, kinds.count("stale_event")


def aged(hours=24, later_s=0):
    dated = (message(NEXT_WEEK).created + later_s).iso(0)
    return [f"The message, dated {dated}, is over {hours} hours old; look for a newer one."]


def test_an_event_grows_stale_once_for_each_message(service):
    make_yellow(service)
    service.work(NEXT_WEEK)
    assert service.event().deciding.risk.level == "yellow"
    assert seen_at(service, 23.99) == ([], [], 0)
    assert seen_at(service, 24.01) == (aged(), ["stale"], 1)
    assert seen_at(service, 24.2) == (aged(), ["stale"], 1)
    service.work(edited(NEXT_WEEK, later_s=1800))
    assert seen_at(service, 24.4) == ([], [], 1)
    assert seen_at(service, 40.5) == (aged(later_s=1800), ["stale"], 2)
    assert seen_at(service, 24 * 12) == ([], [], 2)  # TCA has passed


def test_the_satellites_own_policy_says_when(service):
    make_yellow(service)
    service.work(NEXT_WEEK)
    make_yellow(service, stale_s=5 * 3600)
    service.work()
    assert seen_at(service, 4.9) == ([], [], 0)
    assert seen_at(service, 5.1) == (aged(5), ["stale"], 1)


def test_a_message_that_arrives_stale_has_the_finding_only_once(service):
    make_yellow(service)
    service.work(edited(NEXT_WEEK, later_s=-30 * 3600))
    assert seen_at(service, 10) == (aged(later_s=-30 * 3600), ["stale"], 1)


@pytest.mark.parametrize(
    ("data", "reasons", "alerts"),
    [(NEXT_WEEK, ["proposed"], 1), (harmless(tca_later_s=WEEK_S, later_s=-3600), [], 0)],
    ids=["red", "green"],
)
def test_a_red_event_alerts_and_a_green_one_only_gets_the_finding(service, data, reasons, alerts):
    service.work(data)
    assert seen_at(service, 30) == (aged(), reasons, alerts)
