"""BONU: further units for those that are held."""

from ledger.actions.kinds.base import Allotment


class Bonus(Allotment):
    columns = ("new_units", "old_units", "fraction_price", "ex_date")
    generates = "claim"
