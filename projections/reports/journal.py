"""Who did what: the operators' journal, and the proposals that wait."""

import json
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from ledger.markets.market import Market
from ledger.schema.commands import typed_as
from ledger.schema.inputs import CommandReceived
from ledger.schema.streams import MARKET, PROPOSALS
from ledger.service.changes import changes_of
from ledger.service.results import Change
from ledger.store.aggregates import Aggregate
from ledger.store.application import Store
from projections.tables import JOURNAL
from projections.view import Conditions, View, check_period

_CHANGING = ("load", "rules amend")


class JournalRow(NamedTuple):
    """An operator's command or proposal, or a message that an operator entered in its sender's name."""

    input: int | None
    """None for a delivery."""
    business_date: date
    time: str
    command: str | None
    """As it is typed after `settle`, or the message's type."""
    by: str | None
    authenticated: bool
    """Whether a token vouches for `by`."""
    channel: str | None
    approved_by: str | None
    reason: str | None
    changes: tuple[Change, ...]
    """Of a load or an amendment. If that was proposed, they are as its approval made them."""
    outcome: str
    detail: str | None
    arguments: Mapping[str, Any] | None
    sender: str | None
    reference: str | None
    token: str | None
    """The id of the token that it came with."""
    proposal: str | None
    """For a proposal: waiting, approved, declined or lapsed."""
    approves: int | None
    """For an approval, the proposal's input."""
    position: int
    """Pass the last one as `after` for the next page."""


class ProposalRow(NamedTuple):
    """A command that waits for a second operator."""

    input: int
    command: str
    by: str | None
    arguments: Mapping[str, Any]
    reason: str | None
    reference: str | None
    time: str


def approvals(view: View) -> list[ProposalRow]:
    view.check_sees_all()
    entries = sorted(view.store.inputs(list(view.streams[PROPOSALS].state.waiting)), key=lambda e: e.version)
    return [
        ProposalRow(e.version, typed_as(r.type), r.by, r.arguments, r.reason, r.reference, f"{r.at:%H:%M}")
        for e in entries
        if isinstance(r := e.event, CommandReceived)
    ]


def journal(
    view: View,
    start: date | None,
    end: date | None,
    after: int | None,
    limit: int | None,
    newest_first: bool,
    deliveries: bool,
) -> list[JournalRow]:
    view.check_sees_all()
    where = Conditions().add("j.day BETWEEN ? AND ?", *check_period(start or date.min, end or date.max))
    where.add("j.position < ?" if newest_first else "j.position > ?", after)
    if not deliveries:
        where.add("j.input IS NOT NULL")
    columns = ", ".join((*(f"j.{name}" for name in JOURNAL.types), "approval.operator", "approval.position"))
    source = "journal j LEFT JOIN journal approval ON approval.approves = j.input"
    order, history, rows = f"j.position {'DESC' * newest_first}", _MarketHistory(view.store), []
    for *cells, approver, approved_at in view.listed(columns, source, where, order, limit):
        values = dict(zip(JOURNAL.types, cells, strict=True))
        day, by, arguments = (values.pop(column) for column in ("day", "operator", "arguments"))
        changes = history.changes(approved_at or values["position"]) if values["command"] in _CHANGING else ()
        row = JournalRow(
            business_date=date.fromisoformat(day),
            by=by,
            authenticated=values["token"] is not None,
            approved_by=approver,
            changes=tuple(changes),
            arguments=arguments and json.loads(arguments),
            **values,
        )
        rows.append(row)
    return rows


class _MarketHistory:
    """The market's aggregate, moved from one load to the next, so that a period costs one pass over it."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._market: Aggregate | None = None

    def changes(self, position: int) -> Iterator[Change]:
        """The changes made by the input at a position. A load's event on the market precedes its others."""
        market = self._before(position)
        return (
            each for entry in self._store.entries_of_input(position) for each in changes_of(entry, market)
        )

    def _before(self, position: int) -> Market:
        version = self._store.records.version_at(MARKET, position)
        if self._market is None or self._market.version > version:
            self._market = self._store.load(MARKET, version)
        for entry in self._store.events.get(MARKET, gt=self._market.version, lte=version):
            self._market.fold(entry)  # type: ignore[arg-type]
        market: Market = self._market.state
        return market
