"""The feeds of a real `wideberth serve`."""

import os
import subprocess
import sys

from tests.support.feeds.provider import PASSWORD
from tests.support.feeds.tracss import SECRET
from tests.support.service import RED, edited
from tests.support.waiting import eventually
from wideberth.operations.feeds.registry import configured_feeds
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.runtime.timers import running_timers


def test_serve_reads_its_feeds_and_a_standby_takes_over_when_it_is_killed(
    service, provider, tracss, tmp_path
):
    folder, log = tmp_path / "in", tmp_path / "log"
    settings = {
        "DATABASE_URL": service.conninfo,
        "LOG_LEVEL": "DEBUG",
        "WATCH_SETTLE_S": "0",
        "SPACETRACK_URL": provider.url,
        "SPACETRACK_INTERVAL_S": "28800",
        "SPACETRACK_IDENTITY": "operator",
        "SPACETRACK_PASSWORD": PASSWORD,
    } | {name.upper(): value for name, value in tracss.settings.items()}
    environment = os.environ | {f"WIDEBERTH_{name}": value for name, value in settings.items()}
    command = [sys.executable, "-m", "wideberth", "serve", "--port=0", "--workers=0", "--watch"]
    standby = FeedSettings(watch_dir=folder, watch_settle_s=0)
    with (
        log.open("wb") as out,
        configured_feeds(service.engine, standby, 10**6, None) as configured,
        subprocess.Popen([*command, folder], env=environment, stdout=out, stderr=out) as leader,
    ):
        try:
            (folder / "first.cdm").write_bytes(RED)
            assert eventually((folder / "done/first.cdm").exists), log.read_text()
            assert eventually(lambda: len(provider.requests) == 3)
            assert eventually(lambda: tracss.queries)
            with running_timers(service.conninfo, service.engine, [], configured.feeds) as second:
                assert not eventually(lambda: second.held, 1.5)
                leader.kill()
                (folder / "second.cdm").write_bytes(edited(RED, later_s=60))
                assert eventually((folder / "done/second.cdm").exists)
                assert second.held == {"timers", "folder"}
        finally:
            leader.kill()
    assert service.status().messages_stored == 2
    for unwanted in ("horse", "chocolatechip", SECRET, *tracss.tokens, "Traceback"):
        assert unwanted not in log.read_text()
