"""The unmatched counter-instructions that come nearest to one, and the fields in which they differ."""

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from projections.reports.instructions import NAMES_MEMBER, naming
from projections.view import Conditions, View, amount

_MOST_DIFFERENCES = 2
_MOST_SHOWN = 5
_EQUAL = ("isin", "payment", "quantity", "trade_date", "settlement_date")
_COLUMNS = (
    *_EQUAL,
    *("number", "sender", "reference", "side", "amount", "currency"),
    *("account", "counterparty", "counterparty_account", "matching"),
)


class NearMatch(NamedTuple):
    sender: str
    reference: str
    differs: tuple[str, ...]
    """One or two keys of the instructions report."""
    values: Mapping[str, tuple[str | None, str | None]]
    """For each of those keys, this instruction's value and the other's. Accounts are left out."""


def near_matches(view: View, number: int) -> list[NearMatch]:
    """A participant may ask about its own instruction, or one that names it. One of the two is its own."""
    asked = Conditions().add("i.number = ?", number)
    if view.member:
        asked.add(f"(i.sender = ? OR {NAMES_MEMBER})", view.member, *naming(view.member))
    if (own := next(_unmatched(view, asked), None)) is None:
        return []
    unequal = " + ".join(f"CASE WHEN i.{column} = ? THEN 0 ELSE 1 END" for column in _EQUAL)
    found: dict[int, NearMatch] = {}
    for related in (
        ("i.isin = ?", own["isin"]),
        ("i.counterparty = ? AND i.sender = ?", own["sender"], own["counterparty"]),
    ):
        where = Conditions().add(*related).add("i.side <> ?", own["side"])
        if view.member == own["sender"]:
            where.add(NAMES_MEMBER, *naming(own["sender"]))
        else:
            where.add("i.sender = ?", view.member)
        where.add(f"{unequal} <= {_MOST_DIFFERENCES}", *(own[column] for column in _EQUAL))
        # An instruction between two other parties is no near match, whatever else agrees.
        where.add(
            "(i.sender = ? OR i.counterparty = ? OR i.matching IS NOT NULL)",
            own["counterparty"],
            own["sender"],
        )
        for other in _unmatched(view, where):
            values = dict(_differences(own, other, view))
            if 0 < len(values) <= _MOST_DIFFERENCES:
                shown = {key: pair for key, pair in values.items() if key != "account"}
                found[other["number"]] = NearMatch(other["sender"], other["reference"], tuple(values), shown)
    nearest = sorted(found, key=lambda other: (len(found[other].differs), abs(other - number)))
    return [found[other] for other in nearest[:_MOST_SHOWN]]


def _unmatched(view: View, where: Conditions) -> Iterator[dict[str, Any]]:
    sql = f"SELECT {', '.join(_COLUMNS)} FROM instructions i WHERE i.status = 'unmatched' AND {where}"
    for row in view.tables.query(sql, *where.parameters):
        yield dict(zip(_COLUMNS, row, strict=True)) | json.loads(row[-1] or "{}")


def _differences(own: dict[str, Any], other: dict[str, Any], view: View) -> Iterator[tuple[str, Any]]:
    def values(key: str) -> tuple[Any, Any]:
        return own.get(key), other.get(key)

    yield from ((key, values(key)) for key in _EQUAL if own[key] != other[key])
    if own["payment"] == other["payment"] and own["currency"] != other["currency"]:
        yield "currency", values("currency")
    elif own["payment"] == other["payment"] and own["amount"]:
        amounts = map(Decimal, values("amount"))
        if not view.market.within_tolerance(next(amounts), next(amounts), own["currency"]):
            yield "amount", tuple(f"{amount(text, own['currency']):f}" for text in values("amount"))
    sides = (own, other), (other, own)
    if _named(own) != _agent(other):
        yield "counterparty", (_shown(_named(own)), _shown(_agent(other)))
    elif _named(other) != _agent(own):
        yield "counterparty", (_shown(_agent(own)), _shown(_named(other)))
    elif any(
        a["counterparty_account"] not in (None, b["account"]) and "counterparty_csd" not in a
        for a, b in sides
    ):
        yield "account", None
    for key in ("operation", "cum_ex", "opt_out"):
        if own.get(key) != other.get(key):
            yield key, tuple(value and str(value) for value in values(key))
    for key in ("common_reference", "seller", "buyer"):
        if all(values(key)) and own[key] != other[key]:
            yield key, values(key)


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
