"""Inbound MT and XML texts for the market of tests/depot.py, and readers for what the ledger sends."""

import re

from lxml import etree

from tests.depot import ACCOUNTS, BANK, BUYER, CSD, IBAN, SELLER, SHARE, TODAY


def fin(kind, sender, *fields, receiver=CSD):
    """A FIN message. Empty fields are left out."""
    own, other = (f"{bic[:8]}A{bic[8:] or 'XXX'}" for bic in (sender, receiver))
    text = "\r\n".join(line for field in fields if field for line in field.split("\n"))
    return f"{{1:F01{own}0000000000}}{{2:I{kind}{other}N}}{{4:\r\n{text}\r\n-}}"


def block(name, *fields):
    return "\n".join(filter(None, (f":16R:{name}", *fields, f":16S:{name}")))


def party(role, who, account=None, *, option="P"):
    """A settlement party. With option R, `who` is scheme/code."""
    name = f":95{option}::{role}/{'' if option == 'R' else '/'}{who}"
    return block("SETPRTY", name, account and f":97A::SAFE//{account}")


def _trade(side, changes):
    """100 of the share, today, from the seller to the buyer. A value of None leaves its field out."""
    sender, other = (SELLER, BUYER) if side == "deliver" else (BUYER, SELLER)
    sender, other = changes.get("sender", sender), changes.get("counterparty", other)
    values = {
        "sender": sender,
        "receiver": CSD,
        "isin": SHARE,
        "trade_date": TODAY,
        "settlement_date": TODAY,
        "quantity": "100",
        "quantity_type": "UNIT",
        "account": ACCOUNTS.get(sender),
        "counterparty": other,
        "counterparty_account": ACCOUNTS.get(other),
        "amount": None,
        "currency": "EUR",
        "transaction_type": "TRAD",
        "place": CSD,
        "common": None,
    }
    assert changes.keys() <= values.keys(), f"no such value: {changes.keys() - values.keys()}"
    return values | changes


def _comma(number):
    return str(number).replace(".", ",") if "." in str(number) else f"{number},"


def mt54x(side, reference, *, function="NEWM", previous=None, trade="", indicators="", parties="", **changes):
    """An MT540 to MT543. `trade`, `indicators` and `parties` are further fields of those sequences."""
    v = _trade(side, changes)
    dates = {"SETT": v["settlement_date"], "TRAD": v["trade_date"]}
    links = {"PREV": previous, "COMM": v["common"]}
    agent = "REAG" if side == "deliver" else "DEAG"
    return fin(
        (542 if side == "deliver" else 540) + (v["amount"] is not None),
        v["sender"],
        block(
            "GENL",
            f":20C::SEME//{reference}",
            f":23G:{function}",
            *(block("LINK", f":20C::{name}//{text}") for name, text in links.items() if text),
        ),
        block(
            "TRADDET",
            *(f":98A::{name}//{str(day).replace('-', '')}" for name, day in dates.items() if day),
            v["isin"] and f":35B:ISIN {v['isin']}",
            trade,
        ),
        block(
            "FIAC",
            v["quantity"] and f":36B::SETT//{v['quantity_type']}/{_comma(v['quantity'])}",
            v["account"] and f":97A::SAFE//{v['account']}",
        ),
        block(
            "SETDET",
            v["transaction_type"] and f":22F::SETR//{v['transaction_type']}",
            indicators,
            v["counterparty"] and party(agent, v["counterparty"], v["counterparty_account"]),
            v["place"] and party("PSET", v["place"]),
            parties,
            v["amount"] is not None and block("AMT", f":19A::SETT//{v['currency']}{_comma(v['amount'])}"),
        ),
        receiver=v["receiver"],
    )


def mt103(reference, payment_reference, amount, *, currency="EUR", sender=BANK):
    return fin(
        103,
        sender,
        f":20:{reference}",
        ":23B:CRED",
        f":32A:{TODAY:%y%m%d}{currency}{_comma(amount)}",
        f":50K:/{IBAN}\nBRAVO CLIENTS",
        ":59:DEPOSITORY",
        payment_reference and f":70:/RFB/{payment_reference}",
        ":71A:SHA",
    )


def mt530(reference, *changes, sender=SELLER):
    """Each change is an instruction's reference with NPRE (hold) or YPRE (release)."""
    general = block("GENL", f":20C::SEME//{reference}", ":23G:NEWM", f":97A::SAFE//{ACCOUNTS[sender]}")
    requests = (block("REQD", f":20C::PREV//{previous}", f":22F::SETT//{code}") for previous, code in changes)
    return fin(530, sender, general, *requests)


