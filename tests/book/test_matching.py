import random
from datetime import date
from decimal import Decimal

import pytest

from ledger import Account, CashAccount, Details, Party, Tolerance
from tests.depot import BOND, BUYER, NEXT_DAY, SELLER, SHARE, THIRD, Depot

OPT_OUT, CUM, EX = Details(conditions=("NOMC",)), Details(cum_ex="CCPN"), Details(cum_ex="XCPN")


def common(reference):
    return Details(common_reference=reference)


def client(role, **who):
    return Details(parties=(Party(role, **who),))


def is_matched(depot, sellers, buyers):
    results = depot.deliver(**sellers), depot.receive(**buyers)
    assert [result.outcome for result in results] == ["accepted", "accepted"]
    return depot.row("D1").matched_with == "R1"


def test_an_instruction_waits_unmatched_until_its_counterpart_comes():
    with Depot() as depot:
        depot.receive()
        assert (depot.standing(), depot.new_events()) == ({"R1": "unmatched CMIS"}, ["instruction-accepted"])

        depot.deliver()

        assert depot.new_events() == ["instruction-accepted", "instructions-matched", "pair-settled"]
        assert depot.holdings() == {"1001": 900, "2001": 100}
        assert depot.ledger.book(SHARE).open_instructions() == ()


@pytest.mark.parametrize("market", ["kdd-2012", "generic"])
@pytest.mark.parametrize(
    "difference",
    [
        {"isin": BOND},
        {"quantity": 101},
        {"trade_date": date(2024, 2, 29)},
        {"settlement_date": NEXT_DAY},
        {"amount": "1"},
        {"buyer": THIRD},
        {"seller": THIRD},
        {"account": "1002"},
        {"counterparty_account": "2002"},
    ],
    ids=lambda difference: next(iter(difference)),
)
def test_one_differing_term_keeps_two_instructions_apart(market, difference):
    with Depot(market) as depot:
        depot.ledger.load(Account(account="1002", operator=SELLER), Account(account="2002", operator=BUYER))

        assert not is_matched(depot, difference, {})


def test_two_deliveries_do_not_match_each_other():
    with Depot() as depot:
        depot.deliver("D1")
        depot.deliver("D2", seller=BUYER, buyer=SELLER)

        assert set(depot.standing().values()) == {"unmatched CMIS"}


def test_a_member_moves_securities_between_two_of_its_own_accounts():
    with Depot() as depot:
        depot.ledger.load(Account(account="1002", operator=SELLER))

        depot.deliver(buyer=SELLER, counterparty_account="1002")
        depot.receive(buyer=SELLER, account="1002")

        assert depot.holdings() == {"1001": 900, "1002": 100}


@pytest.mark.parametrize(
    ("sellers", "buyers", "matches"),
    [
        ("50", "52", True),
        ("50", "47.99", False),
        ("100000", "99998", True),
        ("100000", "100002", True),
        ("100000", "100002.01", False),
        ("100010", "99999", False),
        ("100000.01", "100025.01", True),
        ("100000.01", "100025.02", False),
    ],
)
def test_euro_amounts_match_within_the_smaller_of_their_tolerances(sellers, buyers, matches):
    with Depot() as depot:
        assert is_matched(depot, {"amount": sellers}, {"amount": buyers}) == matches


@pytest.mark.parametrize(
    ("loaded", "buyers", "matches"), [(False, "50", True), (False, "50.01", False), (True, "65", True)]
)
def test_another_currency_matches_exactly_unless_it_has_a_tolerance(loaded, buyers, matches):
    with Depot("generic") as depot:
        rows = [CashAccount(cash_account=b, owner=b, currency="DKK", kind="dca") for b in (SELLER, BUYER)]
        depot.ledger.load(*rows, *[Tolerance(currency="DKK", threshold=1000, below=15, above=180)] * loaded)
        sides = ({"amount": amount, "currency": "DKK"} for amount in ("50", buyers))

        assert is_matched(depot, *sides) == matches


