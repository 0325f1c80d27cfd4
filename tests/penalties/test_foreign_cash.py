"""A pair that needs a transfer of foreign cash fails at the cash cut-off, 15:00."""

from datetime import time

import pytest

from ledger import CashRate
from tests.depot import BUYER, SELLER, TODAY
from tests.foreign_cash.market import NOTE, NoteDepot

TERMS = {"isin": NOTE, "quantity": 10**6, "payment": "free", "amount": "990000", "currency": "USD"}


@pytest.fixture
def depot(tmp_path):
    (rules := tmp_path / "rules.toml").write_text('extends = "nbb-sss"\n[penalties]\nenabled = true')
    rate = CashRate(date=TODAY, currency="USD", overnight_rate="3.6")
    with NoteDepot(rate, market=rules, positions={"1001": 10**6}) as made:
        yield made


def charged(depot):
    depot.ledger.close_day()
    return [(row.type, row.payer, row.currency, row.amount) for row in depot.reports.penalties(date=TODAY)]


def test_a_buyer_that_instructs_after_it_pays_for_a_late_match(depot):
    depot.deliver(at=time(9), **TERMS)
    depot.receive(at=time(15, 1), **TERMS)

    assert charged(depot) == [("LMFP", BUYER, "USD", 100)]


@pytest.mark.parametrize(("at", "penalties"), [(time(15), []), (time(15, 1), [("SEFP", SELLER, "USD", 20)])])
def test_a_pair_that_is_cancelled_after_it_has_failed_for_the_day(depot, at, penalties):
    depot.trade(**TERMS | {"quantity": 2 * 10**6})
    depot.ledger.cancel("D1", reason="Bought in", at=at)

    assert charged(depot) == penalties
    assert sum(row.failed for row in depot.reports.efficiency(TODAY, TODAY)) == len(penalties)


def test_its_buyer_pays_although_the_isin_is_suspended_once_the_transfer_is_instructed(depot):
    depot.trade(**TERMS)
    (note,) = (row for row in depot.reports.tables("securities") if row.isin == NOTE)
    depot.ledger.load(note.model_copy(update={"status": "suspended"}))

    assert charged(depot) == [("SEFP", BUYER, "USD", 100)]
