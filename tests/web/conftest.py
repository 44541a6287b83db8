import pytest

from tests.web.hosting import hosting


@pytest.fixture(scope="session")
def web(tmp_path_factory):
    with hosting(tmp_path_factory.mktemp("web")) as hosted:
        yield hosted
