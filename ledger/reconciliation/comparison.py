"""Finds the differences between a whole statement and our books, by effective date."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Protocol

from ledger.book.context import Context
from ledger.book.refusals import refuse
from ledger.desk.exceptions import report
from ledger.reconciliation.statements import Inbox
from ledger.schema.agents import StatementAbandoned, StatementPageReceived, StatementReconciled
from ledger.schema.requests import StatementLine, StatementPage
from ledger.values.money import ZERO, plain
from ledger.values.reasons import Reason
from ledger.values.records import Events
from ledger.values.verdicts import ACCEPTED, Ruling, Verdict

KIND = "reconciliation"


class Posting(NamedTuple):
    effective_date: date
    quantity: Decimal
    """Positive for a mark-up."""


class Books(Protocol):
    """Our side. Entries that wait for the next opening count, since the agent has made them."""

    def issued(self, isin: str, day: date) -> Decimal: ...

    def postings(self, isin: str, start: date, end: date) -> list[Posting]: ...

    def own_postings(self, isin: str, start: date, end: date) -> list[Posting]:
        """One for each position that a corporate action changed, and for each correction of the issue."""


def receive_page(
    inbox: Inbox, page: StatementPage, faults: Sequence[Reason], books: Books, context: Context
) -> Ruling:
    securities = context.reference.securities.values()
    isins = [s.isin for s in securities if (s.agent, s.issuance_account) == (page.sender, page.account)]
    if not isins:
        faults = [*faults, Reason("SAFE", f"{page.account} is no issuance account of {page.sender}")]
    if faults:
        return (yield from refuse("agent", page, faults))
    yield StatementPageReceived(page=page)
    pages = inbox.pages[page.statement]
    if missing := _missing(pages):
        return Verdict("accepted", detail=f"the statement still lacks {missing}")

    listed: dict[str, list[StatementLine]] = {isin: [] for isin in isins if page.complete}
    for line in (line for _, each in sorted(pages.items()) for line in each.lines):
        isin = line.isin or context.reference.common_codes.get(line.common_code or "")
        listed.setdefault(isin or f"/LU/{line.common_code}", []).append(line)
    compare = _holdings if page.kind == "holdings" else _transactions
    differences = [
        (isin, difference)
        for isin, lines in sorted(listed.items())
        for difference in compare(page, isin, lines, books if isin in isins else None)
    ]
    yield StatementReconciled(statement=page.statement, differences=len(differences))
    for isin, difference in differences:
        yield from report(
            context.desk, KIND, f"{page.statement}: {difference}", None if "/" in isin else isin
        )
    return Verdict("accepted", detail=f"differences: {len(differences)}") if differences else ACCEPTED


def abandon_incomplete(inbox: Inbox, context: Context) -> Events:
    for statement, pages in list(inbox.pages.items()):
        yield StatementAbandoned(statement=statement)
        yield from report(context.desk, KIND, f"{statement} lacked {_missing(pages)} at the close")


def _missing(pages: dict[int, StatementPage]) -> str | None:
    last = max((number for number, page in pages.items() if page.last), default=None)
    gaps = [f"page {number}" for number in range(1, last or max(pages)) if number not in pages]
    return ", ".join(gaps[:10] + ([] if last else ["its last page"])) or None


def _holdings(
    page: StatementPage, isin: str, lines: list[StatementLine], books: Books | None
) -> Iterator[str]:
    theirs = sum((line.quantity for line in lines), ZERO)
    ours = books.issued(isin, page.end) if books else ZERO
    if theirs != ours:
        yield f"the agent has {plain(theirs)} of {isin} issued, and we have {plain(ours)}"


def _transactions(
    page: StatementPage, isin: str, lines: list[StatementLine], books: Books | None
) -> Iterator[str]:
    theirs = Counter(Posting(line.effective_date or page.end, line.quantity) for line in lines)
    # A posting may be dated outside the period that reports it.
    days = [page.start, page.end, *(posting.effective_date for posting in theirs)]
    ours = Counter(books.postings(isin, min(days), max(days)) if books else ())
    # The agent may leave out what we posted ourselves, or list it by position or as a day's sum.
    own = Counter(books.own_postings(isin, min(days), max(days)) if books else ())
    own.update(Posting(day, total) for (day, _), total in _daily(own).items())
    unknown = theirs - ours - own
    omitted = (p for p in (ours - theirs).elements() if page.start <= p.effective_date <= page.end)
    their_sums, our_sums = _daily(theirs), _daily(ours)
    for posting in sorted((*unknown.elements(), *(omitted if page.complete else ()))):
        day, is_up = group = posting.effective_date, posting.quantity > 0
        kind = "mark-up" if is_up else "mark-down"
        their_sum, our_sum = (plain(abs(sums.get(group, ZERO))) for sums in (their_sums, our_sums))
        yield (
            f"a {kind} of {plain(abs(posting.quantity))} {isin} effective {day} is missing from "
            f"{'our books' if posting in unknown else 'the statement'}; "
            f"of that day's {kind}s the agent has {their_sum}, and we have {our_sum}"
        )


def _daily(postings: Counter[Posting]) -> dict[tuple[date, bool], Decimal]:
    """The sums by effective date and direction."""
    sums: dict[tuple[date, bool], Decimal] = {}
    for (day, quantity), times in postings.items():
        sums[day, quantity > 0] = sums.get((day, quantity > 0), ZERO) + quantity * times
    return sums
