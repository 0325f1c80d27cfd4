import re
import tomllib
from datetime import time
from pathlib import Path

import pytest

from ledger import Details, Ledger, Refused, shipped_markets
from ledger.markets.files import read_rule_book
from tests.depot import BUYER, CASH, CSD, NEXT_DAY, SHARE, TODAY, Depot, codes, standard_rows
from tests.wire import mt54x

MANUAL = Path(__file__).parent.parent / "docs" / "rule-books.md"


@pytest.fixture
def rule_book(tmp_path):
    def write(text, name="own"):
        (path := tmp_path / f"{name}.toml").write_text(text)
        return path

    return write


def test_six_rule_books_are_shipped_and_all_but_two_name_their_depository():
    named = {
        name: read_rule_book(name, "NONEXX22" if name in ("generic", "t2s") else None).csd.bic
        for name in shipped_markets()
    }

    assert named == {
        "generic": "NONEXX22XXX",
        "kdd-2012": "KDDSSI22XXX",
        "kdd-t2s": "KDDSSI22XXX",
        "luxcsd": "LUXCLULLXXX",
        "nbb-sss": "NBBEBEBB216",
        "t2s": "NONEXX22XXX",
    }


def test_the_generic_rule_book_asks_for_a_bic():
    with pytest.raises(Refused, match="--bic"):
        Ledger.create(":memory:", market="generic", date=TODAY)


def test_a_rule_book_changes_only_the_keys_that_it_gives(rule_book):
    rule_book('extends = "kdd-t2s"\n[cut_offs]\nfree = "17:00"\n[life]\nunmatched_days = 5', "base")

    rules = read_rule_book(rule_book('extends = "base.toml"\n[life]\nmatched_days = "none"'))

    assert (rules.name, rules.csd.bic) == ("own", CSD)
    assert (rules.cut_offs.against_payment, rules.cut_offs.free) == (time(16), time(17))
    assert (rules.life.unmatched_days, rules.life.matched_days, rules.life.expiry_code) == (5, None, "CANS")


def test_a_ledger_keeps_its_rules_when_the_file_is_gone(rule_book, tmp_path):
    path = rule_book('extends = "kdd-2012"\n[instructions]\ntransaction_types = ["REPU"]')
    with Ledger.create(tmp_path / "ledger.db", market=path, date=TODAY) as ledger:
        ledger.load(*standard_rows())

    path.unlink()

    with Ledger.open(tmp_path / "ledger.db") as ledger:
        assert ledger.ingest(mt54x("deliver", "D1"))[0].reasons == ("SETR",)


def test_a_users_tolerance_amount_and_life_decide_what_the_ledger_does(rule_book):
    path = rule_book("""
        extends = "generic"
        matching.amount = "buyer"
        matching.tolerances = [{ currency = "EUR", threshold = 0, below = 0, above = 5.5 }]
        life = { unmatched_days = 0, expiry_code = "EXPI" }
    """)
    with Depot(path) as depot:
        depot.ledger.fund(CASH[BUYER], 100)

        depot.deliver(amount="105.50")
        depot.receive(amount="100")
        depot.deliver("D2")
        depot.ledger.close_day()

        assert (depot.row("D1").settled_amount, depot.standing()["D2"]) == (100, "cancelled EXPI")


def test_holds_and_cut_offs_combine_with_incoming_payments(rule_book):
    path = rule_book('extends = "kdd-2012"\ninstructions.holds = true\ncut_offs.against_payment = "12:00"')
    with Depot(path) as depot:
        depot.trade(amount="10", at=time(12, 1))
        assert depot.standing()["R1"] == "matched LATE"

        assert depot.ledger.close_day() == NEXT_DAY
        refusal = depot.ledger.book(SHARE).hold(sender=BUYER, reference="H1", previous="R1")

        assert refusal.reasons == ("DPRG",)
        assert codes(depot.sent()) == ["SETT//PEND", "PEND//MONY", "TPRC//DEND", "DEND//DPRG"]


def test_an_empty_list_of_conditions_allows_none(rule_book):
    with Depot(rule_book('extends = "generic"\ninstructions.trade_conditions = []')) as depot:
        (result,) = depot.ledger.ingest(mt54x("deliver", "D1", trade=":22F::TTCO//XCPN"))

        assert result.detail == "a trade condition must be left out, not XCPN"


