"""A rule book changes at an opening, and each day keeps its own."""

import json
from datetime import date, time
from itertools import count

import pytest

from ledger import Account, Details, Ledger, OpeningPosition, Participant, Refused, shipped_markets
from ledger.markets.files import read_rule_book
from ledger.messages import read_ahead
from ledger.messages.plans import Plans
from tests.agents.market import AgentDepot
from tests.depot import BUYER, CASH, CSD, NEXT_DAY, SELLER, SHARE, TODAY, Depot, codes
from tests.foreign_cash.market import TAXED, NoteDepot, coupon
from tests.survival.day import run
from tests.wire import mt54x

EARLY = '[cut_offs]\nagainst_payment = "12:00"'
LINKED = "DAKVDEFFXXX"
CUM_COUPON = mt54x("deliver", "D1", trade=":22F::TTCO//CCPN")


@pytest.fixture
def rules(tmp_path):
    numbers = count(1)

    def write(text, extends="generic"):
        (path := tmp_path / f"rules-{next(numbers)}.toml").write_text(f'extends = "{extends}"\n{text}\n')
        return path

    return write


def test_an_amendment_waits_for_the_next_opening_and_each_day_replays_under_its_own_rules(new_target, rules):
    with Depot("generic", target=new_target()) as depot:
        depot.ledger.fund(CASH[BUYER], 1000)
        result = depot.ledger.amend_rules(rules(EARLY))
        depot.trade("1", amount=10, at=time(13))
        depot.ledger.close_day()
        depot.trade("2", amount=10, at=time(13))

        assert result.detail == "from the opening of 2024-03-04: name, cut_offs.against_payment"
        assert (depot.standing()["D1"], depot.standing()["D2"]) == ("settled", "matched LATE")


def test_the_rules_of_any_day_are_shown_with_those_that_are_scheduled(rules):
    with Depot("generic") as depot:
        depot.ledger.amend_rules(rules(EARLY))
        before = depot.ledger.rules()
        depot.ledger.close_day()

        shown = [depot.ledger.rules(as_of=day) for day in (TODAY, date(2024, 3, 3), NEXT_DAY, None)]

        assert ["12:00" in each.text for each in shown] == [False, False, True, True]
        assert (before.text, before.amendment) == (shown[0].text, shown[2].text)
        assert [each.amendment for each in shown] == [None] * 4
        for day in (date(2024, 2, 29), date(2024, 3, 5)):
            with pytest.raises(Refused, match="has rules from 2024-03-01 to the open day, 2024-03-04"):
                depot.ledger.rules(as_of=day)


ODD = """name = 'Čuden "trg" \\ 1'
[csd]
address = ["Line\\tone"]
cash_account = "0012"
[matching]
tolerances = [{ currency = "JPY", threshold = 1e6, below = 0.0000001, above = 2.50 }]
[corporate_actions]
withholding_tax = 12.5"""


@pytest.mark.parametrize("market", [*shipped_markets(), None])
def test_the_rules_shown_start_a_ledger_with_the_same_rules(market, rules, tmp_path):
    market = market or rules(ODD)
    run(tmp_path / "a.db", "init", "--market", market, "--date", TODAY, "--bic", CSD)

    (tmp_path / "shown.toml").write_text(run(tmp_path / "a.db", "rules", "show").stdout)

    assert read_rule_book(tmp_path / "shown.toml") == read_rule_book(market, CSD)


def test_another_market_can_be_taken_up_and_the_bic_stays():
    with Depot("generic") as depot:
        depot.ledger.amend_rules("luxcsd")
        depot.ledger.close_day()

        assert depot.ledger.status()[:2] == ("luxcsd", CSD)


def test_a_second_amendment_replaces_the_first_and_the_rules_in_force_withdraw_it(rules):
    with Depot("generic") as depot:
        amend = depot.ledger.amend_rules
        assert amend("generic").detail == "these rules are already in force"
        amend(rules(EARLY))
        assert "in place of the amendment that was scheduled" in amend("luxcsd").detail
        assert "withdrawn" in amend("generic").detail
        depot.ledger.close_day()

        assert depot.ledger.status().market == "generic"


def cross_csd(depot):
    depot.ledger.load(
        Participant(bic=LINKED, name="CSD", link_account="5"), Account(account="5", operator=LINKED)
    )
    depot.deliver(place_of_settlement=LINKED, counterparty="FORNDEFF", counterparty_account=None)


