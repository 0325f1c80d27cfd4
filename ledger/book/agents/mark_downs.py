"""Mark-downs that the depository orders: sent to the agent, answered, chased or released."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from ledger.book.context import Context
from ledger.book.guards import check_movement, not_available
from ledger.book.positions import RESERVED, Movement, Place
from ledger.book.refusals import refuse
from ledger.book.state import BookState, moves
from ledger.book.work import MarkDownOrder
from ledger.schema.agents import AgentAnswered, AgentChased, MarkDownInstructed, MarkDownReleased
from ledger.schema.requests import AgentAnswer
from ledger.values.applying import applies, only_record
from ledger.values.errors import Refused
from ledger.values.reasons import Reason
from ledger.values.records import Events
from ledger.values.verdicts import ACCEPTED, Ruling

_ENDS_THE_ORDER = ("IPRC//REJT", "IPRC//CAND", "CPRC//CAND")


only_record(AgentAnswered)


@moves(MarkDownInstructed)
def _moved_by_mark_down_instructed(event: MarkDownInstructed) -> tuple[Movement, ...]:
    return (Movement(Place(event.account), Place(event.account, RESERVED), event.quantity),)


@applies(MarkDownInstructed)
def _mark_down_instructed(event: MarkDownInstructed, book: BookState) -> None:
    book.add_mark_down(MarkDownOrder(event.order, event.agent, event.account, event.quantity, event.on))


@moves(MarkDownReleased)
def _moved_by_mark_down_released(event: MarkDownReleased) -> tuple[Movement, ...]:
    return (Movement(Place(event.account, RESERVED), Place(event.account), event.quantity),)


@applies(MarkDownReleased)
def _mark_down_released(event: MarkDownReleased, book: BookState) -> None:
    book.remove_mark_down(event.order)


@applies(AgentChased)
def _agent_chased(event: AgentChased, book: BookState) -> None:
    book.mark_downs[event.order].chased_on = event.on


def instruct_mark_down(book: BookState, account: str, quantity: Decimal, context: Context) -> Events:
    security = context.reference.securities[book.isin]
    if security.agent is None:
        raise Refused(f"{book.isin} has no agent to instruct")
    check_movement(book, quantity, context, account)
    if book.positions.at(Place(account)) < quantity:
        raise not_available(book, Place(account))
    yield instructed(context.number, security.agent, account, quantity, context.today)


def instructed(number: int, agent: str, account: str, quantity: Decimal, on: date) -> MarkDownInstructed:
    return MarkDownInstructed(order=f"MD{number:010}", agent=agent, account=account, quantity=quantity, on=on)


def release(order: MarkDownOrder, reason: str) -> Events:
    yield MarkDownReleased(
        order=order.reference, account=order.account, quantity=order.quantity, reason=reason
    )


def take_answer(
    book: BookState | None, order: str | None, answer: AgentAnswer, faults: Sequence[Reason], context: Context
) -> Ruling:
    """`order` is the mark-down that the answer's references lead to, open or ended."""
    if book is None or order is None:
        unknown = Reason("NRGN", f"no mark-down has the reference {' or '.join(answer.related) or '(none)'}")
        return (yield from refuse("agent", answer, [*faults, unknown]))
    if answer.sender != context.reference.securities[book.isin].agent:
        faults = [*faults, Reason("SAFE", f"{answer.sender} is not the agent that {order} went to")]
    if faults:
        return (yield from refuse("agent", answer, faults))
    yield AgentAnswered(order=order, answer=answer)
    pending = book.mark_downs.get(order)
    if pending and not pending.confirmed and any(status in _ENDS_THE_ORDER for status in answer.statuses):
        yield from release(pending, f"the agent answered {', '.join(answer.statuses)}")
    return ACCEPTED


def chase(book: BookState, context: Context) -> Events:
    """One chaser a day for each order of an earlier day that is neither confirmed nor refused."""
    for order in book.mark_downs.values():
        if not order.confirmed and (order.chased_on or order.sent_on) < context.today:
            days = (context.today - order.sent_on).days
            yield AgentChased(
                order=order.reference, chaser=f"{order.reference}-{days % 1000}", on=context.today
            )
