"""Results as a notebook uses them."""

import pytest
from IPython.core.formatters import DisplayFormatter

import wideberth
from tests.support.reference import SAMPLES
from wideberth.library.results import Results

PATHS = [SAMPLES / "quiet.cdm", SAMPLES / "red.cdm"]


def test_a_list_of_paths_is_indexed_and_still_iterates():
    results = wideberth.assess(PATHS)
    assert (len(results), results[-1].level, results[0].level) == (2, "red", "green")
    assert next(results).level == "green"
    assert [each.level for each in results] == ["red"]
    assert [each.level for each in results[::-1]] == ["red", "green"]
    with pytest.raises(IndexError):
        results[2]


def test_screen_writes_when_it_is_called(tmp_path):
    results = wideberth.screen(PATHS[:1], out=tmp_path)
    (written,) = tmp_path.glob("*.oem")
    assert results[0].ephemeris_files == [written]


@pytest.mark.slow
def test_the_table_and_the_frame_have_a_row_for_each_message():
    results = wideberth.screen([*PATHS, b"<b>junk"])
    frame = results.to_pandas()
    assert list(frame.level) == ["green", "red", "unknown"]
    assert list(frame.pc[:2]) == [each.pc for each in results[:2]]
    assert frame.delta_v_m_s[1] == results[1].maneuver["delta_v_m_s"]
    assert frame.deadline[1] < frame.tca[1]
    shown, _ = DisplayFormatter().format(results)
    assert shown["text/html"].count("<tr>") == len(shown["text/plain"].splitlines()) == 4


def test_a_result_has_its_plots(capsys):
    planned, refused = wideberth.screen(PATHS[1], b"junk")
    assert [*planned.plots] == ["plane", "dilution"]
    assert "Our satellite" in {trace.name for trace in planned.plots["plane"].data}
    assert refused.plots == {}
    planned._ipython_display_()
    assert "PETREL 1" in capsys.readouterr().out


def test_nothing_is_done_twice_after_a_whole_loop():
    seen = []
    results = wideberth.screen(PATHS[:1], on_result=seen.append)
    (only,) = results
    assert (len(results), next(results, None), seen) == (1, None, [only])


def test_an_interrupted_count_is_not_taken_for_the_whole():
    interruptions = [KeyboardInterrupt]

    def work():
        yield 0
        if interruptions:
            raise interruptions.pop()
        yield 1

    results = Results(work)
    with pytest.raises(KeyboardInterrupt):
        len(results)
    assert results[:] == [0, 1]


def test_a_long_loop_keeps_little_and_an_index_finds_the_rest_again():
    made = []

    def work():
        for number in range(5000):
            made.append(number)
            yield number

    results = Results(work)
    assert (next(results), made) == (0, [0])
    assert [next(results) for _ in range(2999)] == [*range(1, 3000)]
    assert (len(made), len(results._kept)) == (3000, 1000)
    assert (results[2000], next(results), results[-1]) == (2000, 3000, 4999)
    assert [*results] == [*range(3001, 5000)]
