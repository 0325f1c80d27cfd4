"""A depot whose participants may speak XML, and whose rule book may ask for four eyes."""

from contextlib import contextmanager

import pytest

from ledger import Participant, Refused
from tests.depot import ACCOUNTS, SHARE, standard_rows
from tests.foreign_cash.market import InspectedDepot

WHY = {"reason": "A test"}


class Desk(InspectedDepot):
    def __init__(self, market="generic", *more, form="mt", target=":memory:"):
        rows = [
            r for r in standard_rows(dedicated_cash=market != "kdd-2012") if not isinstance(r, Participant)
        ]
        members = (Participant(bic=bic, name=bic[:4], format=form) for bic in ACCOUNTS)
        super().__init__(market, *members, *rows, *more, target=target)
        self.book = self.ledger.book(SHARE)

    def operator(self, name):
        return self.ledger.signed_in(self.ledger.issue_token("operator", name=name))

    def story(self, reference):
        return " ".join(step.summary for step in self.reports.why(reference).history)

    def cash(self):
        return {row.cash_account: row.balance for row in self.reports.cash_accounts() if row.balance}


def set_status(depot, kind, key, status, **order):
    (row,) = (row for row in depot.reports.tables(kind) if row.key == (key,))
    return depot.ledger.load(row.model_copy(update={"status": status}), **order)


def under_four_eyes(folder, commands, market="generic"):
    (file := folder / "four-eyes.toml").write_text(
        f'extends = "{market}"\n[controls]\nfour_eyes = {commands}\n'
    )
    return file


@contextmanager
def refused(depot, words):
    """It says why, and changes nothing."""
    before = depot.ledger.status()
    with pytest.raises(Refused, match=words):
        yield
    assert depot.ledger.status() == before
