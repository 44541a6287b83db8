import os

import pytest
from hypothesis import HealthCheck, settings

from fairdiv_client import Client

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def client():
    with Client() as embedded:
        yield embedded