@pytest.mark.parametrize(("market", "winner"), [("kdd-2012", "FIRST"), ("generic", "LAST")])
def test_the_closest_amount_wins_and_the_rule_book_breaks_a_tie(market, winner):
    with Depot(market) as depot:
        for name, amount in {"FAR": "48", "FIRST": "51", "MIDDLE": "51", "LAST": "49", "LATER": "52"}.items():
            depot.deliver(name, amount=amount)

        depot.receive(amount="50")

        assert depot.row("R1").matched_with == winner


@pytest.mark.parametrize(
    ("sellers", "buyers", "matches"),
    [
        (OPT_OUT, OPT_OUT, True),
        (OPT_OUT, None, False),
        (EX, EX, True),
        (None, EX, False),
        (CUM, EX, False),
        (common("A"), common("A"), True),
        (common("A"), None, True),
        (common("A"), common("B"), False),
        (client("BUYR", bic="FUNDDEFF"), client("BUYR", bic="FUNDDEFFXXX"), True),
        (client("BUYR", bic="FUNDDEFF"), client("BUYR", name="A FUND"), True),
        (client("BUYR", bic="FUNDDEFF"), client("BUYR", bic="FUNDFRPP"), False),
        (client("SELL", bic="FUNDDEFF"), client("SELL", bic="FUNDFRPP"), False),
        (client("SELL", name="A FUND"), client("SELL", name="A BANK"), True),
        (Details(conditions=("BPSS",), beneficial_ownership="NBEN", place_of_trade="VARI"), None, True),
    ],
)
def test_t2s_compares_its_additional_and_optional_fields_and_kdd_2012_does_not(sellers, buyers, matches):
    for market, expected in (("generic", matches), ("kdd-2012", True)):
        with Depot(market) as depot:
            assert is_matched(depot, {"details": sellers}, {"details": buyers}) == expected


@pytest.mark.parametrize(("buyers", "matches"), [(None, False), ("10", True), ("13", False)])
def test_the_amount_of_a_free_instruction_must_match_and_moves_no_cash(buyers, matches):
    with Depot("generic") as depot:
        sides = ({"amount": amount, "payment": "free"} for amount in ("10", buyers))

        assert is_matched(depot, *sides) == matches
        assert depot.holdings().get("2001", 0) == 100 * matches


def test_a_narrative_is_not_compared_where_spro_is_no_operation():
    with Depot("generic") as depot:
        assert is_matched(depot, {"details": Details(processing="A")}, {"details": Details(processing="B")})


@pytest.mark.parametrize("market", ["kdd-2012", "generic"])
@pytest.mark.parametrize("seed", range(3))
def test_in_a_crowd_the_index_picks_what_a_search_of_every_candidate_would(market, seed):
    rng, is_t2s = random.Random(seed), market == "generic"
    waiting = {"deliver": {}, "receive": {}}
    expected = {}

    def fits(one, other):
        tolerance = 25 if min(one[0], other[0]) > 100_000 else 2
        clashes = any(a and b and a != b for a, b in zip(one[1:], other[1:], strict=True))
        return abs(one[0] - other[0]) <= tolerance and not (clashes and is_t2s)

    with Depot(market) as depot:
        with depot.ledger.batch():
            for number in range(160):
                # The sides take turns, so that each in turn grows into a crowd.
                side, opposite = ("deliver", "receive")[:: 1 if number // 40 in (0, 3) else -1]
                amount = Decimal(100_000 + rng.randint(-12, 20))
                terms = (amount, rng.choice([None, "A", "B"]), rng.choice([None, "FUNDDEFF", "FUNDFRPP"]))
                details = Details(common_reference=terms[1], parties=(Party("BUYR", bic=terms[2]),))
                getattr(depot, side)(str(number), amount=amount, details=details, settlement_date=NEXT_DAY)

                fitting = [n for n, other in waiting[opposite].items() if fits(terms, other)]
                ranked = [(abs(waiting[opposite][n][0] - amount), -n if is_t2s else n, n) for n in fitting]
                if ranked:
                    best = min(ranked)[2]
                    del waiting[opposite][best]
                    expected |= {str(number): str(best), str(best): str(number)}
                else:
                    waiting[side][number] = terms

        matched = {row.reference: row.matched_with for row in depot.reports.instructions(status="matched")}
        assert matched == expected
        assert len(expected) > 100
