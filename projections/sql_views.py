"""The SQL views named report_*. They are public: a view or a last column is added, and none ever changes.

The tables beneath are free to change, and keep their numbers and dates as text.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ledger.store.database import Database, column_types
from ledger.store.layouts import LAYOUT, layout_of


class SqlView(NamedTuple):
    name: str
    layout: str
    """Its columns. Each is text unless it says `:int`, `:number`, `:date` or `:bool`."""
    source: str
    computed: dict[str, str]
    """The expression of each column that is not the source's own."""

    @property
    def types(self) -> dict[str, str]:
        return column_types(self.layout)

    def select(self, database: Database) -> str:
        columns = (
            f"{database.typed(self.computed.get(n, n), kind)} AS {n}" for n, kind in self.types.items()
        )
        return f"SELECT {', '.join(columns)} FROM {self.source}"

    def select_nothing(self, database: Database) -> str:
        columns = (f"{database.typed('NULL', kind)} AS {n}" for n, kind in self.types.items())
        return f"SELECT {', '.join(columns)} WHERE 1 = 0"


def sql_views(database: Database) -> tuple[SqlView, ...]:
    def signed(column: str, negative_for: str) -> str:
        return f"CASE side WHEN '{negative_for}' THEN -1 ELSE 1 END * {database.typed(column, 'number')}"

    rest = database.json_member("progress", "remaining_quantity")
    digits = "substr(common_reference, 3)"
    is_correction = f"common_reference LIKE 'CO__________' AND ltrim({digits}, '0123456789') = ''"
    recorded = f"SELECT j.reference FROM journal AS j WHERE j.input = CAST({digits} AS BIGINT)"
    operators_reference = f"CASE WHEN {is_correction} THEN ({recorded} AND j.reference IS NOT NULL) END"
    return (
        SqlView("report_accounts", "account operator holder", "accounts", {}),
        SqlView(
            "report_balances",
            "isin account total:number available:number reserved:number blocked:number holder operator",
            "balances JOIN accounts USING (account)",
            {},
        ),
        SqlView(
            "report_postings",
            """date:date isin account quantity:number amount:number currency reference common_reference type
            reversal:bool position:int side""",
            "postings",
            {
                "date": "day",
                "quantity": signed("quantity", "deliver"),
                "amount": signed("amount", "receive"),
                "reference": f"COALESCE(reference, {operators_reference}, common_reference)",
                "type": "COALESCE(event, transaction_type)",
            },
        ),
        SqlView(
            "report_instructions",
            """number:int sender reference isin side payment quantity:number quantity_type amount:number
            currency trade_date:date settlement_date:date account counterparty counterparty_account
            transaction_type received_on:date status reason cancel_pending:bool held:bool
            held_by_depository:bool failing:bool matched_with match_reference payment_reference
            settled_on:date settled_amount:number remaining_quantity:number reversed_on:date underlying
            corporate_action""",
            "instructions",
            {
                "remaining_quantity": "CASE status WHEN 'settled' THEN '0' WHEN 'rejected' THEN NULL "
                f"ELSE COALESCE({rest}, quantity) END"
            },
        ),
        SqlView(
            "report_cash",
            "date:date cash_account currency amount:number balance:number cause position:int",
            "cash_movements",
            {"date": "day", "cash_account": "account"},
        ),
        SqlView(
            "report_penalties",
            """id type method status date:date payer payee isin match_reference currency amount:number
            days:int missing:bool reason""",
            "penalties",
            {"date": "day"},
        ),
        SqlView("report_progress", "position:int", "tracking", {}),
    )


def offer_views(database: Database) -> bool:
    """Creates the views that are missing, and says whether the ledger may have any yet.

    Until its upgrade an earlier version may use it, and on PostgreSQL a view would keep that one from
    replacing the tables.
    """
    if layout_of(database) < LAYOUT:
        return False
    if len(_present(database)) < len(sql_views(database)):
        with database.writing("projections"):
            names = database.views()
            for view in (view for view in sql_views(database) if view.name not in names):
                database.define_view(view.name, view.select(database))
    return True


@contextmanager
def views_detached(database: Database) -> Iterator[None]:
    """The views let go of the tables meanwhile. They are not dropped, so grants and dependants stay."""
    for view in (present := _present(database)):
        database.define_view(view.name, view.select_nothing(database))
    yield
    for view in present:
        database.define_view(view.name, view.select(database))


def changed_views(database: Database) -> Iterator[str]:
    """A view that is missing misleads nobody, and the next report brings it back."""
    for view in _present(database):
        if not database.is_view_of(view.name, view.select(database)):
            yield f"the view {view.name} was changed"


def _present(database: Database) -> list[SqlView]:
    names = database.views()
    return [view for view in sql_views(database) if view.name in names]
