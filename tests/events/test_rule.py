"""The rule of events on bare messages, with no orbit behind them."""

from dataclasses import replace
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.events import (
    Message,
    ScreenedOrbit,
    answers_to,
    is_misdated,
    read_name,
    standing_of,
    thread_findings,
    weigh,
)
from wideberth.events.rule import LEVEL_RANKS
from wideberth.orbits.time import Epoch
from wideberth.risk.level import Level
from wideberth.schedule import BurnState, Publication, Schedule, proposed_burns

START, HOUR_S = Epoch.parse("2025-03-10T00:00:00"), 3600.0
LABEL = "burn0123456789"
OURS_SPECIAL, OURS_OPER = f"MEME_1_A_special_{LABEL}_u.oem", f"1_2025_{LABEL}_operational"
OPER, SPECIAL = "25994_SAT_0542211_OPER__unclassified.txt", "MEME_2_B_Special__u.txt"


def schedules_with(state):
    """Return the schedules in which satellite 1 has a plan with one burn, at ten o'clock."""
    maneuver = Maneuver("manual", (Burn(START + 10 * HOUR_S, (0.0, 0.01, 0.0), 5.0, 0.0),))
    burn = replace(proposed_burns(maneuver, 1, START)[0], state=BurnState(state))
    return {"1": Schedule([burn], {LABEL: Publication(LABEL, START, frozenset([burn.key]), 1)})}


PROPOSED, APPROVED, CONFIRMED = map(schedules_with, ("planned", "approved", "flown"))
_serial = count()


def message(level, hours=0.0, ours=None, theirs=None, by="A", tracked=None, misdated=False):
    created = None if hours is None else START + hours * HOUR_S
    tracked_until = None if tracked is None else START + tracked * HOUR_S
    return Message(
        str(next(_serial)),
        "id",
        "source",
        by,
        created,
        misdated or hours is None,
        START + 72 * HOUR_S,
        (ScreenedOrbit("1", ours, (None, tracked_until)), ScreenedOrbit("2", theirs)),
        Level(level),
        {"red": 1e-3, "yellow": 1e-5, "green": 1e-9, "unknown": None}[level],
        100.0,
        level == "red",
        24 * HOUR_S,
    )


def roles(*messages, plans=None):
    event = weigh(messages, plans or {})
    return [event.roles[each] for each in messages]


@pytest.mark.parametrize(
    ("name", "basis", "label"),
    [
        (None, "catalog", None),
        (OPER, "operational", None),
        ("MEME_70001_OTHER_0542211_Operational_1473385800_UNCLASSIFIED.txt", "operational", None),
        ("EPHEMERIS SATELLITE A", "operational", None),
        ("SPECIALIST-1.oem", "operational", None),
        (SPECIAL, "candidate", None),
        ("sat-CANDIDATE2.e", "candidate", None),
        ("mySpecialRun.oem", "candidate", None),
        (OURS_SPECIAL.upper(), "candidate", LABEL),
        (LABEL, "candidate", LABEL),
        (f"MEME_1_OPER_0010000_special_{LABEL}_u", "candidate", LABEL),
        (f"MEME_1_SPECIAL-K_0010000_operational_{LABEL}_u", "operational", LABEL),
        (OURS_OPER, "operational", LABEL),
        ("MEME_1_A_operational_coast0123456789_u", "operational", None),
        ("1_2025_coast0123456789_special", "candidate", None),
    ],
)
def test_a_name_gives_its_basis(name, basis, label):
    assert (read_name(name).basis, read_name(name).label) == (basis, label)


@pytest.mark.parametrize(
    ("red", "green"),
    [
        ({}, {"ours": OURS_SPECIAL}),
        ({}, {"ours": OURS_OPER}),
        ({}, {"ours": SPECIAL}),
        ({}, {"theirs": SPECIAL}),
        ({"ours": OPER}, {}),
        ({"theirs": OPER}, {}),
        ({"ours": OPER}, {"ours": OURS_OPER}),
        ({"ours": SPECIAL}, {"ours": SPECIAL}),
        ({}, {"by": "B"}),
        ({}, {"misdated": True}),
    ],
)
@pytest.mark.parametrize("plans", [{}, PROPOSED])
def test_a_newer_green_about_another_orbit_hides_no_red(red, green, plans):
    assert roles(message("red", **red), message("green", 1, **green), plans=plans)[0] == "decides"


def test_the_basis_makes_the_thread_and_not_the_name_or_the_order_of_objects():
    newer = message("green", 1, "another operational upload", by="a")
    swapped = replace(newer, orbits=newer.orbits[::-1])
    assert roles(message("red", 0, OPER), swapped) == ["superseded", "decides"]


def test_our_operational_file_is_the_real_orbit_only_while_its_plan_stands():
    messages = message("red", 0, OPER), message("green", 1, OURS_OPER)
    assert roles(*messages, plans=APPROVED) == ["superseded", "decides"]
    assert roles(*messages, plans=PROPOSED) == ["decides", "answer"]


def test_a_red_answer_belongs_to_its_plan_until_that_stands():
    messages = message("green"), message("red", 1, OURS_SPECIAL)
    assert roles(*messages, plans=PROPOSED) == ["decides", "answer"]
    assert roles(*messages, plans=APPROVED) == roles(*messages) == ["counts", "decides"]
    assert weigh(messages[1:], PROPOSED).level is None
    (remark,) = thread_findings(weigh(messages, {}).threads())
    assert remark.code == "candidate_counts"


