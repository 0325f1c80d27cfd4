"""Measures the ledger, with durability on. Every figure stands beside another from the same run.

.venv/bin/python scripts/benchmark.py                   every part but the next four
.venv/bin/python scripts/benchmark.py large             a day of 2.1 million messages
.venv/bin/python scripts/benchmark.py large-gridlock    the optimiser on 200,000 waiting pairs
.venv/bin/python scripts/benchmark.py console           every page on a ledger of a million messages
.venv/bin/python scripts/benchmark.py programs          forks of that ledger, and a subscriber

It uses the PostgreSQL server in SETTLE_TEST_POSTGRES, or else starts a throwaway one.
"""

import os
import statistics
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import click

from bench import (
    actions,
    console,
    following,
    freeing,
    gridlock,
    lookups,
    market,
    penalties,
    scaling,
    statements,
    unattended,
    yardsticks,
)
from bench.days import under_t2s
from bench.market import FIRST_DAY
from bench.places import Place
from ledger import Ledger
from tests import postgres

NewPlace = Callable[[], Place]


def report(what: str, figure: str, beside: str = "") -> None:
    click.echo(f"  {what:<48}{figure:>16}   {beside}".rstrip())


def rate(count: float, seconds: float) -> str:
    return f"{count / seconds:,.0f} a second"


def day(new: NewPlace, trades: int) -> None:
    place, files, messages, whole, floor = _whole_day(new, trades, pays=True)
    textbook = yardsticks.textbook(new(), files[0]) * messages
    report(
        "textbook eventsourcing: get, command, save",
        rate(messages, textbook),
        f"{textbook / whole:.1f} times ours",
    )
    for kind in ("holdings", "transactions"):
        seconds = place.settle("statement", kind, "--all", "--date", FIRST_DAY, "--out", place.folder / kind)
        report(
            f"statement {kind} --all, accounts",
            rate(len(market.ACCOUNTS), seconds),
            f"{seconds / floor:.1f} times the floor",
        )


def instructions(new: NewPlace, trades: int) -> None:
    _whole_day(new, trades * 2, pays=False)


def _whole_day(new: NewPlace, trades: int, *, pays: bool) -> tuple[Place, list[Path], int, float, float]:
    """Gives the place, the files and the messages, and the seconds of the whole path and of the floor."""
    place = new().open_market()
    empty = place.megabytes()
    files, messages, ingest = place.trade(range(trades), FIRST_DAY, pays=pays)
    whole = ingest + place.settle("deliver", place.folder / "out") + place.settle("balances")
    floor = statistics.median(yardsticks.floor(new(), files) for _ in range(3))
    close = place.settle("close-day")
    report("floor: bare durable inserts", rate(messages, floor))
    report(
        f"whole path, {messages:,} messages", rate(messages, whole), f"{whole / floor:.1f} times the floor"
    )
    report("the close", f"{close:.1f} s", f"{close / whole:.2f} times the whole path")
    for words in (("replay", "--date", FIRST_DAY), ("verify",)):
        seconds = place.settle(*words)
        beside = f"{seconds / (whole + close):.2f} times the whole path and the close"
        report(f"{words[0]} of that day", rate(messages, seconds), beside)
    report("on disk, a message", f"{(place.megabytes() - empty) * 2**20 / messages:,.0f} bytes")
    report("peak memory of ingest's largest process", f"{place.peak_megabytes['ingest']:,} MB")
    return place, files, messages, whole, floor


def xml(new: NewPlace, trades: int) -> None:
    mt, mx = under_t2s(new(), "mt", trades), under_t2s(new(), "mx", trades)
    for name, each in (("MT", mt), ("XML", mx)):
        report(
            f"t2s in {name}: {each.messages_in:,} in, {each.messages_out:,} out",
            rate(each.messages_in, each.seconds),
            f"{each.seconds / mt.seconds:.2f} times MT; {each.deliver / each.seconds:.0%} of it in deliver",
        )


