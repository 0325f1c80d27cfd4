"""Each of the network's rules is broken by one message, and kept by its mended twin.

A case is its types, an error code and a text block, with brackets for sequences and `~` for a line's end.
`<...>` is only in the broken message, and `[...]` only in the mended one.
"""

import re
from pathlib import Path

import pytest

from ledger import inspect
from ledger.messages.inspection.network import RULES, breaches, variant
from ledger.messages.mt.syntax import parse
from tests import wire
from tests.depot import IBAN, Depot
from tests.wire import mt54x

UETR = "{121:0e6305c9-1f7f-49de-aed0-16487c27b42d}"
INSTRUCTIONS, CONFIRMATIONS = "540 541 542 543", "544 545 546 547"
SETTLEMENTS = f"{INSTRUCTIONS} {CONFIRMATIONS}"
DETAILED = f"{SETTLEMENTS} 578"
SPRI, SSTD = "23B:SPRI", "23B:SSTD"

CASES = [
    ("103 103STP", "D75", "32A:240304EUR1, 33B:USD1, [36:1,1]"),
    ("103", "D75", "32A:240304EUR1, 33B:EUR1, <36:1,>"),
    ("103 103STP", "D49", "32A:240304EUR1, [33B:EUR1,]"),
    ("103 103STP", "E01", f"{SPRI} 23E:<CORT>[SDVA]"),
    ("103 103STP", "E02", f"{SSTD} <23E:SDVA>"),
    ("103", "E03", f"{SPRI} 53<D>[A]:BANK"),
    ("103", "E04", f"{SPRI} 53B:[/1~]KRANJ"),
    ("103STP", "E04", "53B:[/1~]KRANJ"),
    ("103", "E05", f"{SSTD} 54<B>[A]:BANK"),
    ("103 103STP", "E06", "[53A:BANK] 54A:BANK 55A:BANK"),
    ("103 103STP", "E06", "53A:BANK [54A:BANK] 55A:BANK"),
    ("103", "E07", f"{SSTD} 55<D>[A]:BANK"),
    ("103 103STP 202", "C81", "56A:BANK [57A:BANK]"),
    ("202COV", "C81", "56A:BANK [57A:BANK] 50K:JO 57A:BANK"),
    ("202COV", "C68", "57A:BANK 50K:JO 56A:BANK [57A:BANK]"),
    ("103 103STP", "E16", f"{SPRI} <56A:BANK>"),
    ("103", "E17", f"{SSTD} 56<D>[A]:BANK"),
    ("103", "E17", f"{SSTD} 56C:/[/SC]123456"),
    ("103", "E09", f"{SSTD} 57<B>[A]:BANK"),
    ("103", "E09", f"{SSTD} 57D:[/1~]BANK"),
    ("103", "E10", f"{SSTD} 59:[/1~]JO"),
    ("103STP", "E10", "59F:[/1~]1/JO"),
    ("103", "E18", "23E:CHQB 59:</1~>JO"),
    ("103 103STP", "E13", "71A:OUR <71F:EUR1,>"),
    ("103 103STP", "D50", "71A:SHA <71G:EUR1,>"),
    ("103 103STP", "E15", "71A:BEN [71F:EUR1,]"),
    ("103 103STP", "E15", "71A:BEN 71F:EUR1, <71G:EUR1,>"),
    *(("103 103STP", "D51", f"[33B:EUR1,] {tag}:EUR1,") for tag in ("71F", "71G")),
    ("103", "E44", "23E:TELI [56A:BANK]"),
    ("103", "E45", "23E:PHON [57A:BANK]"),
    ("103 103STP", "C02", "32A:240304EUR1, 71G:<USD>[EUR]1,"),
    ("103STP", "D19", f"59:/<1001>[{IBAN}]~JO"),
    ("103STP", "D19", "57A:BANK<SI22>[US33] 59:/1001~JO"),
    ("103STP", "T48", "23E:<HOLD>[INTC]"),
    ("103STP", "T81", "72:/<RETN>[ACC]/70"),
    (DETAILED, "E87", "SETDET( AMT( 19A::CHAR//EUR1, ) AMT( 19A::<CHAR>[STAM]//EUR1, ) )"),
    (DETAILED, "E62", "SETDET( AMT( 19A::RESU//USD1, [92B::EXCH//EUR/USD/1,] ) AMT( <92B::EXCH//A> ) )"),
    (DETAILED, "E62", "SETDET( AMT( [19A::RESU//USD1,] 92B::EXCH//EUR/USD/1, ) )"),
    (DETAILED, "E84", "SETDET( CSHPRTY( 95P::ACCW//A ) CSHPRTY( 95Q::<ACCW>[BENM]//B ) )"),
    (DETAILED, "E99", "SETDET( CSHPRTY( 95S::ALTE//A 95<S>[L]::ALTE//B ) )"),
    (DETAILED, "C28", "SETDET( 22F::STCO/<COEX>/SPST AMT( 19A::SETT//A 19A::ESTT//A 98A::VALU//20240304 ) )"),
    (DETAILED, "C28", "SETDET( 22F::STCO//SPST AMT( [19A::SETT//A 19A::ESTT//A] 98A::VALU//20240304 ) )"),
    ("541 543", "E92", "SETDET( AMT( 19A::<DEAL>[SETT]//EUR1, ) )"),
    ("545 547", "E92", "SETDET( AMT( 19A::<SETT>[ESTT]//EUR1, ) )"),
    (SETTLEMENTS, "E84", "OTHRPRTY( 95P::BRKR//A ) OTHRPRTY( 95P::<BRKR>[INVE]//B )"),
    (SETTLEMENTS, "E63", "OTHRPRTY( 95P::TRRE//A <97A::SAFE//1> )"),
    (INSTRUCTIONS, "E90", "GENL( [99B::SETT//001] 99B::TOSE//002 )"),
    (INSTRUCTIONS, "E14", "GENL( 23G:<NEWM>[CANC] ) SETDET( 22F::FXCX//FXYE )"),
    (INSTRUCTIONS, "E14", "GENL( 23G:CANC ) SETDET( 22F::FXCX/[COEX]/SINO )"),
    (INSTRUCTIONS, "D71", "SETDET( 22F::DBNM//VEND ) [OTHRPRTY( 95P::VEND//A )]"),
    (INSTRUCTIONS, "C50", "GENL( LINK( 36B::PAIR//UNIT/1, ) ) SETDET( 22F::SETR//<TRAD>[PAIR] )"),
    ("540 541", "E70", "SETDET( 22F::DBNM//INTE SETPRTY( 95P::<BUYR>[SELL]//A ) )"),
    ("542 543", "E70", "SETDET( 22F::DBNM//INTE SETPRTY( 95P::<SELL>[BUYR]//A ) )"),
    (f"{CONFIRMATIONS} 548", "C73", "GENL( LINK( 20C::<PREV>[RELA]//A ) )"),
    (f"{CONFIRMATIONS} 548", "C73", "GENL( LINK( 20C::RELA//A ) LINK( 20C::<RELA>[MITI]//B ) )"),
    ("578", "E83", "TRADDET( 22H::PAYM//APMT ) SETDET( [AMT( 19A::SETT//EUR1, )] )"),
    ("578", "E85", "TRADDET( 22H::REDE//DELI ) SETDET( SETPRTY( 95P::<REAG>[DEAG]//A ) )"),
    ("578", "E85", "TRADDET( 22H::REDE//RECE ) SETDET( SETPRTY( 95P::<DEAG>[REAG]//A ) )"),
    ("535 536", "E66", "GENL( 17B::ACTI//N ) <SUBSAFE( )>"),
    ("535 536", "E66", "GENL( 17B::ACTI//Y ) [SUBSAFE( )]"),
    ("535 536", "E56", "GENL( 17B::CONS//N ) SUBSAFE( ) <SUBSAFE( )>"),
    ("535 536", "E56", "GENL( 17B::CONS//N ) SUBSAFE( <97A::SAFE//1 17B::ACTI//Y> )"),
    ("535 536", "E56", "GENL( 17B::CONS//Y ) SUBSAFE( [97A::SAFE//1 17B::ACTI//Y] )"),
    ("535 536", "E69", "SUBSAFE( 17B::ACTI//N <FIN( )> )"),
    ("535 536", "E69", "SUBSAFE( 17B::ACTI//Y [FIN( )] )"),
    ("535", "E67", "GENL( 22F::STTY//ACCT ) SUBSAFE( ) SUBSAFE( [FIN( )] )"),
    ("535", "E82", "GENL( 22F::STTY//ACCT ) SUBSAFE( FIN( [90A::MRKT//A 19A::HOLD//A] ) )"),
    ("535", "E82", "GENL( 22F::STTY//ACCT ) SUBSAFE( FIN( SUBBAL( [90A::MRKT//A 19A::HOLD//A] ) ) )"),
    ("535", "D03", "SUBSAFE( <94C::SAFE//SI> FIN( SUBBAL( 93B::AGGR//A 94C::SAFE//SI ) ) )"),
    ("535", "D04", "SUBSAFE( FIN( SUBBAL( 93B::AGGR//A [94C::SAFE//SI] ) ) )"),
    ("535", "D05", "SUBSAFE( FIN( SUBBAL( [93B::AGGR//A] 93B::NAVL//A ) ) )"),
    ("537", "E66", "GENL( 17B::ACTI//N ) <STAT( ) TRANS( )>"),
    ("537", "E66", "GENL( 22H::STST//STAT 17B::ACTI//Y ) <TRANS>[STAT]( )"),
    ("537", "E66", "GENL( 22H::STST//TRAN 17B::ACTI//Y ) <STAT>[TRANS]( )"),
    ("564", "E62", "CAOPTN( CASHMOVE( 19B::RESU//USD1, [92B::EXCH//A] ) )"),
    ("566", "E62", "CACONF( CASHMOVE( 19B::RESU//USD1, [92B::EXCH//A] ) )"),
    ("566", "E62", "CACONF( CASHMOVE( [19B::RESU//USD1,] 92B::EXCH//A ) )"),
    ("564", "E94", "USECU( ACCTINFO( 97C::SAFE//GENR <93B::ELIG//A ) ACCTINFO(> ) )"),
    ("564", "E94", "USECU( ACCTINFO( 97<C>[A]::SAFE//GENR ) ) CAOPTN( SECMOVE( 36B:A ) CASHMOVE( 19B:A ) )"),
    ("564", "E02", "GENL( 23G:REPE ) INTSEC( [36B::QINT//A] )"),
    ("564", "E03", "GENL( 22F::CAEV//OTHR ) [ADDINFO( 70E::ADTX//A )]"),
    ("564", "E79", "CAOPTN( 22F::CAOP//OTHR [70E::ADTX//A] )"),
    ("564", "E01", "GENL( 22F::CAEV//INFO ) <INTSEC( ) CAOPTN( )>"),
    ("564", "E01", "GENL( 22F::CAEV//RHTS ) [INTSEC( )]"),
    ("564", "D99", "GENL( [22F::CAEV//CHAN] ) CADETL( [22F::CHAN//NAME] 70E::NAME//A )"),
    ("564 566", "E06", "GENL( 22F::CAEV//RHDI ) CADETL( [22F::RHDI//EXRI] )"),
    ("564", "E09", "GENL( 23G:REPE 25D::PROC//<ENTL>[COMP] )"),
    ("564", "E11", "GENL( 23G:ADDB ) [CADETL( 22F::ADDB//CLAI )]"),
    ("564", "E24", "CADETL( <98A::PAYD//20240304> ) CAOPTN( SECMOVE( ) CASHMOVE( ) )"),
]


