"""The supervisor's monthly report of settlement fails: auth.100, as Article 7(1) of CSDR asks."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.outbound.mx.format import created, document, leaf, node
from ledger.outbound.notices import Envelope
from ledger.penalties.register import days_of
from ledger.penalties.tariff import is_sovereign
from ledger.reference.data import ReferenceData
from ledger.schema.streams import INPUTS
from ledger.values.errors import Refused
from ledger.values.money import ONE, ZERO, rounded
from projections.folds.batch import read_totals
from projections.folds.fails import CASH, SECURITIES, SETTLED, Cell
from projections.reports.efficiency import Volumes, cells, grouped, party_cells
from projections.reports.penalties import month_named
from projections.view import View

_RANKED = 10
_LONGEST_TEXT = 2048
_INSTRUMENTS = (
    *("Eqty", "SvrgnDebt", "Bd", "OthrTrfblScties", "XchgTraddFnds", "CllctvInvstmtUdrtkgs"),
    *("MnyMktInstrm", "EmssnAllwnc", "Othr"),
)
# By the start of the CFI code, the longer first, as ESMA's guidelines have it.
_BY_CFI = {
    "TTN": "EmssnAllwnc",
    "DY": "MnyMktInstrm",
    "CE": "XchgTraddFnds",
    "E": "Eqty",
    "D": "Bd",
    "R": "OthrTrfblScties",
    "C": "CllctvInvstmtUdrtkgs",
}
_TRANSACTIONS = {
    "SctiesBuyOrSell": ("TRAD",),
    "CollMgmtOpr": ("COLI", "COLO", "CNCB"),
    "SctiesLndgOrBrrwg": ("SECL", "SECB"),
    "RpAgrmt": ("REPU", "RVPO", "TRPO", "TRVO", "BSBK", "SBBK"),
    "Othr": (),
}
_DAILY = (
    _INSTRUMENTS,
    tuple(_TRANSACTIONS),
    ("IntraCSD", "CrossCSD"),
    ("DlvryVrssPmt", "DlvryWthPmt", "PmtFreeOfDlvry", "FreeOfPmt"),
)
"""The levels of a day's record, from the outermost."""
_NOTHING = leaf("DataSetActn", "NOTX")

_Cells = list[tuple[Cell, int, Decimal]]


class FailsReport(NamedTuple):
    """A month's auth.100 for the supervisor."""

    month: str
    text: str
    """The auth.100 document."""
    without_lei: tuple[str, ...]
    """The participants that belong in its rankings, and are left out since the schema needs an LEI."""
    warnings: tuple[str, ...]
    """Those, and all else that keeps it from being complete."""


def fails_report(view: View, month: str | date, measures: str | None) -> FailsReport:
    view.check_sees_all()
    market, name = view.market, month_named(view, month)
    first, last = days_of(name)
    days, found = view.days(first, last), list(cells(view, first, last))
    if not days and not found:  # A late match may reach back before the first day.
        raise Refused(f"{name} is before the ledger's first day")
    known, csd = market.reference, market.rules.csd
    parties = grouped(party_cells(view, first, last), lambda cell: cell.participant)
    without_lei = tuple(sorted({bic for _, _, bic in _ranked(parties) if not known.participants[bic].lei}))
    now = Envelope(market.rules, "", "", datetime.combine(market.today, view.streams[INPUTS].state.at))
    system = leaf("SysId", csd.bic), leaf("CSDLglNm", csd.name, 140), leaf("LEI", csd.lei)
    header = node(
        "RptHdr",
        leaf("CreDtTm", created(now)),
        node("RptgPrd", leaf("FrDt", first), leaf("ToDt", last)),
        leaf("Ccy", "EUR"),
        leaf("RptSts", "NEWT"),
        node("SctiesSttlmSys", *system),
    )
    monthly = node(
        "MnthlyAggt",
        _totals("Ttl", grouped(found, lambda _: "")[""]),
        _participants(parties, known),
        *_breakdowns(found, known),
        _penalties(view, name, last),
        node(
            "FailrRsn/Desc",
            leaf("MainRsns", _main_reasons(found), _LONGEST_TEXT),
            leaf("EffcncyImprvmt", (measures or "").strip() or "Not stated.", _LONGEST_TEXT),
        ),
    )
    daily = _daily(found, days, known)
    text = document("auth.100.001.01", "SttlmFlsMnthlyRpt", header, monthly, *daily)
    warnings = (
        *(f"{bic} has no LEI, so it is left out of the rankings; load it as its lei" for bic in without_lei),
        *_shortcomings(view, found, last, measures),
    )
    return FailsReport(name, f'<?xml version="1.0" encoding="UTF-8"?>\n{text}', without_lei, warnings)


def _shortcomings(view: View, found: _Cells, last: date, measures: str | None) -> Iterator[str]:
    known = view.market.reference
    if view.market.today <= last:
        yield "the month has not ended, so the report is not complete"
    dated = {(_currency(cell, known), date.fromisoformat(cell.day)) for cell, _, _ in found}
    for currency in sorted({each for each, day in dated if known.latest_eur_rate(each, day) is None}):
        yield f"{currency} had no exchange rate, so its values are counted as if they were euros"
    if len(measures or "") > _LONGEST_TEXT:
        yield f"the measures are cut to {_LONGEST_TEXT:,} characters"


def _currency(cell: Cell, known: ReferenceData) -> str:
    return cell.currency or known.securities[cell.isin].currency


