"""The option `--quick`, which leaves out the tests that need much: see the markers' list."""

import re

FIXTURES = {"postgres": "database", "browser": "browser", "orekit": "java"}
LEFT_OUT = ("database", "browser", "java", "install", "deployment", "slow")
_WHOLE_FILE = re.compile(rf"(?m)^pytestmark = .*\bmark\.({'|'.join(LEFT_OUT)})\b")


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help=f"leave out the tests marked {', '.join(LEFT_OUT)}"
    )


def pytest_ignore_collect(collection_path, config):
    """A file that is left out whole is not imported, so its packages need not be installed."""
    if config.getoption("quick") and collection_path.match("test_*.py"):
        return True if _WHOLE_FILE.search(collection_path.read_text(encoding="utf-8")) else None
    return None


def pytest_itemcollected(item):
    """Mark a test by its fixtures, and by theirs."""
    for fixture in FIXTURES.keys() & item.fixturenames:
        item.add_marker(FIXTURES[fixture])


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=list(filter(_is_left_out, items)))
        items[:] = [item for item in items if not _is_left_out(item)]


def _is_left_out(item):
    return any(marker.name in LEFT_OUT for marker in item.iter_markers())
