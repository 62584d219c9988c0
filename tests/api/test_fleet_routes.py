"""Reading and managing the fleet over HTTP."""

import gzip
import hashlib
import tomllib

import pytest

from tests.support.fleet_files import FLEET_FILES
from tests.support.orbit_forms import COVARIANCE_RTN, FORMS, STATES, oem, states_in
from tests.support.service import FLEET_FILE, RED, SAMPLES, edited
from wideberth.errors import InputError
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.store.access.audit import list_audit_entries

FLEET = "/api/v1/fleet"
HEAD = "[[satellites]]\ncatalog_number = 7\n"


def changes(service):
    with service.engine.connect() as connection:
        return list_audit_entries(connection, 100, None, action="fleet_changed")


def test_the_fleet_comes_out_as_a_fleet_file_and_goes_back_unchanged(client, service, tmp_path):
    blackout = {"start": "2030-01-01T00:00:00Z", "end": "2030-01-02T00:00:00Z"}
    profile = {"mass_kg": 9, "blackouts": [blackout], "policy": {"threshold": 1e-5}}
    assert client.put(f"{FLEET}/satellites/7", json=profile).json()["policy"] == profile["policy"]
    version, fleet = fleet_in_force(service.engine)
    text = client.get(FLEET, params={"format": "toml"}).text
    (tmp_path / "fleet.toml").write_text(text)
    assert read_fleet(tmp_path / "fleet.toml").satellites == fleet.satellites
    assert tomllib.loads(text) == client.get(FLEET).json()
    for body in (text, client.get(FLEET).text):
        assert client.put(FLEET, content=body).status_code == 200
    assert fleet_in_force(service.engine)[0] == version
    client.put(FLEET, content=FLEET_FILE.read_bytes())
    assert fleet_in_force(service.engine)[1].satellites == read_fleet(FLEET_FILE).satellites


def test_satellites_are_listed_by_page_and_deleted(client):
    assert client.delete(f"{FLEET}/satellites/99005").status_code == 204
    first = client.get(f"{FLEET}/satellites", params={"limit": 3}).json()
    rest = client.get(f"{FLEET}/satellites", params={"limit": 3, "cursor": first["next"]}).json()
    numbers = [each["catalog_number"] - 99000 for each in first["items"] + rest["items"]]
    assert (numbers, rest["next"]) == ([7, 6, 4, 3, 2, 1], None)
    for ask in (client.get, client.delete):
        assert ask(f"{FLEET}/satellites/99005").status_code == 404


@pytest.mark.parametrize(
    "texts",
    [
        [
            *(HEAD + rest for rest in ("", "mass = 1", "mass_kg = -1", "mass_kg = nan")),
            HEAD + "mass_kg = 1\n[satellites.policy]\ntarget = 0.5",
            HEAD + "mass_kg = 1\n[satellites.thruster]\nthrust_n = true",
            2 * (HEAD + "mass_kg = 1\n"),
        ],
        ["[policy]\ntreshold = 1", "[operator]\nname = 5", "satellites = 3", "[policy", " "],
    ],
    ids=["satellite", "fleet"],
)
def test_a_fault_reads_as_it_does_in_the_fleet_file(client, service, tmp_path, texts):
    path = tmp_path / "fleet.toml"
    for text in texts:
        path.write_text(text)
        with pytest.raises(InputError) as in_file:
            read_fleet(path)
        answer = client.put(FLEET, content=text)
        cause = answer.json()["detail"].removeprefix("the body: ")
        assert (answer.status_code, f"{path}: {cause}") == (422, str(in_file.value))
    assert not changes(service)


def test_a_body_cannot_name_a_file_or_another_satellite(client, service, tmp_path):
    (orbit := tmp_path / "orbit.opm").write_text(FLEET_FILES["orbit.opm"])
    for path, body, cause in (
        ("", f'space_weather_file = "{orbit}"', "can name a file"),
        ("", f'covariance_model_file = "{orbit}"', "can name a file"),
        ("", f'{HEAD}mass_kg = 1\nORBIT_FILE = "{orbit}"', "can name a file"),
        ("/satellites/7", f'mass_kg = 1\norbit_file = "{orbit}"', "can name a file"),
        ("/satellites/7", "mass_kg = 1\ncatalog_number = 8", "the route's is 7"),
        ("/satellites/7", '{"mass_kg": 1, "mass_kg": 2}', "given twice"),
        ("/satellites/7", '{"mass_kg": 1, "name": "\\ud800"}', "not valid JSON"),
        ("/satellites/7", "mass_kg = 0x" + "f" * 5000, "not valid TOML"),
    ):
        answer = client.put(FLEET + path, content=body)
        assert (answer.status_code, cause in answer.json()["detail"]) == (422, True)
    assert not changes(service)


