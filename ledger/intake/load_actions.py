"""Checks corporate actions against each other and against the ledger."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy

from ledger.actions.conflicts import conflict
from ledger.actions.kinds import Allotment, PoolFactor, kind_of
from ledger.actions.references import action_reference, asrf
from ledger.intake.context import Intake
from ledger.intake.load_checks import Faults, RowFault
from ledger.intake.loading import numbered
from ledger.intake.routing import books_with_actions
from ledger.reference.calendar import Calendar
from ledger.schema.columns import MAX_ACTION_NUMBER
from ledger.schema.reference import CorporateAction, Security, Tables


class ActionCheck:
    def __init__(self, tables: Tables, engine: Intake) -> None:
        self._engine, known = engine, engine.reference
        self._securities: Mapping[str, Security] = ChainMap(
            {row.isin: row for row in tables.securities}, known.securities
        )
        self._rows = list(numbered(tables.corporate_actions, known))
        self._closing_days, self._calendar = tables.closing_days, _calendar_after(tables, known.calendar)
        self._announced = list(_announced(engine)) if tables.closing_days else []
        """Those whose dates a closing day may move."""
        rows = (*(row for row, _ in self._rows), *self._announced)
        isins = {isin for row in rows for isin in (row.isin, row.new_isin) if isin}
        self._loaded = {action.key: action for action in known.actions_near(sorted(isins))}
        self._stems = {_stem(action): action for action in self._loaded.values()}
        givers = (row for isin in sorted(isins) for row in known.actions_giving(isin))
        after = {row.key: row for row in givers} | self._loaded | {row.key: row for _, row in self._rows}
        self._standing: dict[str, dict[type, list[CorporateAction]]] = {}
        """The actions as the load would leave them, by each ISIN that they concern and by kind."""
        for action in after.values():
            if not action.withdrawn and (action.number or 0) <= MAX_ACTION_NUMBER:
                for isin in {action.isin, action.new_isin or action.isin}:
                    self._standing.setdefault(isin, {}).setdefault(type(kind_of(action)), []).append(action)

    def faults(self) -> Faults:
        for row, action in self._rows:
            if self._loaded.get(action.key) != action and (found := self._fault(action)):
                yield RowFault(row, *found)
        yield from self._brought_together()

    def _brought_together(self) -> Faults:
        changed = {action.key for _, action in self._rows if self._loaded.get(action.key) != action}
        for terms in (terms for terms in self._announced if terms.key not in changed):
            problem = self._conflict(terms, self._calendar)
            if problem and not self._conflict(terms, self._engine.reference.calendar):
                near = min(self._closing_days, key=lambda row: abs(row.closing_day - terms.record_date))
                first = f"first give {terms.event} {terms.number} of {terms.isin} other dates, or"
                yield RowFault(near, "closing_day", f"{first} {problem}")

    def _fault(self, action: CorporateAction) -> tuple[str, str] | None:
        """The first that a new or changed row has, with its column."""
        engine, loaded = self._engine, self._loaded.get(action.key)
        book = engine.streams.book(action.isin)
        has_closed = False
        if loaded and not loaded.withdrawn:
            pending = book.actions.get(action_reference(loaded))
            has_closed = pending is None or pending.stage != "announced"
        if action.withdrawn:
            return _withdrawal_fault(action, loaded, has_closed=has_closed)
        if not engine.rules.corporate_actions.enabled:
            return "event", "this market's rule book takes no corporate actions"
        if (action.number or 0) > MAX_ACTION_NUMBER:
            return "event", "every number is taken"
        if action.record_date < engine.market.today:
            return "record_date", "that day has closed"
        if (other := self._stems.setdefault(_stem(action), action)).key != action.key:
            clash = f"{other.event} {other.number} of {other.isin}"
            return "isin", f"its references would collide with those of {clash}"
        if has_closed:
            return "event", "the action cannot change, since its record date has closed"
        if book.ending:
            return "isin", f"the security is {book.ending}"
        is_factor = isinstance(kind_of(action), PoolFactor)
        if is_factor and (problem := _factor_problem(action, self._others(action, PoolFactor))):
            return "factor", problem
        if problem := self._new_isin_problem(action):
            return "new_isin", problem
        if problem := self._conflict(action, self._calendar):
            return "record_date", problem
        return None

    def _conflict(self, action: CorporateAction, calendar: Calendar) -> str | None:
        # Of two that clash, one gives securities.
        others = self._others(action, object if isinstance(kind_of(action), Allotment) else Allotment)
        return next(filter(None, (conflict(action, other, calendar) for other in others)), None)

    def _others(self, action: CorporateAction, kind: type) -> Iterator[CorporateAction]:
        """Those of a kind that concern its security, or its new one."""
        for isin in filter(None, (action.isin, action.new_isin)):
            for their_kind, rows in self._standing[isin].items():
                if issubclass(their_kind, kind):
                    yield from (row for row in rows if row.key != action.key)

    def _new_isin_problem(self, action: CorporateAction) -> str | None:
        kind, old = kind_of(action), self._securities.get(action.isin)
        new = self._securities.get(kind.new_isin or "") if isinstance(kind, Allotment) else None
        if old is None or new is None:
            return None
        if ending := self._engine.streams.book(new.isin).ending:
            return f"that security is {ending}"
        if new.quantity_type != old.quantity_type:
            return f"that security is counted in {new.quantity_type}, and {old.isin} in {old.quantity_type}"
        return None


def _calendar_after(tables: Tables, calendar: Calendar) -> Calendar:
    if tables.closing_days:
        calendar = deepcopy(calendar)
        calendar.close(row.closing_day for row in tables.closing_days if not row.withdrawn)
        calendar.reopen(row.closing_day for row in tables.closing_days if row.withdrawn)
    return calendar


def _announced(engine: Intake) -> Iterator[CorporateAction]:
    for book in books_with_actions(engine):
        yield from (action.terms for action in book.actions.values() if action.stage == "announced")


def _withdrawal_fault(
    action: CorporateAction, loaded: CorporateAction | None, *, has_closed: bool
) -> tuple[str, str] | None:
    if loaded is None:
        return "event", "no such action is loaded, so none can be withdrawn"
    if has_closed:
        return "event", "it cannot be withdrawn, since its record date has closed"
    if action.__dict__ != {**loaded.__dict__, "withdrawn": True}:
        return "withdrawn", "a withdrawn action keeps the terms that were announced"
    return None


def _stem(action: CorporateAction) -> str:
    """Two actions with the same stem would send the same references."""
    return asrf(action) if action.pays else action_reference(action)


def _factor_problem(action: CorporateAction, others: Iterable[CorporateAction]) -> str | None:
    """A pool factor only ever falls, and at most once on a record date."""
    for other in others:
        if other.record_date == action.record_date:
            return f"PRED {other.number} already sets the pool factor on that record date"
        earlier, later = sorted((action, other), key=lambda each: each.record_date)
        if (later.factor or 0) > (earlier.factor or 0):
            standing = f"{earlier.factor} from {earlier.record_date}"
            return f"the pool factor is {standing}, and cannot rise to {later.factor}"
    return None
