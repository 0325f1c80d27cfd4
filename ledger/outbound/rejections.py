"""What an advice can repeat of an instruction that was rejected."""

import re

from ledger.markets.market import Market
from ledger.outbound.notices import NO_REFERENCE, Trade
from ledger.schema.instructions import PROPRIETARY_CODE, Instruction, Terms
from ledger.values.identifiers import is_isin
from ledger.values.money import MAX_DIGITS, MAX_FACE_DECIMALS, MINOR_UNITS, amount_problem, decimals, digits

_TRANSACTION_TYPE = re.compile(f"[A-Z0-9]{{4}}|{PROPRIETARY_CODE}")


def rejected_trade(sent: Instruction, market: Market) -> Trade | None:
    """Its details, but for the parties. None if it lacks a mandatory one, or no message could carry one."""
    isin, quantity, amount = sent.isin or "", sent.quantity, sent.amount
    security = market.reference.securities.get(isin)
    kind = sent.quantity_type or (security.quantity_type if security else "")
    has_amount = sent.currency in MINOR_UNITS and amount and not amount_problem(amount, sent.currency)
    if not (
        is_isin(isin)
        and quantity is not None
        and (kind == "UNIT" or (kind == "FAMT" and decimals(quantity) <= MAX_FACE_DECIMALS))
        and quantity >= 0
        and digits(quantity) <= MAX_DIGITS
        and sent.account
        and sent.trade_date
        and sent.settlement_date
        and _TRANSACTION_TYPE.fullmatch(sent.transaction_type or "")
        and (has_amount or sent.payment_type == "free")
    ):
        return None
    terms = Terms(
        sender=sent.sender,
        reference=sent.reference,
        side=sent.side,
        payment=sent.payment_type,
        quantity=quantity,
        quantity_type=kind,
        trade_date=sent.trade_date,
        settlement_date=sent.settlement_date,
        account=sent.account,
        counterparty=NO_REFERENCE,
        amount=amount if has_amount else None,
        currency=sent.currency if has_amount else None,
        transaction_type=sent.transaction_type or "",
    )
    return Trade(isin, terms)
