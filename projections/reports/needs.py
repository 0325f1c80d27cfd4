"""What needs a person: how many of each kind, and the oldest in words."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Literal, NamedTuple

from ledger.actions.references import action_reference
from ledger.book.closing import unmatched_until
from ledger.book.freezes import first_payday
from ledger.values.reasons import MEANINGS
from projections.reports import actions, cash, instructions, journal, log
from projections.reports.instructions import NAMES_MEMBER, InstructionRow, naming, select
from projections.view import Conditions, View

Kind = Literal["exception", "suspense", "proposal", "overdue", "expiring", "failing"]

NAMED = 6
_OWN_FAULTS, _OTHERS_FAULTS = ("CSDH", "PREA", "LACK", "MONY"), ("PRCY", "CLAC", "CMON")
_SIDE_AT_FAULT = {"PART": "deliver", "CDLR": "receive"}
"""For the reasons that both sides are told."""


class Matter(NamedTuple):
    """One thing that needs a person."""

    reference: str
    """Its id in `exceptions`, `cash suspense` or `approvals`, or what `why` takes."""
    detail: str
    instruction: int | None = None
    """The number of the instruction concerned. Of a failing pair, that of the side at fault."""


class Need(NamedTuple):
    """The matters of one kind. A corporate action is `overdue` if it is unpaid after its payment date."""

    kind: Kind
    number: int
    oldest: tuple[Matter, ...]
    """At most six."""


def needs(view: View, failing: int) -> tuple[Need, ...]:
    """Only the kinds of which there is something. The caller has counted what is `failing`."""
    found = [] if view.member else [_exceptions(view), _suspense(view), _proposals(view)]
    found += _overdue(view), _expiring(view), _need("failing", failing, _failing(view) if failing else ())
    return tuple(need for need in found if need.number)


def _need(kind: Kind, number: int, matters: Iterable[Matter]) -> Need:
    return Need(kind, number, tuple(matter for _, matter in zip(range(NAMED), matters, strict=False)))


def _exceptions(view: View) -> Need:
    ((number,),) = view.tables.query("SELECT count(*) FROM exceptions")
    rows = log.exceptions(view, NAMED)
    return _need("exception", number, (Matter(str(row.id), f"{row.kind}: {row.detail}") for row in rows))


def _suspense(view: View) -> Need:
    rows = cash.suspense(view)
    matters = (Matter(str(r.id), f"{r.currency} {r.amount:,f} from {r.sender}: {r.reason}") for r in rows)
    return _need("suspense", len(rows), matters)


def _proposals(view: View) -> Need:
    rows = journal.approvals(view)
    matters = (Matter(str(r.input), f"{r.command}, by {r.by} at {r.time}, waits for approval") for r in rows)
    return _need("proposal", len(rows), matters)


def _overdue(view: View) -> Need:
    """A participant has the actions for which it is the agent."""
    market, known = view.market, view.market.reference
    sql = "SELECT DISTINCT action FROM entitlements WHERE paid_on IS NULL"
    unpaid = {reference for (reference,) in view.tables.query(sql)}
    late = [
        terms
        for isin, loaded in (known.corporate_actions.items() if unpaid else ())
        if view.member in (None, known.securities[isin].agent)
        for terms in loaded
        if (reference := action_reference(terms)) in unpaid
        and first_payday(terms, known.calendar) < market.today
        and reference in view.streams.book(isin).actions
    ]

    def matters() -> Iterator[Matter]:
        for terms in sorted(late, key=lambda terms: terms.payment_date):
            reference = action_reference(terms)
            row = next(r for r in actions.corporate_actions(view, terms.isin) if r.reference == reference)
            due = f"{row.event} of {row.isin} was due on {row.payment_date}"
            yield Matter(row.asrf or reference, f"{due}, and waits for {row.waits_for}")

    return _need("overdue", len(late), matters())


def _expiring(view: View) -> Need:
    where = Conditions().add("i.status = 'unmatched'")
    if view.member:
        where.add(f"(i.sender = ? OR {NAMES_MEMBER})", view.member, *naming(view.member))
    dates = "settlement_date, received_on"
    sql = f"SELECT {dates}, count(*) FROM instructions i WHERE {where} GROUP BY {dates}"
    number = sum(
        count
        for due, received, count in view.tables.query(sql, *where.parameters)
        if (last := unmatched_until(date.fromisoformat(due), date.fromisoformat(received), view.market))
        and last <= view.market.today
    )
    rows = (
        instructions.unmatched(view, None, None, None, None, min(number, NAMED), None, True) if number else ()
    )
    matters = (
        Matter(r.reference, f"from {r.sender} to {r.counterparty}, unmatched on its last day", r.number)
        for r in rows
    )
    return _need("expiring", number, matters)


def _failing(view: View) -> Iterator[Matter]:
    where = Conditions().add("i.sender = ?", view.member)
    for row in select(
        view, where if view.member else where.add("i.side = 'deliver'"), status="failing", limit=NAMED
    ):
        if not view.member and _is_at_fault(row) is False:
            other = Conditions().add("i.reference = ?", row.matched_with).add("i.side = 'receive'")
            (row,) = select(view, other.add("i.match_reference = ?", row.match_reference))
        party = {True: row.sender, False: row.counterparty, None: None}[_is_at_fault(row)]
        parts = [
            f"of {row.sender}, due {row.settlement_date}",
            f", with {row.remaining_quantity:,f} of {row.quantity:,f} left" * bool(row.settled_quantity),
            f": {MEANINGS.get(row.reason, row.reason)} ({row.reason})" if row.reason else "",
            f"; {party} is at fault" if party else "",
        ]
        yield Matter(row.reference, "".join(parts), row.number)


def _is_at_fault(row: InstructionRow) -> bool | None:
    """False if the other side is, and None if its reason blames neither."""
    if side := _SIDE_AT_FAULT.get(row.reason or ""):
        return row.side == side
    return True if row.reason in _OWN_FAULTS else False if row.reason in _OTHERS_FAULTS else None
