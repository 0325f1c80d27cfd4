import pytest

from tests.web.desk import Desk
from tests.web.market import served


@pytest.fixture
def desk(tmp_path):
    with Desk(str(tmp_path / "ledger.db")) as served:
        yield served


@pytest.fixture
def desk_on_each_store(new_target):
    with Desk(new_target()) as served:
        yield served


@pytest.fixture(scope="session")
def market(tmp_path_factory):
    """For tests that only read."""
    with served(tmp_path_factory.mktemp("market")) as desk:
        yield desk