def pledged(depot):
    block = {"subaccount": "2", "block": "pledge", "order": "7"}
    depot.ledger.load(OpeningPosition(isin=SHARE, account="1001", quantity=100, **block))
    depot.deliver(details=Details(processing="EXEPL/2/7"))


def with_details(**details):
    return lambda depot: depot.deliver(details=Details(**details))


def taxed_coupon(depot):
    depot.ledger.load(coupon())
    depot.close()


def market(name):
    return name, lambda: Depot(name)


NOTES = "nbb-sss", lambda: NoteDepot(positions={TAXED: 10_000})
STRANDING = [
    ("cash.leg", '"incoming-payment"', market("generic"), lambda d: d.trade(amount=10)),
    ("cash.leg", '"incoming-payment"', market("generic"), lambda d: d.deliver(amount=10)),
    ("cash.leg", '"dedicated-account"', market("kdd-2012"), lambda d: d.trade(amount=10)),
    ("cash.currencies", '["DKK"]', market("generic"), lambda d: d.deliver(amount=10)),
    ("cash.foreign_currencies", "[]", NOTES, lambda d: d.sell()),
    ("cash.foreign_currencies", '["EUR"]', market("generic"), lambda d: d.deliver(amount=10, payment="free")),
    ("instructions.holds", "false", market("generic"), lambda d: d.deliver(hold=True)),
    ("instructions.days_back", "1", market("generic"), lambda d: d.deliver()),
    ("instructions.linked_csds", "[]", market("generic"), cross_csd),
    ("instructions.operations", '["TRBLK"]', market("kdd-t2s"), pledged),
    ("instructions.operations", '["EXEPL"]', market("generic"), pledged),
    ("instructions.trade_conditions", "[]", market("generic"), with_details(cum_ex="CCPN")),
    ("instructions.settlement_conditions", "[]", market("generic"), with_details(conditions=["NOMC"])),
    ("matching.t2s_fields", "false", market("generic"), with_details(cum_ex="XCPN")),
    ("matching.t2s_fields", "true", market("kdd-2012"), with_details(cum_ex="XCPN")),
    ("matching.t2s_fields", "true", market("kdd-2012"), lambda d: d.ledger.ingest(CUM_COUPON)),
    ("matching.t2s_fields", "true", market("kdd-2012"), lambda d: d.deliver(amount=10, payment="free")),
    ("cut_offs.free", '"06:00"', market("generic"), lambda d: d.trade(quantity=5000)),
    ("corporate_actions.enabled", "false", NOTES, lambda d: d.ledger.load(coupon())),
    ("corporate_actions.dedicated_currencies", '["USD"]', NOTES, taxed_coupon),
    ("corporate_actions.withholding_tax", "15", NOTES, taxed_coupon),
    ("agents.enabled", "false", ("luxcsd", AgentDepot), lambda d: d.order()),
    ("agents.enabled", "false", ("luxcsd", AgentDepot), lambda d: d.up("LATE", 5, time(16, 1))),
]


@pytest.mark.parametrize(("key", "value", "kind", "work"), STRANDING, ids=[case[0] for case in STRANDING])
def test_a_key_is_refused_by_name_only_while_it_would_strand_open_work(rules, key, value, kind, work):
    section, name = key.split(".")
    amendment = rules(f"[{section}]\n{name} = {value}", kind[0])
    with kind[1]() as idle:
        assert key in idle.ledger.amend_rules(amendment).detail

    with kind[1]() as depot:
        work(depot)
        before = depot.ledger.status()
        with pytest.raises(Refused, match=rf"^the rules cannot change yet: {key} would strand [^;]*$"):
            depot.ledger.amend_rules(amendment)
        assert depot.ledger.status() == before


def test_an_instruction_whose_counterpart_can_still_be_sent_does_not_hold_up_an_amendment(rules):
    stricter = '[matching]\nt2s_fields = true\n[instructions]\ntransaction_types = ["TRAD"]'
    with Depot(rules('[instructions]\ntransaction_types = "any"', "kdd-2012")) as depot:
        with depot.ledger.batch():
            depot.ledger.ingest(mt54x("deliver", "D1", transaction_type="REPU"))
            depot.ledger.amend_rules(rules(stricter, "kdd-2012"))
        depot.ledger.close_day()
        depot.ledger.ingest(mt54x("receive", "R1"))

        assert depot.standing() == {"D1": "settled", "R1": "settled"}


