"""Checks an instruction against the rule book and the reference data, giving every reason that applies."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import fields
from datetime import date
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from ledger.book.blocks import Block, operation_of
from ledger.book.cash_terms import cash_terms
from ledger.book.context import Context
from ledger.book.quantities import quantity_faults
from ledger.book.state import BookState
from ledger.book.suspensions import suspension_faults
from ledger.markets.editions import Correction, Rules
from ledger.schema.instructions import (
    PROPRIETARY_CODE,
    Details,
    Instruction,
    PartialIndicator,
    Terms,
    partial_indicator,
)
from ledger.values.identifiers import is_bic
from ledger.values.reasons import Reason
from ledger.values.records import validated
from ledger.values.verdicts import distinct

_PROPRIETARY_CODE = re.compile(PROPRIETARY_CODE)
_t2s_details = attrgetter(*(f.name for f in fields(Details) if f.name not in ("parties", "processing")))
_NO_T2S_DETAILS = _t2s_details(Details())


class _Blocked(NamedTuple):
    operation: str | None = None
    block: Block | None = None

    def authorises(self, agent: str | None) -> bool:
        """Whether the agent may execute this pledge, as the delivering agent."""
        executes = self.operation is not None and self.operation.startswith("EXEPL")
        return executes and self.block is not None and self.block.authorised == agent


_NOT_BLOCKED = _Blocked()


def validate(
    instruction: Instruction, faults: Sequence[Reason], book: BookState | None, context: Context
) -> Terms | tuple[Reason, ...]:
    """The terms on which it is accepted, or why it is not. `faults` are those that its reader found."""
    reasons, rules, known = list(faults), context.rules, context.reference
    security = known.securities[book.isin] if book else None
    quantity_type = instruction.quantity_type or (security.quantity_type if security else "UNIT")
    counterparty = counterparty_of(instruction, context)
    csd = _linked_csd(instruction, context, reasons)
    blocked = _blocked(instruction, book, context, reasons)
    reasons += security_faults(instruction.isin, book, instruction.trade_date)
    if known.inactive:
        reasons += suspension_faults(instruction.sender, instruction.account, security, known)
    reasons += _date_faults(instruction.trade_date, instruction.settlement_date, context)
    reasons += quantity_faults(instruction.quantity, quantity_type, security)
    reasons += _own_account_faults(instruction, blocked, context)
    reasons += _counterparty_faults(instruction, counterparty, csd, blocked, context)
    reasons += _transaction_faults(instruction, context)
    if instruction.priority is not None:
        reasons += priority_faults(instruction.priority, rules)
    cash = cash_terms(instruction, context, reasons)
    if reasons:
        return distinct(reasons)

    details, clients = instruction.details, {}
    if details and rules.matching.t2s_fields:
        clients = {party.role: party.bic for party in details.parties}
    elif details and _t2s_details(details) != _NO_T2S_DETAILS:
        details = Details(parties=details.parties, processing=details.processing)
    is_linked = known.participants[instruction.sender].link_account == instruction.account
    values = {
        "sender": instruction.sender,
        "reference": instruction.reference,
        "side": instruction.side,
        "payment": instruction.payment_type,
        "quantity": instruction.quantity,
        "quantity_type": quantity_type,
        "trade_date": instruction.trade_date,
        "settlement_date": instruction.settlement_date,
        "account": instruction.account,
        "counterparty": counterparty,
        "counterparty_account": instruction.counterparty_account,
        "amount": cash.amount,
        "currency": cash.currency,
        "cash_account": cash.account,
        "transaction_type": instruction.transaction_type,
        "agent": instruction.agent if is_linked and instruction.agent != instruction.sender else None,
        "counterparty_csd": csd,
        "operation": blocked.operation,
        "block": blocked.block.pocket if blocked.block and instruction.side == "deliver" else None,
        "seller": clients.get("SELL"),
        "buyer": clients.get("BUYR"),
        "details": details,
        "partial": _partial(instruction, rules),
        "priority": instruction.priority if rules.settlement.priorities else None,
        "links": instruction.links,
    }
    # The checks above leave no None where Terms takes none, and Terms validates that again.
    return validated(Terms, values)


def keeps_schemes(rules: Rules) -> bool:
    """Whether a proprietary code stays apart from the standard's, as scheme/code."""
    return rules.corrects(Correction.KEPT_SCHEMES)


