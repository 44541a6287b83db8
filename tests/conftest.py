import os

import pytest
from hypothesis import HealthCheck, settings

from fairdiv_client import Client
from tests.support import tool

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 30)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The long tests start first, or one worker would be left alone with them at the end."""
    for item in items:
        if {"browser", "formal"} & set(item.fixturenames):
            item.add_marker("tools")
    items.sort(key=lambda item: not item.nodeid.startswith(("tests/test_docs.py", "tests/web/", "tests/formal/")))


@pytest.fixture(scope="session")
def client():
    with Client() as embedded:
        yield embedded


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = tool("chromium")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)
