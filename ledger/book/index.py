"""The index of unmatched instructions. Finding a match never scans them all."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from decimal import Decimal
from itertools import product

from ledger.schema.instructions import Terms
from ledger.values.money import ZERO

Key = tuple[object, ...]
OptionalFields = tuple[str | None, ...]
Entry = tuple[Decimal, int]
"""An instruction's amount and number."""

_FEW = 8


def matching_key(terms: Terms) -> Key:
    """The fields that must be equal, read the same from either side."""
    own = (terms.agent, terms.sender) if terms.agent else (terms.sender, None)
    other = (terms.counterparty, terms.counterparty_csd)
    details = terms.details
    return (
        *(own + other if terms.side == "deliver" else other + own),
        terms.payment,
        terms.trade_date,
        terms.settlement_date,
        terms.quantity,
        terms.quantity_type,
        terms.currency,
        terms.operation,
        details.cum_ex if details else None,
        "NOMC" in details.conditions if details else False,
    )


def optional_fields(terms: Terms) -> OptionalFields:
    """The fields that keep two instructions apart only if both fill them, differently."""
    # An account in another CSD is not the link account that settles here.
    theirs = None if terms.counterparty_csd else terms.counterparty_account
    accounts = (terms.account, theirs) if terms.side == "deliver" else (theirs, terms.account)
    return (*accounts, terms.seller, terms.buyer, terms.details.common_reference if terms.details else None)


class _Bucket:
    """One side's instructions with the same matching key."""

    __slots__ = ("members", "views")

    def __init__(self) -> None:
        self.members: dict[Entry, OptionalFields] = {}
        # For each set of optional fields that a searcher has filled: the members by their values there.
        self.views: dict[tuple[int, ...], dict[OptionalFields, list[Entry]]] = {}

    def add(self, entry: Entry, fields: OptionalFields) -> None:
        self.members[entry] = fields
        for filled, view in self.views.items():
            insort(view.setdefault(tuple(fields[i] for i in filled), []), entry)

    def remove(self, entry: Entry) -> None:
        fields = self.members.pop(entry)
        for filled, view in self.views.items():
            run = view[values := tuple(fields[i] for i in filled)]
            del run[bisect_left(run, entry)]
            if not run:
                del view[values]

    def nearest(self, amount: Decimal, wanted: OptionalFields) -> Iterator[Entry]:
        if len(self.members) <= _FEW:
            for entry, fields in self.members.items():
                if fields == wanted or all(
                    a == b or None in (a, b) for a, b in zip(fields, wanted, strict=True)
                ):
                    yield entry
            return
        filled = tuple(i for i, value in enumerate(wanted) if value is not None)
        view = self._view(filled)
        for values in product(*((wanted[i], None) for i in filled)):
            run = view.get(values, [])
            at = bisect_left(run, (amount, 0))
            for near, _ in run[max(at - 1, 0) : at + 1]:
                # The oldest and the latest at that amount; the rule book picks between them.
                yield run[bisect_left(run, (near, 0))]
                yield run[bisect_left(run, (near, 2**63)) - 1]

    def _view(self, filled: tuple[int, ...]) -> dict[OptionalFields, list[Entry]]:
        if filled not in self.views:
            view = self.views[filled] = {}
            for entry, fields in sorted(self.members.items()):
                view.setdefault(tuple(fields[i] for i in filled), []).append(entry)
        return self.views[filled]


class MatchIndex:
    def __init__(self) -> None:
        self._sides: dict[str, dict[Key, _Bucket]] = {"deliver": {}, "receive": {}}
        self._filed: dict[int, tuple[Key, OptionalFields]] = {}

    def add(self, number: int, terms: Terms) -> None:
        key, fields = self._filed[number] = matching_key(terms), optional_fields(terms)
        if (bucket := self._sides[terms.side].get(key)) is None:
            bucket = self._sides[terms.side][key] = _Bucket()
        bucket.add((terms.amount or ZERO, number), fields)

    def remove(self, number: int, terms: Terms) -> None:
        buckets, (key, _) = self._sides[terms.side], self._filed.pop(number)
        bucket = buckets[key]
        bucket.remove((terms.amount or ZERO, number))
        if not bucket.members:
            del buckets[key]

    def candidates(self, number: int, terms: Terms) -> list[Entry]:
        """An indexed instruction's counterparts in all but the amount. The closest are among them."""
        key, fields = self._filed[number]
        bucket = self._sides["receive" if terms.side == "deliver" else "deliver"].get(key)
        return list(bucket.nearest(terms.amount or ZERO, fields)) if bucket else []
