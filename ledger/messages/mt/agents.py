"""Reads what an issuer's agent sends: MT544, MT546, MT548, MT599, MT535 and MT536."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from ledger.markets.editions import Rules
from ledger.messages.mt.fields import Fields, flat, function_of, inner, mandatory
from ledger.messages.mt.instructions import identification, parties_of
from ledger.messages.mt.syntax import FinMessage, Sequence
from ledger.messages.reading import Faults, NotTaken
from ledger.schema.requests import AgentAnswer, AgentConfirmation, Request, StatementLine, StatementPage

_PAGE = re.compile(r"([0-9]{1,5})/(MORE|LAST|ONLY)")
_PERIOD = re.compile(r"([0-9]{8})(?:[0-9]{6})?/([0-9]{8})(?:[0-9]{6})?")
_ORDER = re.compile(r"\bMD[0-9]{10}\b")


def read_confirmation(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    body, up = message.body, message.type == "MT544"
    genl, setdet = mandatory(body, "GENL", faults), mandatory(body, "SETDET", faults)
    function: Any = function_of(Fields(genl, faults), faults)
    if function not in ("NEWM", "CANC", "RVSL"):
        raise NotTaken(f"the market does not take the function {function}")
    links = Fields(inner(genl, "LINK"), faults)
    trade, position = (Fields(mandatory(body, name, faults), faults) for name in ("TRADDET", "FIAC"))
    parties = parties_of(inner(setdet, "SETPRTY"), "97:SAFE", faults)
    (isin, common_code), (quantity_type, quantity) = trade.security(), position.quantity("36:ESTT")
    related = links.text("20:RELA")

    account = None
    if customer := parties.get("BUYR" if up else "SELL"):
        scheme, _, code = identification(customer[0]).partition("/")
        by_code = customer[0].tag == "95R" and scheme == rules.csd.party_scheme
        account = code if by_code else customer[1].data if customer[1] else None
        if by_code and customer[1] and customer[1].data != code:
            faults.add("IEXE", f"the customer's account is given as both {code} and {customer[1].data}")
    return AgentConfirmation(
        **head,
        direction="up" if up else "down",
        function=function,
        isin=isin,
        common_code=common_code,
        quantity=quantity,
        quantity_type=quantity_type,
        account=account,
        issuance_account=position.text("97:SAFE"),
        effective_date=trade.date("98:ESET", "DDAT"),
        transaction_type=Fields(setdet, faults).text("22:SETR"),
        related=None if related == "NONREF" else related,
        previous=links.text("20:PREV"),
    )


def read_status(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    genl = mandatory(message.body, "GENL", faults)
    links = Fields(inner(genl, "LINK"), faults)
    fields = [
        f for status in inner(genl, "STAT") for each in (status, *status.sequences) for f in each.fields
    ]
    statuses = tuple(f"{field.value[1:5]}//{field.data}" for field in fields if field.tag in ("25D", "24B"))
    if not statuses:
        faults.add("NARR", "no status (25D) is given")
    return AgentAnswer(
        **head,
        related=tuple(filter(None, (links.text("20:RELA"), links.text("20:PREV")))),
        statuses=statuses,
        narrative=" ".join(field.data for field in fields if field.tag == "70D") or None,
    )


def read_narrative(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    fields = flat(message.body, faults)
    narrative = fields.text("79")
    related = (fields.text("21"), *_ORDER.findall(narrative or "")[:1])
    return AgentAnswer(**head, related=tuple(filter(None, related)), narrative=narrative)


def read_statement_page(message: FinMessage, head: dict[str, Any], rules: Rules, faults: Faults) -> Request:
    general, holdings = Fields(mandatory(message.body, "GENL", faults), faults), message.type == "MT535"
    if (function := function_of(general, faults)) != "NEWM":
        raise NotTaken(f"the market does not take the function {function}")
    if not (page := _PAGE.fullmatch(general.text("28") or "")):
        faults.add("NARR", "the page (28E) is missing or malformed")
    if holdings:
        start = end = general.date("98:STAT", "DDAT")
    else:
        period = _PERIOD.fullmatch(general.text("69:STAT") or "")
        start, end = (faults.date(period[i] if period else None, "DDAT", "69A::STAT") for i in (1, 2))
    if start is None or end is None or end < start:
        faults.add("DDAT", "the statement's date or period is missing or malformed")
    read_lines = _balances if holdings else _postings
    return StatementPage(
        **head,
        kind="holdings" if holdings else "transactions",
        account=general.text("97:SAFE") or "",
        start=start or date.min,
        end=end or date.min,
        number=general.text("13:STAT"),
        page=int(page[1]) if page else 1,
        last=not page or page[2] != "MORE",
        complete=general.text("22:CODE") != "DELT",
        lines=tuple(line for fin in message.body.within("FIN") for line in read_lines(fin, faults)),
    )


def _instrument(fields: Fields, faults: Faults) -> dict[str, Any]:
    isin, common_code = fields.security()
    if isin is None and common_code is None:
        faults.add("DSEC", "a security (35B) has neither ISIN nor common code")
    return {"isin": isin, "common_code": common_code}


def _balances(instrument: Sequence, faults: Faults) -> Iterator[StatementLine]:
    fields = Fields([instrument], faults)
    if (quantity := fields.quantity("93:AGGR")[1]) is None:
        faults.add("DQUA", "a security has no aggregate balance (93B::AGGR)")
    else:
        yield StatementLine(**_instrument(fields, faults), quantity=quantity)


def _postings(instrument: Sequence, faults: Faults) -> Iterator[StatementLine]:
    security = _instrument(Fields([instrument], faults), faults)
    for details in instrument.within("TRANSDET"):
        fields = Fields([details], faults)
        quantity, direction = fields.quantity("36:PSTA")[1], fields.text("22:REDE")
        effective_date = fields.date("98:ESET", "DDAT")
        if quantity is None or effective_date is None or direction not in ("RECE", "DELI"):
            faults.add("NARR", "a posting lacks its quantity (PSTA), direction (REDE) or date (ESET)")
        else:
            signed = quantity if direction == "RECE" else quantity.copy_negate()
            yield StatementLine(**security, quantity=signed, effective_date=effective_date)
