import pytest

from tests.audit.history import busy


@pytest.fixture
def depot(new_target):
    """On each store. It is not audited on leaving, since these tests damage it."""
    depot = busy(new_target())
    with depot.ledger:
        yield depot


@pytest.fixture
def in_memory():
    depot = busy(":memory:")
    with depot.ledger:
        yield depot
