"""Ties and unties links as instructions come, are modified and end."""

from collections.abc import Iterable

from ledger.book.cancellation import stop_awaiting_cash
from ledger.book.state import BookState
from ledger.book.work import LiveInstruction, Pair
from ledger.schema.instructions import Link
from ledger.schema.links import LinkBroken, LinkEvent, LinkTied, LinkUntied
from ledger.schema.trades import InstructionCancelled, PairCancelled, PairGrouped, PairSettled
from ledger.settlement.booking import Decision, InBook
from ledger.settlement.context import Settling
from ledger.settlement.link_checks import lost_ties
from ledger.settlement.priorities import rank
from ledger.settlement.ties import End, Tie
from ledger.settlement.waiting import is_late, pass_cut_off
from ledger.values.applying import applies
from ledger.values.errors import BrokenInvariant
from ledger.values.records import Event


@applies(PairGrouped)
def _pair_grouped(event: PairGrouped, book: BookState) -> None:
    pair = book.pairs[event.match]
    obstacle = book.obstacle_of(pair)
    pair.in_set, pair.release_lacks = event.in_set, None
    book.set_obstacle(pair, obstacle)


def regroup(pair: Pair, context: Settling) -> Decision:
    yield from stop_awaiting_cash(pair, context)
    yield PairGrouped(match=pair.match, in_set=not pair.in_set)


def admit(book: BookState, number: int, reference: str, links: Iterable[Link], context: Settling) -> Decision:
    """Ties an instruction that has come under a reference: by its own links, and by those that awaited it."""
    if (instruction := book.instruction(number)) is None:
        raise BrokenInvariant(f"instruction {number} was accepted, and is not in its book")
    for awaiting in tuple(context.ties.awaiting(instruction.terms.sender, reference)):
        if awaiting.owner.number == instruction.number:
            yield from _untie(awaiting, context)  # A preadvice that named its own restatement.
        else:
            yield from _tie(awaiting._replace(other=End(book.isin, instruction.number)), context)
    yield from link(book, instruction, links, context)
    if pair := book.pair_of.get(instruction.number):
        yield from rank([(book, pair)], context, may_fall=False)


def link(book: BookState, instruction: LiveInstruction, links: Iterable[Link], context: Settling) -> Decision:
    sender, owner = instruction.terms.sender, End(book.isin, instruction.number)
    for each in links:
        if each.kind == "INFO":
            continue
        there, number = context.locate(sender, each.reference)
        if there is None or number is None:
            yield from _tie(Tie(sender, each.kind, owner, each.reference, None), context)
        elif there.instruction(number):  # One that has ended, and passed the checks, binds nothing.
            yield from _tie(Tie(sender, each.kind, owner, each.reference, End(there.isin, number)), context)


def unlink(instruction: LiveInstruction, references: Iterable[str], context: Settling) -> Decision:
    for reference in references:
        own = context.ties.find(instruction.number, reference)
        for tie in (
            *filter(None, [own]),
            *lost_ties(instruction.terms.sender, instruction.number, reference, context),
        ):
            yield from _untie(tie, context)


def follow(event: Event, context: Settling) -> Decision:
    """What an instruction's end does to its links. A cancellation breaks a WITH, and an AFTE to it."""
    if not isinstance(event, InstructionCancelled | PairCancelled | PairSettled):
        return
    ended = (event.number,) if isinstance(event, InstructionCancelled) else (event.delivery, event.receipt)
    for number in ended:
        for role, tie in context.ties.all_of(number):
            if isinstance(event, PairSettled):
                yield from _change(tie, _untied(tie), context, may_fall=False)
            elif role == "partner" or (role == "later" and tie.kind == "AFTE"):
                broken = LinkBroken(number=tie.owner.number, reference=tie.reference, cancelled=number)
                yield from _change(tie, broken, context, may_fall=True)
            else:
                yield from _untie(tie, context)


def _tie(tie: Tie, context: Settling) -> Decision:
    (isin, number), sender = tie.owner, tie.sender
    tied = LinkTied(
        number=number, reference=tie.reference, sender=sender, isin=isin, kind=tie.kind, other=tie.other
    )
    return _change(tie, tied, context, may_fall=False)


def _untie(tie: Tie, context: Settling) -> Decision:
    return _change(tie, _untied(tie), context, may_fall=True)


def _untied(tie: Tie) -> LinkUntied:
    return LinkUntied(number=tie.owner.number, reference=tie.reference)


def _change(tie: Tie, event: LinkEvent, context: Settling, *, may_fall: bool) -> Decision:
    """The pairs at both ends keep the fail that they had at the cut-off, and are then tried anew."""
    books = ((context.book_of(isin), number) for isin, number in tie.ends)
    pairs = [(book, book.pair_of[number]) for book, number in books if number in book.pair_of]
    for book, pair in pairs:
        if is_late(pair, context) and not context.is_closing:
            yield from (InBook(book, passed) for passed in pass_cut_off(book, pair, context))
    yield event
    yield from rank(pairs, context, may_fall=may_fall)
    for _, pair in pairs:
        context.retry(pair.task)
