"""The benchmark's trades under `t2s`, from and to members who use MT, or who use XML."""

from typing import Literal, NamedTuple

from bench import market
from bench.market import FIRST_DAY, MEMBERS
from bench.places import Place
from ledger import CashAccount, Ledger, Participant

Form = Literal["mt", "mx"]


class Day(NamedTuple):
    """The messages of a day, and the seconds of its three commands."""

    messages_in: int
    messages_out: int
    ingest: float
    deliver: float
    balances: float

    @property
    def seconds(self) -> float:
        return self.ingest + self.deliver + self.balances


def under_t2s(place: Place, form: Form, trades: int) -> Day:
    """Every buyer has the cash, so the pairs against payment settle as they match."""
    _open_market(place, form)
    file, write = place.folder / f"day.{form}", market.xml_instruction if form == "mx" else market.instruction
    messages_in = market.write_batch(file, market.trades(range(trades), FIRST_DAY, write))
    ingest = place.settle("ingest", file, "--at", "10:05")
    if f": {messages_in:,} accepted" not in (summary := place.output.read_text()):
        raise SystemExit(f"not every instruction was accepted: {summary}")
    deliver = place.settle("deliver", place.folder / "out")
    messages_out = int(place.output.read_text().split()[1].replace(",", ""))
    return Day(messages_in, messages_out, ingest, deliver, place.settle("balances"))


def _open_market(place: Place, form: Form) -> None:
    with Ledger.open(place.open_market("t2s").target) as ledger:
        ledger.load(
            *(Participant(bic=bic, name=f"Member {bic[:4]}", format=form) for bic in MEMBERS),
            *(CashAccount(cash_account=bic, owner=bic, currency="EUR", kind="dca") for bic in MEMBERS),
        )
        with ledger.batch():
            for member in MEMBERS:
                ledger.fund(member, 10**12)