@pytest.mark.parametrize("hold", [False, True])
def test_close_day_warns_of_an_amendment_that_lapses(rules, tmp_path, hold):
    with Depot("generic", target=tmp_path / "ledger.db") as depot:
        depot.ledger.amend_rules(rules("[instructions]\nholds = false"))
        depot.deliver(hold=hold)

        assert run(tmp_path / "ledger.db", "close-day", "--until", TODAY).stderr == ""
        assert ("has lapsed" in run(tmp_path / "ledger.db", "close-day").stderr) == hold


def test_work_that_arrives_before_the_opening_makes_the_amendment_lapse_with_an_exception(rules):
    with Depot("generic") as depot:
        depot.ledger.amend_rules(rules("[instructions]\nholds = false"))
        depot.deliver(hold=True)
        depot.ledger.close_day()
        depot.ledger.book(SHARE).release(sender=SELLER, reference="H1", previous="D1")
        depot.ledger.close_day()

        (exception,) = depot.reports.exceptions()
        assert (exception.kind, exception.opened_on) == ("amendment", NEXT_DAY)
        assert f"instructions.holds would strand {SELLER}'s instruction D1" in exception.detail
        assert (depot.row("D1").held, depot.ledger.status().market) == (False, "generic")


@pytest.mark.parametrize("before", ["20", '"none"'])
def test_a_shorter_life_reaches_instructions_in_books_that_nothing_else_touches(rules, before):
    with Depot(rules(f"[life]\nunmatched_days = {before}")) as depot:
        depot.deliver()
        depot.ledger.amend_rules(rules("[life]\nunmatched_days = 2"))
        depot.ledger.close_day(until=date(2024, 3, 5))
        assert depot.standing() == {"D1": "unmatched CMIS"}

        depot.ledger.close_day()

        assert depot.standing() == {"D1": "cancelled CANS"}


@pytest.mark.parametrize("was_alleged", [True, False])
def test_an_allegement_is_withdrawn_if_and_only_if_it_was_sent(rules, was_alleged):
    old, new = (rules(f"[advices]\nallegements = {json.dumps(on)}") for on in (was_alleged, not was_alleged))
    with Depot(old) as depot:
        depot.deliver()
        depot.ledger.amend_rules(new)
        depot.ledger.close_day()
        depot.receive()

        assert [message.type for message in depot.sent()].count("MT578") == 2 * was_alleged


def test_a_closed_days_statements_and_messages_stay_as_they_were(rules):
    with Depot() as depot:
        depot.trade(amount=10)
        depot.pay("R1", 10)
        depot.ledger.amend_rules(rules('[csd]\nname = "Another"\ntime_zone = "Asia/Tokyo"', "kdd-2012"))
        sent = depot.reports.outbox()
        depot.ledger.close_day()
        depot.reports.rebuild()

        (page,) = depot.reports.statements("holdings", account="1001", date=TODAY, form="mx")
        assert "2024-03-01T22:59:00Z" in page.text
        assert depot.reports.outbox() == sent


@pytest.mark.parametrize("reads_ahead", [False, True])
def test_a_file_that_spans_a_rivals_close_is_read_under_each_days_rules(
    tmp_path, rules, monkeypatch, reads_ahead
):
    monkeypatch.setattr("ledger.service.ingestion.BATCH_MESSAGES", 2)
    monkeypatch.setattr(read_ahead, "_WORTH_A_PROCESS", 1 if reads_ahead else 1000)
    monkeypatch.setattr(Plans, "read", lambda *_: None)
    monkeypatch.setattr(read_ahead.os, "cpu_count", lambda: 2)
    texts = [mt54x("deliver", f"D{number}", function="PREA") for number in range(10)]
    with (
        Depot("generic", target=tmp_path / "ledger.db") as depot,
        Ledger.open(tmp_path / "ledger.db") as rival,
    ):
        rival.amend_rules(rules('[instructions]\npreadvice = "ignored"'))
        outcomes = []
        for batch in depot.ledger.ingest_batches("$".join(texts)):
            outcomes += (result.outcome for result in batch.results)
            if len(outcomes) == 4:
                rival.close_day()

        assert outcomes == ["accepted"] * 4 + ["ignored"] * 6


def test_other_rules_are_tried_in_place_of_an_amendment_too(rules):
    with Depot("generic") as depot:
        depot.ledger.fund(CASH[BUYER], 1000)
        depot.ledger.amend_rules(rules(EARLY))
        depot.ledger.close_day()
        depot.trade(amount=10, at=time(13))

        assert depot.reports.replay(NEXT_DAY, market=rules(EARLY)).differences == ()
        assert depot.reports.replay(NEXT_DAY, market="generic").settled == 1
        assert "SETT//PEND" in codes(depot.sent())
