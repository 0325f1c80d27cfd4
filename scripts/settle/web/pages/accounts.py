"""Accounts: holdings and postings on any day, and statements to download."""

import datetime
from typing import Literal

from fastapi.responses import Response
from pydantic import Field

from ledger import Refused
from projections import AccountRow, BalanceRow, HandoverRow, PostingRow, Reports
from settle.web.downloads import attachment, statement_file
from settle.web.inputs import Filters, Find
from settle.web.lists import Paged, Whole
from settle.web.pages.routing import Facts, Pages, Visit, unless_refused

router = Pages()


class _Account(Filters):
    id: str
    date: datetime.date | None = None


class _Statement(Filters):
    account: str
    kind: Literal["holdings", "transactions", "pending", "forecast", "cash"]
    date: datetime.date
    start: datetime.date | None = Field(None, alias="from")
    form: Literal["mt", "mx"] | None = None


@router.page("/accounts")
def accounts(visit: Visit, query: Find) -> Facts:
    rows = [row for row in visit.reports.accounts() if query.fits(row.account, row.operator, row.holder)]
    former = [row for row in visit.reports.handovers() if query.fits(row.account, row.former_operator)]
    return {
        "accounts": Whole(AccountRow, "account", rows),
        "handovers": Whole(HandoverRow, "handover", former),
    }


@router.page("/account")
def account(visit: Visit, query: _Account) -> Facts:
    reports, day = visit.reports, query.date or visit.today
    reports.postings(query.id, date=day, limit=0)  # It refuses a day or an account that is not the reader's.
    # If it was handed over on that day, only the postings before that are theirs.
    holdings = unless_refused(lambda: reports.balances(account=query.id, as_of=day))
    row = next((row for row in reports.accounts(as_of=day) if row.account == query.id), None)
    if row is None and holdings is not None:
        raise Refused(f"the account {query.id} was not yet open on {day}")
    return {
        "account": row,
        "day": day,
        "holdings": None if holdings is None else Whole(BalanceRow, "holding", holdings),
        "postings": Paged(PostingRow, "posting", "position", Reports.postings, account=query.id, date=day),
        "names": {security.isin: security.name for security in reports.securities()},
    }


@router.page("/statement")
def statement(visit: Visit, query: _Statement) -> Response:
    return attachment(*statement_file(list(visit.reports.statements(**dict(query)))))
