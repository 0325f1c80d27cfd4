"""A program's handle on one ISIN's aggregate."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import time
from decimal import Decimal, localcontext
from typing import Any, TypeVar

from ledger.book.positions import Holding
from ledger.book.state import BookState
from ledger.book.work import LiveInstruction
from ledger.intake import history
from ledger.intake.routing import locate
from ledger.schema.commands import MarkDown, Purge
from ledger.schema.instructions import (
    Cancellation,
    Instruction,
    Link,
    Modification,
    ModificationRequest,
    PartialIndicator,
)
from ledger.schema.requests import Advice, AgentConfirmation, CashAdvices, Payment
from ledger.schema.trades import BookPurged, InstructionCancelled, PairCancelled
from ledger.service.acts import Act, Order
from ledger.service.corrections import HoldingCorrections
from ledger.service.engine import Engine
from ledger.service.operator import Operator
from ledger.service.results import LoggedEvent, OpenInstruction, ProposedPurge, Purged, Result, logged_event
from ledger.service.writer import Writer
from ledger.store.aggregates import Aggregate
from ledger.values.arguments import checks_arguments
from ledger.values.errors import Refused
from ledger.values.frozen import FrozenDict
from ledger.values.given import Digits
from ledger.values.money import ARITHMETIC
from ledger.values.records import Event

AboutIsin = TypeVar("AboutIsin", Instruction, AgentConfirmation)


@checks_arguments
class BookView:
    """One security's book at one version. It only reads, and what it returns is immutable."""

    def __init__(self, writer: Writer, isin: str, fixed: Aggregate | None = None) -> None:
        self.isin = isin
        self._writer = writer
        self._fixed = fixed

    @contextmanager
    def _aggregate(self) -> Iterator[Aggregate]:
        with self._writer.current() as engine, localcontext(ARITHMETIC):
            yield self._fixed or engine.streams[self.isin]

    @property
    def version(self) -> int:
        """The number of the book's events."""
        with self._aggregate() as aggregate:
            return aggregate.version

    @property
    def issued(self) -> Decimal:
        """The issued quantity, which the positions add up to."""
        with self._aggregate() as aggregate:
            book: BookState = aggregate.state
            return book.positions.issued

    def positions(self) -> Mapping[str, Holding]:
        """Each account's non-zero position."""
        with self._aggregate() as aggregate:
            positions = aggregate.state.positions
            return FrozenDict({account: positions.holding(account) for account in sorted(positions.accounts)})

    def open_instructions(self) -> tuple[OpenInstruction, ...]:
        """The instructions that have neither settled nor ended, oldest first."""
        with self._aggregate() as aggregate:
            book: BookState = aggregate.state
            return tuple(sorted(open_instruction(instruction, book) for instruction in book.instructions()))

    def events(self, *, after: int = 0, limit: int | None = None) -> tuple[LoggedEvent, ...]:
        """The book's events after a version, oldest first."""
        self._writer.flush_batch()
        last = self._fixed.version if self._fixed else None
        return tuple(
            map(
                logged_event,
                self._writer.store.records.select_events(self.isin, gt=after, lte=last, limit=limit),
            )
        )

    def at(self, *, version: int) -> "BookView":
        """The book as it was after so many of its events."""
        self._writer.flush_batch()
        records = self._writer.store.records
        # From the log, since loading the live book would cost as much again.
        last = self._fixed.version if self._fixed else records.version_at(self.isin, records.head().position)
        if not 0 <= version <= last:
            raise Refused(f"the book of {self.isin} has versions 0 to {last}")
        return BookView(self._writer, self.isin, self._writer.store.load(self.isin, version))