def counterparty_of(instruction: Instruction, context: Context) -> str | None:
    """The BIC of the agent named, whether by BIC or by member code."""
    named = instruction.counterparty or ""
    scheme, slash, code = named.partition("/")
    if slash:
        return context.reference.members.get(code) if scheme == context.rules.csd.party_scheme else None
    return named.ljust(11, "X") if is_bic(named) else None


def security_faults(isin: str | None, book: BookState | None, traded: date | None = None) -> Iterator[Reason]:
    if book is None:
        yield Reason("DSEC", f"the security {isin} is unknown" if isin else "no ISIN is given")
    elif book.ending and not (book.detections and traded and _is_still_transformed(book, traded)):
        yield Reason("DSEC", f"{isin} is {book.ending}")


def _is_still_transformed(book: BookState, traded: date) -> bool:
    """Whether a late instruction in a security that has ended can still match, and be replaced."""
    return any(each.ends_security and traded <= each.terms.record_date for each in book.detections.values())


def movement_faults(isin: str | None, book: BookState | None) -> Iterator[Reason]:
    """As `security_faults`, for securities that are to move now."""
    yield from security_faults(isin, book)
    if book and book.is_halted:
        yield Reason("DSEC", f"nothing in {isin} moves until its split is booked")


def priority_faults(priority: str | None, rules: Rules) -> Iterator[Reason]:
    if priority not in (None, "0003", "0004") and rules.settlement.priorities:
        yield Reason("NARR", f"the priority must be 0003 (high) or 0004 (normal), not {priority!s:.35}")


def _partial(instruction: Instruction, rules: Rules) -> PartialIndicator | None:
    if instruction.details and rules.settlement.partial:
        return partial_indicator([instruction.partial], instruction.details)
    return instruction.partial


def _date_faults(trade: date | None, settlement: date | None, context: Context) -> tuple[Reason, ...]:
    allowed, is_open = (
        context.rules.instructions,
        not settlement or context.reference.calendar.is_open(settlement),
    )
    return _faults_of_dates(trade, settlement, is_open, context.today, allowed.days_back, allowed.days_ahead)


@lru_cache(maxsize=1024)
def _faults_of_dates(
    trade: date | None,
    settlement: date | None,
    is_open: bool,
    today: date,
    back: int | None,
    ahead: int | None,
) -> tuple[Reason, ...]:
    """A day's instructions have few dates."""
    faults = []
    for code, name, day in (("DDAT", "settlement", settlement), ("DTRD", "trade", trade)):
        if day is None:
            faults.append(Reason(code, f"the {name} date is missing"))
        elif back is not None and (today - day).days > back:
            faults.append(Reason(code, f"the {name} date is more than {back} days ago"))
        elif ahead is not None and (day - today).days > ahead:
            faults.append(Reason(code, f"the {name} date is more than {ahead} days ahead"))
    if not is_open:
        faults.append(Reason("DDAT", f"{settlement} is no business day"))
    if settlement and trade and settlement < trade:
        faults.append(Reason("DDAT", "the settlement date precedes the trade date"))
    return tuple(faults)


def _linked_csd(instruction: Instruction, context: Context, reasons: list[Reason]) -> str | None:
    """The CSD of a counterparty that is not in this one."""
    own, named = context.rules.csd.bic, instruction.place_of_settlement
    if named is None or (place := named.ljust(11, "X")) == own:
        return None
    allowed, linked = context.rules.instructions.linked_csds, context.reference.participants.get(place)
    if allowed is not None and place not in allowed:
        reasons.append(Reason("DEPT", f"{named} is not allowed as place of settlement"))
    elif linked is None or linked.link_account is None:
        reasons.append(Reason("DEPT", f"{named} is not a linked CSD"))
    else:
        return place
    return None


