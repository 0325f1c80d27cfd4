"""Makes a load's rows whole before they are checked and recorded, so that a replay needs no file.

A column that a table leaves out keeps its value: the one that another table of the load gives, or else the
one that is loaded. A cash account takes the name under which its number is loaded.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import ValidationError

from ledger.reference.data import ReferenceData
from ledger.schema.reference import AMENDABLE, CashAccount, CorporateAction, Row, amended, draft
from ledger.tables.table import PlacedRow
from ledger.values.errors import Fault
from ledger.values.identifiers import account_key, is_iban
from ledger.values.records import problems_of

_OF_THE_ACCOUNT = ("owner", "currency", "kind", "provider")
_USE = ("user", "account")
_RIGHTS = ("direction", "purpose")

_Values = dict[str, Any]


def completed(
    rows: Sequence[PlacedRow], known: ReferenceData, faults: list[Fault], warnings: list[Fault]
) -> list[PlacedRow]:
    """The whole rows. One that cannot be made whole joins `faults`."""
    rows = list(_with_loaded_names(rows, known, warnings))
    if not any(placed.left_out and type(placed.row) in AMENDABLE for placed in rows):
        return rows
    loaded = _Loaded(rows, known)
    whole = []
    for placed in rows:
        if not placed.left_out or type(placed.row) not in AMENDABLE:
            whole.append(placed)
            continue
        try:
            whole += [placed._replace(row=row, is_draft=False) for row in loaded.versions_of(placed)]
        except ValidationError as error:
            for column, _ in problems_of(error):
                key = ", ".join(placed.row.key_columns)
                problem = f"is missing, and a new row needs it; no loaded row has this {key}"
                faults.append(Fault(problem, placed.file, placed.line, column))
        except ValueError as error:
            faults.append(Fault(str(error), placed.file, placed.line))
    return whole


def withdrawn_rows(rows: Sequence[PlacedRow], known: ReferenceData) -> tuple[CashAccount, ...]:
    """The cash accounts' rows that a load leaves out although it lists their account's.

    It lists them if it only repeats loaded rows, the owner's among them. Any other adds or changes a use.
    """
    by_name: dict[str, dict[CashAccount, tuple[str, ...]]] = {}
    for row, _, _, left_out, _ in rows:
        if isinstance(row, CashAccount):
            by_name.setdefault(row.cash_account, {})[row] = left_out
    withdrawn = []
    for name, given in by_name.items():
        uses = {(row.settler, row.account) for row in given}
        loaded = known.cash_accounts.get(name, [])
        repeats = given.keys() == {row for row in loaded if (row.settler, row.account) in uses}
        if repeats and (loaded[0].owner, None) in uses:
            unsaid = {column for left_out in given.values() for column in left_out}
            for row in loaded:
                is_kept = any(getattr(row, column) for column in _USE if column in unsaid)
                withdrawn += [] if row in given or is_kept else [row]
    return tuple(withdrawn)


class _Loaded:
    """What the ledger and the load say of each row."""

    def __init__(self, rows: Sequence[PlacedRow], known: ReferenceData) -> None:
        self._known = known
        actions = [placed.row for placed in rows if isinstance(placed.row, CorporateAction)]
        self._actions = {row.key: row for row in known.actions_near(row.isin for row in actions)}
        self._numbers = {row.occasion: row.number for row in reversed(self._actions.values())}
        self._given: dict[tuple[Any, ...], _Values] = {}
        for row, _, _, left_out, _ in rows:
            if type(row) in AMENDABLE:
                given = self._given.setdefault(self._identity(row), {})
                for column, value in row.__dict__.items():
                    if column not in left_out and column not in given:
                        given[column] = value

    def versions_of(self, placed: PlacedRow) -> list[Row]:
        """One row, but for a cash account's, which keeps each of its user's rights."""
        row, identity = placed.row, self._identity(placed.row)
        values = self._held(identity) | self._given[identity]
        columns = _OF_THE_ACCOUNT if isinstance(row, CashAccount) else values
        kept = {name: values[name] for name in placed.left_out if name in values and name in columns}
        if placed.is_draft or any(value != getattr(row, name) for name, value in kept.items()):
            row = amended(row, kept)
        if isinstance(row, CashAccount):
            return self._with_uses(row, placed.left_out)
        return [row]

    def _with_uses(self, row: CashAccount, left_out: tuple[str, ...]) -> list[Row]:
        """Without a `user` or an `account` column, a row stands for the loaded ones that it fits."""
        kept = [name for name in _USE if name in left_out]
        given = [name for name in _USE if name not in kept]
        loaded = () if self._known.uses_like(row) else self._known.cash_accounts.get(row.cash_account, ())
        fitting = [use for use in loaded if all(getattr(use, name) == getattr(row, name) for name in given)]
        uses = dict.fromkeys(tuple(getattr(use, name) for name in kept) for use in fitting)
        meant = [amended(row, dict(zip(kept, use, strict=True))) for use in uses] or [row]
        return [each for use in meant for each in self._with_rights(use, left_out)]

    def _with_rights(self, row: CashAccount, left_out: tuple[str, ...]) -> Iterator[CashAccount]:
        given = [name for name in _RIGHTS if name not in left_out]
        uses = self._known.uses_like(row)
        fitting = [use for use in uses if all(getattr(use, name) == getattr(row, name) for name in given)]
        kept = [name for name in _RIGHTS if name in left_out]
        for rights in dict.fromkeys(
            tuple(getattr(use, name) for name in kept) for use in fitting or uses or [row]
        ):
            yield amended(row, dict(zip(kept, rights, strict=True)))

    def _identity(self, row: Row) -> tuple[Any, ...]:
        if isinstance(row, CashAccount):
            return row.table, row.cash_account
        if isinstance(row, CorporateAction) and row.number is None:
            return row.table, row.isin, row.event, self._numbers.get(row.occasion, row.occasion)
        return row.table, *row.key

    def _held(self, identity: tuple[Any, ...]) -> _Values:
        table, key = identity[:2]
        if table == CashAccount.table:
            row: Row | None = self._known.cash_account(key)
        elif table == CorporateAction.table:
            row = self._actions.get(identity[1:])
        else:
            row = getattr(self._known, table.replace("-", "_")).get(key)
        return row.__dict__ if row else {}


def _with_loaded_names(
    rows: Sequence[PlacedRow], known: ReferenceData, warnings: list[Fault]
) -> Iterator[PlacedRow]:
    new: dict[str, list[CashAccount]] = {}
    for placed in rows:
        row = placed.row
        if not isinstance(row, CashAccount) or row.cash_account in known.cash_accounts:
            yield placed
            continue
        printed, others = row.cash_account, new.setdefault(account_key(row.cash_account), [])
        held = (known.cash_accounts[name][0] for name in known.spelt_like(printed))
        same = next((other.cash_account for other in (*held, *others) if _is_same(row, other)), None)
        if same is None:
            others.append(row)
        elif same != printed:
            if not is_iban(printed):
                problem = f"was taken for the account {same}"
                warnings.append(
                    Fault(problem, placed.file or row.table, placed.line, "cash_account", printed)
                )
            values = {**row.__dict__, "cash_account": same}
            placed = placed._replace(
                row=draft(CashAccount, values) if placed.is_draft else row.restore(values)
            )
        yield placed


def _is_same(row: CashAccount, other: CashAccount) -> bool:
    """An IBAN names one account. A domestic number does if it is printed once in groups and once without."""
    if is_iban(row.cash_account) or row.cash_account == other.cash_account:
        return True
    ours, theirs = row.__dict__, other.__dict__
    given = (name for name in _OF_THE_ACCOUNT if ours.get(name) and theirs.get(name))
    is_number = any(name.isdigit() for name in (row.cash_account, other.cash_account))
    return is_number and all(ours[name] == theirs[name] for name in given)