def el(path, *content):
    """Nested XML elements around some content, or nothing if there is none. Nothing is escaped."""
    text = "".join(str(part) for part in content if part)
    for name in reversed(path.split("/")) if text else ():
        text = f"<{name}>{text}</{name.split()[0]}>"
    return text


def xml(kind, sender, identifier, body, *, receiver=CSD):
    header = (
        el("Fr/FIId/FinInstnId/BICFI", sender),
        el("To/FIId/FinInstnId/BICFI", receiver),
        el("BizMsgIdr", identifier),
        el("MsgDefIdr", kind),
        el("CreDt", f"{TODAY}T08:00:00Z"),
    )
    iso = "urn:iso:std:iso:20022:tech:xsd:"
    return el(
        "Envelope",
        el(f'AppHdr xmlns="{iso}head.001.001.01"', *header),
        el(f'Document xmlns="{iso}{kind}"', body),
    )


def sese023(
    side, reference, *, version="07", trade="", hold=None, indicators="", parties="", cash="", **changes
):
    """`trade`, `indicators`, `parties` (after Pty1) and `cash` are further elements in those places."""
    v = _trade(side, changes)
    delivers, against = side == "deliver", v["amount"] is not None
    size = {"UNIT": "Unit", "FAMT": "FaceAmt", "AMOR": "AmtsdVal"}[v["quantity_type"]]
    body = el(
        "SctiesSttlmTxInstr",
        el("TxId", reference),
        el(
            "SttlmTpAndAddtlParams",
            el("SctiesMvmntTp", "DELI" if delivers else "RECE"),
            el("Pmt", "APMT" if against else "FREE"),
            el("CmonId", v["common"]),
        ),
        el("TradDtls", el("TradDt/Dt/Dt", v["trade_date"]), el("SttlmDt/Dt/Dt", v["settlement_date"]), trade),
        el("FinInstrmId/ISIN", v["isin"]),
        el("QtyAndAcctDtls", el(f"SttlmQty/Qty/{size}", v["quantity"]), el("SfkpgAcct/Id", v["account"])),
        el("SttlmParams", el("HldInd/Ind", hold), el("SctiesTxTp/Cd", v["transaction_type"]), indicators),
        el(
            "RcvgSttlmPties" if delivers else "DlvrgSttlmPties",
            el("Dpstry/Id/AnyBIC", v["place"]),
            el("Pty1", el("Id/AnyBIC", v["counterparty"]), el("SfkpgAcct/Id", v["counterparty_account"])),
            parties,
        ),
        el("CshPties", cash),
        against
        and el(
            "SttlmAmt",
            el(f'Amt Ccy="{v["currency"]}"', v["amount"]),
            el("CdtDbtInd", "CRDT" if delivers else "DBIT"),
        ),
    )
    return xml(f"sese.023.001.{version}", v["sender"], f"H-{reference}"[:35], body, receiver=v["receiver"])


def sese020(reference, previous, *, sender=SELLER):
    movement = el("SctiesMvmntTp", "DELI" if sender == SELLER else "RECE"), el("Pmt", "FREE")
    named = el("AcctOwnrTxId/SctiesSttlmTxId", el("TxId", previous), *movement)
    body = el("SctiesTxCxlReq", named, el("SfkpgAcct/Id", ACCOUNTS[sender]))
    return xml("sese.020.001.05", sender, reference, body)


def sese030(reference, previous, hold, *, sender=SELLER):
    request = el("ReqDtls", el("Ref/AcctOwnrTxId", previous), el("HldInd/Ind", hold))
    body = el("SctiesSttlmCondsModReq", el("SfkpgAcct/Id", ACCOUNTS[sender]), request)
    return xml("sese.030.001.07", sender, reference, body)


def fields(text):
    """An MT's fields in order, but for 16R and 16S, each with its lines joined by line feeds."""
    body = text.replace("\r\n", "\n").partition("{4:\n")[2].removesuffix("\n-}")
    return [field for field in re.split(r"\n(?=:)", body) if not field.startswith(":16")]


def texts(text, path):
    """The texts in an XML message at a path of local names that may start at any depth."""
    steps = "/".join(f"{{*}}{name}" for name in path.split("/"))
    return [element.text for element in etree.fromstring(text.encode()).iterfind(f".//{steps}")]
