"""What the readers of both syntaxes share."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

from ledger.markets.editions import Rules
from ledger.schema.instructions import PLACE_OF_TRADE, Details, Party
from ledger.values.identifiers import bic, is_bic
from ledger.values.reasons import Reason

_PLACE_OF_TRADE = re.compile(PLACE_OF_TRADE)
_CODE = re.compile(r"[A-Z0-9]{4}")


class NotTaken(Exception):
    """The market does not take this message. Its text says why."""


class Unreadable(Exception):
    """Too little can be read even to reject the message. Its text says why."""


class Faults(list[Reason]):
    """What is wrong with the fields that the market uses."""

    def add(self, code: str, text: str) -> None:
        self.append(Reason(code, text[:200]))

    def date(self, digits: str | None, code: str, name: str) -> date | None:
        if digits is None:
            return None
        try:
            return date.fromisoformat(digits)
        except ValueError:
            self.add(code, f"{name} is no date: {digits}")
            return None

    def bic(self, text: str | None, name: str) -> str | None:
        if text is not None and not is_bic(text):
            self.add("NARR", f"{name} is no BIC: {text}")
            return None
        return text and bic(text)

    def codes(
        self, texts: Iterable[str], name: str, allowed: tuple[str, ...] | None = None
    ) -> tuple[str, ...]:
        codes = []
        for text in dict.fromkeys(texts):
            if _CODE.fullmatch(text) and (allowed is None or text in allowed):
                codes.append(text)
            else:
                choices = "a code" if allowed is None else " or ".join(allowed) or "left out"
                self.add("NARR", f"{name} must be {choices}, not {text}")
        return tuple(codes)


def t2s_details(
    faults: Faults,
    rules: Rules,
    *,
    place_of_trade: str | None,
    place_of_clearing: str | None,
    trade_conditions: Iterable[str],
    conditions: Iterable[str],
    beneficial_ownership: Iterable[str],
) -> dict[str, Any]:
    """T2S's further fields, checked, as arguments for `Details`."""
    if place_of_trade is not None and not _PLACE_OF_TRADE.fullmatch(place_of_trade):
        faults.add(
            "NARR", f"the place of trade is not EXCH with a MIC, OTCO, PRIM, SECM or VARI: {place_of_trade}"
        )
        place_of_trade = None
    traded = faults.codes(trade_conditions, "a trade condition", rules.instructions.trade_conditions)
    if len(cum_ex := [code for code in traded if code in ("CCPN", "XCPN")]) > 1:
        faults.add("NARR", "the trade is both cum and ex coupon")
    ownership = faults.codes(beneficial_ownership, "beneficial ownership", ("YBEN", "NBEN"))
    return {
        "place_of_trade": place_of_trade,
        "place_of_clearing": faults.bic(place_of_clearing, "the place of clearing"),
        "cum_ex": next(iter(cum_ex), None),
        "conditions": faults.codes(conditions, "a settlement condition"),
        "beneficial_ownership": next(iter(ownership), None),
    }


def details_of(parties: list[Party], **others: Any) -> Details | None:
    given = {name: value for name, value in others.items() if value}
    return Details(parties=tuple(parties), **given) if parties or given else None
