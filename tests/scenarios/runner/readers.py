"""Reads the facts out of the MT and XML texts that the ledger sends, without the ledger's own parsers."""

import re
from datetime import date
from decimal import Decimal

from lxml import etree

from tests.scenarios.runner import penalty_readers
from tests.scenarios.runner.facts import (
    Advice,
    Announcement,
    Confirmation,
    Generation,
    Movements,
    Other,
    Statement,
    goods,
    posting,
)
from tests.scenarios.runner.syntax import every, field, sequences, text_at
from tests.scenarios.runner.words import Money, lot

# Each status in words, with its MT code and its XML element.
_STATUSES = (
    ("accepted", "IPRC//PACK", "AckdAccptd"),
    ("generated", "IPRC//CGEN", "GnrtdRsn"),
    ("rejected", "IPRC//REJT TPRC//REJT CPRC//REJT", "Rjctd"),
    ("cancelled", "IPRC//CAND CPRC//CAND", "Canc"),
    ("cancellation pending", "CPRC//CANP", "PdgCxl"),
    ("cancellation asked", "IPRC//CPRC", "CxlReqd"),
    ("changed", "TPRC//MODC", "Cmpltd"),
    ("denied", "TPRC//DEND CPRC//DEND", "Dnd"),
    ("unmatched", "MTCH//NMAT", "Umtchd"),
    ("matched", "MTCH//MACH", "Mtchd"),
    ("pending", "SETT//PEND", "Pdg"),
    ("failing", "SETT//PENF", "Flng"),
)
_WORDS = {name: word for word, codes, element in _STATUSES for name in (*codes.split(), element)}


def facts_of(message):
    if message.type.startswith("MT"):
        reader, content = _MT.get(message.type), message.text
    else:
        reader, content = _XML.get(message.type[:8]), etree.fromstring(message.text).find(".//{*}Document")[0]
    if addressed := _TO_A_HOLDER.get(message.type[:8]):
        return addressed(message.receiver, content)
    return reader(content) if reader else Other(message.type)


def _status(name, reasons):
    return " ".join((_WORDS[name], *("NARR" if code == "OTHR" else code for code in reasons)))


def _mt_figures(text, qualifier):
    quantity, cash = (field(text, f"{tag}::{qualifier}") for tag in ("36B", "19A"))
    return _mt_quantity(quantity), _mt_money(cash)


def _mt_quantity(text):
    return text and Decimal(text[5:].replace(",", "."))


def _mt_money(text):
    return text and Money(text[:3], Decimal(text[3:].replace(",", ".")))


def _lot(quantity, cash):
    return None if quantity is None and cash is None else lot(quantity or 0, cash)


def _posted_for(reference, event):
    """A corporate action's own posting has no instruction, and goes by its event."""
    return event if event and reference == "NONREF" else reference


def _mt_statuses(text):
    """Each status, with the text from it to the next."""
    parts = text.split(":25D::")[1:]
    return [(_status(part[:10], re.findall(r":24B::\w+/\w*/(\w+)", part)), part) for part in parts]


def _mt548(text):
    related, previous = field(text, "20C::RELA"), field(text, "20C::PREV")
    statuses = [status for status, _ in _mt_statuses(text)]
    shown = _lot(*_mt_figures(text, "SETT"))
    if field(text, "25D::IPRC") == "CGEN":
        return Advice(related, None, statuses, shown, _mt_generation(text))
    return Advice(previous or related, previous and related, statuses, shown)


def _day(text):
    return text and date.fromisoformat(text)


def _mt_isin(text):
    return re.search(r":35B:ISIN (\w+)", text)[1]


def _mt_generation(text):
    return Generation(
        *(field(text, name) for name in ("24B::CGEN", "20C::CORP", "20C::PREV", "20C::MITI")),
        field(text, "22H::REDE") == "DELI",
        _mt_isin(text),
        *_mt_figures(text, "SETT"),
        field(text, "22F::SETR"),
        _day(field(text, "98A::TRAD")),
        _day(field(text, "98A::SETT")),
        ":22F::STCO//TRAN" in text,
    )


def _mt564(receiver, text):
    function = re.search(r":23G:(\w+)", text)[1]
    return Announcement(receiver, field(text, "22F::CAEV"), function, _day(field(text, "98A::XDTE")))


def _mt566(receiver, text):
    moves = [
        (part, goods(_mt_figures(part, "PSTA")[0], _mt_isin(part))) for part in sequences(text, "SECMOVE")
    ]
    moves += ((part, _mt_money(field(part, "19B::PSTA"))) for part in sequences(text, "CASHMOVE"))
    postings = [posting(field(part, "22H::CRDB") == "DEBT", size) for part, size in moves]
    return Movements(receiver, field(text, "22F::CAEV"), _mt_quantity(field(text, "93B::CONB")), postings)


def _mt_confirmation(text):
    return Confirmation(
        field(text, "20C::RELA"),
        (field(text, "20C::COMM") or "").startswith("CO"),
        bool(re.search(r"\{2:I54[67]", text)) != (":23G:RVSL" in text),
        *_mt_figures(text, "ESTT"),
        field(text, "22F::PARS"),
        _lot(*_mt_figures(text, "PSTT")),
        _lot(*_mt_figures(text, "RSTT")),
    )


def _mt_transactions(text):
    for part in text.split(":16R:TRAN\r\n")[1:]:
        about = _posted_for(field(part, "20C::RELA"), field(part, "22F::CAEV"))
        yield about, field(part, "22H::REDE") == "DELI", _lot(*_mt_figures(part, "PSTA"))


def _mt536(text):
    return Statement([(about, posting(delivers, size)) for about, delivers, size in _mt_transactions(text)])


