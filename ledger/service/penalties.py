"""An operator's changes to a penalty, as methods of `Ledger`. Each is refused once the penalty is final."""

from datetime import time

from ledger.schema import commands
from ledger.schema.penalties import RemovalCode
from ledger.service.acts import Order
from ledger.service.operator import Operator
from ledger.service.results import Result


class PenaltyDesk:
    _operator: Operator

    def remove_penalty(
        self,
        id: str,
        *,
        code: RemovalCode,
        reason: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Takes a penalty out of its month. The code OTHR needs a reason, which the parties are told."""
        command = commands.RemovePenalty(id=id, code=code, note=reason if code == "OTHR" else None)
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def include_penalty(
        self,
        id: str,
        *,
        reason: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Brings a removed penalty back, at the prices and rates that are loaded now."""
        return self._operator.give(commands.IncludePenalty(id=id), Order(at, by, reason, reference, dry_run))

    def switch_penalty(
        self,
        id: str,
        *,
        reason: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Makes the other side pay, by the method of its own instruction."""
        return self._operator.give(commands.SwitchPenalty(id=id), Order(at, by, reason, reference, dry_run))
