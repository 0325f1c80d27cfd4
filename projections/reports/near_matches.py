"""The unmatched counter-instructions that come nearest to one, and the fields in which they differ."""

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from projections.reports.instructions import NAMES_MEMBER, naming
from projections.view import Conditions, View, amount

_MOST_DIFFERENCES = 2
_MOST_SHOWN = 5
_MOST_COMPARED = 100
_EQUAL = ("isin", "payment", "quantity", "trade_date", "settlement_date")
_NAMES = {
    "isin": "ISIN",
    "counterparty_account": "counterparty's account",
    "cum_ex": "cum or ex",
    "opt_out": "opt-out",
}
_COLUMNS = (
    *_EQUAL,
    *("number", "sender", "reference", "side", "amount", "currency"),
    *("account", "counterparty", "counterparty_account", "matching"),
)


class NearMatch(NamedTuple):
    """An unmatched instruction that differs from another in one or two fields."""

    sender: str
    reference: str
    differs: tuple[str, ...]
    """One or two keys of the instructions report."""
    values: Mapping[str, tuple[str | None, str | None]]
    """For each of those keys, this instruction's value and the other's.

    Under `counterparty_account` this one names the wrong account, and under `account` the other does. A
    participant is not told the other side's true account, which is None.
    """


def field_name(key: str) -> str:
    """A key of the instructions report, in words."""
    return _NAMES.get(key, key.replace("_", " "))


def near_matches(view: View, number: int) -> list[NearMatch]:
    """A participant may ask about its own instruction, or one that names it. One of the two is its own."""
    asked = Conditions().add("i.number = ?", number)
    if view.member:
        asked.add(f"(i.sender = ? OR {NAMES_MEMBER})", view.member, *naming(view.member))
    if (own := next(_unmatched(view, asked), None)) is None:
        return []
    compared = (*_EQUAL, "amount")
    unequal = [f"CASE WHEN i.{column} = ? THEN 0 ELSE 1 END" for column in compared]
    (named, named_csd), agent = _named(own), _agent(own)[0]
    found: dict[int, NearMatch] = {}
    for related in (
        ("i.isin = ? AND (i.sender = ? OR i.counterparty = ?)", own["isin"], named_csd or named, agent),
        ("i.counterparty = ? AND i.sender = ?", agent, named_csd or named),
    ):
        where = Conditions().add(*related).add("i.number <> ?", number)
        if view.member == own["sender"]:
            where.add(NAMES_MEMBER, *naming(own["sender"]))
        else:
            where.add("i.sender = ?", view.member)
        where.add(f"{' + '.join(unequal[:-1])} <= {_MOST_DIFFERENCES}", *(own[column] for column in _EQUAL))
        # Look-alikes may be thousands, and only the likeliest are compared in full.
        likeliest = f"ORDER BY {' + '.join(unequal)}, ABS(i.number - ?) LIMIT {_MOST_COMPARED}"
        for other in _unmatched(view, where, likeliest, *(own[column] for column in compared), number):
            values = dict(_differences(own, other, view))
            if 0 < len(values) <= _MOST_DIFFERENCES and _is_same_trade(own, other):
                found[other["number"]] = NearMatch(other["sender"], other["reference"], tuple(values), values)
    nearest = sorted(found, key=lambda other: (len(found[other].differs), abs(other - number)))
    return [found[other] for other in nearest[:_MOST_SHOWN]]


def _unmatched(view: View, where: Conditions, order: str = "", *values: object) -> Iterator[dict[str, Any]]:
    sql = f"SELECT {', '.join(_COLUMNS)} FROM instructions i WHERE i.status = 'unmatched' AND {where} {order}"
    for row in view.tables.query(sql, *where.parameters, *values):
        yield dict(zip(_COLUMNS, row, strict=True)) | json.loads(row[-1] or "{}")


def _is_same_trade(own: dict[str, Any], other: dict[str, Any]) -> bool:
    """One instruction must name the other's sender. Two deliveries both must, or a chain would be near."""
    names = _named(own)[0] == _agent(other)[0], _named(other)[0] == _agent(own)[0]
    return all(names) and own["sender"] != other["sender"] if own["side"] == other["side"] else any(names)


def _differences(own: dict[str, Any], other: dict[str, Any], view: View) -> Iterator[tuple[str, Any]]:
    def values(key: str) -> tuple[Any, Any]:
        return own.get(key), other.get(key)

    if own["side"] == other["side"]:
        yield "side", values("side")
    yield from ((key, values(key)) for key in _EQUAL if own[key] != other[key])
    if own["payment"] == other["payment"] and own["currency"] != other["currency"]:
        yield "currency", values("currency")
    elif own["payment"] == other["payment"] and own["amount"]:
        amounts = map(Decimal, values("amount"))
        if not view.market.within_tolerance(next(amounts), next(amounts), own["currency"]):
            yield "amount", tuple(f"{amount(text, own['currency']):f}" for text in values("amount"))
    if _named(own) != _agent(other):
        yield "counterparty", (_shown(_named(own)), _shown(_agent(other)))
    elif _named(other) != _agent(own):
        yield "counterparty", (_shown(_agent(own)), _shown(_named(other)))
    else:
        here, there = (
            each["account"] if view.member in (None, each["sender"]) else None for each in (own, other)
        )
        if _misnames(own, other):
            yield "counterparty_account", (own["counterparty_account"], there)
        if _misnames(other, own):
            yield "account", (here, other["counterparty_account"])
    for key in ("operation", "cum_ex", "opt_out"):
        if own.get(key) != other.get(key):
            yield key, tuple(value and str(value) for value in values(key))
    for key in ("common_reference", "seller", "buyer"):
        if all(values(key)) and own[key] != other[key]:
            yield key, values(key)


def _misnames(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """An account in another CSD is not the link account that settles here."""
    return one["counterparty_account"] not in (None, other["account"]) and "counterparty_csd" not in one


def _shown(party: tuple[str, str | None]) -> str:
    return " at ".join(filter(None, party))


def _named(instruction: dict[str, Any]) -> tuple[str, str | None]:
    return instruction["counterparty"], instruction.get("counterparty_csd")


def _agent(instruction: dict[str, Any]) -> tuple[str, str | None]:
    return (
        (instruction["agent"], instruction["sender"])
        if "agent" in instruction
        else (instruction["sender"], None)
    )
