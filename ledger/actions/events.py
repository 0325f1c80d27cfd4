"""How a corporate action's events apply, from its record date on."""

from ledger.actions.kinds import kind_of
from ledger.book.positions import ISSUE, RESERVED, Movement, Place
from ledger.book.state import BookState, moves
from ledger.book.work import Detection, Entitlement
from ledger.schema.actions import (
    ActionBooked,
    ActionCompleted,
    AgentDebited,
    DetectionBegan,
    DetectionEnded,
    EntitlementFixed,
    EntitlementPaid,
    RecordDateClosed,
    SecuritiesPosted,
    TaxCollected,
)
from ledger.values.applying import applies, only_record

only_record(SecuritiesPosted)


@applies(RecordDateClosed)
def _record_date_closed(event: RecordDateClosed, book: BookState) -> None:
    action = book.actions[event.action]
    action.stage, action.route, action.factor = "recorded", event.route, event.factor
    book.redeemed |= event.redeems
    if event.halts:
        action.halts, book.split_on, book.successor = True, action.terms.record_date, event.successor
    if event.new_factor is not None:
        book.factor = event.new_factor


@applies(DetectionBegan)
def _detection_began(event: DetectionBegan, book: BookState) -> None:
    action = book.actions[event.action]
    book.detections[event.action] = Detection(
        terms=action.terms,
        currency=action.currency,
        factor=action.factor,
        ends_security=kind_of(action.terms).ends_security,
        **event.__dict__,
    )
    if event.generates == "claim":
        book.ex_since = None


@applies(DetectionEnded)
def _detection_ended(event: DetectionEnded, book: BookState) -> None:
    del book.detections[event.action]


@moves(EntitlementFixed)
def _moved_by_entitlement_fixed(event: EntitlementFixed) -> tuple[Movement, ...]:
    target = Place(event.account, RESERVED)
    return tuple(Movement(Place(event.account, pocket), target, part) for pocket, part in event.reserves)


@applies(EntitlementFixed)
def _entitlement_fixed(event: EntitlementFixed, book: BookState) -> None:
    action = book.actions[event.action]
    action.stage, action.notified = "entitled", {}
    action.entitlements[event.asrf] = Entitlement(
        event.asrf, event.account, event.face, event.amount, event.taxed, securities=event.securities
    )


@moves(SecuritiesPosted)
def _moved_by_securities_posted(event: SecuritiesPosted) -> tuple[Movement, ...]:
    places = ((Place(event.account, pocket), part) for pocket, part in event.pockets)
    if event.side == "receive":
        return tuple(Movement(ISSUE, place, part) for place, part in places)
    return tuple(Movement(place, ISSUE, part) for place, part in places)


@applies(ActionBooked)
def _action_booked(event: ActionBooked, book: BookState) -> None:
    action = book.actions[event.action]
    action.booked, action.halts = True, False


@applies(AgentDebited)
def _agent_debited(event: AgentDebited, book: BookState) -> None:
    book.actions[event.action].funded = True


@moves(EntitlementPaid)
def _moved_by_entitlement_paid(event: EntitlementPaid) -> tuple[Movement, ...]:
    return (Movement(Place(event.account, RESERVED), ISSUE, event.face),) if event.redeems else ()


@applies(EntitlementPaid)
def _entitlement_paid(event: EntitlementPaid, book: BookState) -> None:
    entitlements = book.actions[event.action].entitlements
    book.actions[event.action].unconfirmed -= entitlements[event.asrf].transfer is not None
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
