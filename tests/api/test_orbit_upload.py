"""An uploaded orbit, against what the service has stored of the satellite."""

from datetime import UTC, datetime

import pytest

from tests.support.catalogs import moment_of, to_teme
from tests.support.fix_files import element_set_through
from tests.support.independent import fly, turned
from tests.support.orbit_files import oem
from tests.support.plain_scan import as_csv, through
from tests.support.scenes import findings, fleet_file, message
from tests.support.service import RED
from wideberth.errors import InputError
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.catalog import store_catalog
from wideberth.orbits.time import Epoch
from wideberth.store.fleet.orbits import load_and_cache_orbit
from wideberth.store.fleet.versions import RawFile

SATELLITE = "/api/v1/fleet/satellites/99001"
TCA, STATE = message(RED).tca.iso(), message(RED).object1.state_eme2000


def file_of(state=STATE, object_id="UNKNOWN", at_s=0.0):
    return oem(object_id, TCA, [[(at_s + t, fly(state, 0.0, t)) for t in (0.0, 60.0)]])


@pytest.fixture
def upload(client):
    assert client.put(SATELLITE, json={"name": "PETREL 1", "mass_kg": 1000}).is_success
    return lambda text: client.put(f"{SATELLITE}/orbit", files={"file": ("sent.oem", text)})


def refusal(reply):
    assert reply.status_code == 422
    return reply.json()["detail"]


def test_the_stored_messages_tell_whose_file_it_is(service, client, upload):
    service.send(RED)
    said = refusal(upload(file_of(object_id="2022-902A")))
    assert said.startswith("sent.oem is the orbit of object 2022-902A, by its international")
    assert "PETREL 1 is 2022-901A in the message" in said
    assert "120.0° round the orbit" in refusal(upload(file_of(turned(STATE, 2, 120))))
    assert client.get(f"{SATELLITE}/orbit").status_code == 404

    shown = upload(file_of(fly(STATE, 0.0, 5.0), "2022-901A")).json()
    stated = shown["object_name"], shown["catalog_number"], shown["international_designator"]
    assert (*stated, shown["start"]) == ("OURS", None, "2022-901A", TCA)
    service.work(queues=["assess"])
    event = client.get(f"/api/v1/events/{service.event().id}").json()
    assert "own_orbit_disagrees" in findings(event)


def test_the_catalogue_tells_with_no_message(service, upload):
    moment = moment_of(TCA)
    row = through(99001, (STATE.reshape(2, 3) @ to_teme(moment).T).ravel(), moment)
    store_catalog(service.engine, RawFile("all.csv", as_csv([row])), datetime.now(UTC))
    assert "in a plane 2.0° from PETREL 1's in the catalogue" in refusal(
        upload(file_of(turned(STATE, 0, 2)))
    )
    assert upload(file_of()).is_success


def test_last_weeks_file_does_not_displace_a_current_one(service, client, upload, tmp_path):
    current, ended = upload(file_of()).json(), file_of(at_s=-9 * 86_400.0)
    assert "which has passed" in refusal(upload(ended))
    (tmp_path / "old.oem").write_text(ended)
    fleet = read_fleet(fleet_file(tmp_path, satellite='orbit_file = "old.oem"'))
    with pytest.raises(InputError, match=r"orbit_file: old\.oem: its last state"):
        service.adopt(fleet)
    assert client.get(f"{SATELLITE}/orbit").json() == current


@pytest.mark.slow
def test_an_element_set_is_rough_and_gives_way_to_anything_better(service, client, upload):
    now = Epoch.from_datetime(datetime.now(UTC))
    elements = element_set_through(99001, fly(STATE, 0.0, now - message(RED).tca), now)
    assert "own_orbit_rough" in findings(upload(elements).json())
    with service.engine.begin() as connection:  # this time from the stored arrays
        digest = bytes.fromhex(client.get(f"{SATELLITE}/orbit").json()["sha256"])
        assert load_and_cache_orbit(connection, digest).is_rough
    assert "From an element set, so rough" in client.get(f"{SATELLITE}/ephemeris").text

    service.work(RED)
    event = client.get(f"/api/v1/events/{service.event().id}").json()
    assert {code for code in findings(event) if "own_orbit" in code} == {"own_orbit_rough"}
    assert "From the state in the message" in client.get(f"{SATELLITE}/ephemeris").text

    assert upload(file_of()).is_success
    assert "would take the place of a better orbit" in refusal(upload(elements))
