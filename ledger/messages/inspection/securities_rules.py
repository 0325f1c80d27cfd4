"""The network's rules for the securities messages, in the notation of `conditions`."""

from collections.abc import Iterator
from itertools import pairwise

from ledger.messages.inspection.conditions import (
    Bars,
    Check,
    FaceAndAmortised,
    Needs,
    Once,
    Rule,
    WithItsLei,
    fields_at,
)
from ledger.messages.inspection.results import quoted
from ledger.messages.mt.syntax import FinMessage, Problem, Sequence

_CHAINS = ("DEI2", "DEI1", "DECU", "SELL"), ("REI2", "REI1", "RECU", "BUYR")
_AMOUNTS = """ACCA ACRU ANTO BOOK CHAR COAX COUN DEAL ESTT EXEC ISDI LADT LEVY LOCL LOCO MARG OTHR REGF SETT
    SHIP SPCN STAM STEX TRAN TRAX VATA WITH"""


def _exactly_once(code: str, scope: str, what: str, when: str = "") -> Iterator[Rule]:
    yield Needs(code, scope, what, when)
    yield Once(code, scope, what, when)


def _previous(functions: str) -> Iterator[Rule]:
    return _exactly_once("E08", "GENL", "LINK 20C::PREV", when=f"23G:{functions}")


def _related(scope: str, code: str = "C73") -> Iterator[Rule]:
    return _exactly_once(code, scope, "LINK 20a::RELA")


def _owner(scope: str) -> Rule:
    return Needs("E98", scope, "95a::ACOW", when="95L::ALTE")


def _places(scope: str) -> Rule:
    return WithItsLei("E99", scope, "94a::CLEA|SAFE|TRAD")


def _exchange(scope: str, amount: str) -> Iterator[Rule]:
    yield Needs("E62", scope, "92B::EXCH", when=f"{amount}::RESU")
    yield Needs("E62", scope, f"{amount}::RESU", when="92B::EXCH")


def _reasons_of_status(status: Sequence, message: FinMessage) -> Iterator[Problem]:
    for field in fields_at(status, "25D")[:1]:
        if field.value[5:7] == "//" and len(field.data) == 4:
            for reason in fields_at(status, "REAS 24B"):
                if (qualifier := reason.value[1:5]) != field.data:
                    yield Problem(reason.line, f"{quoted(qualifier)} is not its status, {field.data}")


def _reasons(scope: str) -> Rule:
    return Check("E37", scope, _reasons_of_status)


def _settlement_parties(scope: str) -> Iterator[Rule]:
    yield Once("E84", scope, "SETPRTY 95a::" + "|".join((*_CHAINS[0], *_CHAINS[1], "DEAG", "REAG", "PSET")))
    for chain in _CHAINS:
        for party, following in pairwise(chain):
            yield Needs("E86", scope, f"SETPRTY 95a::{following}", when=f"SETPRTY 95a::{party}")
    yield Bars("E52", f"{scope}/SETPRTY", "97a", when="95a::PSET")
    yield WithItsLei("E99", f"{scope}/SETPRTY", "95a::ALTE")


def _other_parties(scope: str) -> Iterator[Rule]:
    yield WithItsLei("E99", scope, "95a::ALTE")
    yield Bars("E88", scope, "95L::ALTE", when="95a::MEOR|MERE")


def _settlement_details() -> Iterator[Rule]:
    """What an instruction, a confirmation and an allegement have in common."""
    yield Once("E87", "SETDET", "AMT 19A::" + "|".join(_AMOUNTS.split()))
    yield from _exchange("SETDET/AMT", "19A")
    yield from _settlement_parties("SETDET")
    yield Once("E84", "SETDET", "CSHPRTY 95a::ACCW|BENM|DEBT|INTM|PAYE")
    yield WithItsLei("E99", "SETDET/CSHPRTY", "95a::ALTE")
    yield Needs("C28", "SETDET", "22F::STCO//SPST", when="AMT 98a::VALU")
    yield from (_owner("FIAC"), _places("TRADDET"), _places("FIAC"))


def _settlement(settled: str, *, receives: bool, paid: bool) -> Iterator[Rule]:
    """What an instruction and its confirmation have in common."""
    yield from _settlement_details()
    if paid:
        yield Needs("E92", "SETDET", f"AMT 19A::{settled}")
    yield Needs("C28", "SETDET/AMT", f"19A::{settled}", when="98a::VALU")
    code, agent = ("E91", "DEAG") if receives else ("E93", "REAG")
    for party in (agent, "PSET"):
        yield Needs(code, "SETDET", f"SETPRTY 95a::{party}", when="!22F::DBNM")
    yield Bars(code, "SETDET/SETPRTY", "95a::PSET", when=f"95a::{agent}")
    yield FaceAndAmortised("C71", "FIAC", f"36B::{settled}")
    yield Once("E84", "", "OTHRPRTY 95a::BRKR|EXCH|MEOR|MERE|QFIN|TRAG|TRRE|VEND")
    yield Bars("E63", "OTHRPRTY", "97a", when="95a::EXCH|TRRE")
    yield from _other_parties("OTHRPRTY")


