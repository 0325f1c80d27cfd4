"""Ways into a ledger's store, and failures of it, for tests of what the public API hides."""

import re
from contextlib import contextmanager
from unittest.mock import patch

from ledger import StoreError
from ledger.service.ledger import writer_of

FAILURES = ("events", "keys", "commit", "answer")
"""Where a save can fail. With `answer` the commit succeeds, and the word of it is lost."""


def store_of(ledger):
    return writer_of(ledger).store


@contextmanager
def failing(ledger, failure):
    """Makes the ledger's saves fail, after half the rows if it is an insert."""
    database, written = store_of(ledger).database, set()
    query, insert = database.query, database.insert

    def failing_insert(table, rows):
        written.add(table.name)
        insert(table, rows[: len(rows) // 2] if table.name == failure else rows)
        if table.name == failure:
            raise StoreError(f"the insert into {failure} failed")

    def failing_query(sql, *parameters):
        if sql == "COMMIT" and "events" in written:
            if failure == "answer":
                query(sql)
            raise StoreError("the commit failed")
        return query(sql, *parameters)

    with patch.object(database, "insert", failing_insert), patch.object(database, "query", failing_query):
        yield


def timeless_log(ledger):
    """The stored events, without real time, the ledger's id and the UETRs and digests that derive from it."""
    varying = rb'"(recorded|digest|outbox)":"[^"]*"|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}'
    return [
        (r.id, r.originator_id, r.originator_version, r.topic, r.input, re.sub(varying, b"", r.state))
        for r in store_of(ledger).records.between(0)
    ]
