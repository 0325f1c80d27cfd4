"""What an operator or a program may ask, and the name under which each is recorded."""

from datetime import date
from typing import Any

from pydantic import ValidationError

from ledger.schema.instructions import Cancellation, HoldRequest, Instruction
from ledger.schema.reference import CashAccount, Tables
from ledger.schema.requests import AgentConfirmation, CashAdvices, Payment
from ledger.schema.rules import RuleBook
from ledger.values.errors import DamagedLedger
from ledger.values.money import Exact
from ledger.values.records import Record, problems_of


class Command(Record):
    """An operator's order. Unlike a request it has no sender to answer, so a refusal is an error."""


class CreateLedger(Command):
    ledger_id: str
    rules: RuleBook
    day: date
    edition: int | None = None


class Load(Command):
    tables: Tables
    withdrawn: tuple[CashAccount, ...] = ()


class CloseDay(Command):
    pass


class OpenDay(Command):
    edition: int | None = None
    """The newest that the software knew. With none, the ledger keeps the one that it has."""


class AmendRules(Command):
    rules: RuleBook


class Purge(Command):
    isin: str


class Fund(Command):
    account: str
    amount: Exact


class Withdraw(Command):
    account: str
    amount: Exact


class ApplySuspense(Command):
    id: int
    payment_reference: str


class ReturnSuspense(Command):
    id: int
    send: bool = True
    """False for money that went back by other means."""


class Resolve(Command):
    id: int
    reason: str
    others: tuple[int, ...] = ()
    """The further exceptions that are resolved with it."""


class MarkDown(Command):
    isin: str
    account: str
    quantity: Exact


class Chase(Command):
    pass


# These names are stored, so none ever changes.
COMMANDS: dict[str, type[Record]] = {
    "init": CreateLedger,
    "load": Load,
    "close-day": CloseDay,
    "open-day": OpenDay,
    "purge": Purge,
    "cash-fund": Fund,
    "cash-withdraw": Withdraw,
    "cash-apply": ApplySuspense,
    "cash-return": ReturnSuspense,
    "resolve": Resolve,
    "mark-down": MarkDown,
    "chase": Chase,
    "rules-amend": AmendRules,
    "instruction": Instruction,
    "cancellation": Cancellation,
    "hold": HoldRequest,
    "payment": Payment,
    "cash-advice": CashAdvices,
    "agent-confirmation": AgentConfirmation,
}
NAMES = {kind: name for name, kind in COMMANDS.items()}


def arguments_of(command: Record) -> dict[str, Any]:
    return command.model_dump(mode="json", exclude_defaults=True)


def restored(name: str, arguments: dict[str, Any]) -> Record:
    if name not in COMMANDS:
        raise DamagedLedger(
            f"the log holds the unknown command {name!r}; a later version may have written it"
        )
    try:
        return COMMANDS[name].restore(arguments)
    except ValidationError as error:
        key, problem = problems_of(error)[0]
        raise DamagedLedger(f"a recorded {name} cannot be run again: {key}: {problem}") from None