def _instruction(*, receives: bool, paid: bool) -> Iterator[Rule]:
    yield from _settlement("SETT", receives=receives, paid=paid)
    yield from _previous("CANC")
    yield Needs("E90", "GENL", "99a::SETT", when="99a::TOSE")
    yield Needs("E14", "", "GENL 23G:CANC", when="SETDET 22F::FXCX//FXNO|FXYE")
    yield Needs("E14", "", "GENL 23G:NEWM", when="SETDET 22F::FXCX//SINO")
    yield Needs("E70", "SETDET", f"SETPRTY 95a::{'SELL' if receives else 'BUYR'}", when="22F::DBNM")
    yield Needs("D71", "", "OTHRPRTY 95a::VEND", when="SETDET 22F::DBNM//VEND")
    yield Needs("C50", "", "SETDET 22F::SETR//PAIR|TURN", when="GENL/LINK 36a")


def _confirmation(*, receives: bool, paid: bool) -> Iterator[Rule]:
    yield from _settlement("ESTT", receives=receives, paid=paid)
    yield from _previous("CANC|RVSL")
    yield from _related("GENL")


def _allegement() -> Iterator[Rule]:
    yield from _settlement_details()
    yield from _previous("CANC|REMO")
    yield Needs("C28", "SETDET/AMT", "19A::SETT", when="98a::VALU")
    yield Needs("E83", "", "SETDET/AMT 19A::SETT", when="TRADDET 22H::PAYM//APMT")
    for direction, agent in (("DELI", "DEAG"), ("RECE", "REAG")):
        yield Needs("E85", "", f"SETDET/SETPRTY 95a::{agent}", when=f"TRADDET 22H::REDE//{direction}")
    yield from _other_parties("ADDINFO")


def _reported_transaction(scope: str, qualifier: str, twice: str = "C71") -> Iterator[Rule]:
    yield Needs("E83", scope, f"19A::{qualifier}", when="22H::PAYM//APMT")
    yield from _settlement_parties(scope)
    yield FaceAndAmortised(twice, scope, f"36B::{qualifier}")
    yield _places(scope)


def _counterparty(scope: str) -> Iterator[Rule]:
    for direction, agent in (("DELI", "REAG"), ("RECE", "DEAG")):
        yield Needs("E85", scope, f"SETPRTY 95a::{agent}", when=f"22H::REDE//{direction}, SETPRTY")


def _status() -> Iterator[Rule]:
    yield from _related("GENL")
    yield from (_reasons("GENL/STAT"), _owner("SETTRAN"))
    yield from _reported_transaction("SETTRAN", "SETT")
    yield from _counterparty("SETTRAN")
    yield from _other_parties("ADDINFO")


def _subaccounts() -> Iterator[Rule]:
    """What the statements of holdings and of transactions have in common."""
    yield from _previous("CANC")
    yield Bars("E66", "", "SUBSAFE", when="GENL 17B::ACTI//N")
    yield Needs("E66", "", "SUBSAFE", when="GENL 17B::ACTI//Y")
    yield Once("E56", "", "SUBSAFE", when="GENL 17B::CONS//N")
    for field in ("97a::SAFE", "17B::ACTI"):
        yield Bars("E56", "", f"SUBSAFE {field}", when="GENL 17B::CONS//N")
        yield Needs("E56", "SUBSAFE", field, throughout="GENL 17B::CONS//Y")
    yield Bars("E69", "SUBSAFE", "FIN", when="17B::ACTI//N")
    yield Needs("E69", "SUBSAFE", "FIN", when="17B::ACTI//Y")
    yield from (_owner("GENL"), _owner("SUBSAFE"), _places("SUBSAFE"))


def _holdings() -> Iterator[Rule]:
    yield from _subaccounts()
    accounting, part = "GENL 22F::STTY//ACCT", "SUBSAFE/FIN/SUBBAL"
    yield Needs("E67", "", "SUBSAFE/FIN", when=f"{accounting}, SUBSAFE")
    for field in ("90a", "19A::HOLD"):
        yield Needs("E82", "SUBSAFE/FIN", field, when="!SUBBAL", throughout=accounting)
        yield Needs("E82", part, field, throughout=accounting)
    for field in ("93B::AGGR", "94a::SAFE"):
        yield Bars("D03", "SUBSAFE", f"FIN/SUBBAL {field}", when="94a")
    yield Needs("D04", part, "94a::SAFE", when="93B::AGGR")
    yield Needs("D05", part, "93B::AGGR", when="93B::AVAI|NAVL")
    yield FaceAndAmortised("C71", "SUBSAFE/FIN", "93B::AGGR//")
    yield _places(part)


