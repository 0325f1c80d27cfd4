"""The sets of pairs that are linked WITH each other. Each settles all or none, and is judged net.

All of this follows from the ties and the books. It is kept so that a change costs what it touches, and not
what its set does. A turn that settles nothing records nothing, and reasons are recorded last and only where
they differ. So sets that are built afresh, as after a crash, go on exactly as those that were kept.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count

from ledger.book.work import LINK_STUCK, TOO_LATE, Pair
from ledger.schema.links import LinkEvent, LinkTied
from ledger.settlement.booking import Balance, Booking, Decision
from ledger.settlement.context import Settling
from ledger.settlement.linked_set import LinkedSet, Member, member_of
from ledger.settlement.plan import lack_of, plan, settle, whole
from ledger.settlement.stops import Stop, is_known, stop_of, wait_stopped
from ledger.settlement.ties import End
from ledger.settlement.waiting import pass_cut_off
from ledger.settlement.watch import NOBODY, Call, Watch
from ledger.values.errors import BrokenInvariant
from ledger.values.money import ZERO
from ledger.values.waitlist import Rank, Task

MOST_SWINGS = 10
"""After so many returns to LINK in a day, a pair keeps it. Else each new link could have all advised."""


class Sets:
    def __init__(self, context: Settling, call: Call) -> None:
        self._context, self._call, self.watch = context, call, Watch(context, call)
        self._names = map(str, count())
        self._named: dict[str, LinkedSet] = {}
        self._set_of: dict[int, LinkedSet] = {}
        # What the next refresh has to do, in its order.
        self._cut: set[End] = set()
        """The ends of the WITH links that are gone."""
        self._tied = {(tie.owner.number, tie.reference) for tie in context.ties.every.values()}
        """The links that may join two sets."""
        self._changed: set[End] = set()
        """The members to look at again."""
        self._touched: dict[LinkedSet, None] = {}
        """The sets that have gained or lost a member by all that."""

    def see(self, event: LinkEvent) -> None:
        """Takes an event just before it applies."""
        if isinstance(event, LinkTied):
            self._tied.add((event.number, event.reference))
        elif (tie := self._context.ties.find(event.number, event.reference)) and tie.kind == "WITH":
            self._cut.update(tie.ends)

    def see_pair(self, isin: str, pair: Pair) -> None:
        """Takes note that anything about a pair may have changed."""
        for number in (pair.delivery.number, pair.receipt.number):
            if number in self._set_of:
                self._changed.add(End(isin, number))

    def size(self, sender: str, numbers: Iterable[int]) -> int:
        self.refresh()
        groups = {self._set_of.get(number, number) for number in numbers}
        return sum(each.senders[sender] if isinstance(each, LinkedSet) else 1 for each in groups)

    def refresh(self) -> None:
        """Brings the sets up to date, and calls those that have changed."""
        if self._cut:
            self._split()
        while self._tied:
            tie = self._context.ties.find(*self._tied.pop())
            if tie and tie.kind == "WITH" and tie.other and not tie.cancelled:
                self._join(tie.owner, tie.other)
        while self._changed:
            self._renew(self._changed.pop())
        while self._touched:
            self._judge(self._touched.popitem()[0])

    def _split(self) -> None:
        """A set may have fallen apart between the places where it was cut."""
        cut, self._cut = self._cut, set()
        self._changed |= cut
        places: dict[LinkedSet, list[End]] = {}
        for end in filter(self._is_linked, cut):
            if group := self._set_of.get(end.number):
                places.setdefault(group, []).append(end)
        for group, ends in places.items():
            for _, number in self._fallen_off(ends):
                if self._set_of.get(number) is group:
                    self._leave(number)
                    ties = self._context.ties.of(number, "partner")
                    self._tied.update((tie.owner.number, tie.reference) for tie in ties)

    def _fallen_off(self, starts: list[End]) -> Iterator[End]:
        """All but the largest piece. It searches from each start in step, so that piece costs nothing."""
        searches = deque((start, self._reach(start), list[End]()) for start in starts)
        going = set(starts)
        while len(searches) > 1:
            start, search, found = searches.popleft()
            if (end := next(search, None)) is None:
                yield from found
            elif end == start or end not in going:
                found.append(end)
                searches.append((start, search, found))
                continue
            going.remove(start)  # Its piece is complete, or is another search's too.

    def _reach(self, start: End) -> Iterator[End]:
        """The instructions that are to settle with one, the nearest first."""
        context, seen, waiting = self._context, {start}, deque([start])
        while waiting:
            yield (end := waiting.popleft())
            near = [tie.opposite(end.number) for tie in context.ties.of(end.number, "partner")]
            if pair := context.book_of(end.isin).pair_of.get(end.number):
                near += (End(end.isin, each.number) for each in pair.instructions)
            waiting += (fresh := {each for each in near if each} - seen)
            seen |= fresh

    def _is_linked(self, end: End) -> bool:
        ties, book = self._context.ties, self._context.book_of(end.isin)
        if pair := book.pair_of.get(end.number):
            return ties.is_in_set(pair)
        return bool(ties.of(end.number, "partner"))

    def _join(self, one: End, other: End) -> None:
        """The smaller set moves into the larger."""
        groups = (self._set_of.get(end.number) or self._start(end) for end in (one, other))
        smaller, larger = sorted(groups, key=lambda group: len(group.members))
        for member in list(smaller.members.values()) if smaller is not larger else ():
            self._enter(larger, self._leave(member.end.number))

    def _start(self, end: End) -> LinkedSet:
        """A set of one, which is stopped until its member is renewed."""
        group = LinkedSet(name := next(self._names))
        self._named[name] = group
        self._enter(group, Member(end, "", is_stopped=True))
        self._changed.add(end)
        return group

    def _renew(self, end: End) -> None:
        """Looks at a member again. It leaves if it has ended, or is linked no more."""
        if (group := self._set_of.get(end.number)) is None:
            return
        context, book = self._context, self._context.book_of(end.isin)
        before = self._leave(end.number)
        if (instruction := book.instruction(end.number)) is None or not self._is_linked(end):
            self._changed.update(filter(None, [before.counterpart]))
            return
        self._enter(group, member := member_of(book, instruction, context))
        if member.counterpart:
            self._join(end, member.counterpart)

    def _enter(self, group: LinkedSet, member: Member) -> None:
        self._set_of[member.end.number], self._touched[group] = group, None
        group.add(member)
        if member.lot:
            self._review([member.lot.pair])

    def _leave(self, number: int) -> Member:
        group = self._set_of.pop(number)
        self._touched[group] = None
        return group.remove(number)

    def _judge(self, group: LinkedSet) -> None:
        """Gives a set that has changed its turn and its places on the watch, and calls it."""
        if not group.members:
            self.watch.drop(group.task)
            del self._named[group.task.reference]
            return
        # One that is stopped cannot settle, so its turn does not matter yet.
        if not group.stopped:
            group.first = group.first or min(lot.pair.task for lot in group.lots())
            if group.first.turn != group.task.turn:
                self.watch.drop(group.task)
                group.task = group.task._replace(turn=group.first.turn)
                group.unweighed.update(group.needs)
        while group.unweighed:
            self._weigh(group, group.unweighed.pop())
        self._call(group.task, NOBODY)

    def _weigh(self, group: LinkedSet, balance: Balance) -> None:
        """Finds whether a balance covers what the set needs of it, and watches it."""
        if (need := group.needs.get(balance, ZERO)) > 0:
            is_short = not self.watch.add(group.task, balance, need)
        else:
            self.watch.drop(group.task, balance)
            is_short = False
        if is_short != (balance in group.short):
            group.short ^= {balance}
            self._review(group.drawers.get(balance, {}).values())

    def _review(self, pairs: Iterable[Pair]) -> None:
        for pair in pairs:
            self._call(pair.task.ranked(Rank.SET_REVIEW), NOBODY)

    def attempt(self, task: Task, by: Balance) -> Decision:
        """A set's turn."""
        context, group = self._context, self._named.get(task.reference)
        if group is None or group.task != task:
            return
        if by != NOBODY:
            self._weigh(group, by)
        is_late, may_settle = group.is_late(context), group.may_settle(context.ties)
        if may_settle and not is_late:
            lots = sorted(group.lots(), key=lambda lot: lot.pair.task)
            if isinstance(planned := plan(lots, context), Booking):
                yield from settle(lots, planned, context)
                return
            # A balance has fallen, and has not called it yet.
            for balance in group.needs:
                self._weigh(group, balance)
            if not group.short:
                raise BrokenInvariant(f"the set of {lots[0].pair.match} has missed a change of its pairs")
        if group.is_only_late != (is_only_late := may_settle and is_late):
            group.is_only_late = is_only_late
            self._review(group.listeners.values())

    def review(self, task: Task) -> Decision:
        """Records the reason of a pair in a set, if it has changed."""
        context, book = self._context, self._context.book_of(task.isin)
        pair = book.pairs.get(task.reference)
        if pair is None or pair.priority != task.turn.priority or not pair.in_set:
            return
        group = self._set_of[pair.delivery.number]
        lot, stop = whole(book, pair, context), stop_of(book, pair, context)
        if stop is None and pair.stuck_in_set >= MOST_SWINGS:
            group.mute(lot)
            stop = Stop(LINK_STUCK)
        elif stop is None:
            securities, other = lack_of(lot, group.short, group.members, context)
            if other is None or other == TOO_LATE:
                other = TOO_LATE if group.is_only_late else LINK_STUCK
            stop = Stop(pair.shortage if securities else other)
        if not is_known(pair, stop):
            if group.is_late(context):
                yield from pass_cut_off(book, pair, context)
            yield from wait_stopped(pair, stop)