def within(kinds, paths, *cases):
    for path in paths.split():
        opened, closed = " ".join(f"{name}(" for name in path.split("/")), " )" * (path.count("/") + 1)
        CASES.extend((kinds, code, f"{opened} {text}{closed}") for code, text in cases)


def party(*roles):
    return " ".join(f"SETPRTY( 95P::{role}//A )" for role in roles)


def twice(code, field):
    return code, f"{field}//FAMT/2, {field}//<FAMT>[AMOR]/1,"


def related(code):
    return (code, "[LINK( 20C::RELA//A )]"), (code, "LINK( 20C::RELA//A ) <LINK( 20C::RELA//B )>")


def reported(qualifier, code="C71"):
    return (
        ("E83", f"[19A::{qualifier}//EUR1,] 22H::PAYM//APMT"),
        twice(code, f"36B::{qualifier}"),
        PLACE,
        *PARTIES,
    )


PARTIES = [
    ("E84", f"{party('SELL')} <{party('SELL')}>"),
    *(("E86", f"{party(first, *rest)} [{party(gap)}]") for first, gap, *rest in map(str.split, (
        "DEI2 DEI1 DECU SELL", "DEI1 DECU SELL", "DECU SELL",
        "REI2 REI1 RECU BUYR", "REI1 RECU BUYR", "RECU BUYR",
    ))),
    ("E52", "SETPRTY( 95P::PSET//A <97A::SAFE//1> ) SETPRTY( 95P::SELL//A 97A::SAFE//1 )"),
    ("E99", "SETPRTY( 95L::ALTE//A 95S::ALTE//B <95S::ALTE//C> )"),
]  # fmt: skip
COUNTERPARTY = [
    ("E85", f"22H::REDE//DELI {party('<DEAG>[REAG]')}"),
    ("E85", f"22H::REDE//RECE <{party('PSET')}>"),
]
PLACE = "E99", "94B::TRAD//A 94H::CLEA//A 94<B>[L]::TRAD//B"
OWNER = "E98", "[95P::ACOW//A] 95L::ALTE//B"
REASON = "E37", "25D::SETT//PEND REAS( 24B::<PENF>[PEND]//LACK )"
PROPRIETARY_STATUS = "E37", "25D::SETT/[COEX]/WAIT REAS( 24B::PEND//LACK )"
OTHER_PARTY = ("E88", "95P::MERE//A 95<L>[S]::ALTE//B"), ("E99", "95L::ALTE//A <95L::ALTE//B>")