def _transactions() -> Iterator[Rule]:
    yield from _subaccounts()
    yield from _related("SUBSAFE/FIN/TRAN")
    yield from _reported_transaction("SUBSAFE/FIN/TRAN/TRANSDET", "PSTA")


def _pending() -> Iterator[Rule]:
    yield from _previous("CANC")
    for structure, own, other in (("STAT", "STAT", "TRANS"), ("TRAN", "TRANS", "STAT")):
        yield Bars("E66", "", own, when="GENL 17B::ACTI//N")
        yield Needs("E66", "", own, when=f"GENL 17B::ACTI//Y, GENL 22H::STST//{structure}")
        yield Bars("E66", "", other, when=f"GENL 17B::ACTI//Y, GENL 22H::STST//{structure}")
    for scope, related, twice in (("STAT/TRAN", "C73", "C71"), ("TRANS", "C74", "C72")):
        yield from _related(scope, related)
        yield from _reported_transaction(f"{scope}/TRANSDET", "PSTA", twice)
        yield from _counterparty(f"{scope}/TRANSDET")
    yield from (_reasons("STAT"), _reasons("TRANS/STAT"), _owner("GENL"))


_RIGHTS = Needs("E06", "", "CADETL 22F::RHDI", when="GENL 22F::CAEV//RHDI")


def _notification() -> Iterator[Rule]:
    yield Needs("E62", "CAOPTN/CASHMOVE", "92B::EXCH", when="19B::RESU")
    general = "USECU/ACCTINFO 97C::SAFE//GENR"
    yield Once("E94", "", "USECU/ACCTINFO", when=general)
    for barred in ("USECU/ACCTINFO 93a", "CAOPTN/SECMOVE 36a", "CAOPTN/CASHMOVE 19B"):
        yield Bars("E94", "", barred, when=general)
    yield Needs("E02", "", "INTSEC 36a::QINT", when="GENL 23G:REPE, INTSEC")
    yield Needs("E03", "", "ADDINFO 70E::ADTX", when="GENL 22F::CAEV//OTHR")
    yield Needs("E79", "CAOPTN", "70E::ADTX", when="22F::CAOP//OTHR")
    yield Bars("E01", "", "INTSEC", when="GENL 22F::CAEV//RHDI|INFO")
    yield Needs("E01", "", "INTSEC", when="GENL 22F::CAEV//RHTS")
    yield Bars("E01", "", "CAOPTN", when="GENL 22F::CAEV//INFO")
    yield Needs("E08", "GENL", "LINK 20C::PREV", when="23G:REPL|RMDR")
    yield Once("E08", "GENL", "LINK 20C::PREV", when="23G:CANC|REPE|REPL|RMDR|WITH")
    for needed in ("GENL 22F::CAEV//CHAN", "CADETL 22F::CHAN//NAME"):
        yield Needs("D99", "", needed, when="CADETL 70a::NAME")
    yield _RIGHTS
    yield FaceAndAmortised("C71", "USECU/ACCTINFO", "93B::ELIG//")
    yield FaceAndAmortised("C72", "CAOPTN/SECMOVE", "36B::ENTL")
    yield Bars("E09", "GENL", "25D::PROC//ENTL", when="23G:REPE|REPL")
    yield Needs("E11", "", "CADETL 22F::ADDB", when="GENL 23G:ADDB")
    for movement in ("SECMOVE", "CASHMOVE"):
        yield Bars("E24", "", "CADETL 98a::PAYD", when=f"CAOPTN/{movement}")


def _movement_confirmation() -> Iterator[Rule]:
    yield from _exchange("CACONF/CASHMOVE", "19B")
    yield from _previous("REVR")
    yield _RIGHTS
    yield FaceAndAmortised("C71", "USECU", "93B::ELIG//")
    yield FaceAndAmortised("C72", "CACONF/SECMOVE", "36B::PSTA")


SECURITIES_RULES: dict[str, tuple[Rule, ...]] = {
    "MT530": (_reasons("ADDINFO/STAT"), _owner("GENL")),
    "MT535": tuple(_holdings()),
    "MT536": tuple(_transactions()),
    "MT537": tuple(_pending()),
    **{f"MT{540 + n}": tuple(_instruction(receives=n < 2, paid=n % 2 == 1)) for n in range(4)},
    **{f"MT{544 + n}": tuple(_confirmation(receives=n < 2, paid=n % 2 == 1)) for n in range(4)},
    "MT548": tuple(_status()),
    "MT564": tuple(_notification()),
    "MT566": tuple(_movement_confirmation()),
    "MT578": tuple(_allegement()),
}
