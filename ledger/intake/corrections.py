"""Routes the depository's corrections to their books, and finds in the log what they are about."""

from collections.abc import Iterator
from itertools import groupby

from ledger.book.cash_terms import INTERNAL_LEGS
from ledger.book.guards import correction_reference
from ledger.book.refusals import instruction_key
from ledger.book.state import BookState
from ledger.book.work import LiveInstruction
from ledger.corrections import holdings, orders
from ledger.corrections.reversal import Settlement, reverse
from ledger.intake import history
from ledger.intake.context import Intake
from ledger.intake.routing import known_book, locate_instruction
from ledger.schema import commands
from ledger.schema.cash import CashCredited
from ledger.schema.corrections import ReversedSide
from ledger.schema.trades import Settled
from ledger.store.keys import PART, Key, reference_key
from ledger.values.errors import BrokenInvariant, Refused
from ledger.values.money import ZERO, in_words, plain


def correct(engine: Intake, command: commands.Correct) -> str:
    """Returns what was done, under the reference by which `why` finds it."""
    match command:
        case commands.CorrectHolding():
            done = _correct_holding(engine, known_book(engine, command.isin), command)
        case commands.Block(position=position):
            book = known_book(engine, position.isin)
            engine.run(holdings.block(book, position, engine), book)
            done = f"{plain(position.quantity)} of {book.isin} are blocked in account {position.account}"
        case commands.CorrectInstruction():
            done = _correct_instruction(engine, command)
        case commands.Reverse():
            done = _reverse(engine, command.match_reference)
        case _:
            raise TypeError(f"nothing takes a {type(command).__name__}")
    return f"{correction_reference(engine.number)}: {done}"


def _correct_holding(engine: Intake, book: BookState, command: commands.CorrectHolding) -> str:
    account, quantity = command.account, command.quantity
    if isinstance(command, commands.TransferHolding):
        engine.run(holdings.transfer(book, account, command.to, quantity, engine), book)
        return f"{plain(quantity)} of {book.isin} go from account {account} to {command.to}"
    if isinstance(command, commands.Unblock):
        engine.run(holdings.unblock(book, account, command.subaccount, quantity, engine), book)
        return f"{plain(quantity)} of {book.isin} are freed in account {account}"
    before, is_up = book.positions.issued, isinstance(command, commands.IssueUp)
    engine.run(holdings.correct_issue(book, "up" if is_up else "down", account, quantity, engine), book)
    return f"the issue of {book.isin} goes from {plain(before)} to {plain(book.positions.issued)}"


def _correct_instruction(engine: Intake, command: commands.CorrectInstruction) -> str:
    book, instruction = _open_instruction(engine, command.instruction, command.sender)
    name, pair = (
        f"{instruction.terms.sender}'s {instruction.terms.reference}",
        book.pair_of.get(instruction.number),
    )
    if isinstance(command, commands.Cancel):
        engine.run(orders.order_cancellation(book, instruction, engine), book)
        return f"{name} is cancelled" + (
            f", with its counterpart {pair.other(instruction).terms.reference}" if pair else ""
        )
    is_held = isinstance(command, commands.Hold)
    engine.run(orders.set_hold(book, instruction, engine, held=is_held), book)
    return (
        f"{name} is held"
        if is_held
        else f"{name} is released" + ", and its sender still holds it" * instruction.held
    )


def _open_instruction(
    engine: Intake, reference: str, sender: str | None
) -> tuple[BookState, LiveInstruction]:
    found = dict(
        _instructions(engine, reference, [sender] if sender else list(engine.reference.participants))
    )
    if not found:
        whose = f"of {sender} " if sender else ""
        raise Refused(f"no instruction {whose}was accepted as {reference}; give its sender's own reference")
    if len(found) > 1:
        raise Refused(f"{reference} was used by {', '.join(sorted(found))}; choose one with --sender")
    ((book, number),) = found.values()
    if (instruction := book.instruction(number)) is None:
        has_settled = "settled" in engine.outcomes(instruction_key(number))
        fate = "has settled, and only `settle reverse` undoes that" if has_settled else "is cancelled"
        raise Refused(f"it is too late: {reference} {fate}")
    return book, instruction


def _instructions(
    engine: Intake, reference: str, senders: list[str]
) -> Iterator[tuple[str, tuple[BookState, int]]]:
    """Open or ended. The reference of a request about an instruction names none."""
    engine.keys.prefetch_outcomes((reference_key(sender, reference), "reference") for sender in senders)
    for sender in senders:
        book, number = locate_instruction(engine, sender, reference)
        if book and number and (book.instruction(number) or engine.outcomes(instruction_key(number))):
            yield sender, (book, number)


def _reverse(engine: Intake, match: str) -> str:
    isin, matched = history.match_of(engine, match)
    if isin is None or matched is None:
        raise Refused(f"no pair has the match reference {match}; `settle why` shows an instruction's")
    ends = engine.keys[instruction_key(matched.delivery)]
    if reversal := ends.get("reversed"):
        raise Refused(f"{match} is already reversed, by {correction_reference(reversal.input or 0)}")
    keys = [ends[outcome] for outcome in sorted(ends) if outcome.startswith(PART) or outcome == "settled"]
    if not keys:
        raise Refused(f"{match} " + ("was cancelled" if ends else "has not settled; `settle cancel` ends it"))
    if not ends.keys() & {"settled", "cancelled"}:
        raise Refused(f"{match} has settled only in part; first end the rest with `settle cancel`")
    if matched.cash_leg not in INTERNAL_LEGS:
        raise Refused(
            f"the cash of {match} moved outside the ledger, which cannot call it back; once the parties "
            "have repaid it, move the securities with `settle transfer`"
        )
    book, parts = engine.streams.book(isin), list(_settlements(engine, keys))
    engine.run(reverse(book, parts, engine), book)
    quantity, debits = (
        sum((part.settled.quantity for part in parts), ZERO),
        [p.cash[0] for p in parts if p.cash],
    )
    cash = f" against {in_words(debits[0].currency, sum((d.amount for d in debits), ZERO))}" if debits else ""
    return f"{match} is reversed: {plain(quantity)} go back{cash}"


def _settlements(engine: Intake, keys: list[Key]) -> Iterator[Settlement]:
    """One input may have settled several parts. Their cash and confirmations are in the same order."""
    for number, of_input in groupby(keys, lambda key: key.input or 0):
        cash, confirmations = engine.aftermath(number)
        for index, key in enumerate(of_input):
            if not isinstance(settled := engine.keys.event_of(key), Settled):
                raise BrokenInvariant(f"the key {key.key} names no settlement")
            delivery, receipt = (
                ReversedSide.model_validate(
                    {
                        "number": each,
                        "terms": engine.terms_of(each),
                        "confirmation": next(iter(confirmations.get(str(each), [])[index:]), None),
                    }
                )
                for each in (settled.delivery, settled.receipt)
            )
            entries = cash.get(settled.match, [])[2 * index : 2 * index + 2]
            debit_first = sorted(entries, key=lambda entry: isinstance(entry, CashCredited))
            yield Settlement(settled, delivery, receipt, tuple(debit_first))
