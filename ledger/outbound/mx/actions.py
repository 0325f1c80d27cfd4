"""seev.031 and seev.036."""

from decimal import Decimal

from ledger.actions.references import action_reference
from ledger.outbound.accounts import as_sent
from ledger.outbound.mt.actions import EVENTS, WITHDRAWN, keeps_network_rules
from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import (
    cash_account,
    code,
    cut,
    debit_or_credit,
    leaf,
    message,
    money,
    node,
    quantity,
)
from ledger.outbound.notices import NO_REFERENCE, ActionConfirmation, ActionNotice, Envelope
from ledger.schema.reference import CorporateAction, Security
from ledger.values.identifiers import fits_xml

_RATE_DIGITS, _RATE_DECIMALS = 11, 10


def action_notice(notice: ActionNotice, envelope: Envelope) -> Written:
    action, is_coupon = notice.action, notice.action.event == "INTR"
    account = leaf("ForAllAccts/IdCd", "GENR")
    if notice.account:
        eligible = node("Bal/TtlElgblBal/Bal/QtyChc/SgndQty", _long("Qty", notice.security, notice.holding))
        account = node("AcctsListAndBalDtls", leaf("SfkpgAcct", notice.account), eligible)
    period = node("Prd", leaf("StartDt/Dt/Dt", action.period_start), leaf("EndDt/Dt/Dt", action.period_end))
    rate = cut(action.rate, _RATE_DECIMALS) if is_coupon and action.rate is not None else None
    if rate is not None and keeps_network_rules(envelope):
        rate = _fitted(rate) if rate < 10**_RATE_DIGITS else None
    factor = (
        cut(action.factor, _RATE_DECIMALS) if action.event == "PRED" and action.factor is not None else None
    )
    option = node(
        "CorpActnOptnDtls",
        leaf("OptnNb", "001"),
        leaf("OptnTp/Cd", "CASH"),
        leaf("DfltPrcgOrStgInstr/DfltOptnInd", True),
        node("CshMvmntDtls", debit_or_credit(notice.pays), leaf("DtDtls/PmtDt/Dt/Dt", action.payment_date)),
    )
    return message(
        "seev.031.001.07",
        envelope,
        "CorpActnNtfctn",
        node(
            "NtfctnGnlInf",
            leaf("NtfctnTp", "REPL" if notice.replaces else "NEWM"),
            code("PrcgSts", "WITH", (), envelope)
            if notice.withdrawn
            else node("PrcgSts/Cd", leaf("EvtCmpltnsSts", "COMP"), leaf("EvtConfSts", "CONF")),
        ),
        node(
            "CorpActnGnlInf",
            _event(action, envelope),
            leaf("MndtryVlntryEvtTp/Cd", "MAND"),
            node("UndrlygScty", _security(notice.security)),
        ),
        node("AcctDtls", account),
        node(
            "CorpActnDtls",
            node(
                "DtDtls", leaf("RcrdDt/Dt/Dt", action.record_date), leaf("PmtDt/Dt/Dt", action.payment_date)
            ),
            node("PrdDtls/IntrstPrd", period) if is_coupon else None,
            node("RateAndAmtDtls", leaf("Intrst/Rate", rate), leaf("NxtFctr/Rate", factor)),
        ),
        option if action.pays and not notice.withdrawn else None,
        leaf("AddtlInf/AddtlTxt/AddtlInf", WITHDRAWN, 350) if notice.withdrawn else None,
        _agent(notice.security),
    )


def action_confirmation(notice: ActionConfirmation, envelope: Envelope) -> Written:
    action, security = notice.action, notice.security
    face = _long("QtyChc/Qty", security, notice.face)
    securities = node(
        "SctiesMvmntDtls",
        leaf("FinInstrmId/ISIN", security.isin),
        debit_or_credit(not notice.pays),
        quantity("PstngQty/Qty", security.quantity_type, notice.face),
        leaf("DtDtls/PstngDt/Dt", notice.on),
    )
    references = (f"ASRF//{notice.asrf}", notice.uetr and f"UETR//{notice.uetr}")
    return message(
        "seev.036.001.08",
        envelope,
        "CorpActnMvmntConf",
        node("CorpActnGnlInf", _event(action, envelope), _security(security)),
        node("AcctDtls", leaf("SfkpgAcct", notice.account or NO_REFERENCE), node("Bal/ConfdBal/Bal", face)),
        leaf("CorpActnDtls/DtDtls/RcrdDt/Dt/Dt", action.record_date),
        node(
            "CorpActnConfDtls",
            leaf("OptnNb/Nb", "001"),
            leaf("OptnTp/Cd", "CASH"),
            securities if action.event == "REDM" else None,
            _cash_movement(notice, envelope),
        ),
        node("AddtlInf", *(leaf("AddtlTxt", text, 350) for text in references)),
        _agent(security),
    )


def _cash_movement(notice: ActionConfirmation, envelope: Envelope) -> str:
    if notice.amount is None:
        return ""
    amounts = [
        money(name, notice.currency, notice.amount) for name in ("PstngAmt", "GrssCshAmt", "NetCshAmt")
    ]
    exchange = ""
    if notice.tax is not None and notice.eur_rate:
        amounts.append(money("WhldgTaxAmt", "EUR", notice.tax))
        if notice.eur_rate < 10**_RATE_DIGITS or not keeps_network_rules(envelope):
            pair = leaf("UnitCcy", notice.currency) + leaf("QtdCcy", "EUR")
            rate = leaf("XchgRate", _fitted(notice.eur_rate))
            exchange = node("FXDtls", pair, rate, money("RsltgAmt", "EUR", notice.tax))
    dates = (
        leaf("PstngDt/Dt", notice.on),
        leaf("ValDt/Dt", notice.value_date),
        leaf("PmtDt/Dt", notice.action.payment_date),
    )
    return node(
        "CshMvmntDtls",
        debit_or_credit(notice.pays),
        cash_account("Acct/CshAcct", as_sent(notice.cash_account, envelope.rules)),
        node("AmtDtls", *amounts),
        node("DtDtls", *dates),
        exchange if notice.currency != "EUR" else None,
    )


def _fitted(rate: Decimal) -> Decimal:
    return cut(rate, _RATE_DIGITS - len(str(int(rate))))


def _event(action: CorporateAction, envelope: Envelope) -> str:
    references = (leaf(name, action_reference(action)) for name in ("CorpActnEvtId", "OffclCorpActnEvtId"))
    return "".join(references) + code("EvtTp", action.event, EVENTS, envelope)


def _security(security: Security) -> str:
    return node("FinInstrmId", leaf("ISIN", security.isin), leaf("Desc", security.name, 140))


def _long(path: str, security: Security, held: Decimal) -> str:
    return leaf("ShrtLngPos", "LONG") + quantity(path, security.quantity_type, held)


def _agent(security: Security) -> str:
    return leaf("PngAgt/AnyBIC", security.agent if security.agent and fits_xml(security.agent) else None)
