"""Holds an approval against its proposal. Names come from the log, so a replay checks them again."""

from ledger.controls.actors import Actor
from ledger.controls.proposals import check_second_name, proposal_key
from ledger.intake import history
from ledger.intake.context import Intake
from ledger.schema.commands import Command, Load, ProposeLoad, restored
from ledger.store.keys import token_key
from ledger.values.errors import DamagedLedger, Refused


def name_of(engine: Intake, actor: Actor) -> str | None:
    """The name on the actor's token. `--by` proves nothing."""
    return next(iter(engine.outcomes(token_key(actor.token))), None) if actor.token else None


def proposed(engine: Intake, number: int, actor: Actor) -> Command:
    """The command of a proposal that the actor may approve or decline."""
    number = min(max(number, 0), 10**18)
    check_second_name(engine.proposals, number, name_of(engine, actor), engine.outcomes(proposal_key(number)))
    record = history.command_of_input(engine, number)
    if not isinstance(command := restored(record.type or "", record.arguments), Command):
        raise DamagedLedger(f"proposal {number} holds no command")
    return command


def check_approval(engine: Intake, number: int, command: Command, actor: Actor) -> None:
    asked = proposed(engine, number, actor)
    if not (isinstance(command, Load) if isinstance(asked, ProposeLoad) else command == asked):
        raise Refused(f"proposal {number} is for another command")
