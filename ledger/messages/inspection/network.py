"""Holds an MT against SWIFT's network validated rules, which relate one field to another."""

from collections.abc import Iterator

from ledger.messages.inspection.conditions import Rule
from ledger.messages.inspection.payment_rules import PAYMENT_RULES
from ledger.messages.inspection.securities_rules import SECURITIES_RULES
from ledger.messages.mt.syntax import FinMessage, Problem

RULES: dict[str, tuple[Rule, ...]] = PAYMENT_RULES | SECURITIES_RULES


def variant(message: FinMessage) -> str:
    """Its type, and any validation flag that gives it another layout and other rules: MT103 STP."""
    # A bare text block has no flag, so only its ordering customer shows that it is a cover payment.
    if message.type == "MT202" and not message.receiver and any(f.key == "50" for f in message.body.fields):
        return "MT202 COV"
    flagged = f"{message.type} {message.user.get('119')}"
    return flagged if flagged in RULES else message.type or ""


def breaches(message: FinMessage) -> Iterator[Problem]:
    for rule in RULES.get(variant(message), ()):
        for line, text in rule.breaches(message):
            yield Problem(line, f"{text} (network rule {rule.code})")
