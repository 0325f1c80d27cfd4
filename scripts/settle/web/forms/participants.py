"""The participant's forms.

A preview commits to nothing and leaves no record, so it must answer no question about anybody else. It
checks the sender's own terms, and never tells whether they would match or settle.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ledger import Ledger, Refused, Result
from ledger.intake.history import terms_of
from ledger.schema.instructions import Cancellation, Modification, ModificationRequest
from ledger.schema.requests import Request
from ledger.service.console import ConsoleLedger
from ledger.service.ledger import writer_of
from projections import InstructionRow
from projections.reports.near_matches import field_name
from settle.web.forms import entries, terms
from settle.web.forms.effects import Effect
from settle.web.forms.form import Field, Form, Layout, Misfilled, Plan, Sight, Values
from settle.web.forms.subjects import facts_of, open_instruction

_FIELDS_AT_FAULT = {
    "REFE": "reference",
    "DSEC": "isin",
    "DQUA": "quantity",
    "DMON": "amount",
    "NCRR": "currency",
    "DTRD": "trade_date",
    "DDAT": "settlement_date",
    "SAFE": "account",
    "ICAG": "counterparty",
    "IEXE": "counterparty_account",
    "SETR": "transaction_type",
    "DEPT": "place_of_settlement",
}
_UNTOLD = "whether it matches and settles depends on the other side too, and is shown once you have confirmed"


def _accepted(result: Result, instruction: int) -> Effect:
    if result.outcome != "accepted":
        raise Refused(f"it is recorded as input {result.input}, and is {result.outcome}: {result.detail}")
    return Effect((f"it is accepted as {result.reference}",), instruction=instruction)


def _instructing(sight: Sight, values: Values, alleged: int | None = None) -> Plan:
    sent = terms.instruction_of(values, sight.token.bic or "")
    is_own = any(row.account == sent.account for row in sight.reader.reports.accounts())
    has_operation = bool(sent.details and sent.details.processing)
    if not (is_own or has_operation):  # A pledgee delivers from another's account.
        raise Misfilled({"account": f"you operate no account {sent.account}"})
    # What names another's account or block is left out of the trial, and so are the answers about it.
    details = sent.details and replace(sent.details, processing=None)
    tried = sent.model_copy(update={"counterparty_account": None, "details": details})
    untried = {"IEXE": sent.counterparty_account is not None, "SAFE": not is_own}
    # A mistyped instruction of one's own would stay open, and might match a later trade.
    warnings = tuple(
        f"your {near.reference} differs only in {' and '.join(map(field_name, near.differs))}, and stays "
        "open; cancel it if it was meant for this trade"
        for near in (sight.reader.reports.near_matches(alleged) if alleged else ())
    )

    def carry_out(ledger: ConsoleLedger, dry_run: bool) -> Effect:
        if not dry_run:
            result = ledger.accept(sent, alleged) if alleged else ledger.book(sent.isin or "").instruct(sent)
            return _accepted(result, result.input)._replace(warnings=warnings)
        problems: dict[str, str] = {}
        for code, text in ledger.objections(tried):
            if not untried.get(code):
                name = _FIELDS_AT_FAULT.get(code, "")
                problems[name] = "; ".join(filter(None, (problems.get(name), text)))
        if problems:
            raise Misfilled(problems)
        return Effect(("your own terms are in order", _UNTOLD), warnings=warnings)

    return Plan(terms.in_words(sent), carry_out)


def _instruct(sight: Sight) -> Layout:
    def plan(values: Values) -> Plan:
        terms.check_cash(values, sight.rules)
        return _instructing(sight, values)

    return Layout([*terms.trade_fields(sight), *terms.own_fields(sight)], plan, back="/instructions")


def _accept(sight: Sight) -> Layout:
    number = sight.number()
    rows = sight.reader.reports.unmatched(direction="incoming", after=number - 1, limit=1)
    with writer_of(sight.reader.ledger).current() as engine:
        theirs = terms_of(engine, number) if rows and rows[0].number == number else None
    if theirs is None:
        raise Refused(f"no unmatched instruction {number} names you")
    mirror = _mirror(row := rows[0]) | {
        "counterparty": theirs.agent or theirs.sender,
        "place_of_settlement": theirs.agent and theirs.sender,
        "agent": theirs.counterparty_csd and theirs.counterparty,
    }
    named = None if theirs.counterparty_csd else theirs.counterparty_account
    fields = list(terms.own_fields(sight, named))
    if sight.rules.instructions.counterparty_account == "required" and not theirs.agent:
        hint = "As you agreed it. This market matches on it, and does not show it to you."
        fields.insert(1, Field("counterparty_account", "Counterparty's account", hint=hint))

    def plan(values: Values) -> Plan:
        if named not in (None, values["account"]):
            raise Misfilled(
                {"account": f"the other side names your account {named}, so no other would match"}
            )
        return _instructing(sight, {**mirror, **values}, number)

    further = {name.replace("_", " ").capitalize(): mirror[name] for name in _FURTHER if mirror[name]}
    return Layout(fields, plan, facts_of(row) | further, "/unmatched")


_SAME = ("isin", "payment", "quantity", "amount", "currency", "trade_date", "settlement_date")
_FURTHER = ("transaction_type", "common_reference", "operation", "seller", "buyer", "cum_ex", "opt_out")


def _mirror(row: InstructionRow) -> dict[str, object]:
    side = "receive" if row.side == "deliver" else "deliver"
    return {name: getattr(row, name) for name in (*_SAME, *_FURTHER)} | {"side": side}


def _asking(
    row: InstructionRow, words: str, asked: Request, send: Callable[[Ledger], Result], effect: str
) -> Plan:
    def carry_out(ledger: ConsoleLedger, dry_run: bool) -> Effect:
        if not dry_run:
            return _accepted(send(ledger), row.number)
        if reasons := ledger.objections(asked):
            raise Refused("; ".join(reason.text for reason in reasons))
        return Effect((effect,))

    return Plan(words, carry_out)


def _cancel(sight: Sight) -> Layout:
    row = open_instruction(sight)
    if row.status == "unmatched" or (row.side == "deliver" and row.payment_reference):
        effect = "it ends at once, and cannot be brought back"
    else:
        effect = "it is matched, so it ends once both sides have asked, and may settle until then"

    def plan(values: Values) -> Plan:
        head = {"sender": row.sender, "reference": values["reference"], "previous": row.reference}
        asked = Cancellation(**head)
        return _asking(
            row, f"Cancel {row.reference}", asked, lambda own: own.book(row.isin or "").cancel(**head), effect
        )

    return Layout([_request_reference()], plan, facts_of(row), f"/instructions/{row.number}")


def _hold(sight: Sight, *, is_held: bool) -> Layout:
    row, fields = open_instruction(sight), [_request_reference()]
    if not sight.rules.instructions.holds:
        raise Refused("this market has no holds")
    if not is_held and row.side == "deliver" and sight.rules.settlement.partial:
        hint = "To release only so much, for today."
        fields.append(Field("quantity", "Quantity", entries.figure, "figure", is_required=False, hint=hint))

    def plan(values: Values) -> Plan:
        quantity, head = values.get("quantity"), {"sender": row.sender, "reference": values["reference"]}
        change = Modification(previous=row.reference, hold=is_held, quantity=quantity)

        def send(ledger: Ledger) -> Result:
            book = ledger.book(row.isin or "")
            if is_held:
                return book.hold(**head, previous=row.reference)
            return book.release(**head, previous=row.reference, quantity=quantity)

        words = "Hold" if is_held else f"Release {quantity:,f} of" if quantity else "Release"
        effect = "it will not settle until you release it" if is_held else "it may then settle at once"
        return _asking(
            row, f"{words} {row.reference}", ModificationRequest(**head, changes=(change,)), send, effect
        )

    return Layout(fields, plan, facts_of(row), f"/instructions/{row.number}")


def _request_reference() -> Field:
    hint = "Of this request. You may give your own."
    return Field("reference", "Reference", default=entries.new_reference(), hint=hint)


FORMS: Sequence[Form] = (
    Form(
        "instruct",
        "participant",
        "Enter an instruction",
        _instruct,
        "Deliver or receive, free or against payment.",
    ),
    Form("accept", "participant", "Accept an instruction", _accept),
    Form("hold-own", "participant", "Hold an instruction", partial(_hold, is_held=True)),
    Form("release-own", "participant", "Release an instruction", partial(_hold, is_held=False)),
    Form("cancel-own", "participant", "Cancel an instruction", _cancel),
)
