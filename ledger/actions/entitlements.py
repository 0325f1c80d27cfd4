"""What each position is owed. Booking and paying it are other modules' jobs."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.actions.announcement import factor_before, notify_later_holders
from ledger.actions.kinds import Allotment, Basis, Redemption, kind_of
from ledger.actions.references import MAX_POSITIONS, asrf
from ledger.book.context import Context
from ledger.book.positions import RESERVED
from ledger.book.quantities import step_of
from ledger.book.state import BookState
from ledger.book.work import Action, Entitlement
from ledger.desk.exceptions import report
from ledger.markets.market import Market
from ledger.reference.data import ReferenceData
from ledger.schema.actions import EntitlementFixed
from ledger.schema.reference import CorporateAction
from ledger.values.money import ZERO
from ledger.values.records import Events


def isin_given(terms: CorporateAction) -> str:
    """The security in which an action's proceeds are, if they are securities."""
    kind = kind_of(terms)
    return (isinstance(kind, Allotment) and kind.new_isin) or terms.isin


def basis_of(terms: CorporateAction, currency: str, factor: Decimal, known: ReferenceData) -> Basis:
    return Basis(currency, factor, step_of(known.securities[isin_given(terms)]))


def on_todays_positions(book: BookState, action: Action, market: Market) -> Iterator[Entitlement]:
    """What the action would give if they were those of its record date. They have no ASRFs yet."""
    terms, kind = action.terms, kind_of(action.terms)
    factor = factor_before(book, terms) if action.stage == "announced" else action.factor
    basis = basis_of(terms, action.currency, factor, market.reference)
    is_taxed = kind.is_taxed and market.rules.corporate_actions.withholding_tax > 0
    for account in sorted(book.positions.accounts):
        face = sum(book.positions.accounts[account].values(), ZERO)
        cash, securities = kind.proceeds(face, basis)
        taxed = is_taxed and market.reference.accounts[account].tax == "N"
        yield Entitlement("", account, face, cash, taxed, securities=securities)


def fix_entitlements(book: BookState, action: Action, context: Context) -> Events:
    terms, kind = action.terms, kind_of(action.terms)
    redeems, holders = isinstance(kind, Redemption), len(book.positions.accounts)
    moves_securities = redeems or isinstance(kind, Allotment)
    if not moves_securities and (action.route == "none" or not kind.per_unit(action.factor)):
        return
    if holders > MAX_POSITIONS:
        detail = f"{action.reference} is not paid: its references cannot number {holders:,} holders"
        yield from report(context.desk, "corporate-action", detail, book.isin)
        return
    # A pair that the purge spared may have brought a new holder.
    yield from notify_later_holders(book, action)
    for position, owed in enumerate(on_todays_positions(book, action, context.market), 1):
        pockets = book.positions.accounts[owed.account].items()
        yield EntitlementFixed(
            action=action.reference,
            asrf=asrf(terms, position, context.reference.accounts[owed.account].tax == "N"),
            account=owed.account,
            face=owed.face,
            amount=owed.amount,
            currency=action.currency,
            taxed=owed.taxed,
            reserves=tuple(item for item in pockets if redeems and item[0] != RESERVED),
            securities=owed.securities,
        )
