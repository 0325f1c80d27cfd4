"""A waiting pair's reason: swings between two lacks, and the reason at the cut-off."""

from ledger.book.context import Context, is_past
from ledger.book.positions import Place
from ledger.book.settlement import wait
from ledger.book.state import Book
from ledger.book.work import LACKS, Obstacle, Pair
from ledger.markets.editions import Correction
from ledger.schema.trades import CutOffPassed, SettlementPended
from ledger.values.applying import applies
from ledger.values.records import Events


@applies(CutOffPassed)
def _cut_off_passed(event: CutOffPassed, book: Book) -> None:
    pair, obstacle = book.pairs[event.match], Obstacle(*event.obstacle)
    pair.advices, pair.since_cut_off = (), (obstacle,)
    book.set_obstacle(pair, obstacle)


def lack(pair: Pair, obstacle: Obstacle, context: Context, cash_lack: Obstacle | None = None) -> Events:
    """As `wait`, for a lack of securities or cash. `cash_lack` holds the pair whatever its seller has."""
    if pair.since_cut_off or not context.rules.corrects(Correction.QUIET_SWINGS):
        yield from wait(pair, obstacle)
    elif (pair.obstacle, pair.cash_lack) != (obstacle, cash_lack):
        earlier = pair.advices_before(context.number)
        last = earlier[-1].obstacle if earlier else None
        swings_back = last in LACKS and any(each.input and each.obstacle == obstacle for each in earlier)
        quiet = swings_back or last == obstacle
        yield SettlementPended(
            match=pair.match, obstacle=obstacle, input=context.number, quiet=quiet, cash_lack=cash_lack
        )
        if pair.swings and not quiet:
            # No movement calls it now, and one later in this input would make the advice untrue.
            context.retry(pair.review)


def pass_cut_off(book: Book, pair: Pair, context: Context) -> Events:
    """Keeps the reason for today's fail, before anything that came too late can change it."""
    if pair.since_cut_off or pair.paid or pair.task.due > context.today:
        return
    if (obstacle := book.obstacle_of(pair)) and context.rules.corrects(Correction.REASON_AT_CUT_OFF):
        yield CutOffPassed(match=pair.match, obstacle=obstacle)


def before_moving(book: Book, place: Place, context: Context) -> Events:
    """A swinging pair's reason is read from the balance, so it is kept before a late movement there."""
    if place in book.swinging and is_past(context.rules.cut_offs.against_payment, context):
        for pair in list(book.swinging[place].values()):
            yield from pass_cut_off(book, pair, context)
