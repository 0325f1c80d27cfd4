import pytest

from tests.web.desk import Desk


@pytest.fixture
def desk(tmp_path):
    with Desk(str(tmp_path / "ledger.db")) as served:
        yield served


@pytest.fixture
def desk_on_each_store(new_target):
    with Desk(new_target()) as served:
        yield served
