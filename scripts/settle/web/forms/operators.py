"""The operator's forms. Each gives one of the ledger's commands, first as a dry run."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

from ledger import Ledger, Refused, Result
from ledger.intake.tables import Renamed
from ledger.service.acts import ONLY_PROPOSED, ONLY_REPEATED
from ledger.values.identifiers import account_key
from ledger.values.money import amount_problem
from settle.output import counted
from settle.web.forms import entries
from settle.web.forms.effects import Effect, sections_of
from settle.web.forms.form import (
    MOST_SUGGESTIONS,
    Field,
    Form,
    Layout,
    Misfilled,
    Plan,
    Sight,
    Values,
    suggested,
)
from settle.web.forms.subjects import facts_of, money, open_instruction
from settle.web.words import arguments

MOST_TABLE_BYTES = 32 * 1024 * 1024
_MOST_ARGUMENTS = 20
_REASON = Field("reason", "Reason", hint="The journal keeps it, with your name.")


def _command(sight: Sight, words: str, give: Callable[..., Result], *about: object, **order: object) -> Plan:
    """`give` is a method of `Ledger`, and `about` and `order` are its arguments."""
    is_named = sight.token.name is not None

    def carry_out(ledger: Ledger, dry_run: bool) -> Effect:
        result = give(ledger, *about, **order, dry_run=dry_run)
        is_proposal = ONLY_PROPOSED in result.warnings or result.outcome == "proposed"
        if ONLY_REPEATED in result.warnings:
            raise Misfilled({"reference": f"the same was given under this reference as input {result.input}"})
        if is_proposal and not is_named:
            raise Refused("this is under four eyes, so it needs a token with a name, and yours has none")
        told = (
            () if dry_run else (f"it is recorded as input {result.input}", not is_proposal and result.detail)
        )
        warnings = tuple(each for each in result.warnings if each != ONLY_PROPOSED)
        return Effect(
            tuple(each for each in told if each), sections_of(result.changes), warnings, is_proposal
        )

    return Plan(words, carry_out)


def _once(values: Values) -> dict[str, str]:
    """Under a reference, the ledger itself takes a command only once."""
    return {"reason": values["reason"], "reference": values.get("reference") or entries.new_reference()}


def _correction(verb: str, give: Callable[..., Result], sight: Sight) -> Layout:
    row = open_instruction(sight)

    def plan(values: Values) -> Plan:
        words = f"{verb} {row.sender}'s {row.reference}"
        return _command(sight, words, give, row.reference, sender=row.sender, **_once(values))

    return Layout([_REASON], plan, facts_of(row), f"/instructions/{row.number}")


def _suspense(sight: Sight, *, is_applied: bool) -> Layout:
    id_, reports = sight.number(), sight.reader.reports
    if (item := next((row for row in reports.suspense() if row.id == id_), None)) is None:
        raise Refused(f"there is no item {id_} in suspense")
    sum_ = money(item.currency, item.amount)
    facts = {"Item": f"{id_}: {sum_}", "From": f"{item.sender}, as {item.reference}", "Why": item.reason}

    def apply(values: Values) -> Plan:
        words = f"Apply {sum_} to the pair that awaits the payment {values['pair']}"
        return _command(sight, words, Ledger.apply_suspense, id_, values["pair"], **_once(values))

    def give_back(values: Values) -> Plan:
        send = not values["elsewhere"]
        words = f"Return {sum_} to {item.sender}" if send else f"Record that {sum_} went back by other means"
        return _command(sight, words, Ledger.return_suspense, id_, send=send, **_once(values))

    if not is_applied:
        label = "It has gone back by other means, so send no message"
        elsewhere = Field("elsewhere", label, bool, "tick", is_required=False)
        return Layout([elsewhere, _REASON], give_back, facts, "/exceptions")
    awaiting = suggested(
        (row.payment_reference, f"{row.sender}'s {row.reference}")
        for row in reports.instructions(status="reserved", limit=10 * MOST_SUGGESTIONS)
        if row.payment_reference
        and (row.side, row.currency, row.amount) == ("receive", item.currency, item.amount)
    )
    hint = "Of the pair that awaits exactly this amount."
    return Layout(
        [Field("pair", "Payment reference", hint=hint, choices=awaiting), _REASON],
        apply,
        facts,
        "/exceptions",
    )


def _resolve(sight: Sight) -> Layout:
    if not (asked := set(sight.numbers())):
        raise Refused("tick the exceptions that are to be resolved")
    span = sight.reader.reports.exceptions(after=min(asked) - 1, limit=max(asked) - min(asked) + 1)
    if not (rows := [row for row in span if row.id in asked]):
        raise Refused("no such exception is open")

    def plan(values: Values) -> Plan:
        words, ids = f"Resolve {counted(len(rows), 'exception')}", (row.id for row in rows)
        return _command(sight, words, Ledger.resolve, *ids, reason=values["reason"])

    return Layout([_REASON], plan, {f"Exception {row.id}": row.detail for row in rows}, "/exceptions")


def _fund(sight: Sight) -> Layout:
    accounts = [row for row in sight.reader.reports.cash_accounts() if row.kind == "dca"]

    def plan(values: Values) -> Plan:
        name, amount = values["account"], values["amount"]
        alike = [row for row in accounts if account_key(row.cash_account) == account_key(name)]
        found = alike if len(alike) == 1 else [row for row in alike if row.cash_account == name]
        if not found:
            raise Misfilled({"account": f"there is no dedicated cash account {name}"})
        if problem := amount_problem(amount, (row := found[0]).currency):
            raise Misfilled({"amount": problem})
        words = f"Fund {row.owner}'s account {row.cash_account} with {money(row.currency, amount)}"
        return _command(sight, words, Ledger.fund, row.cash_account, amount, **_once(values))

    names = suggested((row.cash_account, f"{row.owner}, {row.currency}") for row in accounts)
    once = "It is booked only once under this. You may give the transfer's own."
    fields = [
        Field("account", "Cash account", choices=names),
        Field("amount", "Amount", entries.figure, "figure", hint="In the account's currency."),
        Field("reference", "Reference", default=entries.new_reference(), hint=once),
        _REASON,
    ]
    return Layout(fields, plan, back="/cash")


def _load(sight: Sight) -> Layout:
    def plan(values: Values) -> Plan:
        upload = values["file"]

        def load(ledger: Ledger, *, dry_run: bool) -> Result:
            table = Renamed(str(upload.path), upload.name)
            return ledger.load(table, encoding=values["encoding"], reason=values["reason"], dry_run=dry_run)

        return _command(sight, f"Load {upload.name}", load)

    hint = "For a CSV file that is not Unicode, such as windows-1250."
    fields = [
        Field("file", "Table", kind="file", hint="CSV, or XLSX with a table on each sheet."),
        _REASON,
        Field("encoding", "Encoding", is_required=False, hint=hint, is_rare=True),
    ]
    return Layout(fields, plan)


def _optimise(sight: Sight) -> Layout:
    def plan(values: Values) -> Plan:
        def carry_out(ledger: Ledger, dry_run: bool) -> Effect:
            run = ledger.optimise(seconds=values["seconds"], reason=values["reason"], dry_run=dry_run)
            verb, pairs = "would settle" if dry_run else "settled", counted(run.candidates, "waiting pair")
            found = f"{run.settled:,} of {pairs} {verb}, worth {money('EUR', run.value)}"
            after = (
                "it searches again when you confirm" if dry_run else f"it is recorded as input {run.input}"
            )
            return Effect((found, after), sections_of(run.changes), run.warnings)

        return Plan(f"Run the optimiser for up to {values['seconds']:,f} s", carry_out)

    limit = str(sight.rules.schedule.optimise_seconds)
    seconds = Field("seconds", "Time limit", entries.figure, "figure", default=limit, hint="In seconds.")
    return Layout([seconds, _REASON], plan, back="/")


def _close_day(sight: Sight) -> Layout:
    def plan(values: Values) -> Plan:
        if values["day"] != sight.today:
            raise Misfilled({"day": f"the open day is {sight.today}"})

        def carry_out(ledger: Ledger, dry_run: bool) -> Effect:
            if dry_run:
                return Effect(
                    ("a day that has closed cannot be opened again",), sections_of(ledger.try_close_day())
                )
            return Effect((f"{ledger.close_day(reason=values['reason'])} is open",))

        return Plan(f"Close {sight.today:%A} {sight.today}", carry_out)

    day = Field("day", "Day to close", entries.day, "date", default=str(sight.today))
    return Layout([day, _REASON], plan, back="/")


def _verdict(verb: str, give: Callable[..., Result], sight: Sight) -> Layout:
    number = sight.number()
    if (
        row := next((each for each in sight.reader.reports.approvals() if each.input == number), None)
    ) is None:
        raise Refused(f"no proposal {number} waits")
    if sight.token.name is None:
        raise Refused("approving or declining needs a token with a name, and yours has none")

    def plan(values: Values) -> Plan:
        words = f"{verb} {row.by}'s proposal {number}: {row.command}"
        return _command(sight, words, give, number, reason=values["reason"])

    asked = [f"{name}: {text}" for name, text in islice(arguments(row.arguments), _MOST_ARGUMENTS + 1)]
    if asked[_MOST_ARGUMENTS:]:
        asked[-1] = "and more; the preview of an approval shows what they change"
    facts = {
        "Proposal": f"{number}: {row.command}",
        "By": f"{row.by}, at {row.time}",
        "Asks": "\n".join(asked),
    }
    return Layout([_REASON], plan, facts | {"Reason": row.reason}, "/approvals")


FORMS: Sequence[Form] = (
    Form("fund", "operator", "Fund an account", _fund, "Move liquidity into a dedicated cash account."),
    Form(
        "load",
        "operator",
        "Upload a table",
        _load,
        "Add or change reference data, from CSV or XLSX.",
        MOST_TABLE_BYTES,
    ),
    Form(
        "optimise", "operator", "Run the optimiser", _optimise, "Settle circles and chains of waiting pairs."
    ),
    Form("close-day", "operator", "Close the day", _close_day, "Close the open day, and open the next."),
    Form("hold", "operator", "Hold an instruction", partial(_correction, "Hold", Ledger.hold)),
    Form("release", "operator", "Release an instruction", partial(_correction, "Release", Ledger.release)),
    Form("cancel", "operator", "Cancel an instruction", partial(_correction, "Cancel", Ledger.cancel)),
    Form("apply-suspense", "operator", "Apply a suspense item", partial(_suspense, is_applied=True)),
    Form("return-suspense", "operator", "Return a suspense item", partial(_suspense, is_applied=False)),
    Form("resolve", "operator", "Resolve exceptions", _resolve),
    Form("approve", "operator", "Approve a proposal", partial(_verdict, "Approve", Ledger.approve)),
    Form("decline", "operator", "Decline a proposal", partial(_verdict, "Decline", Ledger.decline)),
)
