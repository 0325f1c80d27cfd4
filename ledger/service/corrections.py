"""The depository's corrections, as methods of `Book` and of `Ledger`. Each needs a reason."""

from datetime import time
from decimal import Decimal

from ledger.schema import commands
from ledger.schema.columns import BlockKind
from ledger.service.acts import Order
from ledger.service.operator import Operator
from ledger.service.results import Result
from ledger.service.sources import bic_of
from ledger.values.given import Digits


class HoldingCorrections:
    isin: str
    _operator: Operator

    def issue_up(
        self,
        account: str,
        quantity: Decimal | Digits,
        *,
        reason: str,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Adds to the issue, and credits the account."""
        command = commands.IssueUp.model_validate(
            {"isin": self.isin, "account": account, "quantity": quantity}
        )
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def issue_down(
        self,
        account: str,
        quantity: Decimal | Digits,
        *,
        reason: str,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Takes available securities out of the account, and out of the issue."""
        command = commands.IssueDown.model_validate(
            {"isin": self.isin, "account": account, "quantity": quantity}
        )
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def transfer(
        self,
        account: str,
        to: str,
        quantity: Decimal | Digits,
        *,
        reason: str,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Moves available securities with no instruction, as for a court order or an inheritance."""
        command = commands.TransferHolding.model_validate(
            {"isin": self.isin, "account": account, "quantity": quantity, "to": to}
        )
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def block(
        self,
        account: str,
        quantity: Decimal | Digits,
        *,
        reason: str,
        kind: BlockKind,
        subaccount: int | str,
        order: int | str | None = None,
        authorised: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Puts available securities under a block, such as a pledge."""
        terms = {
            "block": kind,
            "subaccount": subaccount,
            "order": order,
            "authorised": authorised and bic_of("authorised party", authorised),
        }
        position = {"isin": self.isin, "account": account, "quantity": quantity, **terms}
        command = commands.Block.model_validate({"position": position})
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def unblock(
        self,
        account: str,
        quantity: Decimal | Digits,
        *,
        reason: str,
        subaccount: int | str,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Makes blocked securities available again."""
        command = commands.Unblock.model_validate(
            {"isin": self.isin, "account": account, "quantity": quantity, "subaccount": subaccount}
        )
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))


class InstructionCorrections:
    _operator: Operator

    def reverse(
        self,
        match_reference: str,
        *,
        reason: str,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Posts today the contra entries of a pair that settled free or on dedicated accounts, once."""
        command = commands.Reverse(match_reference=match_reference.strip().upper())
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def cancel(
        self,
        instruction: str,
        *,
        reason: str,
        sender: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Ends the instruction with that sender's reference, and its counterpart if it is matched."""
        command = commands.Cancel(instruction=instruction.strip(), sender=sender and bic_of("sender", sender))
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def hold(
        self,
        instruction: str,
        *,
        reason: str,
        sender: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Puts an instruction under the depository's own hold, which no party can lift."""
        command = commands.Hold(instruction=instruction.strip(), sender=sender and bic_of("sender", sender))
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def release(
        self,
        instruction: str,
        *,
        reason: str,
        sender: str | None = None,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Lifts the depository's hold. A party's own stays."""
        command = commands.Release(
            instruction=instruction.strip(), sender=sender and bic_of("sender", sender)
        )
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def reprocess(
        self,
        input: int,
        *,
        reason: str,
        at: time | None = None,
        by: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Decides a rejected or ignored message again, as a new input, whose result it returns."""
        command = commands.Reprocess(input=input)
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))
