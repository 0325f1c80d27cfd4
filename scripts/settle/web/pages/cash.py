"""Cash accounts on any day, and a dedicated one's movements."""

from datetime import date

from ledger.outbound.statements.cash import CashMovementRow
from projections import CashAccountRow, Reports
from settle.web.inputs import Find, Period
from settle.web.lists import Paged, Whole
from settle.web.pages.routing import Facts, Pages, Visit

router = Pages()


class _Cash(Find):
    as_of: date | None = None


class _Movements(Period):
    account: str | None = None


@router.page("/cash")
def cash(visit: Visit, query: _Cash) -> Facts:
    found = visit.reports.cash_accounts(as_of=query.as_of)
    rows = [row for row in found if query.fits(row.cash_account, row.owner, row.currency)]
    return {"cash_accounts": Whole(CashAccountRow, "cash account", rows)}


@router.page("/cash/movements")
def movements(visit: Visit, query: _Movements) -> Facts:
    """By default those of the open day, or of the one day that is given."""
    end = query.end or visit.today
    period = {"start": query.start or end, "end": end}
    listed = Paged(
        CashMovementRow, "movement", "position", Reports.cash_movements, account=query.account, **period
    )
    # A statement is that of a business day, and a period may end on any date.
    last = visit.last_business_day(min(end, visit.today))
    return {"movements": listed, "last_day": last if last >= period["start"] else None, **period}