@checks_arguments
class Book(BookView, HoldingCorrections):
    """The live book. Its commands pass through the same write path as a message.

    Each takes `at`, the business time, and returns after its commit.
    """

    def __init__(self, operator: Operator, isin: str) -> None:
        super().__init__(operator.writer, isin)
        self._operator = operator

    def instruct(self, instruction: Instruction, *, at: time | None = None) -> Result:
        """Enters an instruction, then matches and settles whatever can be."""
        return self._operator.submit(self._own(instruction), at)

    def cancel(self, *, sender: str, reference: str, previous: str, at: time | None = None) -> Result:
        """Asks, under a new reference, to cancel the sender's instruction `previous`."""
        request = Cancellation(sender=sender, reference=reference, previous=previous)
        return self._operator.submit(
            request, at, functools.partial(self._check_own, request.sender, previous)
        )

    def hold(self, *, sender: str, reference: str, previous: str, at: time | None = None) -> Result:
        """Puts the sender's instruction `previous` on hold."""
        return self._modify(sender, reference, at, previous=previous, hold=True)

    def release(
        self,
        *,
        sender: str,
        reference: str,
        previous: str,
        quantity: Decimal | Digits | None = None,
        at: time | None = None,
    ) -> Result:
        """Takes the sender's instruction `previous` off hold. With a quantity, frees that much for today."""
        return self._modify(sender, reference, at, previous=previous, hold=False, quantity=quantity)

    def modify(
        self,
        *,
        sender: str,
        reference: str,
        previous: str,
        partial: PartialIndicator | None = None,
        priority: str | int | None = None,
        link: Link | Iterable[Link] = (),
        unlink: str | Link | Iterable[str | Link] = (),
        at: time | None = None,
    ) -> Result:
        """Changes the partial indicator, the priority or the links of the sender's instruction `previous`.

        `link` and `unlink` take one link or several. To remove one, the other's reference is enough.
        """
        removed = [unlink] if isinstance(unlink, str | Link) else unlink
        changes = {
            "partial": partial,
            "priority": priority,
            "link": [link] if isinstance(link, Link) else link,
            "unlink": [each.reference if isinstance(each, Link) else each for each in removed],
        }
        return self._modify(sender, reference, at, previous=previous, hold=None, **changes)

    def _modify(self, sender: str, reference: str, at: time | None, **change: Any) -> Result:
        request = ModificationRequest(sender=sender, reference=reference, changes=(Modification(**change),))
        check = functools.partial(self._check_own, request.sender, change["previous"])
        return self._operator.submit(request, at, check)

    def _check_own(self, sender: str, previous: str, engine: Engine) -> None:
        if (book := locate(engine, sender, previous)[0]) and book.isin != self.isin:
            raise Refused(f"this is the book of {self.isin}, and {previous} is in that of {book.isin}")

    def credit_cash(self, payment: Payment, *, at: time | None = None) -> Result:
        """Takes money as an MT103 would bring it, for a pair in any book. What fits none goes to suspense."""
        return self._operator.submit(payment, at)

    def advise_cash(self, advice: Advice, *, sender: str, reference: str, at: time | None = None) -> Result:
        """Takes a provider's advice, as an MT900 or MT910 would bring it."""
        return self._operator.submit(CashAdvices(sender=sender, reference=reference, advices=(advice,)), at)

    def confirm(self, confirmation: AgentConfirmation, *, at: time | None = None) -> Result:
        """Takes the agent's mark-up or mark-down, as an MT544 or MT546 would bring it."""
        return self._operator.submit(self._own(confirmation), at)

    def mark_down(
        self,
        account: str,
        quantity: Decimal | Digits,
        *,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        reference: str | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Reserves the securities, and instructs the agent to take them out of the issue."""
        command = MarkDown.model_validate({"isin": self.isin, "account": account, "quantity": quantity})
        return self._operator.give(command, Order(at, by, reason, reference, dry_run))

    def purge(
        self,
        *,
        dry_run: bool = False,
        at: time | None = None,
        by: str | None = None,
        reason: str | None = None,
        reference: str | None = None,
    ) -> Purged:
        """Cancels every pending instruction, for a corporate action. Four eyes make it a `ProposedPurge`."""

        def purge(act: Act) -> tuple[Result, list[Event]]:
            result = act.give(Purge(isin=self.isin))
            # Read back by its number, so that a repeat under the same reference gives the first result.
            return result, [entry.event for entry in history.entries_of(act.engine, result.input)]

        result, events = self._operator.act(Order(at, by, reason, reference, dry_run), purge)
        if result.outcome == "proposed":
            proposed = ProposedPurge((), ())
            proposed.result = result
            return proposed
        cancelled = [event.number for event in events if isinstance(event, InstructionCancelled)]
        cancelled += (n for e in events if isinstance(e, PairCancelled) for n in (e.delivery, e.receipt))
        return Purged(tuple(sorted(cancelled)), next(e.spared for e in events if isinstance(e, BookPurged)))

    def _own(self, request: AboutIsin) -> AboutIsin:
        if request.isin not in (None, self.isin):
            raise Refused(f"this is the book of {self.isin}, and the request names {request.isin}")
        return request if request.isin else request.model_copy(update={"isin": self.isin})


def open_instruction(instruction: LiveInstruction, book: BookState) -> OpenInstruction:
    terms, rest, pair = instruction.terms, book.rest_of(instruction), book.pair_of.get(instruction.number)
    return OpenInstruction(
        instruction.number,
        terms.sender,
        terms.reference,
        terms.side,
        terms.payment,
        terms.quantity,
        terms.amount,
        terms.currency,
        terms.trade_date,
        terms.settlement_date,
        terms.account,
        terms.counterparty,
        *book.standing(instruction),
        held=instruction.held,
        cancel_pending=bool(instruction.cancel_requests),
        matched_with=pair.other(instruction).terms.reference if pair else None,
        match_reference=pair.match if pair else None,
        payment_reference=pair.payment_reference if pair else None,
        held_by_depository=instruction.held_by_depository,
        remaining_quantity=rest.quantity,
        remaining_amount=rest.amount,
        released_quantity=pair.released if pair and instruction is pair.delivery else None,
        partial=terms.partial_indicator,
        priority=terms.priority,
        links=terms.links,
    )
