"""What holds after any inputs whatever."""

from collections import Counter
from decimal import Decimal
from random import Random

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from ledger import Payment
from ledger.service.ledger import writer_of
from ledger.store.aggregates import MEMORYLESS, Aggregate
from ledger.store.snapshots import encoded
from tests.depot import ACCOUNTS, BANK, CASH, SHARE, Depot
from tests.faults import store_of, timeless_log
from tests.simulator import driver
from tests.simulator.days import Days
from tests.simulator.world import MARKETS
from tests.survival.day import TRADES, busy_day

members = st.sampled_from(sorted(ACCOUNTS))
amounts = st.sampled_from([Decimal("99.99"), Decimal(100), Decimal(2500)])
picks = st.integers(0, 50)


class AnyDay(RuleBasedStateMachine):
    @initialize(market=st.sampled_from(["kdd-2012", "generic"]))
    def open(self, market):
        self.depot, self.has_cash_accounts = Depot(market), market == "generic"
        self.ledger, self.reports = self.depot.ledger, self.depot.reports
        self.book = self.ledger.book(SHARE)
        self.received = self.funded = self.count = 0
        self.depot.trade("0", amount=100)

    def reference(self):
        self.count += 1
        return f"X{self.count}"

    @rule(
        parties=st.permutations(sorted(ACCOUNTS)),
        quantity=st.sampled_from([100, 400, 900]),
        amount=st.none() | amounts,
        sides=st.sampled_from([("deliver", "receive"), ("receive", "deliver"), ("deliver",), ("receive",)]),
    )
    def trade(self, parties, quantity, amount, sides):
        for side in sides:
            instruct = getattr(self.depot, side)
            instruct(self.reference(), seller=parties[0], buyer=parties[1], quantity=quantity, amount=amount)

    @rule(pick=picks)
    def cancel(self, pick):
        rows = self.reports.instructions()
        row = rows[pick % len(rows)]
        self.book.cancel(sender=row.sender, reference=self.reference(), previous=row.reference)

    @precondition(lambda self: not self.has_cash_accounts)
    @rule(pick=picks, excess=st.sampled_from([0, 0, Decimal("0.01")]), times=st.integers(1, 2))
    def pay(self, pick, excess, times):
        rows = [row for row in self.reports.instructions() if row.payment_reference]
        row = rows[pick % len(rows)]
        money = {"amount": row.amount + excess, "currency": "EUR", "payment_reference": row.payment_reference}
        payment = Payment(sender=BANK, reference=self.reference(), **money)
        for _ in range(times):
            self.book.credit_cash(payment)
        self.received += payment.amount

    @precondition(lambda self: self.reports.suspense())
    @rule()
    def return_money(self):
        self.ledger.return_suspense(self.reports.suspense()[0].id)

    @precondition(lambda self: self.has_cash_accounts)
    @rule(member=members, amount=amounts)
    def fund(self, member, amount):
        self.ledger.fund(CASH[member], amount)
        self.funded += amount

    @rule(after_a_purge=st.booleans())
    def close_day(self, after_a_purge):
        if after_a_purge:
            self.book.purge()
        self.ledger.close_day()

    @invariant()
    def positions_add_up_to_the_issue_and_none_is_negative(self):
        rows = self.reports.balances(isin=SHARE)
        assert sum(row.total for row in rows) == self.book.issued == 1000
        assert min(part for row in rows for part in (row.available, row.reserved)) >= 0
        assert {row.account: row.total for row in rows} == self.depot.holdings()

    @invariant()
    def money_is_accounted_for(self):
        sent = sum(driver.payment_of(row.text)[3] for row in self.reports.outbox() if row.type == "MT103")
        assert self.received == sent + sum(item.amount for item in self.reports.suspense())
        summary = self.reports.cash_summary()
        assert sum(row.paid_out + row.returned + row.in_suspense for row in summary) == self.received
        balances = [row.balance for row in self.reports.cash_accounts()]
        assert sum(balances) == self.funded
        assert all(balance >= 0 for balance in balances)

    @invariant()
    def the_log_alone_gives_the_live_state(self):
        rebuilt = {}
        for entry in store_of(self.ledger).entries(0):
            rebuilt.setdefault(entry.stream, Aggregate.new(entry.stream)).fold(entry)
        with writer_of(self.ledger).current() as engine:
            for stream in rebuilt.keys() - set(MEMORYLESS):
                assert encoded(engine.streams[stream].state) == encoded(rebuilt[stream].state)

    def teardown(self):
        if hasattr(self, "depot"):
            with self.ledger:
                self.depot.audit()


TestAnyDay = AnyDay.TestCase
TestAnyDay.settings = settings(
    max_examples=20,
    stateful_step_count=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


@pytest.mark.parametrize("market", MARKETS)
def test_the_same_commands_give_the_same_log_at_any_batch_size(market):
    days, steps, logs = Days(market, Random(7)), [], []
    for _ in range(120):
        steps.append(days.step())
        days.model.take(steps[-1])

    for size in (1, 7, 120):
        with driver.create(":memory:", days.model) as ledger:
            for start in range(0, len(steps), size):
                with ledger.batch():
                    for step in steps[start : start + size]:
                        driver.give(ledger, step)
            logs.append(timeless_log(ledger))

    assert len(logs[0]) > 200
    assert logs[0] == logs[1] == logs[2]


def test_the_same_file_gives_the_same_log_at_any_batch_size_on_either_store(new_target, monkeypatch):
    logs = []
    for target, size in ((":memory:", 2000), (new_target(), 1), (new_target(), 7)):
        monkeypatch.setattr("ledger.service.ingestion.BATCH_MESSAGES", size)
        with Depot(target=target) as depot:
            outcomes = Counter(
                result.outcome for result in depot.ledger.ingest(busy_day() + "$" + busy_day())
            )
            logs.append(timeless_log(depot.ledger))

    assert outcomes == {"accepted": 3 * TRADES + 4, "suspended": 1, "duplicate": 3 * TRADES + 5}
    assert logs[0] == logs[1] == logs[2]