def test_a_satellite_follows_the_policy_but_for_its_own_keys(client, service):
    client.put(f"{FLEET}/satellites/7", json={"mass_kg": 9, "policy": {"threshold": 1e-5}})
    client.put(f"{FLEET}/policy", content="threshold = 2e-4\nrequire_two_people = true")
    assert client.get(f"{FLEET}/policy").json()["threshold"] == 2e-4
    satellites = fleet_in_force(service.engine)[1].satellites
    assert [satellites[n].policy.threshold for n in (7, 99001)] == [1e-5, 2e-4]
    assert all(each.policy.require_two_people for each in satellites.values())
    refused = client.put(f"{FLEET}/policy", json={"target": 5e-5}).json()
    assert refused["detail"] == "satellite 7 7: policy: target 5e-05 is above threshold 1e-05"


def test_a_change_is_audited_and_reassesses_only_what_it_affects(client, service):
    def backlog_after(path, body):
        client.put(FLEET + path, json=body).raise_for_status()
        backlog = service.status().backlog
        service.work()
        return backlog

    service.work(SAMPLES["quiet.cdm"], edited(SAMPLES["quiet.cdm"], OBJECT_DESIGNATOR=5))
    profile = client.get(f"{FLEET}/satellites/99002").json()
    assert backlog_after("/satellites/99002", profile) == 0
    assert backlog_after("/satellites/8", {"mass_kg": 1}) == 0
    assert backlog_after("/satellites/99002", profile | {"radius_m": 30}) == 1
    latest = changes(service)[0]
    assert (latest.actor, latest.satellite) == ("night shift", "99002")
    assert latest.details["changes"] == {"satellites.99002.radius_m": {"from": 3, "to": 30}}
    radii = [event.deciding.hard_body_radius_m for event in service.events()]
    assert min(radii) < 30 < max(radii)
    assert backlog_after("/policy", {"watch": 1e-8}) == 2


def test_only_its_own_satellites_change_supersedes_a_proposal(client, service):
    service.work(RED)
    profile = client.get(f"{FLEET}/satellites/99001").json()
    client.put(f"{FLEET}/satellites/99001", json=profile | {"mass_kg": 1000})
    approve = {"decision": "approve"}
    assert client.post("/api/v1/proposals/1/decision", json=approve).status_code == 409
    service.work()
    client.put(f"{FLEET}/satellites/8", json={"mass_kg": 1})
    service.work(edited(RED, later_s=1))
    assert service.states() == ["superseded", "proposed"]
    assert client.post("/api/v1/proposals/2/decision", json=approve).json()["state"] == "approved"


def test_the_latest_orbit_is_taken_kept_and_dropped(client, service):
    path, opm = f"{FLEET}/satellites/99001/orbit", FLEET_FILES["orbit.opm"].encode()
    assert client.get(path).status_code == 404
    assert client.put(f"{FLEET}/satellites/5/orbit", content=opm).status_code == 404
    other = opm.replace(b"CENTER_NAME", b"OBJECT_ID = 99002\nCENTER_NAME")
    assert "is the orbit of object 99002" in client.put(path, content=other).json()["detail"]
    assert client.put(path, content=RED).status_code == 422
    taken = client.put(path, files={"file": ("latest.opm", opm)}).json()
    assert taken["sha256"] == hashlib.sha256(opm).hexdigest()
    assert taken["start"].startswith("2024-03-12T00:00:00")
    client.put(f"{FLEET}/satellites/99001", json={"mass_kg": 5})
    client.put(FLEET, content=FLEET_FILE.read_bytes())
    assert client.get(path).json() == taken
    assert [*fleet_in_force(service.engine)[1].orbits] == [99001]
    assert client.delete(path).status_code == 204
    assert not fleet_in_force(service.engine)[1].orbits


def test_an_oem_reassesses_its_satellites_events_alone(client, service):
    service.work(SAMPLES["quiet.cdm"])
    service.work(RED, queues=["assess"])
    ours = client.get("/api/v1/events/2/ephemeris").raise_for_status().content
    client.app.state.max_upload_bytes = len(ours)
    taken = client.put(f"{FLEET}/satellites/99001/orbit", content=ours).json()
    service.work()
    quiet, red = (client.get(f"/api/v1/events/{key}").json() for key in (1, 2))
    assert taken["start"] < red["tca"] < taken["stop"]
    assert [event["provenance"]["fleet_version"] for event in (quiet, red)] == [1, 2]
    assert red["proposal"]["provenance"]["fleet_version"] == 2


@pytest.mark.parametrize("name", FORMS)
def test_the_route_takes_every_format_packed(client, service, name):
    path = f"{FLEET}/satellites/99001/orbit"
    client.put(path, content=gzip.compress(FORMS[name].encode())).raise_for_status()
    assert states_in(fleet_in_force(service.engine)[1].orbits[99001]) == pytest.approx(STATES)


def test_the_route_tells_what_it_doubts_and_whose_file_it_is(client):
    path = f"{FLEET}/satellites/99001/orbit"
    taken = client.put(path, content=oem(covariance=1e6 * COVARIANCE_RTN, object_id=1)).json()
    codes = [finding["code"] for finding in taken["findings"]]
    assert codes == ["own_covariance_implausible", "own_orbit_note"]
    refusal = client.put(path, content=oem(object_id="2022-902A")).json()
    assert "is the orbit of object 2022-902A" in refusal["detail"]