def _blocked(
    instruction: Instruction, book: BookState | None, context: Context, reasons: list[Reason]
) -> _Blocked:
    allowed = context.rules.instructions.operations
    narrative = instruction.details.processing if instruction.details else None
    if narrative is None or not allowed:
        return _NOT_BLOCKED
    operation = operation_of(narrative)
    if operation is None or operation.code not in allowed:
        form = f"one of {', '.join(allowed)}, then /subaccount and /order"
        reasons.append(Reason("NARR", f"SPRO must be {form}"))
        return _NOT_BLOCKED
    if instruction.payment_type == "against" or (instruction.amount and context.rules.matching.t2s_fields):
        reasons.append(Reason("NARR", "SPRO is for instructions free of payment only"))
    account = instruction.account if instruction.side == "deliver" else instruction.counterparty_account
    block = operation.block_in(book.positions, account) if book and account else None
    if book and block is None:
        reasons.append(Reason("NARR", f"SPRO {operation} fits no block of the delivering account"))
    return _Blocked(str(operation), block)


def _own_account_faults(instruction: Instruction, blocked: _Blocked, context: Context) -> Iterator[Reason]:
    sender, account = instruction.sender, context.reference.accounts.get(instruction.account or "")
    if sender not in context.reference.participants:
        yield Reason("SAFE", f"{sender} is no participant")
    elif account is None:
        yield Reason("SAFE", f"the account {instruction.account or '(none)'} is unknown")
    elif account.operator != sender and not (instruction.side == "deliver" and blocked.authorises(sender)):
        yield Reason("SAFE", f"{sender} does not operate the account {account.account}")


def _counterparty_faults(
    instruction: Instruction, agent: str | None, csd: str | None, blocked: _Blocked, context: Context
) -> Iterator[Reason]:
    if not instruction.counterparty:
        yield Reason("ICAG", "the counterparty's agent is not given by a BIC or by a member code")
    elif agent is None or (csd is None and agent not in context.reference.participants):
        yield Reason("ICAG", f"the counterparty {instruction.counterparty} is unknown")
    if csd:
        if "/" in (instruction.counterparty or ""):
            yield Reason("ICAG", "a counterparty in a linked CSD is named by its BIC")
        return
    if (named := instruction.counterparty_account) is None:
        if context.rules.instructions.counterparty_account == "required":
            yield Reason("IEXE", "the counterparty's account is required")
    elif (account := context.reference.accounts.get(named)) is None:
        yield Reason("IEXE", f"the counterparty's account {named} is unknown")
    elif account.operator != agent and not (instruction.side == "receive" and blocked.authorises(agent)):
        yield Reason("ICAG", f"{agent} does not operate the account {named}")


def _transaction_faults(instruction: Instruction, context: Context) -> Iterator[Reason]:
    rules, kind = context.rules.instructions, instruction.transaction_type
    if kind and "/" in kind and _PROPRIETARY_CODE.fullmatch(kind) and keeps_schemes(context.rules):
        kind = kind[-4:]
    if kind is None or len(kind) != 4 or not (kind.isascii() and kind.isalnum() and kind == kind.upper()):
        yield Reason("SETR", "the transaction type is missing or no code")
    elif kind in rules.refused_transaction_types or kind not in (rules.transaction_types or (kind,)):
        yield Reason("SETR", f"the transaction type {kind} is not allowed")
    if instruction.details and context.rules.matching.t2s_fields:
        for name, given, allowed in (
            ("a trade condition", filter(None, [instruction.details.cum_ex]), rules.trade_conditions),
            ("a settlement condition", instruction.details.conditions, rules.settlement_conditions),
        ):
            for code in (code for code in given if allowed is not None and code not in allowed):
                yield Reason("NARR", f"{name} must be {' or '.join(allowed or ['left out'])}, not {code}")
    if instruction.hold and not rules.holds:
        yield Reason("NARR", "this market has no holds")
