"""How a corporate action's events apply, from its record date on."""

from ledger.book.positions import ISSUE, RESERVED, Movement, Place
from ledger.book.state import BookState, moves
from ledger.book.work import Entitlement
from ledger.schema.actions import (
    ActionCompleted,
    AgentDebited,
    EntitlementFixed,
    EntitlementPaid,
    RecordDateClosed,
    TaxCollected,
)
from ledger.values.applying import applies


@applies(RecordDateClosed)
def _record_date_closed(event: RecordDateClosed, book: BookState) -> None:
    action = book.actions[event.action]
    action.stage, action.route, action.factor = "recorded", event.route, event.factor
    book.redeemed |= event.redeems
    if event.new_factor is not None:
        book.factor = event.new_factor


@moves(EntitlementFixed)
def _moved_by_entitlement_fixed(event: EntitlementFixed) -> tuple[Movement, ...]:
    target = Place(event.account, RESERVED)
    return tuple(Movement(Place(event.account, pocket), target, part) for pocket, part in event.reserves)


@applies(EntitlementFixed)
def _entitlement_fixed(event: EntitlementFixed, book: BookState) -> None:
    action = book.actions[event.action]
    action.stage, action.notified = "entitled", {}
    action.entitlements[event.asrf] = Entitlement(
        event.asrf, event.account, event.face, event.amount, event.taxed
    )


@applies(AgentDebited)
def _agent_debited(event: AgentDebited, book: BookState) -> None:
    book.actions[event.action].funded = True


@moves(EntitlementPaid)
def _moved_by_entitlement_paid(event: EntitlementPaid) -> tuple[Movement, ...]:
    return (Movement(Place(event.account, RESERVED), ISSUE, event.face),) if event.redeems else ()


@applies(EntitlementPaid)
def _entitlement_paid(event: EntitlementPaid, book: BookState) -> None:
    entitlements = book.actions[event.action].entitlements
    if event.taxed:
        entitlements[event.asrf].paid, entitlements[event.asrf].tax = True, event.tax
    else:
        del entitlements[event.asrf]


@applies(TaxCollected)
def _tax_collected(event: TaxCollected, book: BookState) -> None:
    del book.actions[event.action].entitlements[event.asrf]


@applies(ActionCompleted)
def _action_completed(event: ActionCompleted, book: BookState) -> None:
    del book.actions[event.action]
