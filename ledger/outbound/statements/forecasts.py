"""A day's camt.052, as each reader may see it."""

from collections import defaultdict

from ledger.outbound import forecast
from ledger.outbound.mt.format import Written
from ledger.outbound.mx.cash import cash_report
from ledger.outbound.notices import CashReport
from ledger.outbound.statements.content import Heading
from ledger.schema.reference import CashAccount
from ledger.store.streams import Streams


class Forecasts:
    """The figures are the opening's, so a day's never change. With `only`, they are of that cash account."""

    def __init__(self, opening: Streams, only: list[CashAccount] | None = None) -> None:
        self._opening, self._only = opening, only[0].cash_account if only else None
        self._accounts: dict[str, list[CashAccount]] = defaultdict(list)
        for uses in [only] if only else opening.market.reference.cash_accounts.values():
            for row in uses:
                for party in {row.owner, row.settler}:
                    self._accounts[party].append(row)
        self._flows: dict[str, list[forecast.Flow]] = defaultdict(list)
        for flow in forecast.flows_of(opening):
            for party in {flow.user, flow.account.owner if flow.account else flow.user}:
                self._flows[party].append(flow)

    def concerns(self, reader: str) -> bool:
        """Whether it has a cash account, or cash that is due without one."""
        return bool(self._accounts[reader] or self._rows(reader))

    def statement(self, reader: str) -> tuple[Heading, list[Written]]:
        market = self._opening.market
        heading = Heading.of("forecast", market, self._only or reader, reader, market.today, "mx")
        accounts = forecast.by_account(self._rows(reader), self._accounts[reader], reader, self._opening)
        return heading, [cash_report(CashReport(receiver=reader, accounts=accounts), heading.envelope(1))]

    def _rows(self, reader: str) -> list[forecast.ForecastRow]:
        rows = forecast.rows_of(self._flows[reader], self._opening.market, reader)
        return [row for row in rows if self._only in (None, row.cash_account)]
