"""The names that back offices give to columns, and the names that only just miss one."""

import re
from difflib import SequenceMatcher
from functools import cache, lru_cache
from typing import NamedTuple

from ledger.schema.reference import ROW_TYPES, Row

LONGEST_NAME = 60

# A key is a column, or one table's column. These say what the column's own name says.
_SYNONYMS = {
    "account": "acct, acc, a/c, securities account, safekeeping account, custody account",
    "authorised": "authorized",
    "bic": "swift, swift bic, bic8, bic11",
    "cash_account": "cash acct, cash a/c",
    "closing_day": "closing date, holiday date",
    "currency": "ccy, cur, curr, iso currency",
    "day_count": "day count convention, day count fraction, day count basis, dcc",
    "dividend": "dividend per share, dividend per unit, gross dividend, dps",
    "event": "event type, caev",
    "ex_date": "ex dividend date, ex div date, xdte",
    "factor": "pool factor, new factor",
    "fraction_price": "cash in lieu price",
    "frequency": "freq, coupon frequency, coupons per year",
    "holder": "holder name, account holder",
    "lei": "legal entity identifier",
    "new_units": "new shares",
    "old_units": "old shares",
    "operator": "account operator",
    "overnight_rate": "overnight rate %, cash rate, cash rate %",
    "payment_date": "pay date, pmt date",
    "period_end": "accrual end, period end date",
    "period_start": "accrual start, period start date",
    "price": "px, price %",
    "quantity": "qty",
    "rate": "rate %, interest rate, coupon rate, coupon rate %, interest rate %",
    "record_date": "rec date",
    "status": "account status, member status, participant status, security status",
    "subaccount": "sub acct",
    "tax": "tax status, tax code",
    "participants.name": "participant name, member name",
    "securities.name": "security name, instrument name",
    "prices.date": "price date",
    "exchange-rates.date": "rate date",
    "cash-rates.date": "rate date, effective date",
}
# These may mean something else, so they count only where no column has a better name.
_STAND_INS = {
    "agent": "paying agent",
    "closing_day": "date",
    "price": "close, closing price, market price",
    "quantity": "nominal, nominal amount, face amount, face value, units, shares, holding, balance, position",
    "cash-accounts.cash_account": "iban",
    "closing-days.name": "holiday, holiday name, description, reason",
    "corporate-actions.rate": "redemption price, redemption price %, price",
    "participants.bic": "participant bic",
    "securities.name": "description",
}
_SUFFIX = re.compile("(code|number|num|no|nr|id|bic|#)$")
# Only these may have such a suffix. A Tax ID is no tax, and a Position No is no position.
_IDENTIFIERS = frozenset(
    """account agent authorised bic cash_account cfi common_code currency event isin issuance_account
    lei link_account member_code new_isin operator order owner payout_bank payout_iban provider
    subaccount user""".split()  # noqa: SIM905
)
_REMARKS = re.compile(
    r"(?<![a-z])(notes?|read ?me|comments?|remarks?|about|cover|help|legend|(change)?log)(?![a-z])", re.I
)
_WORD = re.compile("[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


class Meaning(NamedTuple):
    column: str
    is_stand_in: bool = False


def folded(name: str) -> str:
    """A name without its case, spaces, punctuation and trailing star."""
    return re.sub(r"[\s_\-.:()\[\]]+", "", name).removesuffix("*").lower()


@cache
def _meanings(kind: type[Row]) -> dict[str, Meaning]:
    meanings = {}
    for names, is_stand_in in ((_STAND_INS, True), (_SYNONYMS, False)):
        for column in kind.model_fields:
            listed = names.get(f"{kind.table}.{column}") or names.get(column)
            for name in listed.split(",") if listed else ():
                meanings[folded(name)] = Meaning(column, is_stand_in)
    return meanings | {folded(column): Meaning(column) for column in kind.model_fields}


@cache
def _all_names() -> frozenset[str]:
    return frozenset(name for kind in ROW_TYPES for name in _meanings(kind))


def meaning(text: str, kind: type[Row]) -> Meaning | None:
    """The column that a header's cell names. `ISIN Code` is `isin`, and `Account No.` is `account`."""
    name, meanings = folded(text), _meanings(kind)
    if found := meanings.get(name):
        return found
    found = meanings.get(_SUFFIX.sub("", name))
    return found if found and found.column in _IDENTIFIERS else None


def is_known(text: str) -> bool:
    """Whether it names a column of any table."""
    name = folded(text)
    if name in _all_names():
        return True
    return _SUFFIX.sub("", name) in _all_names() and any(meaning(text, kind) for kind in ROW_TYPES)


def is_remark(text: str) -> bool:
    """Whether a column or a sheet says that it is for people."""
    return _REMARKS.search(text) is not None


@lru_cache(maxsize=4096)
def misspelt(text: str, columns: tuple[str, ...]) -> str | None:
    """The column whose name the text misses by a slip of the finger."""
    name = folded(text)
    bare = _SUFFIX.sub("", name)
    forms = ((form, c) for c in columns for form in ({name, bare} if c in _IDENTIFIERS else {name}))
    # A longer name, such as Operator Name, is another column and no slip.
    slips = ((_closeness(form, folded(c)), c) for form, c in forms if not _enlarges(name, folded(c)))
    closeness, column = max(slips, default=(0, None))
    return column if closeness >= 0.8 else None


def _enlarges(text: str, name: str) -> bool:
    return text.startswith(name) and len(text) >= len(name) + 2


def _closeness(text: str, name: str) -> float:
    if not text or not len(name) <= 1.5 * len(text) <= 2.25 * len(name):
        return 0
    # In a name as short as `tax` or `rate`, one letter is more than a fifth.
    wrong = sum(ours != theirs for ours, theirs in zip(text, name, strict=False))
    if len(text) == len(name) and text[0] == name[0] and (wrong == 1 or sorted(text) == sorted(name)):
        return 0.9
    matcher = SequenceMatcher(None, text, name)
    return matcher.ratio() if matcher.quick_ratio() >= 0.8 else 0


def hinted(text: str, columns: tuple[str, ...]) -> str | None:
    """The column that the text enlarges on or cuts short, as `Quantity (000s)` and `Oper` do."""
    name, words = folded(text), {word.lower() for word in _WORD.findall(text)}
    fitting = [
        column
        for column in columns
        if words.issuperset(column.split("_"))
        or name.startswith(folded(column))
        or (len(name) > 2 and folded(column).startswith(name))
    ]
    return max(fitting, key=len, default=None)
