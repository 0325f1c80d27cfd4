"""The kinds of corporate action, a module each. Beyond the row's own checks, nothing else reads its code."""

from datetime import date
from decimal import Decimal
from functools import lru_cache

from ledger.actions.kinds.base import Allotment, Basis, Proceeds
from ledger.actions.kinds.bonus import Bonus
from ledger.actions.kinds.coupon import Coupon
from ledger.actions.kinds.dividend import Dividend
from ledger.actions.kinds.pool_factor import PoolFactor
from ledger.actions.kinds.purge_only import PurgeOnly
from ledger.actions.kinds.redemption import Redemption
from ledger.actions.kinds.split import Split
from ledger.schema.reference import CorporateAction

__all__ = [
    "Allotment",
    "Basis",
    "Bonus",
    "Coupon",
    "Dividend",
    "Kind",
    "PoolFactor",
    "Proceeds",
    "PurgeOnly",
    "Redemption",
    "Split",
    "kind_of",
]

Kind = Coupon | PoolFactor | Redemption | Dividend | Bonus | Split | PurgeOnly


@lru_cache(maxsize=1024)  # It is asked for each of an action's positions.
def kind_of(row: CorporateAction) -> Kind:
    match row:
        case CorporateAction(
            event="INTR",
            rate=Decimal() as rate,
            period_start=date() as start,
            period_end=date() as end,
            day_count=str() as day_count,
        ):
            return Coupon(rate, start, end, day_count, row.frequency)
        case CorporateAction(event="PRED", factor=Decimal() as factor):
            return PoolFactor(factor)
        case CorporateAction(event="REDM"):
            return Redemption(Decimal(100) if row.rate is None else row.rate)
        case CorporateAction(event="DVCA", dividend=Decimal() as dividend):
            return Dividend(dividend)
        case CorporateAction(event="BONU", new_units=Decimal() as new, old_units=Decimal() as old):
            return Bonus(new, old, row.fraction_price)
        case CorporateAction(event="SPLF" | "SPLR", new_units=Decimal() as new, old_units=Decimal() as old):
            return Split(new, old, row.fraction_price, row.new_isin if row.new_isin != row.isin else None)
    return PurgeOnly()
