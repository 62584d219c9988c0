import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
import yaml
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from tests.support.deployment import RULES, promtool, queries_by_panel
from tests.support.reference import ROOT
from tests.support.service import RED, UPLOAD_LIMIT, service  # noqa: F401
from wideberth.api.app import create_app
from wideberth.formats.catalog.sample import sample_catalog
from wideberth.operations.catalog import store_catalog
from wideberth.operations.scans.schedule import queue_scan_if_due
from wideberth.operations.settings import Settings
from wideberth.operations.timings import store_timings
from wideberth.store.feeds.state import FeedName, save_watched_feed
from wideberth.store.fleet.versions import RawFile

SCENARIOS = Path(__file__).with_name("alert_scenarios.yaml")
ALERTS = {rule["alert"] for rule in RULES}
PANELS = queries_by_panel()
QUERIES = [rule["expr"] for rule in RULES] + [query for each in PANELS.values() for query in each]


@pytest.mark.deployment
def test_the_alerts_fire_when_they_should_and_only_then():
    assert set(re.findall(r'alertname="(\w+)"', SCENARIOS.read_text())) == ALERTS
    promtool("test", "rules", SCENARIOS)


def test_every_alert_has_its_entry_in_the_runbook():
    assert (
        set(re.findall(r"(?m)^## (\w+)$", (ROOT / "docs/how-to/runbook.md").read_text())) == ALERTS
    )
    for rule in RULES:
        assert rule["annotations"]["runbook"] == f"docs/how-to/runbook.md#{rule['alert'].lower()}"


def test_every_metric_and_label_in_use_is_exported(service):  # noqa: F811
    now = datetime.now(UTC)
    store_catalog(service.engine, RawFile("sample", sample_catalog(now)), now)
    queue_scan_if_due(service.engine, Settings(scan_days=0.01), now)
    service.work(RED)
    store_timings(service.engine)
    with service.engine.begin() as connection:
        limits_s = {"success_limit_s": 60.0, "message_limit_s": 60.0}
        save_watched_feed(connection, FeedName.FOLDER, "inbox", datetime.now(UTC), **limits_s)
    page = TestClient(create_app(service.engine, UPLOAD_LIMIT)).get("/metrics").text
    samples = [s for family in text_string_to_metric_families(page) for s in family.samples]
    for query in QUERIES:
        selectors = re.findall(r'(wideberth_\w+)\{job="wideberth"(.*?)\}', query)
        assert len(selectors) == query.count("wideberth_") > 0, query
        grouped = set(re.findall(r"\w+", " ".join(re.findall(r"by \((.*?)\)", query))))
        for name, matchers in selectors:
            wanted = dict(re.findall(r'(\w+)="(.*?)"', matchers)).items()
            found = [s for s in samples if s.name == name and wanted <= s.labels.items()]
            assert found, query
            assert grouped - {"job", "namespace"} <= found[0].labels.keys(), query


@pytest.mark.deployment
def test_the_dashboard_counts_what_two_replicas_export_once(tmp_path):
    exported = {
        'wideberth_events{level="red",': "3x10",
        "wideberth_messages_stored_total{": "0+30x10",
        "wideberth_nearest_deadline_seconds{": "Inf " * 11,
        "wideberth_database_up{": "1x10",
    }
    shown = {"Red events": 3, "Messages a minute": 30, "Next deadline": 1e9, "Replicas": 2}
    scenario = {
        "interval": "1m",
        "input_series": [
            {"series": f'{start}job="wideberth",instance="{replica}"}}', "values": values.strip()}
            for start, values in exported.items()
            for replica in "ab"
        ],
        "promql_expr_test": [
            {"expr": PANELS[title][0], "eval_time": "10m", "exp_samples": [{"value": value}]}
            for title, value in shown.items()
        ],
    }
    # As recording rules, all the queries must parse.
    records = [{"record": f"query_{i}", "expr": query} for i, query in enumerate(QUERIES)]
    rules, tests = tmp_path / "rules.yaml", tmp_path / "tests.yaml"
    rules.write_text(yaml.safe_dump({"groups": [{"name": "all", "rules": records}]}))
    tests.write_text(yaml.safe_dump({"rule_files": [rules.name], "tests": [scenario]}))
    promtool("test", "rules", tests)
