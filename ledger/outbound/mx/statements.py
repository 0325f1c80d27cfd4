"""semt.002, semt.017, semt.018 and camt.053."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.outbound.accounts import as_sent
from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import (
    TRANSACTION_TYPES,
    cash_account,
    code,
    created,
    cut,
    debit_or_credit,
    direction,
    leaf,
    message,
    money,
    node,
    percentage,
    quantity,
)
from ledger.outbound.mx.statuses import status
from ledger.outbound.notices import NO_REFERENCE
from ledger.outbound.paging import Page, paged
from ledger.outbound.statements.cash import CashMovementRow, code_of
from ledger.outbound.statements.content import CashBalance, Heading, Run, paged_cash, paged_runs, status_of
from ledger.outbound.statements.rows import BalanceRow, PendingRow, PostingRow

_LINES_A_PAGE = 1000


def holdings(heading: Heading, balances: list[BalanceRow]) -> Iterator[Written]:
    for page, rows in paged(balances, lambda *_: 1, _LINES_A_PAGE):
        general = leaf("StmtDtTm/Dt", heading.end), *_kind(heading), leaf("StmtBsis/Cd", "SETT")
        lines = [_holding(heading, row) for row in rows]
        yield _page("semt.002.001.09", "SctiesBalCtdyRpt", heading, page, general, lines)


def transactions(
    heading: Heading, postings: list[PostingRow], openings: dict[str, Decimal]
) -> Iterator[Written]:
    pages = paged_runs(postings, openings, lambda row: _posting(heading, row), lambda _: 1, 0, _LINES_A_PAGE)
    for page, runs in pages:
        period = node("StmtPrd/FrDtToDt", leaf("FrDt", heading.start), leaf("ToDt", heading.end))
        general = period, *_kind(heading), leaf("StmtBsis/Cd", "SETT")
        yield _page(
            "semt.017.001.07",
            "SctiesTxPstngRpt",
            heading,
            page,
            general,
            [_run(heading, run) for run in runs],
        )


def pending(heading: Heading, instructions: list[PendingRow]) -> Iterator[Written]:
    for page, rows in paged(instructions, lambda *_: 1, _LINES_A_PAGE):
        general = leaf("StmtDtTm/Dt", heading.end), *_kind(heading), leaf("StmtStr", "TRAN")
        yield _page(
            "semt.018.001.08",
            "SctiesTxPdgRpt",
            heading,
            page,
            general,
            [_pending(heading, row) for row in rows],
        )


def cash(heading: Heading, balance: Decimal, movements: list[CashMovementRow]) -> Iterator[Written]:
    pages = paged_cash(heading, balance, movements, lambda _: 1, _LINES_A_PAGE)
    for page, currency, opening, closing, rows in pages:
        envelope = heading.envelope(page.number)
        account = node(
            "Acct",
            cash_account("Id", as_sent(heading.account, envelope.rules), "Othr/Id"),
            leaf("Ccy", currency),
            leaf("Ownr/Id/OrgId/AnyBIC", heading.receiver),
        )
        statement = node(
            "Stmt",
            leaf("Id", heading.stem),
            node("StmtPgntn", leaf("PgNb", str(page.number)), leaf("LastPgInd", page.is_last)),
            account,
            _cash_balance("OPBD", page.number > 1, currency, opening),
            _cash_balance("CLBD" if heading.is_final else "ITBD", not page.is_last, currency, closing),
            *map(_movement, rows),
        )
        header = node("GrpHdr", leaf("MsgId", envelope.reference), leaf("CreDtTm", created(envelope)))
        yield message("camt.053.001.08", envelope, "BkToCstmrStmt", header, statement)


def _cash_balance(kind: str, is_intermediate: bool, currency: str, balance: CashBalance) -> str:
    return node(
        "Bal",
        node("Tp", leaf("CdOrPrtry/Cd", kind), leaf("SubTp/Cd", "INTM" if is_intermediate else None)),
        money("Amt", currency, balance.amount),
        debit_or_credit(balance.amount < 0),
        leaf("Dt/Dt", balance.on),
    )


def _movement(row: CashMovementRow) -> str:
    return node(
        "Ntry",
        money("Amt", row.currency, row.amount),
        debit_or_credit(row.amount < 0),
        leaf("Sts/Cd", "BOOK"),
        leaf("BookgDt/Dt", row.date),
        leaf("ValDt/Dt", row.date),
        node("BkTxCd/Prtry", leaf("Cd", f"N{code_of(row)}"), leaf("Issr", "SWIFT")),
        leaf("NtryDtls/TxDtls/Refs/EndToEndId", row.cause),
    )


def _kind(heading: Heading) -> tuple[str, str]:
    return leaf("Frqcy/Cd", heading.frequency), leaf("UpdTp/Cd", "COMP")


def _page(
    kind: str, root: str, heading: Heading, page: Page, general: tuple[str, ...], lines: list[str]
) -> Written:
    subaccounts = None if root == "SctiesTxPdgRpt" else leaf("SubAcctInd", False)
    return message(
        kind,
        heading.envelope(page.number),
        root,
        node("Pgntn", leaf("PgNb", str(page.number)), leaf("LastPgInd", page.is_last)),
        node(
            "StmtGnlDtls", leaf("StmtId", heading.stem), *general, leaf("ActvtyInd", bool(lines)), subaccounts
        ),
        leaf("SfkpgAcct/Id", heading.account),
        *lines,
    )


def _security(heading: Heading, isin: str) -> str:
    return node("FinInstrmId", leaf("ISIN", isin), leaf("Desc", heading.security(isin).name, 140))


def _price(heading: Heading, isin: str) -> tuple[str, str, str]:
    """Its type, its value, and that it is no yield. The two schemas order them differently."""
    if (price := heading.price(isin)) is None:
        return "", "", ""
    security = heading.security(isin)
    if security.quantity_type != "FAMT":
        value = money("Amt", security.currency, price.price, 13)
    elif not (value := percentage("Rate", price.price)):
        return "", "", ""  # No price is better than a wrong one.
    return leaf("Tp/Cd", "MRKT"), node("Val", value), leaf("ValTp/Yldd", False)


def _holding(heading: Heading, row: BalanceRow) -> str:
    kind, factor = heading.security(row.isin).quantity_type, heading.pool_factor(row.isin)
    return node(
        "BalForAcct",
        _security(heading, row.isin),
        None if factor is None else leaf("FinInstrmAttrbts/CurFctr", cut(factor, 10)),
        node("AggtBal", leaf("ShrtLngInd", "LONG"), quantity("Qty/Qty/Qty", kind, row.total)),
        quantity("AvlblBal/Qty/Qty", kind, row.available),
        quantity("NotAvlblBal/Qty", kind, row.total - row.available),
        node("PricDtls", *_price(heading, row.isin)),
    )


def _run(heading: Heading, run: Run) -> str:
    kind, long = heading.security(run.isin).quantity_type, leaf("ShrtLngInd", "LONG")
    price_type, value, no_yield = _price(heading, run.isin)
    return node(
        "FinInstrmDtls",
        _security(heading, run.isin),
        node("PricDtls", price_type, no_yield, value),
        node(
            "OpngBal",
            long,
            quantity(f"OpngBal/{'Frst' if run.is_first else 'Intrmy'}/Qty", kind, run.opening),
        ),
        node(
            "ClsgBal", long, quantity(f"ClsgBal/{'Fnl' if run.is_last else 'Intrmy'}/Qty", kind, run.closing)
        ),
        *run.postings,
    )


def _activity(heading: Heading, transaction_type: str | None, event: str | None = None) -> str:
    kind = leaf("CorpActnEvtTp/Cd", event) or code(
        "SctiesTxTp", transaction_type or "", TRANSACTION_TYPES, heading.market.rules.csd.bic
    )
    return leaf("TxActvty/Cd", "CORP" if event else "SETT") + node("SttlmTxOrCorpActnEvtTp", kind)


def _cash(row: PostingRow | PendingRow, amount: Decimal | None, indicator: str) -> str:
    if amount is None or row.currency is None:
        return ""
    return node(
        "PstngAmt", money("Amt", row.currency, amount), debit_or_credit(row.side == "receive", indicator)
    )


def _posting(heading: Heading, row: PostingRow) -> str:
    details = node(
        "TxDtls",
        _activity(heading, row.transaction_type, row.event),
        direction(row.side, row.payment),
        quantity("PstngQty/Qty", heading.security(row.isin).quantity_type, row.quantity),
        _cash(row, row.amount, "CdtDbt"),
        leaf("TradDt/Dt/Dt", row.trade_date),
        leaf("FctvSttlmDt/Dt", row.effective_date),
        leaf("SttlmDt/Dt/Dt", row.settlement_date),
        leaf("RvslInd", row.reversal or None),
    )
    common = leaf("AcctSvcrTxId" if row.event else "MktInfrstrctrTxId", row.common_reference)
    return node("Tx", leaf("AcctOwnrTxId", row.reference or NO_REFERENCE), common, details)


def _pending(heading: Heading, row: PendingRow) -> str:
    details = node(
        "TxDtls",
        _activity(heading, row.transaction_type),
        direction(row.side, row.payment),
        leaf("FinInstrmId/ISIN", row.isin),
        quantity("PstngQty/Qty", row.quantity_type, row.remaining_quantity),
        _cash(row, row.remaining_amount, "CdtDbtInd"),
        leaf("TradDt/Dt/Dt", row.trade_date),
        leaf("SttlmDt/Dt/Dt", row.settlement_date),
    )
    standing = status(
        f"StsAndRsn/{'MtchgSts' if row.status == 'unmatched' else 'SttlmSts'}",
        status_of(row),
        heading.market.rules.csd.bic,
    )
    return node(
        "Txs",
        leaf("AcctOwnrTxId", row.reference),
        leaf("MktInfrstrctrTxId", row.match_reference),
        details,
        standing,
    )
