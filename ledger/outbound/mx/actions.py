"""seev.031 and seev.036."""

from decimal import Decimal

from ledger.actions.kinds import Allotment, Bonus, Coupon, Dividend, Kind, PoolFactor, kind_of
from ledger.actions.references import action_reference
from ledger.outbound.accounts import as_sent
from ledger.outbound.mt.actions import EVENTS, WITHDRAWN, disposition_of, keeps_network_rules, option_of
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
from ledger.outbound.notices import NO_REFERENCE, ActionConfirmation, ActionNotice, Envelope, SecuritiesMove
from ledger.schema.reference import CorporateAction, Security
from ledger.values.identifiers import fits_xml

_RATE_DIGITS, _RATE_DECIMALS = 11, 10
_PRICE_DECIMALS = 13


def action_notice(notice: ActionNotice, envelope: Envelope) -> Written:
    action, kind, currency = notice.action, kind_of(notice.action), notice.security.currency
    account = leaf("ForAllAccts/IdCd", "GENR")
    if notice.account:
        eligible = node("Bal/TtlElgblBal/Bal/QtyChc/SgndQty", _long("Qty", notice.security, notice.holding))
        account = node("AcctsListAndBalDtls", leaf("SfkpgAcct", notice.account), eligible)
    period = node("Prd", leaf("StartDt/Dt/Dt", action.period_start), leaf("EndDt/Dt/Dt", action.period_end))
    rate = cut(kind.rate, _RATE_DECIMALS) if isinstance(kind, Coupon) else None
    if rate is not None and keeps_network_rules(envelope):
        rate = _fitted(rate) if rate < 10**_RATE_DIGITS else None
    factor = cut(kind.factor, _RATE_DECIMALS) if isinstance(kind, PoolFactor) else None
    payment_date = leaf("DtDtls/PmtDt/Dt/Dt", action.payment_date)
    cash = node("CshMvmntDtls", debit_or_credit(notice.pays), payment_date, _dividend(kind, currency))
    option = node(
        "CorpActnOptnDtls",
        leaf("OptnNb", "001"),
        _option(kind),
        leaf("DfltPrcgOrStgInstr/DfltOptnInd", True),
        _fraction_price(kind, currency),
        *(
            _movement(move, kind, notice.security, "SctyDtls/FinInstrmId", payment_date)
            for move in notice.moves
        ),
        None if isinstance(kind, Allotment) else cash,
    )
    return message(
        "seev.031.001.07",
        envelope,
        "CorpActnNtfctn",
        node(
            "NtfctnGnlInf",
            leaf("NtfctnTp", "REPL" if notice.replaces else "NEWM"),
            code("PrcgSts", "WITH", (), envelope.rules.csd.bic)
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
                "DtDtls",
                leaf("RcrdDt/Dt/Dt", action.record_date),
                leaf("ExDvddDt/Dt/Dt", notice.ex_date),
                leaf("PmtDt/Dt/Dt", action.payment_date),
            ),
            node("PrdDtls/IntrstPrd", period) if isinstance(kind, Coupon) else None,
            node("RateAndAmtDtls", leaf("Intrst/Rate", rate), leaf("NxtFctr/Rate", factor)),
        ),
        option if action.pays and not notice.withdrawn else None,
        leaf("AddtlInf/AddtlTxt/AddtlInf", WITHDRAWN, 350) if notice.withdrawn else None,
        _agent(notice.security),
    )


def action_confirmation(notice: ActionConfirmation, envelope: Envelope) -> Written:
    action, security = notice.action, notice.security
    face = _long("QtyChc/Qty", security, notice.face)
    kind, posted = kind_of(action), leaf("DtDtls/PstngDt/Dt", notice.on)
    references = (f"ASRF//{notice.asrf}", notice.uetr and f"UETR//{notice.uetr}")
    return message(
        "seev.036.001.08",
        envelope,
        "CorpActnMvmntConf",
        node("CorpActnGnlInf", _event(action, envelope), _security(security)),
        node("AcctDtls", leaf("SfkpgAcct", notice.account or NO_REFERENCE), node("Bal/ConfdBal/Bal", face)),
        node(
            "CorpActnDtls/DtDtls",
            leaf("RcrdDt/Dt/Dt", action.record_date),
            leaf("ExDvddDt/Dt/Dt", notice.ex_date),
        ),
        node(
            "CorpActnConfDtls",
            leaf("OptnNb/Nb", "001"),
            _option(kind),
            _fraction_price(kind, notice.currency),
            *(_movement(move, kind, security, "FinInstrmId", posted) for move in notice.moves),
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
        _dividend(kind_of(notice.action), notice.currency),
    )


def _option(kind: Kind) -> str:
    return leaf("OptnTp/Cd", option_of(kind)) + leaf("FrctnDspstn/Cd", disposition_of(kind))


def _dividend(kind: Kind, currency: str) -> str:
    if not isinstance(kind, Dividend):
        return ""
    return node("RateAndAmtDtls/GrssDvddRate", money("Amt", currency, kind.amount, _PRICE_DECIMALS))


def _fraction_price(kind: Kind, currency: str) -> str:
    if not (isinstance(kind, Allotment) and kind.fraction_price):
        return ""
    price = money("PricVal", currency, kind.fraction_price, _PRICE_DECIMALS)
    return node("PricDtls/CshInLieuOfShrPric/AmtPric", leaf("AmtPricTp", "ACTU"), price)


def _movement(move: SecuritiesMove, kind: Kind, security: Security, identification: str, dates: str) -> str:
    ratio = None
    if move.is_new and isinstance(kind, Allotment):
        name = "AddtlQtyForExstgScties" if isinstance(kind, Bonus) else "NewToOd"
        ratio = node(f"RateDtls/{name}/QtyToQty", leaf("Qty1", kind.new_units), leaf("Qty2", kind.old_units))
    return node(
        "SctiesMvmntDtls",
        leaf(f"{identification}/ISIN", move.isin),
        debit_or_credit(move.is_debit),
        None if move.quantity is None else quantity("PstngQty/Qty", security.quantity_type, move.quantity),
        dates,
        ratio,
    )


def _fitted(rate: Decimal) -> Decimal:
    return cut(rate, _RATE_DIGITS - len(str(int(rate))))


def _event(action: CorporateAction, envelope: Envelope) -> str:
    references = (leaf(name, action_reference(action)) for name in ("CorpActnEvtId", "OffclCorpActnEvtId"))
    return "".join(references) + code("EvtTp", action.event, EVENTS, envelope.rules.csd.bic)


def _security(security: Security) -> str:
    return node("FinInstrmId", leaf("ISIN", security.isin), leaf("Desc", security.name, 140))


def _long(path: str, security: Security, held: Decimal) -> str:
    return leaf("ShrtLngPos", "LONG") + quantity(path, security.quantity_type, held)


def _agent(security: Security) -> str:
    return leaf("PngAgt/AnyBIC", security.agent if security.agent and fits_xml(security.agent) else None)
