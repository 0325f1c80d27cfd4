"""The open work that other rules would strand: it could no longer match, settle, be released or be paid."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from ledger.actions.accounts import is_dedicated
from ledger.book.blocks import operation_of
from ledger.book.cash_terms import cash_leg_of, takes_currency
from ledger.book.state import BookState
from ledger.book.work import Action, LiveInstruction
from ledger.markets.editions import Rules
from ledger.schema.instructions import Details, Terms
from ledger.schema.rules import OPENING_TIME


def stranded(book: BookState, old: Rules, new: Rules, day: date) -> Iterator[tuple[str, str]]:
    """Each key that would do harm from that day's opening, with the work that it would do it to."""
    for instruction in book.instructions():
        terms, is_matched = instruction.terms, instruction.number in book.pair_of
        keys = set(_bars(instruction, is_matched, new, day)).difference(
            _bars(instruction, is_matched, old, day)
        )
        if cash_leg_of(terms, new) != cash_leg_of(terms, old):
            keys.add("cash.leg" if terms.payment == "against" else "cash.foreign_currencies")
        if old.cash.currencies == new.cash.currencies:
            keys.discard("cash.currencies")  # Then the currency has left the foreign ones, named above.
        yield from ((key, f"{terms.sender}'s instruction {terms.reference}") for key in sorted(keys))
    for action in book.actions.values():
        yield from ((key, f"the corporate action {action.reference}") for key in _upsets(action, old, new))
    if not new.agents.enabled:
        yield from (("agents.enabled", f"the mark-down {order}") for order in book.mark_downs)
        yield from (("agents.enabled", f"the agent's entry {e.reference}") for e in book.deferred.values())


def _bars(instruction: LiveInstruction, is_matched: bool, rules: Rules, day: date) -> Iterator[str]:
    """The keys under which an instruction cannot come to settle."""
    terms, allowed = instruction.terms, rules.instructions
    against = terms.payment == "against"
    if instruction.held and not allowed.holds:
        yield "instructions.holds"
    if terms.currency and not takes_currency(terms.currency, against, rules):
        yield "cash.currencies"
    if _excludes(allowed.linked_csds, terms.sender if terms.agent else terms.counterparty_csd):
        yield "instructions.linked_csds"
    cut_offs = ["against_payment" if against else "free"]
    for name in cut_offs + ["foreign_cash"] * (cash_leg_of(terms, rules) == "foreign-account"):
        if (cut_off := getattr(rules.cut_offs, name)) is not None and cut_off < OPENING_TIME:
            yield f"cut_offs.{name}"
    if not is_matched:
        yield from _bars_to_matching(terms, rules, day)


def _bars_to_matching(terms: Terms, rules: Rules, day: date) -> Iterator[str]:
    """The keys under which its counterpart would be rejected, or be read so that the two never agree."""
    allowed, details = rules.instructions, terms.details or Details()
    if allowed.days_back is not None and (day - terms.trade_date).days > allowed.days_back:
        yield "instructions.days_back"
    asked = operation_of(details.processing or "")
    if asked and (asked.code not in allowed.operations if terms.operation else allowed.operations):
        yield "instructions.operations"
    if not rules.matching.t2s_fields:
        if has_t2s_matching_fields(terms.details, terms.payment, terms.amount):
            yield "matching.t2s_fields"
        return
    if _excludes(allowed.trade_conditions, details.cum_ex):
        yield "instructions.trade_conditions"
    if "NOMC" in details.conditions and _excludes(allowed.settlement_conditions, "NOMC"):
        yield "instructions.settlement_conditions"


def has_t2s_matching_fields(details: Details | None, payment: str, amount: Decimal | None) -> bool:
    """Whether an instruction gives a field that its counterpart must give too, where those are read."""
    details = details or Details()
    return bool(details.cum_ex or "NOMC" in details.conditions or (payment == "free" and amount))


def _excludes(allowed: tuple[str, ...] | None, value: str | None) -> bool:
    return allowed is not None and value is not None and value not in allowed


def _upsets(action: Action, old: Rules, new: Rules) -> Iterator[str]:
    if not new.corporate_actions.enabled:
        yield "corporate_actions.enabled"
    if action.terms.pays and is_dedicated(action, new) != is_dedicated(action, old):
        yield "corporate_actions.dedicated_currencies"
    # Holders of one coupon must not be taxed at two rates.
    is_unassessed = any(owed.taxed and owed.tax is None for owed in action.entitlements.values())
    if is_unassessed and new.corporate_actions.withholding_tax != old.corporate_actions.withholding_tax:
        yield "corporate_actions.withholding_tax"
