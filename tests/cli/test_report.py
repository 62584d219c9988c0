"""What the printed report says of the clock, the event and the plan's answers."""

import pytest
import time_machine

import wideberth
from tests.support.reference import SAMPLES
from tests.support.scenes import edited
from tests.support.screener import Screener, SentOrbit, moment
from wideberth.cli.report import print_report
from wideberth.library.results import typed_result

FLEET = SAMPLES / "fleet.toml"


@pytest.fixture
def printed(capsys):
    def text_of(result):
        print_report(typed_result(result))
        return " ".join(capsys.readouterr().out.split())

    return text_of


@pytest.mark.parametrize("run", [wideberth.assess, wideberth.screen])
def test_it_says_what_it_took_for_now(printed, run):
    replayed = printed(*run(edited()))
    assert "the creation date of this message, not the real time" in replayed
    assert "`--now now` plans from the present" in replayed
    given = printed(*run(edited(), now="2025-03-10T09:00:00Z"))
    assert "Now 2025-03-10 09:00:00 UTC, as given" in given
    assert "the TCA of this undated message" in printed(*run(edited(CREATION_DATE=None)))


def test_it_says_when_the_deadline_has_passed_by_the_real_clock(printed):
    (result,) = wideberth.screen(edited(), fleet=FLEET)
    deadline = moment(result.maneuver["deadline"]).timestamp()
    with time_machine.travel(deadline - 60):
        assert "TOO LATE" not in printed(result)
    with time_machine.travel(deadline + 7200, tick=False):
        assert "TOO LATE By the real clock the deadline passed 2 h 00 min ago" in printed(result)


def test_a_harmless_answer_shows_its_red_event_and_the_plans_standing(printed, tmp_path):
    screener = Screener(edited())
    (alone,) = wideberth.screen(edited(), fleet=FLEET, out=tmp_path)
    assert not {"Threads", "Answers"} & set(printed(alone).split())
    file = tmp_path / alone["ephemeris_files"][0]
    answers = screener.answer(SentOrbit(file.name, file.read_text()), moment(alone["created"]))
    red, answer = map(printed, wideberth.screen(edited(), *answers, fleet=FLEET))
    assert "the event is RED" in answer
    assert "this message: answer to a plan Threads Decides: red" in answer
    assert f"the re-screening of {alone['rescreening']['label']} is clean" in red
