"""The work for an action grows in step with its holders. It is counted in calls, so no clock is involved."""

import cProfile

from ledger import Account, ExchangeRate
from tests.depot import SELLER, TODAY
from tests.foreign_cash.market import NoteDepot, asrf, coupon


def calls_to_pay(holders):
    accounts = [Account(account=f"H{n:04}", operator=SELLER, tax="NX"[n % 2]) for n in range(holders)]
    rate = ExchangeRate(date=TODAY, currency="USD", eur_rate=1)
    positions = {row.account: 100 for row in accounts}
    with NoteDepot(*accounts, rate, positions=positions, route="transfer-account") as depot:
        with cProfile.Profile() as profile:
            depot.ledger.load(coupon())
            depot.close()
            depot.advise(910, asrf("010000"), "USD-TRANSFER", f"USD{2 * holders},")
            depot.confirm(depot.sent())
            depot.fund("EUR-ALFA", holders)
            assert depot.reports.corporate_actions()[0].status == "complete"
        return sum(entry.callcount for entry in profile.getstats())


def test_four_times_the_holders_take_about_four_times_the_work():
    calls_to_pay(2)  # Whatever is built on first use must not count.
    assert calls_to_pay(160) < 4.2 * calls_to_pay(40)