def _mt537(text):
    if ":23G:PENA" in text:
        return penalty_readers.mt537(text)
    return Statement(
        [
            (about, f"{status} on {size}")
            for status, part in _mt_statuses(text)
            for about, _, size in _mt_transactions(part)
        ]
    )


def _xml_figures(element, quantity_name, amount_name):
    leaves = [leaf for found in every(element, quantity_name) for leaf in found.iter() if len(leaf) == 0]
    amounts = [Money(found.get("Ccy"), Decimal(found.text)) for found in every(element, f"{amount_name}/Amt")]
    return Decimal(leaves[0].text) if leaves else None, amounts[0] if amounts else None


def _xml_statuses(element):
    found = (status for name in ("PrcgSts", "MtchgSts", "SttlmSts") for status in every(element, f"{name}/*"))
    return [
        _status(etree.QName(status).localname, [code.text for code in _reason_codes(status)])
        for status in found
    ]


def _reason_codes(status):
    return [*every(status, "Rsn/Cd/Cd"), *every(status, "Rsn/Cd/Prtry/Id")]


def _sese024(body):
    shown = _lot(*_xml_figures(body, "SttlmQty", "SttlmAmt"))
    return Advice(text_at(body, "TxId/AcctOwnrTxId"), None, _xml_statuses(body), shown)


def _sese032(body):
    figures = _xml_figures(body, "SttlmQty", "SttlmAmt")
    paths = "GnrtdRsn/Cd/Cd", "CorpActnEvtId", "Lnkgs/Ref/SctiesSttlmTxId", "TxIdDtls/MktInfrstrctrTxId"
    made = Generation(
        *(text_at(body, path) for path in paths),
        text_at(body, "SctiesMvmntTp") == "DELI",
        text_at(body, "ISIN"),
        *figures,
        text_at(body, "SctiesTxTp/Cd"),
        _day(text_at(body, "TradDt/Dt/Dt")),
        _day(text_at(body, "SttlmDt/Dt/Dt")),
        any(code.text == "TRAN" for code in every(body, "SttlmTxCond/Cd")),
    )
    # MT has room for one processing status, so there CGEN stands for the acceptance too.
    statuses = [_status("GnrtdRsn", [made.reason]), *(s for s in _xml_statuses(body) if s != "accepted")]
    return Advice(text_at(body, "TxIdDtls/AcctOwnrTxId"), None, statuses, _lot(*figures), made)


def _seev031(receiver, body):
    ex_date = _day(text_at(body, "ExDvddDt/Dt/Dt"))
    return Announcement(receiver, text_at(body, "EvtTp/Cd"), text_at(body, "NtfctnTp"), ex_date)


def _seev036(receiver, body):
    moves = [
        (part, goods(Decimal(text_at(part, "PstngQty/Qty/*")), text_at(part, "ISIN")))
        for part in every(body, "SctiesMvmntDtls")
    ]
    for part in every(body, "CshMvmntDtls"):
        moves += ((part, Money(each.get("Ccy"), Decimal(each.text))) for each in every(part, "PstngAmt"))
    postings = [posting(text_at(part, "CdtDbtInd") == "DBIT", size) for part, size in moves]
    held = Decimal(text_at(body, "ConfdBal/Bal/QtyChc/Qty/*"))
    return Movements(receiver, text_at(body, "EvtTp/Cd"), held, postings)


def _sese027(body):
    about = text_at(body, "OthrTxId/Id") or text_at(body, "SctiesSttlmTxId/TxId")
    return Advice(about, text_at(body, "CxlReqRef/Id"), _xml_statuses(body), None)


def _sese031(body):
    return Advice(text_at(body, "Ref/AcctOwnrTxId"), text_at(body, "ReqRef/Id"), _xml_statuses(body), None)


def _sese025(body):
    return Confirmation(
        text_at(body, "AcctOwnrTxId"),
        (text_at(body, "CmonId") or "").startswith("CO"),
        text_at(body, "SctiesMvmntTp") == "DELI",
        *_xml_figures(body, "SttldQty", "SttldAmt"),
        text_at(body, "AddtlParams/PrtlSttlm"),
        _lot(*_xml_figures(body, "PrevslySttldQty", "PrevslySttldAmt")),
        _lot(*_xml_figures(body, "RmngToBeSttldQty", "RmngToBeSttldAmt")),
    )


def _xml_transactions(body, name):
    for each in every(body, name):
        about = _posted_for(text_at(each, "AcctOwnrTxId"), text_at(each, "CorpActnEvtTp/Cd"))
        yield about, each, _lot(*_xml_figures(each, "PstngQty", "PstngAmt"))


def _semt017(body):
    return Statement(
        [
            (about, posting(text_at(each, "SctiesMvmntTp") == "DELI", size))
            for about, each, size in _xml_transactions(body, "Tx")
        ]
    )


def _semt018(body):
    return Statement(
        [
            (about, f"{', '.join(_xml_statuses(each))} on {size}")
            for about, each, size in _xml_transactions(body, "Txs")
        ]
    )


_MT = {"MT548": _mt548, "MT536": _mt536, "MT537": _mt537} | {
    f"MT{kind}": _mt_confirmation for kind in range(544, 548)
}
_TO_A_HOLDER = {"MT564": _mt564, "MT566": _mt566, "seev.031": _seev031, "seev.036": _seev036}
_XML = {
    "sese.024": _sese024,
    "sese.025": _sese025,
    "sese.027": _sese027,
    "sese.031": _sese031,
    "sese.032": _sese032,
    "semt.017": _semt017,
    "semt.018": _semt018,
    "semt.044": penalty_readers.semt044,
}
