"""A pair that goes on failing adds one narrow row a day, and a past day is read without the others."""

from datetime import date, timedelta
from random import Random

from ledger.store.database import Table
from ledger.store.sqlite import MEMORY, SQLite
from projections.folds.spells import holding_on, record_spells
from projections.tables import FAILS, OUTBOX, PROJECTIONS
from tests.cost.counting import steps_of
from tests.depot import ACCOUNTS, SELLER, THIRD, TODAY, Depot, standard_rows


def test_a_further_day_of_failing_adds_only_its_fails():
    def rows():
        depot.reports.catch_up()
        count = depot.reports._side.store.database.one
        return {t.name: count(f"SELECT COUNT(*) FROM {t.name}")[0] for t in PROJECTIONS if t is not OUTBOX}

    with Depot() as depot:
        for number in range(30):
            depot.trade(str(number), quantity=5000 + number, amount="10")
        depot.ledger.close_day()
        before = rows()

        depot.ledger.close_day()

        added = {name: count - before[name] for name, count in rows().items()}
        assert {name: count for name, count in added.items() if count >= 30} == {FAILS.name: 30}
        assert added["opening_totals"] == 0


def test_an_accounts_pending_statement_reads_no_other_accounts_instructions():
    def steps(others):
        with Depot("kdd-2012", *standard_rows()) as depot:
            depot.deliver()
            for number in range(others):
                depot.receive(f"R{number}", buyer=THIRD, quantity=7)
            depot.ledger.close_day()
            depot.reports.catch_up()
            with steps_of(depot) as taken:
                list(depot.reports.statements("pending", date=TODAY, account=ACCOUNTS[SELLER]))
            return len(taken)

    assert steps(200) < steps(1) + 200


def test_spells_give_each_day_as_it_was():
    source = Table("source", "id:int value is_open:int", "id")
    spells = Table("spells", "period:int since:int until:int id:int value", "period, id, since")
    database, random, day, past = SQLite(MEMORY), Random(1), date(2024, 3, 1), {}
    for table in (source, spells):
        database.create(table)
    for _ in range(700):
        changes = (id_ for id_ in range(12) if random.random() < 2**-id_ or not past)
        rows = [(id_, random.choice(("a", "b", None)), int(random.random() < 0.8)) for id_ in changes]
        database.upsert(source, rows)
        day += timedelta(random.choice((1, 1, 3)))
        record_spells(database, spells, day, "source", "is_open = 1")
        past[day] = database.query("SELECT id, value FROM source WHERE is_open = 1")

    read = {
        d: database.query(f"SELECT id, value FROM spells WHERE {holding_on(d)} ORDER BY id") for d in past
    }

    assert read == past
    assert database.one("SELECT COUNT(*) FROM spells")[0] < sum(map(len, past.values())) / 4
    database.close()
