"""semt.044."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache

from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import debit_or_credit, leaf, message, money, node, percentage
from ledger.outbound.notices import Envelope
from ledger.outbound.penalties import Line, PenaltyReport
from ledger.penalties.tariff import Basis, basis_of, daily_percentage, exchanges
from ledger.schema.penalties import Figures
from ledger.values.money import plain


def penalty_report(notice: PenaltyReport, envelope: Envelope) -> Written:
    kind, first, last, _ = notice.heading
    general = node(
        "RptGnlDtls",
        leaf("RptId", envelope.reference),
        leaf("RptDt/Dt", envelope.created.date()),
        leaf("RptPrd/DtMnth", first.isoformat()[:7]) if kind == "CURR" else leaf("RptPrd/Dt", last),
        leaf("Frqcy/Cd", "MNTH" if kind == "CURR" else "DAIL"),
        leaf("PnltyListTp/Cd", kind),
        leaf("UpdTp/Cd", "COMP" if kind == "CURR" else "DELT"),
        leaf("ActvtyInd", True),
    )
    return message(
        "semt.044.001.01",
        envelope,
        "SctiesTxPnltiesRpt",
        node("RptPgntn", leaf("PgNb", str(notice.page.number)), leaf("LastPgInd", notice.page.is_last)),
        general,
        leaf("AcctOwnr/Id/AnyBIC", notice.receiver),
        leaf("AcctSvcr/Id/AnyBIC", envelope.rules.csd.bic),
        *_currencies(notice),
    )


def _currencies(notice: PenaltyReport) -> Iterator[str]:
    kind, _, last, payment_date = notice.heading
    for currency, counterparties in notice.sections():
        yield node(
            "Pnlty",
            leaf("Ccy", currency),
            leaf("Dt/Dt", last) if kind == "FWIS" else None,
            _party(notice.receiver),
            _net("AggtdAmt/GblNetAmt", currency, notice.nets[currency, None]) if kind == "CURR" else None,
            leaf("CshSttlmDt", payment_date),
            *(
                node(
                    "PnltyPerCtrPty",
                    _party(counterparty),
                    _net("AggtdNetAmt", currency, notice.nets[currency, counterparty]),
                    *map(_penalty, own),
                )
                for counterparty, own in counterparties
            ),
        )


def _party(bic: str) -> str:
    return node("PtyId", leaf("Id/Id/AnyBIC", bic), leaf("Tp/Cd", "CSDP"))


def _net(path: str, currency: str, amount: Decimal) -> str:
    return node(
        path, money("Amt", currency, amount), debit_or_credit(amount < 0, "CdtDbt") if amount else None
    )


def _penalty(line: Line) -> str:
    """Written as one text, since a report may have a hundred thousand. Users' text goes through `leaf`."""
    penalty, (status, reason, note), basis = line.penalty, line.status, basis_of(line.penalty.fail)
    change = node("Rsn", leaf("Rsn/Cd", reason), leaf("AddtlStsRsn", note, 210)) if reason else ""
    kind, amount = "SECU" if penalty.method == "SECU" else "CASH", f'<Amt Ccy="{line.currency}">'
    days = "".join(
        [
            f"<ClctnData>{_figures(figures, basis)}"
            f"<SubAmtPnltyBrkdwn>{amount}{plain(part)}</Amt><Tp>{kind}</Tp></SubAmtPnltyBrkdwn></ClctnData>"
            for figures, part in line.days
        ]
    )
    count = len(line.days or penalty.days)
    return (
        f"<PnltyDtls><Id><MktInfrstrctrId>{penalty.id}</MktInfrstrctrId><Id>{line.own_id}</Id></Id>"
        f"<Tp>{penalty.fail.type}</Tp><Sts><Sts><Cd>{status}</Cd></Sts>{change}</Sts>"
        f"<CmptdAmt>{amount}{plain(abs(line.amount))}</Amt><CdtDbt>{'DBIT' if line.pays else 'CRDT'}</CdtDbt>"
        f"</CmptdAmt><ClctnMtd>{penalty.method}</ClctnMtd><NbOfDays>{count}</NbOfDays>"
        f"{days}<RltdTx><Ref>{leaf('AcctOwnrTxId', line.instruction)}"
        f"<MktInfrstrctrTxId>{penalty.fail.match}</MktInfrstrctrTxId></Ref></RltdTx></PnltyDtls>"
    )


@lru_cache(maxsize=4096)
def _figures(figures: Figures, basis: Basis) -> str:
    price, rate = figures.price, daily_percentage(figures)
    if price is not None and basis.quantity_type != "FAMT":
        quoted = money("Amt", basis.price_currency, price)
    else:
        quoted = percentage("Rate", price)
    on_sme_market = leaf("SMEGrwthMkt", True) if basis.rate_class in ("NBON", "GBON") else None
    instrument = node(
        "FinInstrmAttrbts",
        leaf("Id/ISIN", basis.isin),
        leaf("Lqdty", basis.rate_class == "LISH") if basis.rate_class in ("LISH", "ILSH") else None,
        node("PricData/Val", quoted),
        node("SctiesPnltyRateData", on_sme_market, percentage("Rate", rate))
        if basis.method == "SECU"
        else None,
    )
    rates = (
        node("FXData", written, leaf("UnitCcy", currency), leaf("QtdCcy", "EUR"))
        for currency, euros in exchanges(figures, basis)
        if (written := percentage("XchgRate", euros))
    )
    return "".join(
        (
            leaf("Dt", figures.day),
            leaf("MssngRefData", True) if figures.missing else "",
            instrument,
            percentage("DscntRate/Rate", rate) if basis.method != "SECU" else "",
            *rates,
        )
    )
