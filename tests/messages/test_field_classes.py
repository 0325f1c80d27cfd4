"""No field is passed over by accident: each has a class, and the ledger does what the class says."""

from pathlib import Path

import pytest

from ledger.markets.editions import Rules
from ledger.markets.files import read_rule_book
from ledger.messages.framing import Frame
from ledger.messages.inbound import read
from ledger.messages.inspection.layout import layout
from ledger.messages.inspection.mt_layouts import LAYOUTS
from ledger.messages.mt import classes as mt
from ledger.messages.mx import classes as mx
from ledger.values.reasons import Note
from tests.depot import CSD, NEXT_DAY, TODAY, Depot
from tests.messages import standard_elements
from tests.wire import block, el, mt54x, mt530, sese023, sese030

TABLES = (mt.INSTRUCTION, mt.MODIFICATION_REQUEST, mx.INSTRUCTION, mx.MODIFICATION_REQUEST, mx.HEADER)


def unclassed(outline, table, place=""):
    rows = table.places.get(place, {})
    for slot in outline.slots:
        name = slot.names[0]
        if slot.inner and name not in rows:
            yield from unclassed(slot.inner, table, f"{place}/{name}".lstrip("/"))
        elif not slot.inner and not any(known[:2] == name[:2] for known in rows):
            yield f"{place} {name}"


@pytest.mark.parametrize("kind", ["MT530", "MT540", "MT541", "MT542", "MT543"])
def test_every_field_of_an_mt_has_a_class(kind):
    table = mt.MODIFICATION_REQUEST if kind == "MT530" else mt.INSTRUCTION

    assert list(unclassed(layout(LAYOUTS[kind]), table)) == []
    assert list(unclassed(layout("GENL(20C 36B) NEW(22F)"), table)) == ["GENL 36B", "NEW 22F"]


@pytest.mark.parametrize(
    ("standard", "table"),
    [
        (standard_elements.SESE_023, mx.INSTRUCTION),
        (standard_elements.SESE_030, mx.MODIFICATION_REQUEST),
        (standard_elements.HEADER, mx.HEADER),
    ],
)
def test_every_element_of_an_xml_message_has_a_class(standard, table):
    paths = [f"{place}/{name}".lstrip("/") for place, names in standard.items() for name in names.split()]
    classed = {f"{place}/{name}".lstrip("/") for place, name, _ in table}

    assert [path for path in paths if not any(f"{c}/".startswith(f"{path}/") for c in classed)] == []


def test_the_manual_lists_every_class():
    page = (Path(__file__).parents[2] / "docs/fields.md").read_text()
    lines = (
        f"`{row.names}` | {row.kind}{'*' * row.t2s} | {row.why}"
        + f". Honoured under `{row.unless}`" * bool(row.unless)
        for table in TABLES
        for row in table.rows
    )

    assert [line for line in lines if line not in page] == []


def with_field(text, place, name):
    """The message with one more field or sequence, in a place that is added if it lacks it."""
    key, _, code = name.partition("=")
    tag, _, qualifier = key.partition(":")
    more = (
        f":{tag}F::{qualifier or 'ZZZZ'}//{code or 'ZZZZ'}" if tag.isdigit() else block(name, ":70E::ZZZZ//Z")
    )
    parts = place.split("/") if place else []
    while parts and f":16S:{parts[-1]}" not in text:
        more = block(parts.pop(), more)
    end = f":16S:{parts[-1]}" if parts else "-}"
    return text.replace(end, more.replace("\n", "\r\n") + "\r\n" + end, 1)


def with_element(text, root, place, name):
    name, _, code = name.partition("=")
    more, parts = el(name, el("Cd", code or "ZZZZ")), place.split("/") if place else []
    while parts and f"</{parts[-1]}>" not in text:
        more = el(parts.pop(), more)
    end = f"</{parts[-1] if parts else root}>"
    return text.replace(end, more + end, 1)


