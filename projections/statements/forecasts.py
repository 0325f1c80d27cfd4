"""Who gets a day's camt.052, and of which accounts."""

from ledger.outbound.statements.forecasts import Forecasts
from ledger.values.errors import Refused
from ledger.values.identifiers import bic, is_bic
from projections.view import Day, View


def forecasts_asked(view: View, day: Day, account: str | None) -> tuple[Forecasts, list[str]]:
    """With their readers. Nothing after the close counts, so a closed day's never change."""
    known = view.at_close(day).market.reference
    account = account and known.cash_account_name(account)
    if uses := known.cash_accounts.get(account or ""):
        reader = view.member or uses[0].owner
        readers = {reader for row in uses if reader in (row.owner, row.user)}
    else:
        readers = {*known.participants, *(rows[0].owner for rows in known.cash_accounts.values())}
        if account is not None:
            readers &= {bic(account)} if is_bic(account.upper()) else set()
    visible = sorted(reader for reader in readers if view.member in (None, reader))
    if account is not None and not visible:
        whose = " of yours" if view.member else ""
        raise Refused(f"there is no cash account or participant {account}{whose}")
    return Forecasts(view.at_opening(day), uses), visible