def accounts(new: NewPlace, trades: int) -> None:
    measured = {(count, jobs): usage for count, jobs, usage in statements.measure(new, trades * 2)}
    for (count, jobs), usage in measured.items():
        seconds, megabytes = measured[count, 1].seconds, measured[trades * 2 // 10, jobs].megabytes
        report(
            f"holdings of {count:,} accounts, --jobs {jobs}",
            f"{usage.seconds:.1f} s, {usage.megabytes} MB",
            f"{usage.seconds / seconds:.2f} times one job; memory {usage.megabytes / megabytes:.2f} times",
        )


def backlog(new: NewPlace, trades: int) -> None:
    size, closes = trades // 5, 12
    for book, enabled in (("generic", False), ("t2s", False), ("t2s", True)):
        place = penalties.failing(new(), size, book, enabled=enabled)
        place.settle("close-day")  # The first also advises each side.
        before = place.megabytes()
        for _ in range(closes):
            place.settle("close-day")
        each = (place.megabytes() - before) * 2**20 / size / closes
        report(f"a failing pair, a day: {book}{', with penalties' * enabled}", f"{each:,.0f} bytes")


def history(new: NewPlace, trades: int) -> None:
    aged, size = new().open_market(), trades // 5
    aged.age(19, size)

    def costs(place: Place, numbers: range) -> tuple[float, float]:
        """Seconds a message: to ingest a day, and to ingest and close it."""
        _, messages, seconds = place.trade(numbers, place.today())
        return seconds / messages, (seconds + place.settle("close-day")) / messages

    # The machine's speed drifts, so each old day is timed straight after a first day of the same trades.
    days = [range(number * size, (number + 1) * size) for number in (19, 20, 21)]
    turns = [(costs(new().open_market(), numbers), costs(aged, numbers)) for numbers in days]
    for which, what in enumerate((f"days 20 to 22, of {size:,} trades: ingest", "ingest and close")):
        cost = statistics.median(old[which] for _, old in turns)
        ratios = sorted(old[which] / young[which] for young, old in turns)
        report(what, rate(1, cost), "{1:.2f} times day 1 ({0:.2f} to {2:.2f})".format(*ratios))


def period(new: NewPlace, trades: int) -> None:
    place, days = new().open_market(), 8
    place.age(days, trades // 10)
    turns = [
        [place.settle("replay", "--from", FIRST_DAY, "--jobs", jobs) for jobs in (1, 2)] for _ in range(3)
    ]
    ratios = sorted(two / one for one, two in turns)
    report(
        f"replay of {days} days of {trades // 10:,} trades, two jobs",
        f"{statistics.median(two for _, two in turns):.1f} s",
        "{1:.2f} times one job ({0:.2f} to {2:.2f})".format(*ratios),
    )


def crowds(new: NewPlace, trades: int) -> None:
    size = trades // 2
    for name, measure, most in (
        ("failing and look-alike instructions", scaling.crowd, size),
        ("pairs that wait for one account's cash", scaling.cash_queue, size),
        ("instructions of a suspended participant", scaling.suspension, size),
        ("holders of a coupon", scaling.coupon, min(size, 10_000)),
    ):
        _against_a_quarter(new, name, measure, most)


def t2s(new: NewPlace, trades: int) -> None:
    turns = [[scaling.quiet_day(new(), book, trades // 2) for book in ("generic", "t2s")] for _ in range(5)]
    ratios = sorted(own / generic for generic, own in turns)
    report(
        f"a day of {trades // 2:,} trades with few fails",
        f"{statistics.median(own for _, own in turns):.1f} s",
        f"{ratios[2]:.2f} times generic ({ratios[0]:.2f} to {ratios[-1]:.2f})",
    )
    _against_a_quarter(new, "failing pairs as a window opens", scaling.window, trades * 2)
    _against_a_quarter(new, "pairs in a chain of links", scaling.chain, min(trades, 1000))


def fails(new: NewPlace, trades: int) -> None:
    size = trades * 2
    without, with_ = (penalties.failing(new(), size, "t2s", enabled=each) for each in (False, True))
    for name in ("the first close", "the second", "the third"):
        plain, charging = without.settle("close-day"), with_.settle("close-day")
        report(
            f"{size:,} failing pairs: {name}",
            f"{charging:.1f} s",
            f"{charging / plain:.2f} times without penalties",
        )
    if (found := penalties.charged(with_)) != size:
        raise SystemExit(f"{found} of {size} pairs were charged")
    for name, isin in (("a 400th", market.ISINS[1]), ("half", market.BUSY)):
        plain, charging = (penalties.corrected_price(place, isin) for place in (without, with_))
        report(
            f"a corrected price, for {name} of them", f"{charging:.1f} s", f"{plain:.1f} s without penalties"
        )


def shares(new: NewPlace, trades: int) -> None:
    size = trades * 2
    for event in (actions.DIVIDEND, actions.SPLIT):
        few, many = (actions.carried_out(new(), event, holders) for holders in (size // 10, size))
        click.echo(f"  a {event.name}: {size:,} holders and {size // 10:,} open pairs, against a tenth")
        for step in many:
            (_, quick, small), (clock, slow, big) = few[step], many[step]
            beside = f"{slow / quick:.1f} times {quick:.1f} s; {clock:.1f} s by the clock"
            report(f"{step}: processor time", f"{slow:.1f} s", beside)
            report(f"{step}: peak memory", f"{big:,} MB", f"{big / small:.1f} times {small:,} MB")


def _against_a_quarter(new: NewPlace, name: str, measure: Callable[[Place, int], float], most: int) -> None:
    few, many = measure(new(), most // 4), measure(new(), most)
    report(f"{most:,} {name}", f"{many:.1f} s", f"{many / few:.1f} times a quarter as many")


def optimiser(new: NewPlace, trades: int) -> None:
    sizes = trades // 25, trades // 5, trades
    for kind, count in (
        (gridlock.dealers, 3),
        (gridlock.thin, 2),
        (gridlock.lean, 2),
        (gridlock.scattered, 2),
    ):
        for made in (kind(size, seed=1) for size in sizes[:count]):
            _beside_the_solver(freeing.enter(new(), made), kind.__name__, made, 60)
    hopeless = freeing.enter(new(), gridlock.hopeless(trades // 5, seed=1))
    cold, warm = freeing.in_vain(hopeless)
    report(f"{trades // 5:,} hopeless pairs", f"{warm:.2f} s", f"{cold:.2f} s with reading the books")
    again, status = hopeless.settle("optimise"), hopeless.settle("status")
    report("the command, with nothing changed", f"{again:.2f} s", f"{again / status:.1f} times `status`")


def large_gridlock(new: NewPlace, trades: int) -> None:
    place = freeing.enter(new(), made := gridlock.dealers(trades * 17, seed=1))
    _beside_the_solver(place, "dealers", made, 120)
    report("peak memory of optimise", f"{place.peak_megabytes['optimise']:,} MB")


def _beside_the_solver(place: Place, name: str, made: gridlock.Gridlock, seconds: float) -> None:
    ours, solver = freeing.optimised(place, made, seconds), freeing.solved(made, seconds)
    bound = min(ours.bound, solver.bound) or 1
    report(
        f"{name}, {len(made.trades):,} waiting pairs, in {ours.seconds:.1f} s",
        f"{ours.value / bound:.1%} of bound",
        f"HiGHS alone {solver.value / bound:.1%}, in {solver.seconds:.1f} s",
    )


def http(new: NewPlace, trades: int) -> None:
    latency, throughput = scaling.posts(new(), max(trades // 20, 100))
    report("one post, median", f"{latency * 1000:.1f} ms")
    report("32 clients", rate(throughput, 1), f"{throughput * latency:.1f} times one client")


def job(new: NewPlace, trades: int) -> None:
    answers, megabytes, idle_share = unattended.watch(new().open_market(), 10)
    report("a dropped file is answered, at worst", f"{max(answers):.2f} s", f"{min(answers):.2f} s at best")
    report(
        f"memory after {unattended.DAYS * unattended.FILES_A_DAY:,} files and {unattended.DAYS} closes",
        f"{megabytes[-1]:.0f} MB",
        f"{megabytes[-1] / megabytes[1]:.2f} times that after two closes",
    )
    report("an idle job", f"{idle_share:.1%} of a core")


def large(new: NewPlace, trades: int) -> None:
    empty, small, place = (new().open_market() for _ in range(3))
    costs = []
    for each, size in ((small, trades * 17 // 10), (place, trades * 17)):
        _, messages, seconds = each.trade(range(size), FIRST_DAY)
        seconds += each.settle("deliver", each.folder / "out")
        costs.append(seconds / messages)
        report(
            f"{messages:,} messages, ingested and delivered",
            f"{seconds:.0f} s",
            f"{costs[-1] / costs[0]:.2f} times as long a message; peak {each.peak_megabytes['ingest']:,} MB",
        )
    report("the close", f"{place.settle('close-day'):.0f} s")
    report("on disk", f"{place.megabytes():,.0f} MB")
    empty.trade(range(100), FIRST_DAY)
    empty.settle("close-day")
    for name, measure in lookups.TIMED.items():
        turns = [[measure(at, number) for at in (empty, place)] for number in range(5)]
        before, after = map(statistics.median, zip(*turns, strict=True))
        report(name, f"{after:.2f} s", f"{after / before:.2f} times on a ledger of 100 trades")


def _grown_or_kept(new: NewPlace, trades: int) -> Place:
    place = new()
    kept: Path | None = click.get_current_context().params["keep"]
    if kept and not place.server:
        place.target = str(kept)
    if place.server or not Path(place.target).exists():
        console.grown(place, trades * 10 + trades // 8)  # One side in a hundred never comes.
    return place


def console_pages(new: NewPlace, trades: int) -> None:
    small, place = console.grown(new(), trades // 10), _grown_or_kept(new, trades)
    with Ledger.open(small.target) as few, Ledger.open(place.target) as many:
        click.echo(
            f"  {many.status().inputs:,} inputs against {few.status().inputs:,}; the slowest role's times"
        )
    before = console.timed(small)
    for name, (first, again) in console.timed(place).items():
        beside = f"{again / before[name].again:.1f} times the small ledger; {first * 1000:.0f} ms at first"
        report(name, f"{again * 1000:.0f} ms", beside)


def programs(new: NewPlace, trades: int) -> None:
    small, place = console.grown(new(), trades // 10), _grown_or_kept(new, trades)
    for name, trial in following.TRIALS.items():
        few, many = (following.forked(each, trial) for each in (small, place))
        report(f"a fork and {name}", f"{many * 1000:,.0f} ms", f"{many / few:.1f} times the small ledger")
    delays, idle_share = following.subscribed(small)
    median, worst = statistics.median(delays), max(delays)
    report("from a commit to its subscriber", f"{median * 1000:.0f} ms", f"at worst {worst * 1000:.0f} ms")
    report("the subscriber, at ten commits a second", f"{idle_share:.2%} of a core")


_USUAL = (
    day,
    instructions,
    xml,
    accounts,
    backlog,
    history,
    period,
    crowds,
    t2s,
    fails,
    shares,
    optimiser,
    http,
    job,
)
_LONG = large, large_gridlock, programs
_PARTS = {part.__name__.replace("_", "-"): part for part in (*_USUAL, *_LONG)} | {"console": console_pages}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option("--trades", default=50_000, help="The size of `day`. The other parts scale with it.")
@click.option(
    "--store", "stores", multiple=True, type=click.Choice(["sqlite", "postgresql"]), help="[default: both]"
)
@click.option(
    "--keep",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A SQLite file in which `console` and `programs` keep their large ledger for the next time.",
)
def main(parts: tuple[str, ...], trades: int, stores: tuple[str, ...], keep: Path | None) -> None:
    for store in stores or ("sqlite", "postgresql"):
        with ExitStack() as stack:
            server = os.environ.get("SETTLE_TEST_POSTGRES") if store == "postgresql" else None
            if store == "postgresql" and not server:
                if not postgres.binaries():
                    click.echo("postgresql: skipped, since it is not installed")
                    continue
                server = stack.enter_context(postgres.Server(durable=True)).url
            for name in parts or list(_PARTS)[: len(_USUAL)]:
                click.echo(f"{store}: {name}")
                _run(_PARTS[name], server, trades)


def _run(part: Callable[[NewPlace, int], None], server: str | None, trades: int) -> None:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:

        def new() -> Place:
            place = Place(Path(folder), server)
            stack.callback(place.drop)
            return place

        part(new, trades)


if __name__ == "__main__":
    main()
