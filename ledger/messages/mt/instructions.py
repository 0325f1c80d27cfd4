"""Reads MT540 to MT543."""

from collections.abc import Iterator
from typing import Any, get_args

from ledger.book.validation import keeps_schemes
from ledger.markets.editions import Rules
from ledger.messages import field_classes
from ledger.messages.mt import classes
from ledger.messages.mt.fields import Fields, function_of, inner, mandatory
from ledger.messages.mt.syntax import Field, FinMessage, Sequence
from ledger.messages.reading import (
    Faults,
    NotTaken,
    counterpartys_account,
    details_of,
    iban_as_printed,
    link_of,
    named_instruction,
    reads_other_forms,
    refuse_named_agent,
    t2s_details,
)
from ledger.schema.instructions import (
    Cancellation,
    CashRole,
    ChainRole,
    Instruction,
    OtherAmount,
    Party,
    Side,
    partial_indicator,
)
from ledger.schema.requests import Request
from ledger.values.identifiers import fits_mt, is_bic

_REPEATABLE = ("OCMT", "RESU")
_ROLES = {f"95:{role}": role for role in (*get_args(ChainRole), *get_args(CashRole), "PSET")}


def read_instruction(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    genl = mandatory(message.body, "GENL", faults)
    function, links = function_of(Fields(genl, faults), faults), Fields(inner(genl, "LINK"), faults)
    if function == "CANC":
        return Cancellation(**head, **named_by(links, rules))
    if function != "NEWM" and (function, rules.instructions.preadvice) != ("PREA", "held"):
        raise NotTaken(f"the market does not take the function {function}")
    return _instruction(message, head, rules, faults, genl, links, is_preadvice=function == "PREA")


def copy_in(message: FinMessage, head: dict[str, Any], rules: Rules) -> Instruction:
    """As much as a cancellation repeats of its instruction. The ledger itself does not look at that."""
    faults = Faults()
    return _instruction(message, head, rules, faults, [], Fields([], faults), is_preadvice=False)


def _instruction(
    message: FinMessage,
    head: dict[str, Any],
    rules: Rules,
    faults: Faults,
    genl: list[Sequence],
    links: Fields,
    *,
    is_preadvice: bool,
) -> Instruction:
    body, t2s = message.body, rules.matching.t2s_fields
    receives, against = message.type in ("MT540", "MT541"), message.type in ("MT541", "MT543")
    trade = Fields(mandatory(body, "TRADDET", faults), faults)
    position = Fields(mandatory(body, "FIAC", faults), faults)
    setdet = mandatory(body, "SETDET", faults)
    indicators, amounts = Fields(setdet, faults), Fields(inner(setdet, "AMT"), faults)
    chain = parties_of(inner(setdet, "SETPRTY"), "97:SAFE", faults)
    cash = parties_of(inner(setdet, "CSHPRTY"), "97:CASH", faults) if t2s or message.type == "MT543" else {}
    if cash.pop("PSET", None):
        faults.add("NARR", "the place of settlement (PSET) is given as a cash party")
    side: Side = "receive" if receives else "deliver"
    their_role, own_role = ("DEAG", "REAG") if receives else ("REAG", "DEAG")
    agent, own = chain.get(their_role), chain.get(own_role)
    place = _place_of_settlement(chain.pop("PSET", None), rules, faults)
    if agent and agent[1] is None:
        del chain[their_role]  # The counterparty says it all.

    is_checked = field_classes.are_checked(rules)
    holds = any(field.value.endswith("/COEX/PTYH") for field in indicators.every("22:STCO"))
    if holds and not (rules.instructions.holds or (t2s and is_checked)):
        holds = False
        faults.note("22F::STCO/COEX/PTYH is ignored: this market has no holds")
    quantity_type, quantity = position.quantity("36:SETT")
    currency, amount = amounts.amount("19:SETT") if against or t2s else (None, None)
    more = _t2s_fields(links, trade, indicators, amounts, rules, faults) if t2s else {}
    parties = [_party(role, *found, faults if t2s else None, rules) for role, found in (chain | cash).items()]
    accounts = {role: account and account.data for role, (_, account) in chain.items()}
    if agent and agent[0].tag == "95Q":
        refuse_named_agent(agent[0].data, faults, rules)
    preadvice = None
    if is_checked:
        classes.check(body, classes.INSTRUCTION, rules, faults, lenient=not t2s)
        _check_timing(trade, amounts, faults, lenient=not t2s)
        if any(field.tag == "97B" for field in position.every("97:SAFE")):
            faults.note(f"the type in 97B::SAFE has no effect: {field_classes.ONE_PLACE}")
        preadvice = _preadvice(links, rules, faults)
        if not t2s and not against and amounts.every("19:SETT"):
            faults.note("19A::SETT is ignored: the instruction is free of payment")
        if not cash and not t2s and inner(setdet, "CSHPRTY"):
            faults.note("sequence CSHPRTY is ignored: this market reads it only in an MT543")
    names_cash = t2s and (against or (is_checked and amount is not None))
    return Instruction(
        **head,
        side=side,
        payment="against" if against else "free",
        isin=trade.security()[0],
        quantity=quantity,
        quantity_type=quantity_type,
        trade_date=trade.date("98:TRAD", "DTRD"),
        settlement_date=trade.date("98:SETT", "DDAT"),
        account=position.text("97:SAFE"),
        counterparty=identification(agent[0]) if agent and agent[0].tag in ("95P", "95R") else None,
        counterparty_account=counterpartys_account(accounts, side, rules),
        amount=amount,
        currency=currency,
        transaction_type=_transaction_type(indicators, rules),
        place_of_settlement=place,
        agent=own[0].data if own and own[0].tag == "95P" and is_bic(own[0].data) else None,
        cash_account=position.text("97:CASH") if names_cash else None,
        hold=holds or is_preadvice,
        details=details_of(parties, processing=trade.text("70:SPRO"), **more),
        preadvice=preadvice,
        **_settlement_fields(genl, trade, indicators, rules, faults),
    )


def _settlement_fields(
    genl: list[Sequence], trade: Fields, indicators: Fields, rules: Rules, faults: Faults
) -> dict[str, Any]:
    """The partial indicator, the priority and the links, each where the market has them."""
    offered, given = rules.settlement, dict[str, Any]()
    if offered.partial and (conditions := indicators.every("22:STCO")):
        given["partial"] = partial_indicator(map(identification, conditions))
    if offered.priorities and (fields := trade.every("22:PRIR") + indicators.every("22:PRIR")):
        given["priority"] = identification(fields[0])
        if len(set(map(identification, fields))) > 1:
            faults.add("NARR", "field 22F::PRIR is given twice")
    if offered.links:
        linked = ((kind, other) for kind, other in links_in(genl, faults) if kind is not None)
        given["links"] = tuple(
            link for kind, other in linked for link in link_of(kind, other, "20C::PREV", faults)
        )
    return given


def links_in(sequences: list[Sequence], faults: Faults) -> Iterator[tuple[str | None, str | None]]:
    """Each LINK sequence's kind, and the instruction that it names."""
    for sequence in inner(sequences, "LINK"):
        fields = Fields([sequence], faults)
        kind = fields.one("22:LINK")
        yield identification(kind) if kind else None, fields.text("20:PREV")


def named_by(references: Fields, rules: Rules) -> dict[str, Any]:
    def depositorys() -> str | None:
        return references.text("20:MITI") or references.text("20:RELA")

    return named_instruction(references.text("20:PREV"), depositorys, rules)


def _check_timing(trade: Fields, amounts: Fields, faults: Faults, *, lenient: bool) -> None:
    if any(field.tag in ("98C", "98E") for field in trade.every("98:SETT")):
        faults.note(f"the time in 98a::SETT has no effect: {field_classes.NO_TIME}")
    due = next((field.data[:8] for field in trade.every("98:SETT")), None)
    for field in amounts.every("98:VALU"):
        field_classes.check_value_date(field.data[:8], due, faults, lenient=lenient)


def _preadvice(links: Fields, rules: Rules, faults: Faults) -> str | None:
    if rules.instructions.preadvice == "held":
        return links.text("20:PREA")
    if links.every("20:PREA"):
        faults.note("20C::PREA is ignored: this market takes no preadvice")
    return None


def _transaction_type(indicators: Fields, rules: Rules) -> str | None:
    field = indicators.one("22:SETR")
    if field and field.data and field.value[5:7] != "//" and keeps_schemes(rules):
        return field.value[6:]
    return field.data or None if field else None


def parties_of(
    sequences: list[Sequence], account: str, faults: Faults
) -> dict[str, tuple[Field, Field | None]]:
    """Each party's identification and account, by its qualifier."""
    parties: dict[str, tuple[Field, Field | None]] = {}
    for sequence in sequences:
        held = None
        for field in sequence.fields:
            if field.key == account:
                if held:
                    faults.add("NARR", f"a party's field {field.tag}::{account[3:]} is given twice")
                held = field
        for field in sequence.fields:
            if role := _ROLES.get(field.key):
                if role in parties:
                    faults.add("NARR", f"the party {role} is given twice")
                parties[role] = field, held
    return parties


def identification(party: Field) -> str:
    """A BIC, a name, a code or scheme/code, whether that follows one slash or, as a practice has it, two."""
    return party.value[5:].lstrip("/")


def _party(role: Any, party: Field, account: Field | None, faults: Faults | None, rules: Rules) -> Party:
    """Without `faults` the market does not use the party, so a malformed one is kept as a name."""
    text, is_iban = identification(party), account is not None and account.tag == "97E"
    if party.tag == "95Q" and keeps_schemes(rules):
        text = party.data  # A name may start with a slash.
    bic = text if party.tag == "95P" and is_bic(text) else None
    code = text if party.tag == "95R" and all(text.partition("/")) and "\n" not in text else None
    if faults is not None and party.tag == "95P" and role not in ("DEAG", "REAG"):
        faults.bic(text, f"95P::{role}")
    return Party(
        role,
        bic=bic,
        name=None if bic or code else text,
        code=code,
        account=account.data if account and not is_iban else None,
        iban=iban_as_printed(account.data, rules) if account and is_iban else None,
    )


def _place_of_settlement(
    party: tuple[Field, Field | None] | None, rules: Rules, faults: Faults
) -> str | None:
    if party is None:
        faults.add("DEPT", "the place of settlement (PSET) is missing")
        return None
    is_our_country = party[0].tag == "95C" and party[0].data == rules.csd.bic[4:6]
    return None if is_our_country else party[0].data


def _t2s_fields(
    links: Fields, trade: Fields, indicators: Fields, amounts: Fields, rules: Rules, faults: Faults
) -> dict[str, Any]:
    if (common := links.text("20:COMM")) is not None and not fits_mt(common):
        faults.add("NARR", f"the common reference does not fit 20C: {common}")
    others = []
    for qualifier in faults.codes(amounts.qualifiers("19:"), "an amount's qualifier"):
        if (
            qualifier in _REPEATABLE
            and len(amounts.every(f"19:{qualifier}")) > 1
            and reads_other_forms(rules)
        ):
            continue  # Each belongs to another amount, and an echo would not say to which.
        currency, amount = (None, None) if qualifier == "SETT" else amounts.amount(f"19:{qualifier}", "NARR")
        if currency and amount is not None:
            others.append(OtherAmount(qualifier, currency, amount))

    def iso_codes(fields: list[Field]) -> list[str]:
        # A code under a data source scheme is that scheme's own business.
        return [f.data for f in fields if f.value[5:7] == "//" and not f.value.endswith("/COEX/PTYH")]

    def is_iso(field: Field) -> bool:
        return field.value[5:7] == "//" or not keeps_schemes(rules)

    clearing, ownership = trade.one("94:CLEA"), indicators.one("22:BENE")
    places = (field.data for field in trade.every("94:TRAD") if field.tag == "94B" and is_iso(field))
    own = (field.value[5:].lstrip("/") for field in indicators.every("22:STCO"))
    given = {"common_reference": common, "other_amounts": tuple(others)}
    return given | t2s_details(
        faults,
        rules,
        place_of_trade=next(places, None),
        place_of_clearing=clearing.data if clearing and clearing.tag == "94H" else None,
        trade_conditions=iso_codes(trade.every("22:TTCO")),
        conditions=iso_codes(indicators.every("22:STCO")),
        proprietary_conditions=(code for code in own if code != "COEX/PTYH"),
        beneficial_ownership=[ownership.data] if ownership and ownership.data and is_iso(ownership) else [],
    )