def remarks(text, market="generic", edition=2):
    found = read(Frame(text), Rules.of(read_rule_book(market, CSD), edition))
    notes = [fault.text for fault in found.faults if isinstance(fault, Note)]
    return found.content, [fault.text for fault in found.faults if fault.text not in notes], notes


def messages(kind):
    """Each field of a class in a message of its own, with the same message without it."""
    for table, plain in (
        (mt.INSTRUCTION, mt54x("deliver", "D1")),
        (mt.MODIFICATION_REQUEST, mt530("H", ("D1", "NPRE"))),
    ):
        yield from ((row, with_field(plain, p, name), plain) for p, name, row in table if row.kind == kind)
    for table, root, plain in (
        (mx.INSTRUCTION, "SctiesSttlmTxInstr", sese023("deliver", "D1", amount="10")),
        (mx.MODIFICATION_REQUEST, "SctiesSttlmCondsModReq", sese030("H", "D1", "true")),
        (mx.HEADER, "AppHdr", sese023("deliver", "D1")),
    ):
        for place, name, row in table:
            # A party that the message lacks cannot be given by one element.
            if row.kind == kind and not place.startswith(("CshPties", "Dlvrg")) and place[-4:] not in LATER:
                yield row, with_element(plain, root, place, name), plain


LATER = ("Pty2", "Pty3", "Pty4", "Pty5")


def test_every_refused_field_is_a_fault_that_says_why():
    cases = list(messages("refused"))

    assert len(cases) > 60
    assert [text for row, text, _ in cases if not any(row.why in f for f in remarks(text)[1])] == []


def test_a_harmless_field_changes_nothing_and_is_noted_if_its_row_says_so():
    for row, text, plain in messages("harmless"):
        if "RESU" in text or "TTCO" in text or "TradTxCond" in text or ":19F:" in text:
            continue  # These are checked for their form, and ZZZZ has none.
        request, faults, notes = remarks(text)

        assert (request, faults) == (remarks(plain)[0], []), text
        assert [row.why in note for note in notes] == [True] * bool(row.why), text


LINK = ":16R:LINK\r\n:22F::LINK//{}\r\n:20C::PREV//D9\r\n:16S:LINK\r\n:16S:GENL"
CONDITIONAL = {
    "with": mt54x("deliver", "D1").replace(":16S:GENL", LINK.format("WITH")),
    "after": mt54x("deliver", "D1").replace(":16S:GENL", LINK.format("AFTE")),
    "sub-balance": mt54x("deliver", "D1", indicators=":22F::SSBT/T2S/RSTR"),
    "misplaced sub-balance": mt54x("deliver", "D1").replace(":16S:FIAC", ":22F::SSBT//RSTR\r\n:16S:FIAC"),
    "repo": mt54x("deliver", "D1").replace(
        ":16R:SETDET", ":16R:REPO\r\n:98A::TERM//20240401\r\n:16S:REPO\r\n:16R:SETDET"
    ),
    "xml depository": sese023("deliver", "D1").replace(
        "<RcvgSttlmPties>", el("DlvrgSttlmPties/Dpstry/Id/AnyBIC", "DAKVDEFF") + "<RcvgSttlmPties>"
    ),
    "xml link": sese023("deliver", "D1").replace(
        "<TradDtls>", el("Lnkgs", el("PrcgPos/Cd", "BEFO"), el("Ref/SctiesSttlmTxId", "D9")) + "<TradDtls>"
    ),
    "xml sub-balance": sese023(
        "deliver", "D1", indicators=el("SctiesSubBalTp", el("Id", "RSTR"), el("Issr", "X"))
    ),
}


@pytest.mark.parametrize("text", CONDITIONAL.values(), ids=CONDITIONAL)
def test_a_condition_is_rejected_but_the_practice_of_2012_ignores_it_with_a_note(text):
    with Depot("generic") as strict, Depot("kdd-2012") as lenient:
        refused, _ = strict.ledger.ingest(text, mt54x("receive", "R1"))
        noted, _ = lenient.ledger.ingest(text, mt54x("receive", "R1"))

        assert (refused.reasons, strict.holdings()) == (("NARR",), {"1001": 1000})
        assert ("is ignored" in noted.detail, lenient.holdings()) == (True, {"1001": 900, "2001": 100})
    assert remarks(text, edition=1)[1] == []


