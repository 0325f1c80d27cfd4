"""What the optimiser frees of a gridlock, and what a general solver does."""

import json
import time
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from bench import market
from bench.gridlock import CASH, DEALERS, Balance, Gridlock, Trade
from bench.market import CSD, FIRST_DAY, operator
from bench.places import Place
from ledger import Account, CashAccount, Ledger, OpeningPosition, Participant, Security


class Freed(NamedTuple):
    value: float
    bound: float
    seconds: float


def enter(place: Place, gridlock: Gridlock) -> Place:
    isins = {trade.isin for trade in gridlock.trades}
    with Ledger.create(place.target, market="t2s", date=FIRST_DAY, bic=CSD) as ledger:
        ledger.load(
            *(Participant(bic=operator(each), name=f"Dealer {each}") for each in DEALERS),
            *(Account(account=str(each), operator=operator(each)) for each in DEALERS),
            *(
                CashAccount(cash_account=f"C{each}", owner=operator(each), currency=CASH, kind="dca")
                for each in DEALERS
            ),
            *(Security(isin=isin, name=isin, cfi="ESVUFR", currency=CASH) for isin in sorted(isins)),
            *(
                OpeningPosition(isin=isin, account=str(account), quantity=Decimal(quantity))
                for (isin, account), quantity in gridlock.held.items()
                if isin in isins
            ),
        )
        for (currency, account), amount in gridlock.held.items():
            if currency == CASH:
                ledger.fund(f"C{account}", amount)
    market.write_batch(file := place.folder / "day.rje", _instructions(gridlock.trades))
    place.settle("ingest", file, "--at", "07:05")
    return place


def _instructions(trades: list[Trade]) -> Iterable[str]:
    for number, (isin, seller, buyer, quantity, amount) in enumerate(trades):
        for delivers, own, other in ((True, seller, buyer), (False, buyer, seller)):
            reference = f"{'RD'[delivers]}{number}"
            yield market.instruction(delivers, reference, isin, FIRST_DAY, quantity, own, other, f"{amount},")


def optimised(place: Place, gridlock: Gridlock, seconds: float) -> Freed:
    """By the command, timed as a whole process."""
    took = place.settle("optimise", "--seconds", seconds, "--format", "json")
    run = json.loads(place.output.read_text())
    if run["candidates"] != len(gridlock.trades):
        raise SystemExit(f"{run['candidates']} of {len(gridlock.trades)} pairs waited")
    return Freed(float(run["value"]), float(run["bound"]), took)


def in_vain(place: Place) -> tuple[float, float]:
    """Seconds for a run that frees nothing: in a process that must read the books, and in one that has."""
    with Ledger.open(place.target) as ledger:
        cold = ledger.optimise()
        ledger.fund(f"C{DEALERS[0]}", 1)  # So that the next has to look.
        warm = ledger.optimise()
    if cold.settled or warm.settled:
        raise SystemExit("some hopeless pairs settled")
    return cold.seconds, warm.seconds


def solved(gridlock: Gridlock, seconds: float) -> Freed:
    """By HiGHS alone, as it comes: one yes or no for each pair, and one row for each balance."""
    import highspy

    start, highs = time.perf_counter(), highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, "time_limit": float(seconds), "mip_rel_gap": 1e-3}.items():
        highs.setOptionValue(option, value)
    rows: dict[Balance, int] = {}
    cells = [(rows.setdefault(b, len(rows)), c) for t in gridlock.trades for b, c in t.changes().items()]
    model, count = highspy.HighsLp(), len(gridlock.trades)
    model.num_col_, model.num_row_, model.sense_ = count, len(rows), highspy.ObjSense.kMaximize
    model.col_cost_ = [trade.amount for trade in gridlock.trades]
    model.col_lower_, model.col_upper_ = [0] * count, [1] * count
    model.integrality_ = [highspy.HighsVarType.kInteger] * count
    model.row_lower_, model.row_upper_ = [-gridlock.held[b] for b in rows], [highspy.kHighsInf] * len(rows)
    matrix = model.a_matrix_
    matrix.start_ = list(range(0, len(cells) + 1, 4))
    matrix.index_, matrix.value_ = [row for row, _ in cells], [change for _, change in cells]
    highs.passModel(model)
    highs.run()
    solution, seconds = highs.getSolution(), time.perf_counter() - start
    shares = zip(gridlock.trades, solution.col_value, strict=True) if solution.value_valid else ()
    value = sum(trade.amount for trade, share in shares if share > 0.5)
    return Freed(value, highs.getInfo().mip_dual_bound, seconds)
