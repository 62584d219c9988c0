"""An open proposal is scanned against the catalogue again whenever either may have changed."""

from datetime import UTC, datetime
from functools import partial

import wideberth
from tests.support import scenes
from tests.support.catalogs import in_the_way
from tests.support.plain_scan import as_csv
from tests.support.service import FLEET_FILE, RED, edited
from wideberth.operations.catalog import store_catalog
from wideberth.operations.planner import job
from wideberth.store.fleet.versions import RawFile


def put_in_the_way(service, message, folder):
    """Adopt a catalogue with one object, on the track that a message's least burn gives."""
    (least,) = wideberth.screen(message, fleet=FLEET_FILE, out=folder)
    meeting = (scenes.message(RED).tca + 20 * 3600).iso()
    stray = in_the_way(90001, least.ephemeris_files[0], meeting, age_days=2.9)
    return partial(store_catalog, service.engine, RawFile("a", as_csv([stray])), datetime.now(UTC))


def test_an_update_of_the_red_has_its_proposal_scanned_again(service, tmp_path):
    update = edited(RED, later_s=20, tca_later_s=0.4)  # 3 km along the track
    put_in_the_way(service, update, tmp_path)()
    service.work(RED)
    service.work(update)
    assert service.states() == ["superseded", "proposed"]


def test_a_catalogue_that_comes_while_a_plan_is_made_is_scanned(service, tmp_path, monkeypatch):
    adopt, usual = put_in_the_way(service, RED, tmp_path), job.load_situation
    monkeypatch.setattr(job, "load_situation", lambda *a, **k: (usual(*a, **k), adopt())[0])
    service.work(RED)
    (proposal,) = service.event().proposals
    assert proposal.maneuver.scan.other_plan.obstacles
