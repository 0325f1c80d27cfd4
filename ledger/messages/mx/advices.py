"""Reads camt.054."""

from collections.abc import Iterator
from typing import Any

from ledger.markets.editions import Correction, Rules
from ledger.messages.cash import Notification, Posting
from ledger.messages.mx.cash import NO_REFERENCE, account_in, money_in, originals, parts, remittance, values
from ledger.messages.mx.elements import Node
from ledger.messages.reading import NotTaken, Unreadable
from ledger.schema.requests import Advice, CashAdvices, Request, is_uetr

_CHIEF_REFERENCES = tuple(f"Refs/{name}" for name in ("EndToEndId", "InstrId", "TxId", "UETR"))
_ENTRY_REFERENCES = ("NtryRef", "AcctSvcrRef", "NtryDtls/Btch/MsgId", "NtryDtls/Btch/PmtInfId")
_NONE_BOOKED = "none of its entries is booked (Ntry/Sts is not BOOK)"
_LONGEST_REFERENCE = 36


def read_advices(document: Node, head: dict[str, Any], rules: Rules) -> Request:
    if not rules.corrects(Correction.TRANSACTIONS_JUDGED_ALONE):
        return _read_by_entry(document, head)
    # Version 01 has another root, and no NtryDtls.
    reports = originals(parts(document, "*/Ntfctn"))
    if not any(report.every("Ntry") for report in reports):
        raise Unreadable("Ntfctn/Ntry is missing")
    postings, unread = [], []
    for report in reports:
        account = account_in(report, "Acct")
        for entry in parts(report, "Ntry"):
            if (status := entry.text("Sts/Cd", "Sts/Prtry", "Sts", required="NARR")) and status != "BOOK":
                continue
            for each in _postings(entry, report, account):
                if isinstance(each, Posting):
                    postings.append(each)
                else:
                    unread.append(each)
    if not postings:
        raise Unreadable(unread[0]) if unread else NotTaken(_NONE_BOOKED)
    return Notification(**head, postings=tuple(postings), unread=tuple(unread))


def _postings(entry: Node, report: Node, account: str | None) -> Iterator[Posting | str]:
    """Each transaction of an entry, or why it cannot be read."""
    if entry.every("RvslInd") and entry.flag("RvslInd"):
        entry.faults.add("NARR", "the entry is a reversal")
    shared = [*report.faults[:1], *entry.faults[:1]]
    transactions = parts(entry, "NtryDtls/TxDtls") or parts(entry, "TxDtls")
    # A bank may detail only some of a batch's transactions.
    is_only = len(transactions) <= 1 and set(values(entry, "NtryDtls/Btch/NbOfTxs")) <= {"1"}
    directions = values(entry, "CdtDbtInd")
    for transaction in transactions or [Node(None, entry.faults, entry.path)]:
        whole = Node(entry.element if is_only else None, transaction.faults, entry.path)
        try:
            advice, quoted = _advice(transaction, whole, directions, account)
        except Unreadable as error:
            yield str(error)
            continue
        if transaction.every("RtrInf"):
            transaction.faults.add("NARR", "the transaction is a return")
        objection = next((fault.text for fault in (*shared, *transaction.faults)), None)
        yield Posting(advice=advice, quoted=quoted, objection=objection)


def _advice(
    transaction: Node, whole: Node, directions: list[str], account: str | None
) -> tuple[Advice, tuple[str, ...]]:
    """`whole` is the entry, if this is all that it holds. `directions` are the entry's."""
    if (directions := values(transaction, "CdtDbtInd") or directions) not in (["DBIT"], ["CRDT"]):
        raise Unreadable(f"{transaction.path}/CdtDbtInd is missing or malformed")
    # What was booked comes before what was asked for. An entry's own amount may include charges.
    amounts = (
        parent.one(path)
        for parent, path in (
            (transaction, "Amt"),
            (transaction, "AmtDtls/TxAmt/Amt"),
            (whole, "AmtDtls/TxAmt/Amt"),
            (whole, "Amt"),
            (transaction, "AmtDtls/InstdAmt/Amt"),
        )
    )
    currency, amount = money_in(next(filter(None, amounts), None) or transaction.one("Amt"))
    references = (
        *values(transaction, *_CHIEF_REFERENCES, "Refs/*", "Refs/Prtry/Ref"),
        *(word for text in remittance(transaction) for word in text.replace("/", " ").split()),
        *values(whole, *_ENTRY_REFERENCES),
    )
    quoted = tuple(
        dict.fromkeys(
            each.lower() if is_uetr(each) else each
            for each in references
            if each not in NO_REFERENCE and len(each) <= _LONGEST_REFERENCE
        )
    )
    advice = Advice(
        direction="debit" if directions == ["DBIT"] else "credit",
        related=next(iter(quoted), None),
        account=account,
        currency=currency,
        amount=amount,
    )
    return advice, quoted


def _read_by_entry(document: Node, head: dict[str, Any]) -> Request:
    """As edition 1 reads it."""
    entries = [
        (report.text("Acct/Id/IBAN", "Acct/Id/Othr/Id"), entry)
        for report in document.every("BkToCstmrDbtCdtNtfctn/Ntfctn")
        for entry in report.every("Ntry")
    ]
    if not entries:
        raise Unreadable("BkToCstmrDbtCdtNtfctn/Ntfctn/Ntry is missing")
    booked = [(account, entry) for account, entry in entries if entry.text("Sts/Cd", "Sts") == "BOOK"]
    if not booked:
        raise NotTaken(_NONE_BOOKED)
    return CashAdvices(
        **head, advices=tuple(a for account, entry in booked for a in _by_entry(account, entry))
    )


def _by_entry(account: str | None, entry: Node) -> Iterator[Advice]:
    debits = entry.choice("CdtDbtInd", "DBIT", "CRDT") == "DBIT"
    if entry.text("RvslInd") in ("true", "1"):
        entry.faults.add("NARR", "the entry is a reversal")
    transactions = entry.every("NtryDtls/TxDtls")
    for transaction in transactions or [entry]:
        currency, amount = money_in((transaction if len(transactions) > 1 else entry).one("Amt"))
        references = filter(None, map(transaction.text, _CHIEF_REFERENCES))
        yield Advice(
            direction="debit" if debits else "credit",
            related=next((reference for reference in references if reference not in NO_REFERENCE), None),
            account=account,
            currency=currency,
            amount=amount,
        )
