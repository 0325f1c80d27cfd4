"""What an operator or a program may ask, and the name under which each is recorded."""

from datetime import date
from typing import Any, ClassVar, Literal

from pydantic import ValidationError

from ledger.schema.columns import Subaccount
from ledger.schema.controls import Role
from ledger.schema.instructions import Cancellation, Instruction, ModificationRequest
from ledger.schema.penalties import RemovalCode
from ledger.schema.reference import CashAccount, OpeningPosition, Tables
from ledger.schema.requests import AgentConfirmation, CashAdvices, Payment
from ledger.schema.rules import RuleBook
from ledger.values.errors import DamagedLedger
from ledger.values.money import ZERO, Exact
from ledger.values.records import Record, problems_of


class Command(Record):
    """An operator's order. Unlike a request it has no sender to answer, so a refusal is an error."""

    needs_reason: ClassVar[bool] = False


class CreateLedger(Command):
    ledger_id: str
    rules: RuleBook
    day: date
    edition: int | None = None


class Load(Command):
    tables: Tables
    withdrawn: tuple[CashAccount, ...] = ()


class GivenRow(Record):
    """A table's row with only the columns that its author gave."""

    table: str
    values: dict[str, Any]
    file: str | None = None
    line: int | None = None


class ProposeLoad(Command):
    """A load as it waits for its approval. Its rows are made whole then, so none brings back an old value."""

    rows: tuple[GivenRow, ...]


class CloseDay(Command):
    pass


class OpenDay(Command):
    edition: int | None = None
    """The newest edition that the software knew. With none, the ledger keeps the one that it has."""


class Advance(Command):
    """An order that only moves the business clock, to its input's time."""


class Run(Record):
    """What the optimiser chose. A replay checks the set again, and never searches."""

    pairs: dict[str, tuple[str, ...]]
    """The set's match references, by ISIN."""
    as_of: int = 0
    """The last input before the candidates were gathered."""
    candidates: int = 0
    value: Exact = ZERO
    bound: Exact = ZERO
    seconds: Exact
    """The search's time limit."""
    ending: Literal["finished", "out-of-time", "failed"] = "finished"
    fault: str | None = None
    dropped: int = 0
    """How many chosen pairs were left out, because the books changed during the search."""
    rest: str | None = None
    """A digest of the problem that it left, so that the same is not searched twice."""

    @property
    def settled(self) -> int:
        return sum(map(len, self.pairs.values()))


class Step(Command):
    """The schedule's step at its input's time. The ledger gives it to itself."""

    run: Run | None = None


class Optimise(Command):
    run: Run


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


class Correct(Command):
    """One of the depository's corrections."""

    needs_reason = True


class CorrectHolding(Correct):
    isin: str
    account: str
    quantity: Exact


class IssueUp(CorrectHolding):
    pass


class IssueDown(CorrectHolding):
    pass


class TransferHolding(CorrectHolding):
    to: str


class Block(Correct):
    position: OpeningPosition
    """What goes under the block, and the block's terms."""


class Unblock(CorrectHolding):
    subaccount: Subaccount


class Reverse(Correct):
    match_reference: str


class CorrectInstruction(Correct):
    instruction: str
    """The sender's reference for the instruction."""
    sender: str | None = None


class Cancel(CorrectInstruction):
    pass


class Hold(CorrectInstruction):
    pass


class Release(CorrectInstruction):
    pass


class Reprocess(Correct):
    """An order to decide an earlier input's request again, as the input that follows this one."""

    input: int


class RevisePenalty(Command):
    id: str


class RemovePenalty(RevisePenalty):
    code: RemovalCode
    note: str | None = None
    """Under OTHR, the reason that the parties are told."""


class IncludePenalty(RevisePenalty):
    pass


class SwitchPenalty(RevisePenalty):
    pass


class Decline(Command):
    input: int


class TokenCommand(Command):
    id: str
    role: Role
    bic: str | None = None
    name: str | None = None
    can_be_approved: bool = False
    """Whether two names had live tokens. The log cannot tell that, since no token survives an import."""


class IssueToken(TokenCommand):
    pass


class RevokeToken(TokenCommand):
    pass


# These names are stored, so none ever changes.
COMMANDS: dict[str, type[Record]] = {
    "init": CreateLedger,
    "load": Load,
    "close-day": CloseDay,
    "open-day": OpenDay,
    "advance": Advance,
    "step": Step,
    "optimise": Optimise,
    "purge": Purge,
    "cash-fund": Fund,
    "cash-withdraw": Withdraw,
    "cash-apply": ApplySuspense,
    "cash-return": ReturnSuspense,
    "resolve": Resolve,
    "mark-down": MarkDown,
    "chase": Chase,
    "rules-amend": AmendRules,
    "load-proposal": ProposeLoad,
    "issue-up": IssueUp,
    "issue-down": IssueDown,
    "transfer": TransferHolding,
    "block": Block,
    "unblock": Unblock,
    "reverse": Reverse,
    "cancel": Cancel,
    "depository-hold": Hold,
    "depository-release": Release,
    "reprocess": Reprocess,
    "penalty-remove": RemovePenalty,
    "penalty-include": IncludePenalty,
    "penalty-switch": SwitchPenalty,
    "decline": Decline,
    "token-issue": IssueToken,
    "token-revoke": RevokeToken,
    "instruction": Instruction,
    "cancellation": Cancellation,
    "hold": ModificationRequest,
    "payment": Payment,
    "cash-advice": CashAdvices,
    "agent-confirmation": AgentConfirmation,
}
NAMES = {kind: name for name, kind in COMMANDS.items()}

_TYPED_AS = {
    "load-proposal": "load",
    "depository-hold": "hold",
    "depository-release": "release",
    "token-issue": "token",
    "token-revoke": "token --revoke",
    **{
        name: name.replace("-", " ")
        for name in COMMANDS
        if name.startswith(("cash-", "issue-", "penalty-", "rules-"))
    },
}


def typed_as(name: str | None) -> str:
    """The words after `settle` for the command that is recorded under a name."""
    return _TYPED_AS.get(name or "", name or "")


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
