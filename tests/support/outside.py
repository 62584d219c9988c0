"""Fixtures for what is neither in the checkout nor installed with it."""

import shutil

import pytest

from tests.support.reference import REFERENCE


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