within(DETAILED, "SETDET", *PARTIES)
within(DETAILED, "TRADDET FIAC", PLACE)
within(DETAILED, "FIAC", OWNER)
within(INSTRUCTIONS, "FIAC", twice("C71", "36B::SETT"))
within(CONFIRMATIONS, "FIAC", twice("C71", "36B::ESTT"))
within(SETTLEMENTS, "OTHRPRTY", *OTHER_PARTY)
within("548 578", "ADDINFO", *OTHER_PARTY)
for kinds, code, agent in (("540 541 544 545", "E91", "DEAG"), ("542 543 546 547", "E93", "REAG")):
    within(
        kinds,
        "SETDET",
        (code, f"[{party(agent)}] {party('PSET')}"),
        (code, f"[22F::DBNM//INTE] {party(agent)}"),
        (code, f"SETPRTY( 95P::{agent}//A [) SETPRTY(] 95P::PSET//B )"),
    )
for kinds, function in (
    (f"{DETAILED} 535 536 537", "CANC"),
    (CONFIRMATIONS, "RVSL"),
    ("578", "REMO"),
    ("564", "REPL"),
    ("566", "REVR"),
):
    link = "LINK( 20C::PREV//A )"
    within(kinds, "GENL", ("E08", f"23G:{function} [{link}]"), ("E08", f"23G:{function} {link} <{link}>"))
