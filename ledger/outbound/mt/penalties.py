"""MT537 as a report of penalties."""

from collections.abc import Iterator
from functools import lru_cache

from ledger.outbound.mt.format import Written, block, day, fin, lines, number, reference, signed
from ledger.outbound.notices import NO_REFERENCE, Envelope
from ledger.outbound.penalties import Line, PenaltyReport
from ledger.penalties.tariff import Basis, basis_of, daily_percentage, exchanges
from ledger.schema.penalties import Figures

_PARTICIPANT = ":22F::TRCA//CSDP"


def penalty_report(notice: PenaltyReport, envelope: Envelope) -> Written:
    kind, first, last, _ = notice.heading
    general = block(
        "GENL",
        f":28E:{notice.page.in_mt}",
        f":20C::SEME//{envelope.reference}",
        ":23G:PENA",
        f":98A::STAT//{day(last)}",
        f":22F::SFRE//{'MNTH' if kind == 'CURR' else 'DAIL'}",
        f":22F::CODE//{'COMP' if kind == 'CURR' else 'DELT'}",
        ":22H::STST//PENA",
        f":95P::ACOW//{notice.receiver}",
        f":97A::SAFE//{NO_REFERENCE}",
        ":17B::ACTI//Y",
    )
    penalties = block(
        "PENA",
        f":69A::STAT//{day(first)}/{day(last)}" if kind == "CURR" else None,
        f":22F::CODE//{kind}",
        f":95P::ASDP//{envelope.rules.csd.bic}",
        *_currencies(notice),
    )
    return fin(537, envelope, general, penalties)


def _currencies(notice: PenaltyReport) -> Iterator[str]:
    kind, _, last, payment_date = notice.heading
    for currency, counterparties in notice.sections():
        yield block(
            "PENACUR",
            f":11A::PECU//{currency}",
            f":98A::DACO//{day(last)}" if kind == "FWIS" else None,
            f":98A::PAYD//{day(payment_date)}" if payment_date else None,
            f":95P::REPA//{notice.receiver}",
            _PARTICIPANT,
            f":19A::GBNT//{signed(notice.nets[currency, None], currency)}" if kind == "CURR" else None,
            *(
                block(
                    "PENACOUNT",
                    f":95P::REPA//{counterparty}",
                    _PARTICIPANT,
                    f":19A::AGNT//{signed(notice.nets[currency, counterparty], currency)}",
                    *map(_penalty, own),
                )
                for counterparty, own in counterparties
            ),
        )


def _penalty(line: Line) -> str:
    """Written as one text, since a report may have a hundred thousand."""
    penalty, (status, reason, note), basis = line.penalty, line.status, basis_of(line.penalty.fail)
    change = f":24B::{status}//{reason}\n" if reason else ""
    change += f":70D::REAS//{lines(note, 6)}\n" if note else ""
    kind, total = "SECU" if penalty.method == "SECU" else "CASH", signed(line.amount, line.currency)
    days = "".join(
        [
            f":16R:CALDET\n{_figures(figures, basis)}\n:19A::{kind}//"
            f"{total if len(line.days) == 1 else signed(-amount if line.pays else amount, line.currency)}"
            "\n:16S:CALDET\n"
            for figures, amount in line.days
        ]
    )
    return (
        f":16R:PENDET\n:20C::PCOM//{penalty.id}\n:20C::PREF//{line.own_id}\n"
        f":22H::PNTP//{penalty.fail.type}\n:22H::CALM//{penalty.method}\n:25D::PNST//{status}\n{change}"
        f":19A::AMCO//{total}\n:99A::DAAC//{len(line.days or penalty.days):03}\n{days}"
        f":16R:RELTRAN\n:20C::ACOW//{reference(line.instruction)}\n:20C::MITI//{penalty.fail.match}\n"
        ":16S:RELTRAN\n:16S:PENDET"
    )


@lru_cache(maxsize=4096)
def _figures(figures: Figures, basis: Basis) -> str:
    price, rate = figures.price, daily_percentage(figures)
    quoted = (
        ":90A::MRKT//PRCT/" if basis.quantity_type == "FAMT" else f":90B::MRKT//ACTU/{basis.price_currency}"
    )
    fields = (
        f":98A::PEDA//{day(figures.day)}",
        ":17B::MRED//Y" if figures.missing else None,
        block(
            "FIA",
            f":35B:ISIN {basis.isin}",
            None if price is None else quoted + number(price),
            f":92A::{basis.rate_class}//{number(rate)}"
            if basis.method == "SECU" and rate is not None
            else None,
        ),
        f":92A::PDRA//{number(rate)}" if basis.method != "SECU" and rate is not None else None,
        *(f":92B::EXCH//{currency}/EUR/{number(euros)}" for currency, euros in exchanges(figures, basis)),
    )
    return "\n".join(filter(None, fields))
