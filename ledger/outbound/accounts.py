"""A cash account's number, as a message of either syntax carries it."""

from functools import lru_cache

from ledger.markets.editions import Correction, Rules
from ledger.values.identifiers import compact_account

_compact = lru_cache(maxsize=4096)(compact_account)


def as_sent(account: str | None, rules: Rules) -> str | None:
    return _compact(account) if account and rules.corrects(Correction.COMPACT_IBANS) else account
