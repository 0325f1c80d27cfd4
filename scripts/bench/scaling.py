"""Whether cost follows the work: crowded books and queues, many holders, and one post at a time."""

import datetime
import socket
import statistics
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from decimal import Decimal
from http.client import HTTPConnection
from itertools import cycle, islice

from bench import market
from bench.market import ACCOUNTS, BANK, BUSY, CSD, FIRST_DAY, MEMBERS
from bench.places import Place
from ledger import Account, CashAccount, CorporateAction, Ledger, OpeningPosition, Participant, Security
from projections import Reports

_CLIENTS = 32


def crowd(place: Place, size: int) -> float:
    """Seconds for one account with so many failing deliveries, and so many look-alike open instructions."""
    seller, buyer, third = ACCOUNTS[:3]

    def pair(name: str, quantity: int, giver: int, taker: int) -> list[str]:
        sides = (True, giver, taker), (False, taker, giver)
        return [market.instruction(d, f"{name}{d:d}", BUSY, FIRST_DAY, quantity, a, b) for d, a, b in sides]

    def texts() -> Iterator[str]:
        for n in range(size):
            yield from pair(f"F{n}-", 10**7 + n, seller, buyer)
            yield market.instruction(True, f"U{n}", BUSY, FIRST_DAY, 5, seller, buyer, f"{100 + 10 * n},")
        # Each receipt wakes the failing deliveries, and each purchase searches the look-alikes.
        for n in range(size):
            yield from pair(f"W{n}-", 1, third, seller)
            yield market.instruction(False, f"M{n}", BUSY, FIRST_DAY, 5, buyer, seller, f"{105 + 10 * n},")

    market.write_batch(file := place.folder / "crowd.rje", texts())
    return place.open_market().settle("ingest", file)


