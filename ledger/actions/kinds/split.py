"""SPLF and SPLR: more or fewer units take the place of those that are held, perhaps under a new ISIN."""

from ledger.actions.kinds.base import Allotment


class Split(Allotment):
    columns = ("new_units", "old_units", "fraction_price", "ex_date", "new_isin")
    retires = True
    generates = "transformation"

    @property
    def ends_security(self) -> bool:
        return self.new_isin is not None
