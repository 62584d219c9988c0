from datetime import timedelta

import pytest
from httpx2 import URL

from tests.support.feeds.reading import later, started
from tests.support.waiting import eventually
from wideberth.errors import InputError
from wideberth.operations.feeds.download import FileSource, is_celestrak
from wideberth.operations.feeds.feed import FeedError, NoRetryError
from wideberth.operations.feeds.reference_data import following_earth_orientation
from wideberth.operations.feeds.schedule import mark_feed_due
from wideberth.orbits.forces import celestial
from wideberth.orbits.frames import earth_orientation as orientation
from wideberth.orbits.time import Epoch
from wideberth.store.feeds.state import FeedName, load_earth_orientation
from wideberth.store.fleet.versions import SupplementKind, load_supplement

NOW = Epoch.from_datetime(later())
DAY_S, ARCSECOND_RAD = 86_400, 4.84813681e-6


@pytest.fixture(autouse=True)
def _shipped_table_afterwards():
    yield
    orientation.use_table(None)
    celestial.celestial_row.cache_clear()


def finals(pole_x=0.25, days=range(-20, 20), measured=0):
    rows = (
        f"{'':7}{int(NOW.utc_mjd) + day:8.2f} I {pole_x:9.6f}{'':10}{0.3:9.6f}{'':11}"
        f"{'I' if day <= measured else 'P'}{0.1:10.7f} 0.0000100"
        for day in days
    )
    return "\n".join(rows).encode()


def weather(flux, days=range(-3, 3)):
    rows = (f"{later().date() + timedelta(days=day)},{flux},140,9,OBS" for day in days)
    return "\n".join(["DATE,F10.7_OBS,F10.7_OBS_CENTER81,AP_AVG,F10.7_DATA_TYPE", *rows]).encode()


def stored_weather(engine):
    with engine.connect() as connection:
        return load_supplement(connection, SupplementKind.SPACE_WEATHER).content


def test_space_weather_is_replaced_only_by_a_good_table(service, provider, caplog):
    url = f"{provider.url}files/SW.csv?key=hush".replace("://", "://me:hush@")
    with started(service.engine, space_weather=url) as turn:
        assert turn().last_error == f"{provider.url}files/SW.csv: the answer has status 404"
        provider.files["/files/SW.csv"] = weather(111)
        news_at = turn(DAY_S).last_message_at
        assert turn(2 * DAY_S).last_message_at == news_at
        bad = {"is not Celes": b"<html>", "for today": weather(1e2, [-9]), "not from": weather(-1)}
        for day, (cause, data) in enumerate(bad.items(), start=3):
            provider.files["/files/SW.csv"] = data
            assert cause in turn(day * DAY_S).last_error
        assert stored_weather(service.engine) == weather(111)
        provider.files["/files/SW.csv"] = weather(222)
        state = turn(9 * DAY_S)
    assert state.last_message_at > news_at
    assert stored_weather(service.engine) == weather(222)
    assert "hush" not in f"{state} {caplog.text}"


@pytest.mark.parametrize("status", [204, 301, 403, 404, 500])
def test_celestrak_is_asked_once_and_then_not_until_an_operator_says(service, provider, status):
    path, elsewhere = "/SpaceData/SW-Last5Years.csv", {"Location": "/files/SW.csv"}
    provider.files |= {path: (status, b"", elsewhere), "/files/SW.csv": weather(111)}
    for seconds in (0, 120, 9 * DAY_S):
        with started(service.engine, space_weather=provider.url + path[1:]) as turn:
            state = turn(seconds)
        assert (state.stopped, state.silent, provider.requests) == (True, True, [path])
    assert f"status {status} and points to /files/SW.csv" in state.last_error
    provider.files[path] = weather(222)
    mark_feed_due(service.engine, FeedName.SPACE_WEATHER, "night shift", later())
    with started(service.engine, space_weather=provider.url + path[1:]) as turn:
        assert not turn().silent
    assert stored_weather(service.engine) == weather(222)


def test_another_host_may_redirect_but_not_into_an_error_of_celestrak(provider):
    provider.files["/files/old"] = (302, b"", {"Location": "/files/new"})
    provider.files["/files/new"] = b"table"
    assert FileSource(f"{provider.url}files/old").fetch() == b"table"
    provider.files["/files/new"] = (302, b"", {"Location": "/SpaceData/gone"})
    with pytest.raises(NoRetryError, match="status 404"):
        FileSource(f"{provider.url}files/old").fetch()


def test_celestrak_is_known_by_any_of_its_names():
    hosts = ("celestrak.org", "www.CelesTrak.com", "celestrak.org.", "notcelestrak.org")
    assert [is_celestrak(URL(f"https://{host}/a")) for host in hosts] == [True] * 3 + [False]


def test_a_download_and_a_file_are_limited_in_size(provider, tmp_path):
    provider.files["/files/big"] = bytes(1001)
    (tmp_path / "big").write_bytes(bytes(1001))
    for location in (f"{provider.url}files/big", str(tmp_path / "big")):
        assert len(FileSource(location, 1001).fetch()) == 1001
        with pytest.raises(FeedError, match="larger than 1,000 bytes"):
            FileSource(location, 1000).fetch()


def test_earth_orientation_reaches_a_running_process_through_the_database(service, tmp_path):
    path, past = tmp_path / "finals2000A.daily", Epoch.parse("2020-01-01T00:00:00")
    before, old_sky = orientation.earth_orientation(past), celestial.celestial_table(NOW, 0, 1)
    path.write_bytes(finals(0.65))
    with (
        following_earth_orientation(service.engine, 0.02),
        started(service.engine, earth_orientation=str(path)) as turn,
    ):
        assert turn().failures == 0
        assert eventually(lambda: (celestial.celestial_table(NOW, 0, 1) != old_sky).any(), 10)
        found = orientation.earth_orientation(NOW)
        assert found.pole_x_rad == pytest.approx(0.65 * ARCSECOND_RAD)
        assert found.ut1_minus_tt_s == pytest.approx(0.1 - 69.184)
        assert orientation.earth_orientation(past) == before or (
            orientation.earth_orientation(past).held  # the shipped table ends before this one
        )
        bad = {"5 days before": finals(measured=-5), "today": finals(days=range(-9, -2))}
        for day, (cause, data) in enumerate(bad.items(), start=1):
            path.write_bytes(data)
            assert cause in turn(day * DAY_S).last_error
    with service.engine.connect() as connection:
        assert load_earth_orientation(connection)[1] == finals(0.65)


def test_the_whole_iers_table_passes_and_a_short_one_keeps_the_past():
    shipped = orientation.table_in_use()
    whole = orientation.read_orientation_table(b"\r\n".join(shipped.rows), "finals")
    orientation.use_table(orientation.OrientationTable(whole.rows[-500:]))
    assert orientation.table_in_use() is not shipped
    assert orientation.table_in_use().rows == shipped.rows
    orientation.use_table(orientation.OrientationTable(whole.rows[:500]))
    assert orientation.table_in_use() is shipped


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not an IERS"),
        (finals()[:-14], "line 40 .* cut short"),
        (finals(days=[0, 1, 3]), "line 3 .* day after"),
        (finals(float("nan")), "line 1 .* 1 arcsecond"),
        (finals().replace(b" 0.1000000", b" 0.9000000", 1), "line 2 .* jumps"),
    ],
)
def test_a_damaged_table_is_refused_by_line(data, cause):
    with pytest.raises(InputError, match=cause):
        orientation.read_orientation_table(data, "finals")
