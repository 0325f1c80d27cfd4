"""The views give what the reports give, typed, on both stores, and outlast a rebuild."""

from datetime import date
from decimal import Decimal

import pytest

from ledger import Ledger
from ledger.service.ledger import writer_of
from ledger.store.sqlite import SQLite
from projections import Reports
from projections.sql_views import sql_views
from tests.depot import BOND, BUYER, CASH, SHARE, TODAY, Depot
from tests.golden import frozen
from tests.programs.calls import busy_depot
from tests.web.desk import parts_and_links

PERIOD = TODAY, date(2024, 3, 31)


def database_of(depot):
    depot.reports.catch_up()
    return writer_of(depot.ledger).store.database


def as_sqlite_has(value):
    return (
        value.isoformat()
        if isinstance(value, date)
        else float(value)
        if isinstance(value, Decimal)
        else value
    )


def test_each_view_has_the_rows_of_its_report(new_target):
    with Depot("t2s", target=new_target()) as depot:
        parts_and_links(depot)
        depot.deliver("BAD", account="none")
        depot.trade("4", isin=BOND, quantity="1000.25")
        depot.ledger.book(BOND).transfer("2001", "3001", "0.25", reason="Court", reference="COURT-1")
        depot.ledger.close_day()
        database, reports = database_of(depot), depot.reports
        expected = {
            "report_accounts": reports.accounts(),
            "report_balances": reports.balances(),
            "report_postings": reports.movements(*PERIOD),
            "report_instructions": reports.instructions(),
            "report_cash": reports.cash_movements(*PERIOD),
            "report_penalties": reports.penalties(month="2024-03"),
            "report_progress": reports.events()[-1:],
        }
        assert "COURT-1" in {row.reference for row in expected["report_postings"]}
        for view in sql_views(database):
            rows = [tuple(getattr(row, name) for name in view.types) for row in expected.pop(view.name)]
            if isinstance(database, SQLite):
                rows = [tuple(map(as_sqlite_has, row)) for row in rows]
            found = database.query(f"SELECT {', '.join(view.types)} FROM {view.name}")
            assert (len(found), set(found)) == (len(rows), set(rows)) and rows, view.name
        assert expected == {}


def test_on_postgresql_the_columns_have_their_own_types(new_database):
    with busy_depot(new_database()) as depot:
        row = database_of(depot).one("SELECT date, quantity, reversal, position, isin FROM report_postings")
        assert [type(value) for value in row] == [date, Decimal, bool, int, str]


@pytest.mark.parametrize(
    ("amount", "kept"), [("99999999999999", 99999999999999), ("999999999999.99", 999999999999.99)]
)
def test_on_sqlite_a_whole_number_is_exact_and_any_other_is_the_nearest_float(amount, kept):
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], amount)
        (found,) = database_of(depot).one("SELECT amount FROM report_cash")
        assert (type(found), found, str(found)) == (type(kept), kept, amount)


def test_a_rebuild_keeps_the_views_and_what_others_built_on_them(new_target):
    with busy_depot(new_target()) as depot:
        database = database_of(depot)
        database.execute(f"CREATE VIEW mine AS SELECT SUM(total) FROM report_balances WHERE isin = '{SHARE}'")
        assert depot.reports.rebuild() == ()
        assert database.query("SELECT * FROM mine") == [(1000,)]


@pytest.mark.parametrize("select", ["{} WHERE account <> '2001'", "SELECT 1 AS other"])
def test_verify_finds_a_view_that_was_changed_and_a_rebuild_mends_it(new_target, select):
    with busy_depot(new_target()) as depot:
        database = database_of(depot)
        view = sql_views(database)[1]
        database.define_view(view.name, select.format(view.select(database)))
        assert depot.reports.verify().failures == (
            "the view report_balances was changed; run `settle rebuild`",
        )
        depot.reports.rebuild()


def test_a_ledger_gets_its_views_once_no_earlier_version_can_use_it(new_target):
    with Ledger.open(frozen.stored(new_target())) as ledger:
        database, reports = writer_of(ledger).store.database, Reports(ledger)
        count = len(reports.balances())
        assert database.views() == set()
        ledger.upgrade()
        reports.catch_up()
        assert database.one("SELECT COUNT(*) FROM report_balances") == (count,)
