"""A cash account's number, as a message of either syntax carries it."""

from ledger.markets.editions import Correction, Rules
from ledger.values.identifiers import compact_account


def as_sent(account: str | None, rules: Rules) -> str | None:
    return compact_account(account) if account and rules.corrects(Correction.COMPACT_IBANS) else account
