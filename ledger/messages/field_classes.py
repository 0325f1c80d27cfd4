"""What becomes of each field of a message. One table a type says so, and its reader holds it to that.

A field that changes whether, when, how much or from where something settles is honoured or refused.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from ledger.markets.editions import Correction, Rules
from ledger.messages.reading import Faults

FieldClass = Literal["honoured", "echoed", "harmless", "refused"]


class Row(NamedTuple):
    """Some fields of one place. `name=VALUE` stands for a field with that value, and beats `name`."""

    kind: FieldClass
    place: str
    names: str
    why: str = ""
    """What the sender is told. A field that is accepted with a reason gets it as a note."""
    t2s: bool = False
    """It is read only where the rule book's `t2s_fields` is true."""
    unless: str = ""
    """The key of the rule book's `[settlement]` under which it is honoured instead."""


class Table:
    def __init__(self, *rows: Row) -> None:
        self.rows = rows
        self.places: dict[str, dict[str, Row]] = {}
        for row in rows:
            for place in row.place.split() or [""]:
                self.places.setdefault(place, {}).update(dict.fromkeys(row.names.split(), row))
        self.by_value = {name.partition("=")[0] for _, name, _ in self if "=" in name}

    def __iter__(self) -> Iterator[tuple[str, str, Row]]:
        return ((place, name, row) for place, rows in self.places.items() for name, row in rows.items())


def are_checked(rules: Rules) -> bool:
    return rules.corrects(Correction.CLASSED_FIELDS)


def is_offered(row: Row, rules: Rules) -> bool:
    return bool(row.unless and getattr(rules.settlement, row.unless))


def judge(row: Row, field: str, faults: Faults, *, lenient: bool) -> None:
    """A `lenient` market ignores what its practice does not list, as KDD's of 2012 says."""
    if lenient and (row.kind == "refused" or row.t2s):
        faults.note(f"{field} is ignored: this market does not read it")
    elif row.kind == "refused":
        faults.add("NARR", f"{field} cannot be honoured: {row.why}")
    elif row.why:
        faults.note(f"{field} has no effect: {row.why}")


def check_value_date(valued: object, due: object, faults: Faults, *, lenient: bool) -> None:
    if valued and due and valued != due:
        judge(Row("refused", "", "", ELSEWHERE), f"the value date {valued}", faults, lenient=lenient)


# The reasons that both syntaxes give.
LINKED = "instructions settle one by one here, so none can be tied to another"
POOLS = "instructions cannot be pooled or counted as a set here"
INFORMS = "the link only informs"
NO_PARTS = "nothing settles in part here"
NO_PRIORITIES = "pairs take their turn by date and by time of match"
NO_TIME = "a pair settles as soon as it can on its date"
SUB_BALANCE = "only the available balance can be used, or a block that SPRO names"
SECOND_LEG = "each leg of a repo needs an instruction of its own"
PAIR_OFF = "the whole quantity would settle, with nothing paired off or turned around"
LATE_DELIVERY = "only the settlement date counts"
CONVERSION = "no currency is bought or sold here"
LOTS = "positions are not kept by lot"
WALLET = "positions are kept in accounts alone"
ELSEWHERE = "securities and cash settle together, by book entry in this system"
OTHERS_HOLD = "a participant has only its own hold"
PROPRIETARY = "a proprietary code is only echoed"
NOT_OFFERED = "this depository does not offer it"
ONE_PLACE = "an account has one position in a security, wherever that is kept"
ONE_ACCOUNT = "only the settlement amount moves, on the cash account"
MATCHED_HERE = "every instruction is matched here"
UNCHANGEABLE = "this market does not let that be changed"
AT_ONCE = "a change takes effect at once, and does not expire"