@pytest.mark.parametrize(
    "text",
    [
        mt54x("deliver", "D1", indicators=":22F::STCO//PART"),
        mt54x("deliver", "D1", indicators=":22F::STCO/COEX/PARQ"),
        mt54x("deliver", "D1", trade=":22F::PRIR//0003"),
        mt54x("deliver", "D1", indicators=":22F::PRIR//0003"),
        mt54x("deliver", "D1").replace(":16S:GENL", LINK.format("INFO").replace("PREV", "POOL")),
        sese023("deliver", "D1").replace(
            "<TradDtls>", el("Lnkgs", el("PrcgPos/Cd", "INFO"), el("Ref/PoolId", "P1")) + "<TradDtls>"
        ),
        mt54x("deliver", "D1").replace(":16S:GENL", LINK.format("INFO")),
        mt54x("deliver", "D1").replace(":98A::SETT//20240301", ":98C::SETT//20240301150000"),
        sese023("deliver", "D1", indicators=el("PrtlSttlmInd", "PARC")),
    ],
)
def test_what_only_permits_or_prefers_settles_with_a_note(text):
    with Depot("generic") as depot:
        noted, plain = depot.ledger.ingest(text, mt54x("receive", "R1"))

        assert ("has no effect" in noted.detail, plain.detail) == (True, None)
        assert depot.standing() == {"D1": "settled", "R1": "settled"}


@pytest.mark.parametrize(("day", "outcome"), [(TODAY, "accepted"), (NEXT_DAY, "rejected")])
def test_the_cash_has_no_other_value_date_than_the_securities(day, outcome):
    in_mt = mt54x("deliver", "D1", amount="10").replace(":16S:AMT", f":98A::VALU//{day:%Y%m%d}\r\n:16S:AMT")
    in_xml = sese023("deliver", "D2", amount="10").replace("</SttlmAmt>", el("ValDt/Dt", day) + "</SttlmAmt>")
    with Depot("generic") as depot:
        assert [result.outcome for result in depot.ledger.ingest(in_mt, in_xml)] == [outcome] * 2


def test_a_party_hold_is_rejected_where_t2s_fields_are_read_and_there_are_no_holds(tmp_path):
    (rules := tmp_path / "rules.toml").write_text('extends = "generic"\n[instructions]\nholds = false\n')
    with Depot(rules) as depot:
        (result,) = depot.ledger.ingest(mt54x("deliver", "D1", indicators=":22F::STCO/COEX/PTYH"))

        assert result.detail == "this market has no holds"


def marked(mark, text):
    return text.replace("</CreDt>", f"</CreDt><CpyDplct>{mark}</CpyDplct>")


@pytest.mark.parametrize("mark", ["COPY", "CODU"])
def test_a_copy_in_xml_is_ignored_before_and_after_its_original(mark):
    original = sese023("deliver", "D1")
    with Depot("generic") as depot:
        results = depot.ledger.ingest(marked(mark, original), original, marked(mark, original))
        results += depot.ledger.ingest(marked("DUPL", original), marked("DUPL", sese023("deliver", "D2")))

        assert [r.outcome for r in results] == ["ignored", "accepted", "ignored", "duplicate", "accepted"]


@pytest.mark.parametrize(("flag", "outcome"), [("true", "ignored"), ("1", "ignored"), ("false", "accepted")])
def test_an_instruction_for_reconciliation_only_is_ignored(flag, outcome):
    text = sese023("deliver", "D1").replace("</Pmt>", f"</Pmt><RcncltnInd>{flag}</RcncltnInd>")
    with Depot("generic") as depot:
        assert depot.ledger.ingest(text)[0].outcome == outcome