def test_a_silent_thread_lapses_with_a_warning_but_not_for_a_candidate():
    red = message("red", 0, OPER)
    assert roles(red, message("green", 23))[0] == "decides"
    assert roles(red, message("green", 25, SPECIAL))[0] == "decides"
    event = weigh([red, message("green", 25)], {})
    assert (event.level, event.roles[red]) == ("green", "lapsed")
    assert [each.code for each in thread_findings(event.threads())] == ["red_thread_lapsed"]


def test_tracking_from_before_a_confirmed_burn_gives_way_however_late_it_is_sent():
    seen, stale = message("green", 12, tracked=11), message("red", 13, tracked=9)
    assert roles(seen, stale, plans=CONFIRMED) == ["decides", "before_burn"]
    assert roles(seen, stale, plans=APPROVED) == ["counts", "decides"]
    assert roles(stale, message("green", 14, OURS_SPECIAL), plans=CONFIRMED)[0] == "decides"
    short, late = message("red", 12, tracked=11), message("green", 13, tracked=9)
    assert roles(short, late, plans=CONFIRMED) == ["decides", "before_burn"]


@pytest.mark.parametrize(("hours", "expected"), [(None, True), (0.05, False), (1, True)])
def test_a_date_is_not_believed_after_receipt_or_after_tca(hours, expected):
    created, far = None if hours is None else START + hours * HOUR_S, START + 99 * HOUR_S
    assert is_misdated(created, far, START) is is_misdated(created, START, far) is expected


@pytest.mark.parametrize(
    ("answers", "found_nothing", "expected"),
    [
        ([], False, "none"),
        ([], True, "clean"),
        ([("green", 1, OURS_SPECIAL)], False, "clean"),
        ([("green", 1, OURS_SPECIAL, SPECIAL)], False, "incomplete"),
        ([("unknown", 1, OURS_SPECIAL)], True, "incomplete"),
        ([("unknown", 1, OURS_SPECIAL), ("green", 2, OURS_SPECIAL)], False, "clean"),
        ([("red", 1, OURS_SPECIAL, OPER), ("green", 2, OURS_SPECIAL)], True, "failed"),
        ([("red", 1, OURS_SPECIAL), ("green", 2, OURS_SPECIAL)], False, "failed"),
        ([("red", 1, OURS_SPECIAL), ("green", 2, OURS_OPER)], False, "clean"),
    ],
)
def test_what_answers_say_of_a_plan(answers, found_nothing, expected):
    messages = [message("red"), *(message(*each) for each in answers)]
    events, heard = {1: weigh(messages, PROPOSED)}, {1: answers_to(LABEL, messages)}
    assert standing_of(LABEL, heard, events, [1], found_nothing=found_nothing) == expected


def any_message(ours, theirs, misdated):
    hours = st.sampled_from([None, 0, 1, 12, 30, 60])
    levels, by = st.sampled_from(list(Level)), st.sampled_from("AB")
    return st.builds(message, levels, hours, ours, theirs, by, hours, misdated)


NAMES = st.sampled_from([None, OPER, SPECIAL, OURS_SPECIAL, OURS_OPER])
THEIRS = st.sampled_from([None, OPER, SPECIAL])
MESSAGES = st.lists(any_message(NAMES, THEIRS, st.booleans()), min_size=1, max_size=7)
PLANS = st.sampled_from([{}, PROPOSED, APPROVED, CONFIRMED])
DOUBTFUL = (
    any_message(st.sampled_from([SPECIAL, OURS_SPECIAL]), THEIRS, st.booleans())
    | any_message(NAMES, st.just(SPECIAL), st.booleans())
    | any_message(NAMES, THEIRS, st.just(True))
)


@given(MESSAGES, PLANS, st.randoms())
def test_the_order_of_arrival_makes_no_difference(messages, plans, random):
    shuffled = random.sample(messages, len(messages))
    assert weigh(shuffled, plans).threads() == weigh(messages, plans).threads()


@given(MESSAGES, PLANS, DOUBTFUL)
def test_a_candidate_or_a_misdated_message_never_lowers_a_level(messages, plans, extra):
    before, after = weigh(messages, plans), weigh([*messages, extra], plans)
    assert LEVEL_RANKS.get(after.level, 0) >= LEVEL_RANKS.get(before.level, 0)
    assert after.needs_maneuver >= before.needs_maneuver


def test_an_ephemeris_that_states_no_purpose_takes_the_place_of_no_other_red():
    first, second = "7d1e22b0-43aa-4c19-8f52-0b6c1d9e7a31", "99001_2025-03-10T05:00:00"
    red = message("red", 0, first)
    for hours in (1, 30):
        assert weigh([red, message("green", hours, second)], {}).level == "red"
    for name in (first, OPER):
        assert weigh([red, message("green", 1, name)], {}).level == "green"
    assert weigh([message("yellow", 0, first), message("green", 1, second)], {}).level == "green"


def test_an_undated_green_message_does_not_overrule_a_lone_yellow_candidate():
    candidate, undated = message("yellow", ours=SPECIAL), message("green", hours=None)
    assert roles(candidate, undated) == ["decides", "counts"]
    assert roles(candidate, message("green")) == ["candidate", "decides"]
