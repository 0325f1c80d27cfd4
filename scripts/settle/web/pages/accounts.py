"""Accounts: holdings and postings on any day, and statements to download."""

import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response

from ledger import Refused, StoreError
from settle.web.downloads import attachment, statement_file
from settle.web.inputs import Filters, Position
from settle.web.rendering import ROWS, listing, reading, render
from settle.web.signing_in import Visitor

router = APIRouter()


class _Accounts(Filters):
    find: str = ""
    after: str = ""


class _Account(Filters):
    id: str
    date: datetime.date | None = None
    after_isin: str | None = None
    after: Position | None = None


class _Statement(Filters):
    account: str
    kind: Literal["holdings", "transactions", "pending", "forecast"]
    date: datetime.date
    form: Literal["mt", "mx"] | None = None


@router.get("/accounts")
def accounts(request: Request, token: Visitor, query: Annotated[_Accounts, Query()]) -> Response:
    wanted = query.find.casefold()

    def fits(*texts: str | None) -> bool:
        return any(wanted in text.casefold() for text in texts if text)

    with reading(request, token) as (_, reports):
        rows = [
            row
            for row in reports.accounts()
            if row.account > query.after and fits(row.account, row.operator, row.holder)
        ]
        cash = [row for row in reports.cash_accounts() if fits(row.cash_account, row.owner)]
        former = [row for row in reports.handovers() if fits(row.account, row.former_operator)]
    return render(
        request, "accounts", page=listing(rows), cash=listing(cash), former=listing(former), query=query
    )


@router.get("/account")
def account(request: Request, token: Visitor, query: Annotated[_Account, Query()]) -> Response:
    with reading(request, token) as (_, reports):
        postings = reports.postings(query.id, date=query.date, after=query.after, limit=ROWS + 1)
        after = (query.after_isin, query.id) if query.after_isin else None
        try:
            holdings = reports.balances(account=query.id, as_of=query.date, after=after, limit=ROWS + 1)
        except StoreError:
            raise
        except Refused:
            holdings = None  # It was handed over on that day, and only the postings before that are theirs.
        # As it was on that day, if it was there.
        known = (row for day in (query.date, None) for row in reports.accounts(as_of=day))
        row = next((row for row in known if row.account == query.id), None)
        names = {security.isin: security.name for security in reports.securities()}
    page = listing(postings)
    if page.has_more and postings[ROWS].position == postings[ROWS - 1].position:
        page = page._replace(rows=postings)  # A movement within the account has two postings.
    return render(
        request,
        "account",
        account=row,
        holdings=None if holdings is None else listing(holdings),
        postings=page,
        names=names,
        query=query,
    )


@router.get("/statement")
def statement(request: Request, token: Visitor, query: Annotated[_Statement, Query()]) -> Response:
    with reading(request, token) as (_, reports):
        pages = list(reports.statements(query.kind, date=query.date, account=query.account, form=query.form))
    return attachment(*statement_file(pages))