within("548", "GENL/STAT", REASON, PROPRIETARY_STATUS)
within("548", "SETTRAN", *reported("SETT"), *COUNTERPARTY, OWNER)
within("530", "ADDINFO/STAT", REASON)
within("530 535 536 537", "GENL", OWNER)
within("535 536", "SUBSAFE", OWNER, PLACE)
within("535", "SUBSAFE/FIN", twice("C71", "93B::AGGR"))
within("535", "SUBSAFE/FIN/SUBBAL", PLACE)
within("536", "SUBSAFE/FIN/TRAN", *related("C73"))
within("536", "SUBSAFE/FIN/TRAN/TRANSDET", *reported("PSTA"))
within("537", "STAT TRANS/STAT", REASON)
within("537", "STAT/TRAN", *related("C73"))
within("537", "TRANS", *related("C74"))
within("537", "STAT/TRAN/TRANSDET", *reported("PSTA"), *COUNTERPARTY)
within("537", "TRANS/TRANSDET", *reported("PSTA", "C72"), *COUNTERPARTY)
within("564", "USECU/ACCTINFO", twice("C71", "93B::ELIG"))
within("564", "CAOPTN/SECMOVE", twice("C72", "36B::ENTL"))
within("566", "USECU", twice("C71", "93B::ELIG"))
within("566", "CACONF/SECMOVE", twice("C72", "36B::PSTA"))

