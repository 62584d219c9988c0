"""Adding a satellite, and editing its profile."""

import pytest

from tests.support.reference import SAMPLES
from tests.support.scenes import fleet_file
from tests.support.service import RED
from tests.support.visitor import found, text_of
from wideberth.formats.fleet.file import read_fleet
from wideberth.library.fleet_init import draft_fleet_file
from wideberth.operations.fleet import edits
from wideberth.store.access.tables import Role

TERRA = {"catalog_number": "25994", "name": "TERRA", "mass_kg": "4864"}


@pytest.fixture
def admin(visitor):
    return visitor(Role.ADMIN)


def profile(service, number):
    return edits.satellite_table(edits.stored_fleet(service.engine), number)


def as_filled(page):
    (form,) = found(page, "//main//form")
    return {name: value for name, value in form.form_values() if name != "csrf"}


@pytest.mark.parametrize("number", range(99001, 99007))
def test_saving_a_form_untouched_changes_nothing(service, admin, number):
    before, path = profile(service, number), f"/fleet/{number}/edit"
    assert admin.submit(path, **as_filled(admin.get(path))).url.path == f"/fleet/{number}"
    assert profile(service, number) == before


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"mass_kg": "-1"}, "mass_kg"),
        ({"thrust_n": "20"}, "specific_impulse_s"),
        ({"more": "[sail"}, "the other keys"),
        ({"more": "orbit_file = 'terra.oem'"}, "orbit_file"),
        ({"catalog_number": "99001"}, "99001"),
    ],
)
def test_a_refused_form_names_the_field_and_keeps_what_was_typed(service, admin, wrong, cause):
    before = profile(service, 99001)
    answer = admin.submit("/fleet/new", **TERRA | wrong)
    assert cause in text_of(answer, "//*[@id='problem']")
    assert {k: v.strip() for k, v in as_filled(answer).items()}.items() >= (TERRA | wrong).items()
    assert profile(service, 99001) == before


def test_a_blank_of_a_starter_file_bars_approval_until_it_is_filled(service, admin, tmp_path):
    (starter := tmp_path / "fleet.toml").write_text(
        draft_fleet_file([SAMPLES / "red.cdm"], None).text
    )
    service.adopt(read_fleet(starter))
    service.work(RED)
    assert "has blanks" in text_of(admin.get("/events/1"), "//*[@id='no-profile']")
    assert admin.submit("/proposals/1/approve").status_code == 409
    typed = as_filled(admin.get("/fleet/99001/edit"))
    assert (typed["mass_kg"], typed["thrust_n"]) == ("", "")
    assert admin.submit("/fleet/99001/edit", **typed).status_code == 422
    real = {"mass_kg": "150", "thrust_n": "1", "specific_impulse_s": "220"}
    admin.submit("/fleet/99001/edit", **typed | real)
    service.work()
    admin.submit("/proposals/2/approve")
    assert service.states() == ["superseded", "approved"]


@pytest.mark.parametrize("thruster", [{"thrust_n": "1", "specific_impulse_s": "200"}, {}])
def test_a_restart_on_an_edited_starter_file_tells_facts_from_guesses(
    service, admin, tmp_path, thruster
):
    text, starter = draft_fleet_file([SAMPLES / "red.cdm"], None).text, tmp_path / "fleet.toml"
    starter.write_text(text)
    service.adopt(read_fleet(starter))
    admin.submit("/fleet/99001/edit", name="PETREL 1", mass_kg="150", **thruster)
    starter.write_text(text.replace('"FILL IN"', "140", 1).replace("# max_burn_s", "max_burn_s"))
    service.adopt(read_fleet(starter))
    merged = profile(service, 99001)
    assert merged["mass_kg"] == 140
    assert set(merged.get("guessed", ())) == {"thrust_n", "specific_impulse_s"} - thruster.keys()


def test_the_layout_of_the_fixes_outlives_the_form_and_a_restart(service, admin, tmp_path):
    layout = '[satellites.fixes]\ntime_scale = "gps"\ncolumns = "x=Pos 1"'
    assert "fixes" not in edits.stored_fleet(service.engine).profiles[99001].profile
    service.adopt(fleet := read_fleet(fleet_file(tmp_path, rest=layout)))
    typed = as_filled(admin.get("/fleet/99001/edit"))
    admin.submit("/fleet/99001/edit", **typed | {"mass_kg": "7"})
    service.adopt(fleet)
    saved = profile(service, 99001)
    assert (saved["mass_kg"], saved["fixes"]) == (7, {"columns": "x=Pos 1", "time_scale": "GPS"})
