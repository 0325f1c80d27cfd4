import random
from datetime import date
from decimal import Decimal

import pytest

from ledger.values.waitlist import NORMAL, Rank, Task, Turn, Waitlist


def task(number, rank=Rank.TRADE, day=1):
    return Task(Turn(rank, NORMAL, date(2024, 3, day), number), "SI0000000016", f"M{number:011}")


def test_corporate_actions_come_before_tax_and_tax_before_trades():
    tasks = [task(4, Rank.CORPORATE_ACTION, day=9), task(3, Rank.TAX, day=8), task(2, day=1), task(1, day=2)]

    assert sorted(tasks) == tasks


@pytest.mark.parametrize("seed", range(4))
def test_the_waitlist_calls_the_same_task_as_a_sorted_list(seed):
    rng, waitlist, needs = random.Random(seed), Waitlist(), {}
    tasks = [task(n, rng.choice(list(Rank)), rng.randint(1, 5)) for n in range(100)]

    for _ in range(1000):
        chosen = rng.choice(tasks)
        if rng.random() < 0.6:
            needs[chosen] = Decimal(rng.randint(0, 100))
            waitlist.add(chosen, needs[chosen])
        else:
            needs.pop(chosen, None)
            waitlist.discard(chosen)

        balance = Decimal(rng.randint(-1, 30))
        assert waitlist.first_within(balance) == next((t for t in sorted(needs) if needs[t] <= balance), None)
        assert len(waitlist) == len(needs)


def test_thousands_of_tasks_in_the_order_of_their_arrival_do_not_exhaust_the_stack():
    waitlist = Waitlist()

    for number in range(5000):
        waitlist.add(task(number), Decimal(5000 - number))

    assert waitlist.first_within(Decimal(1)) == task(4999)
