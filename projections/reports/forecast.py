"""The cash forecast, from the totals of what is open."""

from datetime import date

from ledger.outbound.forecast import Exposure, ForecastRow, flows_of, rows_of
from projections.folds.batch import opening_totals, read_totals
from projections.view import View


def forecast(view: View, day: date | None, member: str | None) -> list[ForecastRow]:
    if member:
        view.check_member(member)
    if view.member and member not in (None, view.member):
        return []
    streams = view.at_opening(view.day(day)) if day else view.streams
    if day:
        exposures = {Exposure(*name): amount for name, amount in opening_totals(view.tables, day)}
    else:
        exposures = {Exposure(*name): amount for name, _, amount in read_totals(view.tables, "open")}
    # An opening's agrees with the camt.052 that was sent, under whichever edition that was.
    return rows_of(
        flows_of(streams, exposures, as_sent=day is not None), streams.market, view.member or member
    )
