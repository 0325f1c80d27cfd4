"""A short, seeded run of every fuzz target. It needs no atheris."""

from random import Random

import pytest

from ledger import shipped_markets
from tests.fuzz import seeds, targets
from tests.fuzz.mutation import mutate

ROUNDS = {"mt": 20, "xml": 15, "inspect": 600, "tables": 30, "rule-books": 80, "exports": 40, "seals": 60}


@pytest.mark.parametrize("name", targets.TARGETS)
def test_spoilt_input_gives_a_result_or_a_refusal(name):
    target, random = targets.TARGETS[name], Random(name)
    good = target.seeds()
    for _ in range(ROUNDS[name]):
        target.run(mutate(random.choice(good), random))
    for _ in range(300 if target.read else 0):
        target.read(mutate(random.choice(good), random))


def test_the_seed_messages_are_good_enough_to_get_past_the_readers():
    taken = set()
    for market in shipped_markets():
        for story in seeds.MT_STORIES + seeds.XML_STORIES:
            with targets.loaded(market) as ledger:
                taken |= {r.type[:8] for r in ledger.ingest("$".join(story)) if r.outcome == "accepted"}

    numbers = (103, 202, 530, 535, 536, 540, 541, 542, 543, 544, 546, 548, 599, 900, 950)
    names = {"sese.020", "sese.023", "sese.030", "camt.053", "camt.054", "pacs.008", "pacs.009"}
    assert taken == {f"MT{n}" for n in numbers} | names