@pytest.mark.parametrize(
    ("mistake", "named"),
    [
        ("colour = 1", "colour: is not a known key"),
        (
            "life.unmached_days = 5",
            "life.unmached_days: is not a known key (did you mean life.unmatched_days?)",
        ),
        ("life.unmatched_days = -1", "life.unmatched_days:"),
        ('life.unmatched_days = "20"', "life.unmatched_days:"),
        ('life.expiry_code = "gone"', "life.expiry_code: not a code"),
        ('life.expiry_code = "CANI"', "life.expiry_code: CANI already stands for"),
        ('life = "long"', "life:"),
        ("csd = 5", "csd:"),
        ('csd.bic = "KDD"', "csd.bic: not a BIC"),
        ('csd.time_zone = "Europe/Nowhere"', "csd.time_zone: not a time zone"),
        ("cut_offs.free = 18", "cut_offs.free: not a time"),
        ('cut_offs.free = "25:00"', "cut_offs.free:"),
        ('instructions.holds = "yes"', "instructions.holds:"),
        ('matching.tie_break = "random"', "matching.tie_break:"),
        ('matching.tolerances = [{ currency = "EUR" }]', "matching.tolerances.0.threshold: is required"),
        ('cash.currencies = ["EURO"]', "cash.currencies.0: not an ISO 4217"),
        ("[life", "is not valid TOML"),
    ],
)
def test_a_mistake_in_a_rule_book_names_its_key(rule_book, mistake, named):
    with pytest.raises(Refused, match=re.escape(named)):
        read_rule_book(rule_book(f'extends = "kdd-t2s"\n{mistake}'))


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ('extends = "own.toml"', "extends: the rule book extends itself"),
        ('extends = "kdd"', "extends: 'kdd' is neither a file nor a shipped rule book (generic, kdd-2012"),
        ('csd.bic = "KDDSSI22"', "matching: is required"),
        ("#" * 70_000, "at most 65,536 bytes"),
    ],
    ids=["circular", "unknown", "incomplete", "huge"],
)
def test_a_rule_book_that_cannot_be_put_together_is_refused(rule_book, text, why):
    with pytest.raises(Refused, match=re.escape(why)):
        read_rule_book(rule_book(text))


def test_the_manual_lists_every_key_and_its_example_loads(rule_book):
    manual, rules = MANUAL.read_text(), read_rule_book("kdd-2012").model_dump()
    example = re.search(r"```toml\n(.*?)```", manual, re.S)[1]
    sections = {part.partition("]")[0]: part for part in manual.split("\n## [")[1:]}

    listed = {name: set(re.findall(r"^\| `(\w+)` \|", text, re.M)) for name, text in sections.items()}

    assert listed == {name: set(keys) for name, keys in rules.items() if name != "name"}
    assert read_rule_book(rule_book(example)).csd.name == tomllib.loads(example)["csd"]["name"]


def test_only_a_listed_banks_payment_counts_as_money(tmp_path):
    (rules := tmp_path / "ours.toml").write_text(
        'extends = "kdd-2012"\n[cash]\npaying_banks = ["REALSI22"]\n'
    )
    with Depot(str(rules), *standard_rows()) as depot:
        depot.trade(amount="100")
        assert depot.pay("R1", 100).outcome == "suspended"
        assert depot.standing() == {"D1": "reserved CMON", "R1": "reserved MONY"}


def test_a_typed_instruction_meets_the_markets_conditions_too():
    with Depot("kdd-t2s") as depot:
        result = depot.deliver(details=Details(conditions=("PHYS",)))
        assert (result.reasons, result.detail[-8:]) == (("NARR",), "not PHYS")


def test_any_line_ends_are_read_and_a_no_break_space_is_named(tmp_path):
    path = tmp_path / "ours.toml"
    path.write_bytes(b'extends = "kdd-2012"\rname = "Ours"\r')
    assert read_rule_book(path).name == "Ours"
    path.write_bytes('extends = "kdd-2012"\nname =\u00a0"Ours"'.encode())
    with pytest.raises(Refused, match=r"line 2.*no-break space"):
        read_rule_book(path)