HEADER_CASES = [
    ("103 202", "U08", "<{119:RETN}>"),
    ("103", "U08", "{119:<COV>[REMIT]}"),
    ("103 202", "U13", f"[{UETR}]"),
    ("103 202", "U13", UETR.replace("-49de", "-<1>[4]9de")),
    ("103", "U13", UETR.replace("0e63", "0<E>[e]63")),
]


def message(kind, text, user=UETR):
    lines, path = [], []
    for word in text.split():
        if word.endswith("("):
            path.append(word[:-1])
        lines.append(
            f":16R:{path[-1]}" if word.endswith("(") else f":16S:{path.pop()}" if word == ")" else f":{word}"
        )
    flag = f"{{119:{kind[3:]}}}" if kind[3:] else ""
    head = f"{{1:F01RERESI22AXXX0001000001}}{{2:I{kind[:3]}KDDSSI22XXXXN}}{{3:{flag}{user}}}"
    return parse("\n".join((head + "{4:", *lines, "-}")).replace("~", "\n"))


def twins(text):
    return re.sub(r"\[.*?\]|[<>]", "", text), re.sub(r"<.*?>|[\[\]]", "", text)


def examples():
    for kinds, code, text in CASES:
        for kind in kinds.split():
            yield code, *(message(kind, twin) for twin in twins(text))
    for kinds, code, user in HEADER_CASES:
        for kind in kinds.split():
            yield code, *(message(kind, "32A:240304EUR1,", twin) for twin in twins(user))


def codes(found):
    return {text[-4:-1] for _, text in breaches(found)}


def test_each_case_breaks_its_rule_until_it_is_mended():
    for code, broken, mended in examples():
        assert code in codes(broken) - codes(mended), (code, broken.type, broken.lines)


def test_each_rule_has_a_case():
    # Rules of two kinds may have equal values.
    untried = {(type(rule), rule) for rules in RULES.values() for rule in rules}
    for code, broken, _ in examples():
        rules = (rule for rule in RULES[variant(broken)] if rule.code == code)
        untried -= {(type(rule), rule) for rule in rules if any(rule.breaches(broken))}
    assert untried == set()


def test_the_manual_names_every_error_code():
    manual = (Path(__file__).parents[2] / "docs/network-rules.md").read_text().partition("## Not checked")[0]
    assert set(re.findall(r"\b[CDETU]\d\d\b", manual)) == {
        rule.code for rules in RULES.values() for rule in rules
    }


def test_a_uetr_is_asked_only_of_what_would_be_sent_today():
    assert (
        codes(message("202", "32A:181117EUR1,", "")) == codes(message("202", "32A:991231EUR1,", "")) == set()
    )
    delivered = "{1:F01KDDSSI22AXXX0001000001}{2:O2020900240304RERESI22AXXX00010000012403040901N}"
    assert codes(parse(delivered + "{4:\n:32A:240304EUR1,\n-}")) == set()


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (
            ":16S:AMT",
            ":19A::RESU//USD6,\r\n:16S:AMT",
            "AMT with field 19A::RESU needs field 92B::EXCH (network rule E62)",
        ),
        (
            ":16R:AMT",
            ":16R:SETPRTY\r\n:95P::RECU//IRVTUS33\r\n:16S:SETPRTY\r\n:16R:AMT",
            "SETDET with field 95a::RECU in SETPRTY needs field 95a::BUYR in SETPRTY (network rule E86)",
        ),
    ],
)
def test_inspect_reports_a_broken_rule_and_ingest_still_takes_the_message(old, new, fault):
    text = mt54x("deliver", "D1", amount="5").replace(old, new)
    (found,) = inspect(text, all_rules=True)
    assert [each.partition(": ")[2] for each in found.faults] == [fault]
    with Depot() as depot:
        assert [result.outcome for result in depot.ledger.ingest(text)] == ["accepted"]


def test_only_the_rules_of_mt540_to_mt548_are_reported_unless_all_are_asked_for():
    payment = wire.mt103("P1", "240301-00000001", "10")
    instruction = wire.mt54x("deliver", "D1", place=None)

    assert [len(found.faults) for found in inspect(payment, instruction)] == [0, 1]
    assert [bool(found.faults) for found in inspect(payment, instruction, all_rules=True)] == [True, True]
