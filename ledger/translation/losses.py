"""What a translation changes of a request's effect, and which fields it leaves behind."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ledger.book.blocks import operation_of
from ledger.markets.editions import Rules
from ledger.messages.framing import Frame
from ledger.messages.inspection import InspectedField, inspect_frame
from ledger.messages.inspection.results import quoted
from ledger.messages.mx.codes import CASH_PARTIES
from ledger.outbound.requests import Asking, Cancelling, Instructing, Modifying
from ledger.schema.instructions import Details, Instruction, Party, partial_indicator
from ledger.values.identifiers import compact_account, is_bic
from ledger.values.money import plain

_IMPLIED = re.compile(
    r"""
    AppHdr/.* | GENL/98.::PREP.*                  # The envelope, which is written anew.
    | .*/95C::PSET.* | .*/Dpstry/Id/(AnyBIC|Ctry):.*  # The effect holds the place of settlement.
    | .*/CdtDbtInd:.*                             # And the signs.
    | .*/SttlmParams/HldInd/Ind:(false|0) | .*/RcncltnInd:.* | .*/HldInd/Rsn/Cd/Cd:PTYH
    """,
    re.VERBOSE | re.DOTALL,
)
_COPY = re.compile(
    r"(GENL(?!/LINK/20C::(RELA|MITI))|TRADDET|FIAC|SETDET|OTHRPRTY|REPO)/.*|.*/TxDtls/.*", re.DOTALL
)
_NAMING = re.compile(
    r".*(?:/20C::(?:RELA|MITI)//|/(?:AcctOwnr|AcctSvcr|MktInfrstrctr|Othr)TxId(?:/Id)?:)(.*)"
)
_KIND_OF_LINK = re.compile(r"REQD/LINK/22F:.*|.*/Lnkgs/PrcgPos/.*", re.DOTALL)
_NUMBER = re.compile(r"[0-9]{0,40}+[,.]?[0-9]{0,40}+$")
_SPELLINGS = {"1": "true", "0": "false"}


def changed_effects(original: Asking, translated: Asking, rules: Rules) -> Iterator[str]:
    before, after = _effect(original, rules), _effect(translated, rules)
    for name, value in before.items():
        if after.get(name) != value:
            yield f"{name.replace('_', ' ')} {_shown(value)} would become {_shown(after.get(name))}"


def _effect(asking: Asking, rules: Rules) -> dict[str, Any]:
    """All that bears on what the ledger does with a request, in one spelling."""
    if isinstance(asking, Modifying):
        changes = enumerate(asking.request.changes, 1)
        own = {f"in change {number}, {name}": value for number, change in changes for name, value in change}
        return {"sender": asking.request.sender, "reference": asking.request.reference, **own}
    return (
        _effect_of_instruction(asking.request, rules)
        if isinstance(asking, Instructing)
        else dict(asking.request)
    )


def _effect_of_instruction(sent: Instruction, rules: Rules) -> dict[str, Any]:
    details = sent.details or Details()
    market = (details.place_of_trade or "").partition("/")[2]
    allowed = rules.instructions.settlement_conditions
    effect = {name: value for name, value in sent if name != "details"} | {
        "counterparty": _padded(sent.counterparty),
        "place_of_settlement": _padded(sent.place_of_settlement),
        "agent": None if sent.agent == sent.sender else sent.agent,
        "cash_account": sent.cash_account and compact_account(sent.cash_account),
        "partial": partial_indicator([sent.partial], details),
        "operation": operation_of(details.processing or ""),
        "common_reference": details.common_reference,
        "cum_ex": details.cum_ex,
        "conditions": sorted(code for code in details.conditions if not partial_indicator([code])),
        # T2S's partial indicators are proprietary in MT, and so escape a market's list. In XML they are not.
        "conditions that the market refuses": sorted(set(details.conditions) - set(allowed))
        if allowed is not None
        else None,
        "MIC": market if len(market) == 4 else None,  # A penalty's rate depends on it.
    }
    parties: dict[str, Party] = {party.role: party for party in details.parties}
    for role in ("SELL", "BUYR", *CASH_PARTIES.values()):
        party = parties.get(role)
        effect[f"the BIC of {role}"] = party and party.bic
    for role in CASH_PARTIES.values():
        party = parties.get(role)
        effect[f"the account of {role}"] = party and party.account and compact_account(party.account)
        effect[f"the IBAN of {role}"] = party and party.iban
    return effect


def _padded(text: str | None) -> str | None:
    return text.ljust(11, "X") if text and is_bic(text) else text


def _shown(value: object) -> str:
    if isinstance(value, tuple | list) and not hasattr(value, "_fields"):
        value = ", ".join(map(str, value)) or None
    return "none" if value is None else quoted(plain(value) if isinstance(value, Decimal) else str(value))


def left_behind(asking: Asking, original: str, returned: str) -> Iterator[str]:
    """The original's fields that do not come back when its translation is translated again.

    So no list of fields has to be kept, and none that a reader passes over is lost in silence.
    """
    kept = {_compared(field) for field in inspect_frame(Frame(returned)).fields}
    unlinks = isinstance(asking, Modifying) and any(change.unlink for change in asking.request.changes)
    for field in dict.fromkeys(inspect_frame(Frame(original)).fields):
        whole = f"{field.path}/{field.tag}:{field.value}"
        is_repeat = isinstance(asking, Cancelling) and _COPY.fullmatch(whole)
        is_moot = _IMPLIED.fullmatch(whole) or (unlinks and _KIND_OF_LINK.fullmatch(whole))
        is_name = (naming := _NAMING.fullmatch(whole)) and naming[1] in _names(asking)
        if not (_compared(field) in kept or is_repeat or is_moot or is_name):
            place = "/".join(field.path.split("/")[2:]) if original.startswith("<") else field.path
            yield f"{place}/{field.tag} {quoted(field.value)} is left out or changed".lstrip("/")


def _names(asking: Asking) -> set[str | None]:
    """The references by which a request names its instructions. Each form has several places for them."""
    if isinstance(asking, Instructing):
        return set()
    named = asking.request.changes if isinstance(asking, Modifying) else [asking.request]
    return {"NONREF", *(name for each in named for name in (each.previous, each.match_reference))}


def malformed(kind: str, text: str) -> Iterator[str]:
    """The ledger reads some values that the standard does not allow, and the network would refuse."""
    for fault in inspect_frame(Frame(text)).faults:
        yield f"the {kind} breaks the standard: {fault.partition(': ')[2]}"


def _compared(field: InspectedField) -> tuple[str, str]:
    """A field without what is only spelling: spaces and line breaks, zeros, a BIC's XXX, an MT's option."""
    value = "".join(field.value.split())
    if field.tag[0].isdigit():
        place, value = field.tag[:2], value.replace("/COEX/PAR", "//PAR").replace(":ISIN", "ISIN")
    else:
        place = f"{field.path}/{field.tag}"
        value = _SPELLINGS.get(value, value) if field.tag == "Ind" else value
    if place[-2:] in ("19", "36") or field.tag.endswith(("Amt", "Unit")):
        value = _NUMBER.sub(lambda found: _plain(found[0]), value, count=1)
    return place, value.removesuffix("XXX")


def _plain(number: str) -> str:
    return plain(Decimal(number.replace(",", "."))) if number.strip(",.") else number