def _awaiting_cash(place: Place, size: int) -> Ledger:
    """A ledger in which so many pairs wait for one buyer's cash."""
    sellers, buyer = ACCOUNTS[1:], ACCOUNTS[0]
    ledger = _on_dedicated_cash(place, "generic")
    strangers = cycle(each for each in sellers if market.operator(each) != market.operator(buyer))
    ledger.ingest(
        "$".join(
            market.instruction(delivers, f"C{n}-{delivers:d}", BUSY, FIRST_DAY, 1, own, other, "1,")
            for n, seller in enumerate(islice(strangers, size))
            for delivers, own, other in ((True, seller, buyer), (False, buyer, seller))
        )
    )
    if (waiting := len(ledger.book(BUSY).open_instructions()) // 2) != size:
        raise SystemExit(f"{waiting} of {size} pairs wait for the cash")
    return ledger


def cash_queue(place: Place, size: int) -> float:
    """Seconds to fund an account for which so many pairs wait. All of them settle, under the lock."""
    with _awaiting_cash(place, size) as ledger:
        start = time.perf_counter()
        ledger.fund(market.operator(ACCOUNTS[0]), size)
        seconds = time.perf_counter() - start
        if ledger.book(BUSY).open_instructions():
            raise SystemExit("some pairs did not settle")
        return seconds


def suspension(place: Place, size: int) -> float:
    """Seconds to suspend a participant that has so many open instructions, and to advise both sides."""
    with _awaiting_cash(place, size) as ledger:
        (reports := Reports(ledger)).catch_up()
        start = time.perf_counter()
        ledger.load(Participant(bic=market.operator(ACCOUNTS[0]), name="In default", status="suspended"))
        reports.catch_up()
        seconds = time.perf_counter() - start
        if {each.reason for each in ledger.book(BUSY).open_instructions()} != {"BLOC"}:
            raise SystemExit("some pairs were not stopped")
        return seconds


def _on_dedicated_cash(place: Place, rule_book: str) -> Ledger:
    ledger = Ledger.open(place.open_market(rule_book).target)
    ledger.load(*(CashAccount(cash_account=b, owner=b, currency="EUR", kind="dca") for b in MEMBERS))
    return ledger


def quiet_day(place: Place, rule_book: str, trades: int) -> float:
    """Seconds to ingest a day with few fails while a window is open, to deliver, and to close."""
    with _on_dedicated_cash(place, rule_book) as ledger, ledger.batch():
        for member in MEMBERS:
            ledger.fund(member, 10**12)
    market.write_batch(file := place.folder / "day.rje", market.trades(range(trades), FIRST_DAY))
    commands = ("ingest", file, "--at", "10:05"), ("deliver", place.folder / "out"), ("close-day",)
    return sum(place.settle(*words) for words in commands)


def window(place: Place, size: int) -> float:
    """Seconds to open a window on so many failing pairs. Each seller has some, and no buyer has cash."""
    with _on_dedicated_cash(place, "t2s") as ledger:
        ledger.ingest(
            "$".join(
                market.instruction(d, f"F{n}-{d:d}", BUSY, FIRST_DAY, 10**6 + n, own, other, "10000000,")
                for n, seller in enumerate(islice(cycle(ACCOUNTS[1:]), size))
                for d, own, other in ((True, seller, seller - 1), (False, seller - 1, seller))
            )
        )
        before, start = ledger.status().events, time.perf_counter()
        ledger.advance(datetime.time(8))
        seconds = time.perf_counter() - start
        if (written := ledger.status().events - before) != 2:
            raise SystemExit(f"the step and the advance wrote {written} events")
        return seconds


def chain(place: Place, size: int) -> float:
    """Seconds to take in so many pairs, each linked WITH the next, and to settle them as one set."""
    seller, buyer = ACCOUNTS[:2]

    def texts() -> Iterator[str]:
        for n in range(size):
            link = f":16R:LINK\r\n:22F::LINK//WITH\r\n:20C::PREV//D{n + 1}\r\n:16S:LINK\r\n" * (n + 1 < size)
            sale = market.instruction(True, f"D{n}", BUSY, FIRST_DAY, 1, seller, buyer, "1,")
            yield sale.replace(":16S:GENL", f"{link}:16S:GENL")
            yield market.instruction(False, f"R{n}", BUSY, FIRST_DAY, 1, buyer, seller, "1,")

    with _on_dedicated_cash(place, "t2s") as ledger:
        start = time.perf_counter()
        ledger.ingest("$".join(texts()))
        ledger.fund(market.operator(buyer), size)
        seconds = time.perf_counter() - start
        if ledger.book(BUSY).open_instructions():
            raise SystemExit("the set did not settle")
        return seconds


def coupon(place: Place, holders: int) -> float:
    """Seconds to announce a foreign coupon, instruct each holder's payment, and take each one's MT900."""
    agent, member = MEMBERS[:2]
    with Ledger.create(place.target, market="nbb-sss", date=FIRST_DAY, bic=CSD) as ledger:
        ledger.load(
            *(Participant(bic=bic, name=bic) for bic in (agent, member)),
            *(
                CashAccount(cash_account=b, owner=b, currency="USD", kind="fca", provider=BANK)
                for b in (agent, member)
            ),
            Security(
                isin=BUSY, name="Note", cfi="DBFTFR", currency="USD", agent=agent, payment_route="direct"
            ),
            *(Account(account=str(n), operator=member) for n in range(holders)),
            *(OpeningPosition(isin=BUSY, account=str(n), quantity=Decimal(1000)) for n in range(holders)),
        )
        reports, start = Reports(ledger), time.perf_counter()
        year = {"period_start": FIRST_DAY.replace(year=2023), "period_end": FIRST_DAY, "day_count": "30E/360"}
        dates = {"record_date": FIRST_DAY, "payment_date": FIRST_DAY}
        ledger.load(
            CorporateAction.model_validate({"isin": BUSY, "event": "INTR", "rate": 2, **dates, **year})
        )
        ledger.close_day()
        asrfs = (row.reference for row in reports.outbox(to=BANK))
        ledger.ingest(
            "$".join(
                market.fin(BANK, 900, f":20:{a}\n:21:{a}\n:25:{agent}\n:32A:240301USD20,") for a in asrfs
            )
        )
        if (paid := sum(row.status == "paid" for row in reports.corporate_actions())) != holders:
            raise SystemExit(f"{paid} of {holders} holders were paid")
        return time.perf_counter() - start


def posts(place: Place, count: int) -> tuple[float, float]:
    """The median seconds of one post, and the posts a second of 32 clients at once."""
    with Ledger.open(place.open_market().target) as ledger:
        headers = {"Authorization": f"Bearer {ledger.issue_token('operator')}"}
    texts = list(market.trades(range(count), FIRST_DAY))
    with serving(place) as port:

        def post_all(share: list[str]) -> list[float]:
            latencies = []
            with closing(HTTPConnection("127.0.0.1", port)) as connection:
                for text in share:
                    start = time.perf_counter()
                    connection.request("POST", "/api/messages", text.encode(), headers)
                    if b"accepted" not in (answer := connection.getresponse().read()):
                        raise SystemExit(f"a post was answered {answer!r}")
                    latencies.append(time.perf_counter() - start)
            return latencies

        alone, together = texts[: len(texts) // 8], texts[len(texts) // 8 :]
        latency, start = statistics.median(post_all(alone)), time.perf_counter()
        with ThreadPoolExecutor(_CLIENTS) as clients:
            list(clients.map(post_all, (together[n::_CLIENTS] for n in range(_CLIENTS))))
        return latency, len(together) / (time.perf_counter() - start)


@contextmanager
def serving(place: Place) -> Iterator[int]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen(
        place.command("serve", "--port", port), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as server:
        try:
            while server.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            yield port
        finally:
            server.terminate()
