"""Any one forgery is found, and placed. The manual's table is what these runs show. `--seeds 9` runs long."""

import re
from pathlib import Path
from random import Random

import pytest

from ledger import LedgerError
from projections import Reports
from tests.audit import forging

MANUAL = (Path(__file__).parents[2] / "docs/auditing.md").read_text()
TABLE = dict(
    re.findall(
        r"^\| (.+?) \| (.+?) \|", MANUAL.partition("## What each check finds")[2].partition("\n## ")[0], re.M
    )
)
MARKETS = ("generic", "luxcsd", "nbb-sss")


def by_verify(reports, *seals):
    try:
        return " ".join(reports.verify(*seals).failures)
    except LedgerError as error:
        return str(error)


def by_replay(reports, days):
    for day in days:
        try:
            if differences := reports.replay(day).differences:
                return " ".join(f"input {each.input} {each.subject} {each.stored}" for each in differences)
        except LedgerError as error:
            return str(error)
    return ""


def finders(forge, history, dice):
    with forge(history, dice) as (ledger, where):
        reports = Reports(ledger)
        days = (
            history.days if where else [day for day in history.days if day <= ledger.status().business_date]
        )
        found = {"verify": by_verify(reports), "replay": by_replay(reports, days)}
        if any(found.values()):
            assert any(words in text for words in where for text in found.values()), (where, found)
            return {check for check, text in found.items() if text}
        return {"seal"} if by_verify(reports, history.seal) else set()


def verdict(trials):
    """In the manual's words: the checks that found every one."""
    if always := set.intersection(*trials):
        return (
            "Only a seal"
            if always == {"seal"}
            else " and ".join(f"`{c}`" for c in sorted(always, reverse=True))
        )
    if not any(trials):
        return "Nothing"
    return "`verify` or `replay`" if all(trial - {"seal"} for trial in trials) else f"unreliably: {trials}"


@pytest.fixture(scope="module")
def rounds(request):
    return request.config.getoption("--seeds") or 1


@pytest.fixture(scope="module")
def histories(tmp_path_factory, rounds):
    folder = tmp_path_factory.mktemp("deliveries")
    made = [forging.simulated(market, seed, folder) for seed in range(rounds) for market in MARKETS]
    yield [forging.told(":memory:", folder), *made]


@pytest.mark.parametrize("forgery", forging.IN_PLACE)
def test_a_row_changed_in_place(forgery, new_target, tmp_path, rounds):
    history, dice = forging.told(new_target(), tmp_path), Random(forgery)
    # Replay misses about one changed event in eight, which ten trials may not show.
    count = 39 if "projection" in forgery else 40 if "event" in forgery else 10

    with history.ledger:
        trials = [finders(forging.IN_PLACE[forgery], history, dice) for _ in range(count * rounds)]

    assert verdict(trials) == TABLE[forgery]


@pytest.mark.parametrize("forgery", forging.REHASHED)
def test_a_log_with_its_hashes_worked_out_again(forgery, histories):
    forge, dice = forging.REHASHED[forgery], Random(forgery)
    chosen = histories[1:] if forge is forging.live_it_again else histories * 6

    trials = [finders(forge, history, dice) for history in chosen]

    assert verdict(trials) == TABLE[forgery]


def test_the_forgers_tools_alone_leave_no_trace(histories):
    for history in histories[:4]:
        with forging.rewritten(history.events) as ledger:
            assert (by_verify(Reports(ledger), history.seal), by_replay(Reports(ledger), history.days)) == (
                "",
                "",
            )


def test_the_manual_lists_exactly_these_forgeries():
    assert [row for row in TABLE if not row.startswith("Someone has")] == [
        *forging.IN_PLACE,
        *forging.REHASHED,
    ]
