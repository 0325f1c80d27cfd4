"""Three days in which the seller and the buyer do a little of everything, and the third member nothing."""

from contextlib import contextmanager
from datetime import date

from ledger import Account, CashAccount, Price
from tests.depot import BANK, BOND, BUYER, CASH, NEXT_DAY, SELLER, SHARE, TODAY
from tests.web.desk import MARKUP, Desk
from tests.wire import fin

OPEN_DAY = date(2024, 3, 5)
FORMULA = "=PRIV(1)"


@contextmanager
def served(folder):
    """Each of their references has PRIV in it."""
    (rules := folder / "rules.toml").write_text(
        'extends = "nbb-sss"\n[penalties]\nenabled = true\n[controls]\nfour_eyes = ["transfer"]\n'
    )
    with Desk(str(folder / "ledger.db"), rules) as desk:
        _three_days(desk.depot, desk.depot.ledger)
        yield desk


def _three_days(depot, ledger):
    ledger.load(
        Price(date=TODAY, isin=SHARE, price=200),
        CashAccount(cash_account="USD-PRIV", owner=BUYER, currency="USD", kind="fca", provider=BANK),
        Account(account="PRIV-OLD", operator=SELLER),
    )
    ledger.fund(CASH[BUYER], 100_000, reference="FPRIV", by="Ana", reason=MARKUP)
    depot.trade("PRIV1", quantity=137, amount="8641")
    depot.trade("PRIV2", quantity=7319, amount="500")
    depot.deliver("DPRIV3", quantity=21, isin=BOND, amount="70")
    depot.receive("RPRIV3", quantity=22, isin=BOND, amount="70")
    ledger.ingest(
        fin(950, BANK, ":20:SPRIV", ":25:USD-PRIV", ":28C:1/1", ":60F:C240229USD0,", ":62F:C240229USD77,")
    )
    ledger.close_day()
    ledger.load(
        Account(account="PRIV-OLD", operator=BUYER),
        Account(account="PRIV-NEW", operator=BUYER, holder=FORMULA),
    )
    depot.trade("PRIV4", amount="12", settlement_date=NEXT_DAY)
    ledger.close_day()
    depot.trade("PRIV5", amount="13", settlement_date=OPEN_DAY)
    depot.deliver("DPRIV6", quantity=0)
    ledger.ingest(
        fin(900, BANK, ":20:APRIV", ":21:NONE", ":25:USD-PRIV", ":32A:240305USD5,"), f"PRIV {MARKUP}\n"
    )
    ana = ledger.signed_in(ledger.issue_token("operator", name="Ana"))
    ana.book(SHARE).transfer("1001", "2001", 5, reason="A court order", reference="TPRIV")
