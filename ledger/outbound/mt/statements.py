"""MT535, MT536 and MT537, in LuxCSD's layouts, and MT950."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby

from ledger.outbound.accounts import as_sent
from ledger.outbound.mt.format import (
    Written,
    block,
    day,
    fin,
    indicator,
    lines,
    link,
    number,
    one_line,
    reference,
)
from ledger.outbound.mt.settlement import status_block
from ledger.outbound.mt.terms import direction
from ledger.outbound.notices import NO_REFERENCE
from ledger.outbound.paging import MT_ROOM, Page, paged
from ledger.outbound.statements.cash import CashMovementRow, code_of
from ledger.outbound.statements.content import CashBalance, Heading, Run, paged_cash, paged_runs, status_of
from ledger.outbound.statements.rows import BalanceRow, PendingRow, PostingRow

_RUN_HEADING = 400
_STATUS_HEADING = 100
_MT950_ROOM = 1750
"""What is left of its 2,000 characters by the envelope and the balances."""


def _size(text: str) -> int:
    return len(text) + text.count("\n") + 2


def holdings(heading: Heading, balances: list[BalanceRow]) -> Iterator[Written]:
    for page, instruments in paged(
        (_holding(heading, row) for row in balances), lambda text, _: _size(text), MT_ROOM
    ):
        dated = (
            f":98A::STAT//{day(heading.end)}",
            *_indicators(heading),
            ":22F::STTY//CUST",
            ":22F::STBA//SETT",
        )
        yield _page(535, heading, page, dated, [block("SUBSAFE", *instruments)] if instruments else [])


def transactions(
    heading: Heading, postings: list[PostingRow], openings: dict[str, Decimal]
) -> Iterator[Written]:
    for page, runs in paged_runs(
        postings, openings, lambda row: _posting(heading, row), _size, _RUN_HEADING, MT_ROOM
    ):
        dated = (
            f":69A::STAT//{day(heading.start)}/{day(heading.end)}",
            *_indicators(heading),
            ":22F::STBA//SETT",
        )
        yield _page(
            536,
            heading,
            page,
            dated,
            [block("SUBSAFE", *(_run(heading, run) for run in runs))] if runs else [],
        )


def pending(heading: Heading, instructions: list[PendingRow]) -> Iterator[Written]:
    items = ((status_of(row), _pending(row)) for row in sorted(instructions, key=status_of))

    def size(item: tuple[object, str], before: tuple[object, str] | None) -> int:
        return _size(item[1]) + (_STATUS_HEADING if before is None or before[0] != item[0] else 0)

    for page, on_page in paged(items, size, MT_ROOM):
        statuses = [
            status_block("MTCH" if status.code == "NMAT" else "SETT", status, *(text for _, text in group))
            for status, group in groupby(on_page, key=lambda item: item[0])
        ]
        yield _page(
            537,
            heading,
            page,
            (f":98A::STAT//{day(heading.end)}", *_indicators(heading), ":22H::STST//STAT"),
            statuses,
        )


def cash(heading: Heading, balance: Decimal, movements: list[CashMovementRow]) -> Iterator[Written]:
    pages = paged_cash(heading, balance, movements, lambda row: _size(_movement(row)), _MT950_ROOM)
    for page, currency, opening, closing, rows in pages:
        envelope = heading.envelope(page.number)
        yield fin(
            950,
            envelope,
            f":20:{envelope.reference}",
            f":25:{as_sent(heading.account, envelope.rules)}",
            f":28C:{heading.end:%y%j}/{page.number}",
            _cash_balance("60F" if page.number == 1 else "60M", currency, opening),
            *map(_movement, rows),
            _cash_balance("62F" if page.is_last else "62M", currency, closing),
        )


def _cash_balance(tag: str, currency: str, balance: CashBalance) -> str:
    return f":{tag}:C{balance.on:%y%m%d}{currency}{number(balance.amount)}"  # It is never overdrawn.


def _movement(row: CashMovementRow) -> str:
    """A cause that is no MT reference goes in the supplementary details."""
    side, quoted = "D" if row.amount < 0 else "C", reference(row.cause)
    details = "" if quoted == row.cause else f"\n{one_line(row.cause, 34)}"
    return f":61:{row.date:%y%m%d}{side}{number(row.amount)}N{code_of(row)}{quoted}{details}"


def _indicators(heading: Heading) -> tuple[str, str]:
    return f":22F::SFRE//{heading.frequency}", ":22F::CODE//COMP"


def _page(kind: int, heading: Heading, page: Page, dated: tuple[str, ...], body: list[str]) -> Written:
    envelope = heading.envelope(page.number)
    general = block(
        "GENL",
        f":28E:{page.in_mt}",
        f":13A::STAT//{heading.end:%j}",
        f":20C::SEME//{envelope.reference}",
        ":23G:NEWM",
        *dated,
        f":97A::SAFE//{heading.account}",
        f":17B::ACTI//{'Y' if body else 'N'}",
        None if kind == 537 else ":17B::CONS//N",
    )
    return fin(kind, envelope, general, *body, block("ADDINFO", f":95P::MERE//{heading.receiver}"))


def _security(heading: Heading, isin: str) -> str:
    return f":35B:ISIN {isin}\n{lines(heading.security(isin).name, 4)}"


def _price(heading: Heading, isin: str) -> tuple[str, ...]:
    if (price := heading.price(isin)) is None:
        return ()
    security, value = heading.security(isin), number(price.price)
    quoted = (
        f":90A::MRKT//PRCT/{value}"
        if security.quantity_type == "FAMT"
        else f":90B::MRKT//ACTU/{security.currency}{value}"
    )
    return quoted, ":94B::PRIC//VEND", f":98A::PRIC//{day(price.date)}"


def _balance(heading: Heading, isin: str, qualifier: str, quantity: Decimal) -> str:
    return f":93B::{qualifier}//{heading.security(isin).quantity_type}/{number(quantity)}"


def _holding(heading: Heading, row: BalanceRow) -> str:
    factor, parts = heading.pool_factor(row.isin), (row.total, row.available, row.total - row.available)
    return block(
        "FIN",
        _security(heading, row.isin),
        None if factor is None else block("FIA", f":92A::CUFC//{number(factor)}"),
        *_price(heading, row.isin),
        *(_balance(heading, row.isin, *each) for each in zip(("AGGR", "AVAI", "NAVL"), parts, strict=True)),
    )


def _run(heading: Heading, run: Run) -> str:
    return block(
        "FIN",
        _security(heading, run.isin),
        *_price(heading, run.isin),
        _balance(heading, run.isin, "FIOP" if run.is_first else "INOP", run.opening),
        _balance(heading, run.isin, "FICL" if run.is_last else "INCL", run.closing),
        *run.postings,
    )


def _dates(row: PostingRow | PendingRow) -> Iterator[str]:
    for qualifier, value in (("SETT", row.settlement_date), ("TRAD", row.trade_date)):
        if value:
            yield f":98A::{qualifier}//{day(value)}"


def _posting(heading: Heading, row: PostingRow) -> str:
    details = block(
        "TRANSDET",
        f":36B::PSTA//{heading.security(row.isin).quantity_type}/{number(row.quantity)}",
        None if row.amount is None else f":19A::PSTA//{row.currency}{number(row.amount)}",
        f":22F::TRAN//{'CORP' if row.event else 'SETT'}",
        direction(row.side, row.payment),
        f":22F::CAEV//{row.event}" if row.event else indicator("SETR", row.transaction_type or ""),
        f":98A::ESET//{day(row.effective_date)}",
        *_dates(row),
        ":25D::MOVE//REVE" if row.reversal else None,
    )
    common = link("ASRF" if row.event else "MITI", row.common_reference)
    return block("TRAN", link("RELA", row.reference or NO_REFERENCE), common, details)


def _pending(row: PendingRow) -> str:
    quantity, amount = row.remaining_quantity, row.remaining_amount
    agent = "DEAG" if row.side == "receive" else "REAG"
    details = block(
        "TRANSDET",
        f":35B:ISIN {row.isin}",
        f":36B::PSTA//{row.quantity_type}/{number(quantity)}",
        None if amount is None else f":19A::PSTA//{row.currency}{number(amount)}",
        ":22F::TRAN//SETT",
        direction(row.side, row.payment),
        indicator("SETR", row.transaction_type or ""),
        *_dates(row),
        block("SETPRTY", f":95P::{agent}//{row.counterparty}"),
    )
    return block("TRAN", link("RELA", row.reference), link("MITI", row.match_reference), details)
