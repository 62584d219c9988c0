import os
import shutil

import pytest
from hypothesis import settings

from tests.support.reference import REFERENCE
from wideberth.garbage import collect_for_throughput

pytest_plugins = ["tests.support.postgres"]

collect_for_throughput()
os.environ.setdefault("BRAHE_NETWORK_MODE", "offline")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data, which is read in place."""
    if not REFERENCE.is_dir():
        pytest.skip(f"the reference data is not at {REFERENCE}; see docs/architecture.md")
    return REFERENCE


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, driven by Playwright."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed; see docs/architecture.md")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def pytest_collection_modifyitems(items):
    """Begin with the longest, so that no process is left to finish them alone."""
    longest = {"test_install.py", "test_walkthrough.py", "test_faults.py", "test_failover.py"}
    items.sort(key=lambda item: item.path.name not in longest)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip fails in CI: {report.longrepr}"
    return report
