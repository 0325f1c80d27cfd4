"""What a story says of an instruction's parts, links and set: what has settled, and what the rest needs."""

from collections.abc import Iterator, Sequence
from datetime import time

from ledger.intake.operations import steps_due
from ledger.markets.schedule import next_window
from ledger.schema.streams import LINKS
from ledger.schema.trades import PairSettled
from ledger.service.engine import Engine
from ledger.settlement import parts
from ledger.settlement.gridlock import is_candidate
from ledger.settlement.plan import whole
from ledger.settlement.ties import Role, Ties
from ledger.store.entries import Entry
from ledger.values.money import in_words, plain
from projections.folds.trail import set_of
from projections.reports.instructions import InstructionRow
from projections.view import View

_MOST_LISTED = 10
_MOST_READ = 2000
"""Of a set's pairs, to find those to list. The optimiser's can have a hundred times as many."""
_BONDS: dict[str, tuple[str, str]] = {
    "WITH": ("settle with", "settle with"),
    "AFTE": ("follow", "go before"),
    "BEFO": ("go before", "follow"),
}
"""What a link asks of the instruction that has it, and of the other."""
_HOLDING_BACK: tuple[Role, ...] = ("lost", "missing", "earlier", "partner")


def parts_of(row: InstructionRow) -> Iterator[str]:
    if row.settled_quantity and row.remaining_quantity:
        fate = "were cancelled" if row.status == "cancelled" else "remain"
        yield f"{plain(row.settled_quantity)} have settled, and {plain(row.remaining_quantity)} {fate}."
        if row.reversed_on:
            yield f"The depository reversed what had settled on {row.reversed_on}."
    if row.released_quantity:
        yield f"{plain(row.released_quantity)} were released today, and are held again from the cut-off."


def next_part(view: View, row: InstructionRow) -> Iterator[str]:
    """For a pair that lacks securities: what a part would need, or why there is none. It shows no balance."""
    rules = view.market.rules
    if not (rules.settlement.partial and row.isin and row.reason in ("LACK", "CLAC", "PART")):
        return
    book = (engine := _engine(view)).book_of(row.isin)
    pair = book.pair_of[row.number]
    if objection := parts.objection(book, pair, engine, released=False):
        yield f"No part can settle: {objection.text}."
        return
    least = parts.part(rest := whole(book, pair, engine), parts.least(rest, engine))
    if least.quantity >= rest.quantity:
        yield "No part can settle: none would meet the minimums."
        return
    worth = f" for {in_words(row.currency, least.amount)}" if least.amount and least.payer else ""
    step = next_window(rules, engine.now)
    later = f"in the next window, at {step:%H:%M}" if step else "at the next opening"
    when = "now" if engine.window else later
    yield f"A part of at least {plain(least.quantity)}{worth} could settle {when}."


def links_of(view: View, row: InstructionRow) -> Iterator[str]:
    """Each instruction of its sender's that it waits for, and where that one stands."""
    ties: Ties = view.streams[LINKS].state
    binding = [tie for role in _HOLDING_BACK for tie in ties.of(row.number, role)]
    words = []
    for tie in binding[:_MOST_LISTED]:
        name, standing, other = tie.reference, "has not come", tie.opposite(row.number)
        sql = "SELECT reference, status, reason FROM instructions WHERE number = ?"
        if other and (found := view.tables.one(sql, other.number)):
            name, status, reason = found
            standing = f"waits with {reason}" if status == "matched" else f"is {status}"
        words.append(f"It must {_BONDS[tie.kind][tie.owner.number != row.number]} {name}, which {standing}.")
    yield from dict.fromkeys(words)
    if len(binding) > _MOST_LISTED:
        yield f"It has {len(binding) - _MOST_LISTED:,} more such links."
    if ties.of(row.number, "lost"):
        yield "It cannot settle unless its sender removes that link (UNLK)."
    if not binding and row.reason in ("INBC", "LINK"):
        yield "The link is the counterparty's."


def next_run(view: View, row: InstructionRow) -> Iterator[str]:
    """For a pair that the optimiser could take."""
    if not (view.market.rules.schedule.optimise and row.isin and row.status == "matched"):
        return
    engine = _engine(view)
    match, runs = engine.book_of(row.isin).pair_of[row.number].match, engine.rules.schedule.optimise
    engine.now = time.min  # A cut-off keeps it back only until tomorrow.
    if is_candidate(row.isin, match, engine):
        if step := next((step for step in steps_due(engine, time.max) if step in runs), None):
            engine.now = step
        is_today = step and is_candidate(row.isin, match, engine)
        when = f"at {step:%H:%M}" if is_today else f"at {runs[0]:%H:%M} on the next business day"
        yield f"The optimiser next tries it {when}."


def together(view: View, entries: Sequence[Entry]) -> Iterator[str]:
    """Names a few of its set, those of its own security first. A participant is told its own pairs alone."""
    for own in entries:
        if not (isinstance(own.event, PairSettled) and own.event.together):
            continue
        of_set = "FROM trail WHERE subject = ? AND position <> ?"
        which = set_of(own.event.together), own.position
        ((count,),) = view.tables.query(f"SELECT COUNT(*) {of_set}", *which)
        nearest = f"SELECT position {of_set} ORDER BY ABS(position - ?), position LIMIT {_MOST_READ}"
        others = view.store.entries_at([at for (at,) in view.tables.query(nearest, *which, own.position)])
        pairs = (entry.event for entry in others if isinstance(entry.event, PairSettled))
        rows = view.tables.query_among(
            "SELECT match_reference, isin, sender FROM instructions WHERE number IN (...)",
            [number for each in pairs for number in (each.delivery, each.receipt)],
        )
        seen = {(isin != own.stream, match) for match, isin, sender in rows if view.member in (None, sender)}
        shown = [match for _, match in sorted(seen)[:_MOST_LISTED]]
        more = [f"{rest:,} other pair{'s' * (rest > 1)}"] if (rest := count - len(shown)) else []
        if count:
            yield f"It settled together with {' and '.join(filter(None, (', '.join(shown), *more)))}."


def _engine(view: View) -> Engine:
    """To ask the rules a question, as of the last input."""
    engine = Engine(view.store, view.streams.horizon, view.streams)
    engine.now = engine.journal.at
    return engine
