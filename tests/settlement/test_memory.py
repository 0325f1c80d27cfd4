"""The window and the sets live in memory. A writer that keeps them decides as one that never does."""

from collections import Counter
from contextlib import suppress
from datetime import time
from random import Random

from ledger import Link, Refused
from ledger.service.ledger import writer_of
from tests.depot import ACCOUNTS, BOND, CASH, NEXT_DAY, SHARE, TODAY, Depot

MEMBERS = list(ACCOUNTS)
KINDS = ["WITH"] * 4 + ["AFTE", "BEFO"]


class Traders:
    """Few members with little to spare, who link much. The same seed gives the same requests."""

    def __init__(self, depot, seed):
        self.depot, self.dice, self.count, self.minute = depot, Random(seed), 0, 7 * 60
        self.unsent, self.names = [], {member: [] for member in MEMBERS}

    def act(self):
        self.count += 1
        acts = {self.agree: 6, self.send: 13, self.modify: 4, self.cancel: 1, self.supply: 3, self.wait: 2}
        with suppress(Refused):
            self.dice.choices(list(acts), list(acts.values()))[0]()

    def agree(self):
        dice, (seller, buyer) = self.dice, self.dice.sample(MEMBERS, 2)
        terms = {
            "isin": dice.choice([SHARE, BOND]),
            "quantity": dice.choice([5, 10, 20]) + self.count,
            "amount": dice.choice([None, 30_000, 250_000]),
            "settlement_date": dice.choices([TODAY, NEXT_DAY], [29, 1])[0],
        }
        for side, sender in (("deliver", seller), ("receive", buyer)):
            self.names[sender].append(name := f"{side[0]}{self.count}")
            self.unsent.append((side, sender, name, terms | {"seller": seller, "buyer": buyer}))

    def link(self, sender):
        to_come = [name for _, own, name, _ in self.unsent[:4] if own == sender]
        return [Link(self.dice.choice(KINDS), self.dice.choice(to_come or self.names[sender][-5:]))]

    def send(self):
        if self.unsent:
            side, sender, name, terms = self.unsent.pop(self.dice.randrange(min(3, len(self.unsent))))
            own = {"hold": self.dice.random() < 0.04, "priority": self.dice.choice([None, None, 3])}
            links = self.link(sender) if self.dice.random() < 0.35 else []
            getattr(self.depot, side)(name, **terms, **own, links=links)

    def some_open(self):
        book = self.depot.ledger.book(self.dice.choice([SHARE, BOND]))
        if not (found := book.open_instructions()):
            raise Refused("nothing is open")
        return book, self.dice.choice(found)

    def modify(self):
        book, each = self.some_open()
        named = {"sender": each.sender, "reference": f"X{self.count}", "previous": each.reference}
        if each.held:
            book.release(**named, quantity=self.dice.choice([None, 15]))
        elif each.links:
            relink = self.link(each.sender) * self.dice.randrange(2)
            book.modify(**named, unlink=[each.links[0].reference], link=relink)
        else:
            book.modify(**named, **self.dice.choice([{"link": self.link(each.sender)}, {"priority": 4}]))

    def cancel(self):
        _, each = self.some_open()
        self.depot.ledger.cancel(each.reference, sender=each.sender, reason="Test")

    def supply(self):
        member, book = self.dice.choice(MEMBERS), self.depot.ledger.book(self.dice.choice([SHARE, BOND]))
        self.dice.choice([book.issue_up, book.issue_up, book.issue_down])(
            ACCOUNTS[member], 200, reason="Test"
        )
        self.dice.choice([self.depot.ledger.fund] * 2 + [self.depot.ledger.withdraw])(CASH[member], 500_000)

    def wait(self):
        self.minute += self.dice.choice([5, 55, 60, 120])
        if self.minute > 19 * 60:
            self.depot.ledger.close_day()
            self.minute = 7 * 60
        self.depot.ledger.advance(time(*divmod(self.minute, 60)))


def events_of(seed, *, forgets):
    with Depot("t2s") as depot:
        depot.ledger.book(SHARE).issue_down("1001", 1000, reason="Test")
        depot.ledger.book(BOND).issue_down("1001", 100_000, reason="Test")
        traders = Traders(depot, seed)
        for _ in range(250):
            if forgets:
                with writer_of(depot.ledger).current() as engine:
                    engine.queue.forget()
            traders.act()
        decided = (e for e in depot.reports.events() if e.input and e.stream not in ("inputs", "market"))
        return [(event.input, event.type, event.data) for event in decided]


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", range(metafunc.config.getoption("--seeds") or 4))


def test_the_log_is_the_same_if_they_are_built_afresh_for_each_input(seed):
    kept = events_of(seed, forgets=False)

    assert events_of(seed, forgets=True) == kept
    kinds = Counter(kind for _, kind, _ in kept)
    assert kinds["pair-grouped.1"] and kinds["link-untied.1"] and kinds["pair-settled.1"]
