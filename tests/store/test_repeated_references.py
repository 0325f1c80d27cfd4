"""A reference that is sent again and again costs no more each time."""

import pytest

from ledger.store.streams import Keys
from tests.depot import BANK, TODAY, Depot
from tests.payments.banks import payment
from tests.wire import fin, mt54x, mt103


def mixed(n):
    """One of each kind, all under NONREF. The cancellation also looks an instruction up by it."""
    return [
        mt103("NONREF", f"LOST{n}", 1),
        payment("pacs.008", "NONREF", f"LOST{n}"),
        fin(599, BANK, ":20:NONREF", f":79:NOTE {n}"),
        mt54x("deliver", "NONREF", quantity=n + 1),
        mt54x("deliver", f"C{n}", function="CANC", previous="NONREF"),
    ]


def operations(target, crowd, batches, monkeypatch):
    """The rows that the store gave, and the keys that were handed out, to ingest a crowd and replay it."""
    count = 0

    def counted(function):
        def call(*arguments):
            nonlocal count
            found = function(*arguments)
            count += 1 + len(found)
            return found

        return call

    with Depot(target=target) as depot, monkeypatch.context() as patch:
        database = type(depot.ledger._writer.store.database)
        patch.setattr(database, "query", counted(database.query))
        patch.setattr(Keys, "__getitem__", counted(Keys.__getitem__))
        for batch in range(batches):
            depot.ledger.ingest(*(text for n in range(batch, crowd, batches) for text in mixed(n)))
        assert depot.reports.replay(TODAY).identical
        return count


@pytest.mark.parametrize("each", [None, 2], ids=["in one batch", "in many"])
def test_ten_times_the_crowd_costs_at_most_twelve_times(new_target, monkeypatch, each):
    small, large = (operations(new_target(), n, n // each if each else 1, monkeypatch) for n in (10, 100))

    assert large <= 12 * small
