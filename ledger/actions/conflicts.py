"""Two actions that cannot both be carried out, since one counts securities that the other changes."""

from ledger.actions.entitlements import isin_given
from ledger.actions.kinds import Allotment, PurgeOnly, Redemption, Split, kind_of
from ledger.book.freezes import first_payday
from ledger.reference.calendar import Calendar
from ledger.schema.reference import CorporateAction


def conflict(one: CorporateAction, other: CorporateAction, calendar: Calendar) -> str | None:
    """Why not, in words that name the other."""
    if cause := _upset(one, other, calendar) or _upset(other, one, calendar):
        return f"it clashes with {other.event} {other.number} of {other.isin}: {cause}"
    return None


def _upset(first: CorporateAction, second: CorporateAction, calendar: Calendar) -> str | None:
    """What the first does to the second."""
    kind, theirs = kind_of(first), kind_of(second)
    if isinstance(theirs, PurgeOnly) or not (isinstance(kind, Allotment) or isinstance(theirs, Allotment)):
        return None
    closes, theirs_closes = (calendar.on_or_before(each.record_date) for each in (first, second))
    moves = isinstance(theirs, Allotment | Redemption)
    # Cash is worked out on the positions of the same close. Securities could be in old units or in new.
    is_later = closes < theirs_closes or (closes == theirs_closes and moves)
    if first.isin == second.isin and kind.ends_security and is_later:
        return f"{first.isin} ends at the close of {closes}"
    if not isinstance(kind, Allotment):
        return None
    booked = first_payday(first, calendar)
    if second.isin == isin_given(first) != first.isin and theirs.ends_security and theirs_closes < booked:
        return f"{second.isin} ends at the close of {theirs_closes}, before it is given on {booked}"
    is_pending = theirs_closes < booked
    if first.isin == second.isin:
        clashes = is_later and is_pending and (kind.retires or theirs.retires)
    else:
        is_split = second.isin == isin_given(first) and isinstance(theirs, Split)
        clashes = is_split and is_pending and closes < first_payday(second, calendar)
    return f"{first.event} is not booked until {booked}, and a record date comes before" if clashes else None
