"""What the readers of both syntaxes share."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, get_args

from ledger.book.validation import keeps_schemes
from ledger.markets.editions import Correction, Rules
from ledger.messages.mx.codes import CHAINS
from ledger.schema.instructions import (
    PLACE_OF_TRADE,
    PROPRIETARY_CODE,
    Details,
    Link,
    LinkKind,
    Modification,
    PartialIndicator,
    Party,
    partial_indicator,
)
from ledger.values.identifiers import bic, compact_account, is_bic
from ledger.values.reasons import Note, Reason

_PLACE_OF_TRADE = re.compile(PLACE_OF_TRADE)
_PROPRIETARY_CODE = re.compile(PROPRIETARY_CODE)
_CODE = re.compile(r"[A-Z0-9]{4}")
_LINK_KINDS: dict[str, LinkKind] = {kind: kind for kind in get_args(LinkKind)}
_LONGEST_LINK = 140


class NotTaken(Exception):
    """The market does not take this message. Its text says why."""


class Unreadable(Exception):
    """Too little can be read even to reject the message. Its text says why."""


class Faults(list[Reason]):
    """What is wrong with the fields that the market uses, and notes on those that it does not."""

    def add(self, code: str, text: str) -> None:
        self.append(Reason(code, text[:200]))

    def note(self, text: str) -> None:
        self.append(Note("NARR", text[:200]))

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


def reads_other_forms(rules: Rules) -> bool:
    return rules.corrects(Correction.OTHER_FORMS)


def iban_as_printed(text: str, rules: Rules) -> str:
    return compact_account(text) if reads_other_forms(rules) else text


def named_instruction(own: str | None, depositorys: Callable[[], str | None], rules: Rules) -> dict[str, Any]:
    """How a request names its instruction. One that uses the depository's reference may add NONREF."""
    if own in (None, "NONREF") and reads_other_forms(rules) and (match := depositorys()):
        return {"previous": None, "match_reference": match}
    return {"previous": own}


class Quantity(NamedTuple):
    """One that a request gives beside its changes, with the instruction that it names."""

    reference: str | None
    kind: str | None
    size: Decimal | None


def with_quantities(
    changes: list[Modification], given: list[Quantity], rules: Rules, faults: Faults
) -> tuple[Modification, ...]:
    """A quantity that names none of the instructions is taken to be for all, so that none is passed over."""
    named = {change.previous for change in changes} - {None}
    by_reference: dict[str | None, list[Quantity]] = {}
    for each in given:
        if each.size is not None:
            by_reference.setdefault(each.reference if each.reference in named else None, []).append(each)
    for_all, limited = by_reference.pop(None, []), []
    # Where a quantity moves securities, and is not only refused, it must be beyond doubt.
    is_strict = rules.settlement.partial
    if is_strict and for_all and (len(changes) > 1 or (for_all[0].reference and named)):
        faults.add("NARR", "a quantity does not name the instruction that it releases")
    for change in changes:
        if limits := by_reference.get(change.previous, []) + for_all:
            if is_strict and len(limits) > 1:
                faults.add("NARR", "an instruction is given two quantities to release")
            _, kind, size = min(limits, key=lambda each: each.size or 0)
            change = change.model_copy(
                update={"quantity": size, "quantity_type": kind if is_strict else None}
            )
        limited.append(change)
    return tuple(limited)


def link_of(kind: str | None, reference: str | None, named_by: str, faults: Faults) -> list[Link]:
    """The link, if it is one. `named_by` is where its reference belongs."""
    if kind is None or kind not in _LINK_KINDS:
        faults.add("INVL", "a link must be WITH, AFTE, BEFO or INFO" + (f", not {kind}" if kind else ""))
    elif reference:
        return [Link(_LINK_KINDS[kind], reference[:_LONGEST_LINK])]
    elif kind != "INFO":
        faults.add("NARR", f"a link needs the sender's own reference of the other instruction, in {named_by}")
    return []


def link_changes(
    action: str | None, named: list[tuple[str | None, str | None]], named_by: str, faults: Faults
) -> dict[str, Any]:
    """The links that a request adds or removes, given each one's kind and reference."""
    if action is None and not named:
        return {}
    if action not in ("LINK", "UNLK") or not named:
        faults.add("INVL", "a change of links needs LINK or UNLK, and the instructions that it is about")
        return {"link": ()}
    # A link is removed by its reference, so its kind need not be given.
    kinds = [(kind if action == "LINK" else "WITH", reference) for kind, reference in named]
    links = tuple(link for kind, reference in kinds for link in link_of(kind, reference, named_by, faults))
    return {"link": links} if action == "LINK" else {"unlink": tuple(link.reference for link in links)}


def checked_indicator(code: str | None, faults: Faults) -> PartialIndicator | None:
    if (indicator := partial_indicator([code])) is None and code is not None:
        faults.add("NARR", f"the partial indicator must be PART, NPAR, PARC or PARQ, not {code}")
    return indicator


def counterpartys_account(chain: dict[str, str | None], side: str, rules: Rules) -> str | None:
    """The other side's account in this depository, given each party's by its role."""
    agent, *custodians, client = CHAINS["DlvrgSttlmPties" if side == "receive" else "RcvgSttlmPties"]
    roles = [agent, client]
    if rules.corrects(Correction.CHAIN_ACCOUNTS):
        if rules.csd.party_scheme == "KDDS":
            roles = [client, agent]  # KDD keeps each investor's account, and an agent gives its T2S number.
        elif any(role in chain for role in custodians):
            roles = [agent]  # The client's account is at its custodian.
    return next((chain[role] for role in roles if chain.get(role) is not None), None)


def refuse_named_agent(name: str, faults: Faults, rules: Rules) -> None:
    if reads_other_forms(rules):
        faults.add("ICAG", f"the agent {name[:35]!r} is given by name, and needs a BIC or a member code")


def t2s_details(
    faults: Faults,
    rules: Rules,
    *,
    place_of_trade: str | None,
    place_of_clearing: str | None,
    trade_conditions: Iterable[str],
    conditions: Iterable[str],
    proprietary_conditions: Iterable[str],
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
    own = filter(_PROPRIETARY_CODE.fullmatch, proprietary_conditions)
    return {
        "place_of_trade": place_of_trade,
        "place_of_clearing": faults.bic(place_of_clearing, "the place of clearing"),
        "cum_ex": next(iter(cum_ex), None),
        "conditions": faults.codes(conditions, "a settlement condition"),
        "proprietary_conditions": tuple(dict.fromkeys(own)) if keeps_schemes(rules) else (),
        "beneficial_ownership": next(iter(ownership), None),
    }


def details_of(parties: list[Party], **others: Any) -> Details | None:
    given = {name: value for name, value in others.items() if value}
    return Details(parties=tuple(parties), **given) if parties or given else None
