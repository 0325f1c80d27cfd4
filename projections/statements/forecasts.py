"""Who gets a day's camt.052, and what each may see in it."""

from collections import defaultdict

from ledger.outbound import forecast
from ledger.outbound.notices import CashReport
from ledger.schema.reference import CashAccount
from ledger.values.errors import Refused
from ledger.values.identifiers import bic, is_bic
from projections.view import Day, View


class Forecasts:
    """The figures are the opening's. Nothing after the close counts, so a closed day's never change."""

    def __init__(self, view: View, day: Day, account: str | None) -> None:
        known = view.at_close(day).market.reference
        self.opening = view.at_opening(day)
        account = account and known.cash_account_name(account)
        self.cash_account = account if account in known.cash_accounts else None
        if self.cash_account:
            rows = known.cash_accounts[self.cash_account]
            reader = view.member or rows[0].owner
            readers = {reader for row in rows if reader in (row.owner, row.user)}
        else:
            at_opening = self.opening.market.reference.cash_accounts
            rows = [row for uses in at_opening.values() for row in uses]
            readers = {*known.participants, *(uses[0].owner for uses in known.cash_accounts.values())}
            if account is not None:
                readers &= {bic(account)} if is_bic(account.upper()) else set()
        self.readers = sorted(reader for reader in readers if view.member in (None, reader))
        if account is not None and not self.readers:
            whose = " of yours" if view.member else ""
            raise Refused(f"there is no cash account or participant {account}{whose}")

        self._accounts: dict[str, list[CashAccount]] = defaultdict(list)
        for row in rows:
            for party in {row.owner, row.settler}:
                self._accounts[party].append(row)
        self._flows: dict[str, list[forecast.Flow]] = defaultdict(list)
        for flow in forecast.flows_of(self.opening):
            for party in {flow.user, flow.account.owner if flow.account else flow.user}:
                self._flows[party].append(flow)

    def report(self, reader: str) -> CashReport:
        rows = forecast.rows_of(self._flows[reader], self.opening.market, reader)
        asked = [row for row in rows if self.cash_account in (None, row.cash_account)]
        accounts = forecast.by_account(asked, self._accounts[reader], reader, self.opening)
        return CashReport(receiver=reader, accounts=accounts)
