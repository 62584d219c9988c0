"""The catalogue from a file, a URL and Space-Track."""

import pytest

from tests.support.feeds.provider import PASSWORD, THROTTLE
from tests.support.feeds.reading import started
from tests.support.plain_scan import as_csv, element_set
from wideberth.errors import InputError
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.feeds.settings import read_feed_settings

DAY_S = 86_400
ROWS = [element_set(n, 500, 510, [51, n, 0, 0]) for n in range(1, 9)]


def objects(service):
    return len(catalog_in_force(service.engine).sets)


def test_a_file_is_read_again_and_a_bad_one_leaves_the_last_in_force(service, tmp_path):
    (path := tmp_path / "catalog.csv").write_bytes(as_csv(ROWS))
    with started(service.engine, catalog=str(path)) as turn:
        assert (turn().label, objects(service)) == ("Catalogue", 8)
        path.write_text("No GP data found")
        assert "catalog.csv: is not a catalogue" in turn(700).last_error
        assert objects(service) == 8
        path.write_bytes(as_csv([*ROWS, element_set(9, 500, 510, [51, 9, 0, 0])]))
        assert (turn(1400).failures, objects(service)) == (0, 9)


@pytest.mark.parametrize("kept", [0.01, 0.62, 0.8, 0.985])
def test_a_file_that_is_cut_anywhere_is_refused_unless_it_may_shrink(service, tmp_path, kept):
    whole = as_csv([element_set(n, 500, 510, [51, n, 0, 0]) for n in range(1, 301)])
    (path := tmp_path / "catalog.csv").write_bytes(whole)
    with started(service.engine, catalog=str(path)) as turn:
        turn()
        path.write_bytes(whole[: whole.rindex(b"\n", 0, int(kept * len(whole))) + 30])
        assert ("cut short" in turn(700).last_error, objects(service)) == (True, 300)
    with started(service.engine, catalog=str(path), catalog_may_shrink=True) as turn:
        assert (turn(1400).failures, objects(service) < 300) == (0, True)


def test_a_cut_file_is_refused_under_another_name_and_when_its_last_row_still_reads(
    service, tmp_path
):
    rows = [element_set(n, 500, 510, [51, n, 0, 0]) for n in range(1, 101)]
    contents = as_csv(rows), as_csv(rows[:3]), as_csv(rows[:99]).rstrip()
    for number, content in enumerate(contents):
        (path := tmp_path / f"{number}.csv").write_bytes(content)
        with started(service.engine, catalog=str(path)) as turn:
            assert (bool(turn().last_error), objects(service)) == (number > 0, 100)


def test_a_catalogue_may_lose_the_few_that_have_decayed(service, tmp_path):
    rows = [element_set(n, 500, 510, [51, n, 0, 0]) for n in range(1, 101)]
    (path := tmp_path / "catalog.csv").write_bytes(as_csv(rows))
    with started(service.engine, catalog=str(path)) as turn:
        turn()
        path.write_bytes(as_csv(rows[2:]))
        assert (turn(700).failures, objects(service)) == (0, 98)


def test_a_download_that_is_cut_short_is_refused_and_no_key_is_kept(service, provider):
    with started(service.engine, catalog=f"{provider.url}files/gp.csv?key=hush") as turn:
        provider.files["/files/gp.csv"] = as_csv(ROWS)
        turn()
        provider.files["/files/gp.csv"] = as_csv(ROWS[:4])
        assert "has 4 objects, and had 8" in turn(DAY_S).last_error
    assert (objects(service), catalog_in_force(service.engine).source) == (
        8,
        f"{provider.url}files/gp.csv",
    )


def test_space_track_serves_an_account_that_has_no_cdms(service, provider):
    login = {"identity": "operator", "password": PASSWORD, "url": provider.url, "cdms": False}
    provider.element_sets = [{key: str(value) for key, value in row.items()} for row in ROWS]
    with started(
        service.engine, catalog="space-track", **{f"spacetrack_{k}": v for k, v in login.items()}
    ) as turn:
        assert (turn().last_error, objects(service)) == (None, 8)
        assert "/class/gp/decay_date/null-val/epoch/%3Enow-30/" in provider.requests[-1]
        provider.script.append((200, [{"error": THROTTLE}]))
        state = turn(DAY_S)
    assert ("rate limit" in state.last_error, bool(state.barred_until), objects(service)) == (
        True,
        True,
        8,
    )


def test_the_setting_goes_before_the_fleet_files_key(monkeypatch, tmp_path):
    assert read_feed_settings(None, tmp_path).catalog.get_secret_value() == str(tmp_path)
    monkeypatch.setenv("WIDEBERTH_CATALOG", "space-track")
    with pytest.raises(InputError, match="needs WIDEBERTH_SPACETRACK_IDENTITY"):
        read_feed_settings(None, tmp_path)
