import os

import pytest
from hypothesis import settings

from wideberth.garbage import collect_for_throughput

pytest.register_assert_rewrite("tests.support")
pytest_plugins = ["tests.support.outside", "tests.support.postgres", "tests.support.selection"]

collect_for_throughput()
os.environ.setdefault("BRAHE_NETWORK_MODE", "offline")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