def _instrument(cell: Cell, known: ReferenceData) -> str:
    if is_sovereign(cfi := known.securities[cell.isin].cfi):
        return "SvrgnDebt"
    return next((kind for start, kind in _BY_CFI.items() if cfi.startswith(start)), "Othr")


def _transaction(cell: Cell) -> str:
    return next((kind for kind, codes in _TRANSACTIONS.items() if cell.type in codes), "Othr")


def _volume(name: str, count: int, value: Decimal) -> str:
    return node(name, leaf("Vol", str(count)), leaf("Val", value))


def _totals(path: str, volumes: Volumes, whole: Volumes | None = None) -> str:
    """What settled and failed. With `whole`, the fails of one leg stand beside all that was due."""
    whole = whole or volumes
    count, value = whole.settled + whole.failed, whole.settled_value + whole.failed_value
    rates = Volumes(
        count - volumes.failed, volumes.failed, value - volumes.failed_value, volumes.failed_value
    ).row("")
    return node(
        path,
        _volume("Sttld", whole.settled, whole.settled_value),
        _volume("Faild", volumes.failed, volumes.failed_value),
        _volume("Ttl", count, value),
        node(
            "FaildRate",
            leaf("Vol", 100 * (rates.rate_by_count or ZERO)),
            leaf("Val", 100 * (rates.rate_by_value or ZERO)),
        ),
    )


def _ranked(groups: Mapping[str, Volumes]) -> Iterator[tuple[str, int, str]]:
    """The groups with the highest fail rates, by number and then by value."""
    rows = [volumes.row(group) for group, volumes in sorted(groups.items()) if volumes.failed]
    by_count = sorted(rows, key=lambda row: (row.rate_by_count, row.failed), reverse=True)
    by_value = sorted(rows, key=lambda row: (row.rate_by_value or ZERO, row.failed_value), reverse=True)
    for name, ordered in (("HghstInVol", by_count), ("HghstInVal", by_value)):
        yield from ((name, rank, row.group) for rank, row in enumerate(ordered[:_RANKED], 1))


def _participants(parties: Mapping[str, Volumes], known: ReferenceData) -> str:
    named = [(name, rank, bic) for name, rank, bic in _ranked(parties) if known.participants[bic].lei]
    entries = (
        node(
            name,
            leaf("LEI", known.participants[bic].lei),
            leaf("Rank", str(rank)),
            _totals("Aggt", parties[bic]),
        )
        for name, rank, bic in named
    )
    # The schema takes both rankings, or neither.
    return node("PtcptInFail", *entries) if len({name for name, _, _ in named}) == 2 else ""


def _breakdowns(found: _Cells, known: ReferenceData) -> Iterator[str]:
    def by_kind(path: str, kinds: tuple[str, ...], kind_of: Callable[[Cell], str]) -> str:
        groups = grouped(found, kind_of)
        return node(
            path,
            *(node(kind, _totals("Data", groups[kind]) if kind in groups else _NOTHING) for kind in kinds),
        )

    for currency, volumes in sorted(grouped(found, lambda cell: _currency(cell, known)).items()):
        yield node("FlsPerCcy", leaf("Ccy", currency), _totals("Data", volumes))
    yield by_kind("FlsPerFinInstrmTp", _INSTRUMENTS, lambda cell: _instrument(cell, known))
    worst = _ranked(grouped(found, lambda cell: cell.isin))
    yield node(
        "SctiesInFail",
        *(node(name, leaf("FinInstrmId/ISIN", isin), leaf("Rank", str(rank))) for name, rank, isin in worst),
    )
    yield by_kind("FlsPerTxTp", tuple(_TRANSACTIONS), _transaction)


def _penalties(view: View, month: str, last: date) -> str:
    totals, known = read_totals(view.tables, "penalties", month), view.market.reference
    euros = sum((amount * (known.latest_eur_rate(name[0], last) or ONE) for name, _, amount in totals), ZERO)
    return _volume("TtlSttlmPnlties", sum(count for _, count, _ in totals), rounded(Fraction(euros), "EUR"))


def _main_reasons(found: _Cells) -> str:
    legs = grouped(found, lambda cell: cell.outcome)
    return (
        f"Fails to deliver securities: {legs[SECURITIES].failed}. Fails to deliver cash: {legs[CASH].failed}."
    )


def _daily(found: _Cells, days: list[date], known: ReferenceData) -> Iterator[str]:
    def place_of(cell: Cell) -> tuple[str, ...]:
        csd, payment = (
            "CrossCSD" if cell.csd == "cross" else "IntraCSD",
            "DlvryVrssPmt" if cell.currency else "FreeOfPmt",
        )
        return cell.day, _instrument(cell, known), _transaction(cell), csd, payment, cell.outcome

    def record(place: tuple[str, ...]) -> Iterator[str]:
        if len(place) > len(_DAILY):
            settled, securities, cash = (groups[(*place, outcome)] for outcome in (SETTLED, SECURITIES, CASH))
            whole = Volumes(
                settled.settled,
                securities.failed + cash.failed,
                settled.settled_value,
                securities.failed_value + cash.failed_value,
            )
            yield from (_totals("FaildScties/Data", securities, whole), _totals("FaildCsh/Data", cash, whole))
            return
        for name in _DAILY[len(place) - 1]:
            yield node(name, node("Data", *record((*place, name))) if (*place, name) in used else _NOTHING)

    groups = grouped(found, place_of)
    used = {place[:length] for place in groups for length in range(1, len(place))}
    for day in sorted({*map(date.isoformat, days), *(place[0] for place in groups)}):
        yield node("DalyData", leaf("RptgDt", day), node("DalyRcrd", *record((day,))))
