"""One seeded run: two writers take turns at random inputs, and things go wrong in between."""

from collections import deque
from contextlib import suppress
from random import Random

import pytest

from ledger import Ledger, StoreError, inspect
from projections import Reports
from tests.faults import FAILURES, failing, store_of
from tests.simulator import driver
from tests.simulator.compare_actions import compare_actions
from tests.simulator.compare_penalties import compare_efficiency, compare_penalties
from tests.simulator.days import Days
from tests.simulator.model_penalties import PenaltyModel
from tests.simulator.scout import Scout, runs_in


class Simulation:
    def __init__(self, market, seed, target, folder, days=Days):
        # Two dice, so that a change in the mishaps leaves a seed's inputs as they were.
        self.days, self.dice = days(market, Random(f"{market} {seed}")), Random(seed)
        self.model, self.target, self.folder = self.days.model, target, folder
        self.scout = Scout(self.model)
        self.writers = [driver.create(target, self.model), Ledger.open(target)]
        self.readers = [Reports(writer) for writer in self.writers]
        self.has_penalties, self._compared = isinstance(self.model, PenaltyModel), None
        self.latest = deque(maxlen=12)
        # What t2s works out in memory must be the same whether it is kept for long or built for each input.
        self.temper = self.dice.choice(["steady", "restless", "mixed"]) if market == "t2s" else "mixed"

    def run(self):
        try:
            while not self.days.is_over():
                self._batch()
                self._mishap()
                if self.dice.random() < 0.6:
                    self._compare(self.dice.choice(self.readers))
            self._audit()
        finally:
            for ledger in (*self.writers, self.scout.ledger):
                ledger.close()

    def _compare(self, reports):
        driver.compare(reports, self.model)
        compare_actions(reports, self.model)
        # Penalties take long to compare, so it is done every third close and at each step of a month.
        stage = len(self.model.fails) // 3, self._months()
        if self.has_penalties and self._compared != stage:
            self._compared = stage
            compare_penalties(reports, self.model)

    def _months(self):
        """How many are final and unpaid, due, and paid."""
        model = self.model
        return self.has_penalties and (len(model.unpaid), len(model.due_months()), len(model.paid_on))

    def _batch(self):
        steps, outcomes, months = [], [], self._months()
        made = self.model.reached["pair made"]
        for _ in range(1 if self.temper == "restless" else self.dice.choice([1, 1, 1, 2, 5, 12])):
            steps.append(self.days.step())
            self.latest.append(steps[-1])
            outcomes.append(self.scout.take(steps[-1]))
            if self._months() != months:
                break
        # A month's steps are too rare to leave their crashes to the dice.
        is_month_step = self._months() != months
        # So is a close that makes pairs, the first time.
        has_made = self.model.reached["pair made"] > made and any(step.kind == "close" for step in steps)
        is_first_making = has_made and not self.model.reached["crash while pairs are made"]
        self.model.reached["crash while pairs are made"] += is_first_making
        must_crash = is_month_step or is_first_making
        if self.temper == "steady" and not must_crash:
            driver.agree("the outcomes", self._commit(self.writers[0], steps), outcomes)
            return
        if must_crash or (self.dice.random() < 0.15 and "refused" not in outcomes):
            self.model.reached["crash at a month's step"] += is_month_step
            writer, failure = self.dice.choice(self.writers), self.dice.choice(FAILURES)
            with pytest.raises(StoreError), failing(writer, failure):
                self._commit(writer, steps)
            if failure == "answer":
                return
        driver.agree("the outcomes", self._commit(self.dice.choice(self.writers), steps), outcomes)

    @staticmethod
    def _commit(writer, steps):
        with writer.batch():
            return [driver.give(writer, step) for step in steps]

    def _mishap(self):
        turn, roll = 1 if self.temper == "steady" else self.dice.randrange(2), self.dice.random()
        writer, reader = self.writers[turn], self.readers[turn]
        if roll < 0.12 or (self.temper == "restless" and roll > 0.4):
            writer.close()
            self.writers[turn] = Ledger.open(self.target)
            self.readers[turn] = Reports(self.writers[turn])
        elif roll < 0.14:
            with (database := store_of(writer).database).writing("log"):
                database.execute("DELETE FROM snapshots")
        elif roll < 0.15:
            reader.rebuild()
        elif roll < 0.18:
            reader.deliver(self.folder)
        elif roll < 0.21:
            # It fails only if there is something to deliver.
            with suppress(StoreError), failing(writer, self.dice.choice(FAILURES)):
                reader.deliver(self.folder)
        elif roll < 0.22:
            # The model knows nothing of this close, so the writers must not either.
            with writer.fork() as trial:
                driver.compare(Reports(trial), self.model)
                trial.close_day()

    def _audit(self):
        reports, model = self.readers[0], self.model
        driver.compare(reports, model)
        compare_actions(reports, model)
        if self.has_penalties:
            compare_penalties(reports, model)
            compare_efficiency(reports, model)
        assert runs_in(self.writers[0]) == self.scout.runs
        for day, fails in model.fails.items():
            failed = (
                (row.match_reference, row.reason, row.party, row.quantity) for row in reports.fails(day)
            )
            driver.agree(f"the fails of {day}", sorted(failed), fails)
        assert reports.verify().failures == ()
        for day in (*model.fails, model.today):
            assert reports.replay(day).differences == ()
        self._inspect_what_was_sent()
        reports.deliver(self.folder)
        driver.agree("payments", driver.payments_in(self.folder), sorted(model.payments))

    def _inspect_what_was_sent(self):
        """The network would take every message, and the statements of up to eight days."""
        reports = self.readers[0]
        texts = [message.text for message in reports.outbox()]
        # A leap to a distant day leaves dozens with the same statements.
        days = [*self.model.fails, self.model.today]
        for kind in ("holdings", "transactions", "pending"):
            for day in days[:: len(days) // 8 + 1]:
                texts += (page.text for page in reports.statements(kind, date=day))
        types = set()
        for text, found in zip(texts, inspect(*texts, all_rules=True), strict=True):
            assert found.faults == (), text
            types.add(found.type)
        assert types >= {"MT535", "MT536", "MT537", "MT548"}
