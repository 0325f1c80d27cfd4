"""The part of `Ledger` that is about cash: liquidity, and suspense."""

from datetime import time
from decimal import Decimal

from ledger.schema import commands
from ledger.service.acts import Act, Order
from ledger.service.operator import Operator
from ledger.service.results import Result
from ledger.values.given import Digits


class CashDesk:
    _operator: Operator

    def fund(
        self,
        account: str,
        amount: Decimal | Digits,
        *,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Moves liquidity into a dedicated cash account, and retries what waits for it."""
        command = commands.Fund.model_validate({"account": account, "amount": amount})
        return self._move_cash(command, Order(at, by, reason, reference, dry_run))

    def withdraw(
        self,
        account: str,
        amount: Decimal | Digits,
        *,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Moves liquidity out of a dedicated cash account."""
        command = commands.Withdraw.model_validate({"account": account, "amount": amount})
        return self._move_cash(command, Order(at, by, reason, reference, dry_run))

    def _move_cash(self, command: commands.Fund | commands.Withdraw, order: Order) -> Result:
        """The command is recorded with the account's name as it is loaded, however its number was printed."""

        def move(act: Act) -> Result:
            name = act.engine.reference.cash_account_name(command.account)
            return act.give(command.model_copy(update={"account": name}))

        return self._operator.act(order, move)

    def apply_suspense(
        self,
        id: int,
        payment_reference: str,
        *,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Settles a pair that awaits exactly the amount of a suspense item."""
        command = commands.ApplySuspense(id=id, payment_reference=payment_reference)
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def return_suspense(
        self,
        id: int,
        *,
        send: bool = True,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Sends a suspense item's money back to its sender. An advice is dismissed, with no message.

        With `send=False` it only records that the money went back by other means.
        """
        command = commands.ReturnSuspense(id=id, send=send)
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))
