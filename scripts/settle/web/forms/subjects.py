"""How an instruction is named and shown on a form that is about it."""

from decimal import Decimal

from ledger import Refused
from ledger.values.money import in_minor_units
from projections import InstructionRow
from settle.web.forms.form import Sight

OPEN = ("unmatched", "matched", "reserved")


def open_instruction(sight: Sight) -> InstructionRow:
    """The reports show a participant only its own."""
    number = sight.number()
    if not (rows := sight.reader.reports.instructions(numbers=[number])):
        raise Refused(f"there is no instruction {number}" + " of yours" * bool(sight.token.bic))
    if rows[0].status not in OPEN:
        raise Refused(f"it is too late: {rows[0].reference} is {rows[0].status}")
    return rows[0]


def facts_of(row: InstructionRow) -> dict[str, object]:
    way = "delivers to" if row.side == "deliver" else "receives from"
    return {
        "Instruction": row.reference,
        "Parties": f"{row.sender} {way} {row.counterparty}",
        "Securities": f"{row.quantity:,f} of {row.isin}",
        "Cash": cash_of(row.payment, row.currency, row.amount),
        "Dates": f"traded on {row.trade_date}, to settle on {row.settlement_date}",
    }


def cash_of(payment: str, currency: str | None, amount: Decimal | None) -> str:
    if amount is None:
        return "free of payment" if payment == "free" else "against no amount"
    return ("free of payment, quoting " if payment == "free" else "against ") + money(currency, amount)


def money(currency: str | None, amount: Decimal) -> str:
    return f"{currency} {in_minor_units(amount, currency):,f}"
