"""The class of every field of MT540 to MT543 and MT530, in Standards Release 2024.

A name is a tag's number, with or without a qualifier, or a sequence. The most exact one applies.
"""

from ledger.markets.editions import Rules
from ledger.messages import field_classes as why
from ledger.messages.field_classes import Row, Table, is_offered, judge
from ledger.messages.mt.syntax import Field, Sequence
from ledger.messages.reading import Faults

_UNKNOWN = "it is no indicator that this depository knows"

INSTRUCTION = Table(
    Row("honoured", "GENL", "20:SEME 23"),
    Row("harmless", "GENL", "98 99:SETT 99:TOSE=001"),
    Row("refused", "GENL", "99", why.POOLS),
    Row("honoured", "GENL/LINK", "20:PREV 20:PREA"),
    Row("honoured", "GENL/LINK", "20:COMM", t2s=True),
    Row("harmless", "GENL/LINK", "13 20"),
    Row("harmless", "GENL/LINK", "22:LINK=INFO", why.INFORMS),
    Row("refused", "GENL/LINK", "22:LINK", why.LINKED, unless="links"),
    Row("refused", "GENL/LINK", "22 20:POOL", why.POOLS),
    Row("refused", "GENL/LINK", "36", why.PAIR_OFF),
    Row("honoured", "TRADDET", "35 98:SETT 98:TRAD 70:SPRO"),
    Row("honoured", "TRADDET", "22:TTCO=CCPN 22:TTCO=XCPN", t2s=True),
    Row("echoed", "TRADDET", "94:TRAD 94:CLEA"),
    Row("harmless", "TRADDET", "FIA 70 90 94 98:CERT 99 25 22:TTCO 22:PROC 22:RPOR 22:INCA 22:TRCA 22:PRIC"),
    Row("harmless", "TRADDET SETDET", "22:PRIR", why.NO_PRIORITIES, unless="priorities"),
    Row("harmless", "TRADDET", "22:BORR", why.NOT_OFFERED),
    Row("harmless", "TRADDET", "25:MTCH", why.MATCHED_HERE),
    Row("refused", "TRADDET", "98:ADEL 98", why.LATE_DELIVERY),
    Row("refused", "TRADDET", "11", why.CONVERSION),
    Row("refused", "TRADDET", "22", _UNKNOWN),
    Row("honoured", "FIAC", "36:SETT 97:SAFE"),
    Row("honoured", "FIAC", "97:CASH", t2s=True),
    Row("harmless", "FIAC", "13 70 95 97:REGI"),
    Row("harmless", "FIAC", "94", why.ONE_PLACE),
    Row("refused", "FIAC SETDET/SETPRTY", "97:BCAW 97", why.WALLET),
    Row("refused", "FIAC", "BREAK", why.LOTS),
    Row("refused", "", "REPO", why.SECOND_LEG),
    Row("honoured", "SETDET", "22:SETR 22:STCO=NPAR 22:STCO=COEX/PTYH 22:SSBT=AWAS"),
    Row("honoured", "SETDET", "22:STCO=NOMC", t2s=True),
    Row("echoed", "SETDET", "22:STCO 22:BENE"),
    Row("echoed", "SETDET", "22:STCO=PART 22:STCO=PARC 22:STCO=PARQ", why.NO_PARTS, unless="partial"),
    Row("echoed", "SETDET", "22:STCO=ADEA 22:STCO=DLWM", why.NOT_OFFERED),
    Row("harmless", "SETDET", "22:TRCA 22:STAM 22:REGT 22:TCPI 22:MACL 22:FXCX 22:FXST 22:REST 22:CCPT"),
    Row("harmless", "SETDET", "22:LEOG 22:COLA 22:COLE 22:TRAK 22:NETT 22:SETS=NSET 22:RTGS=YRTG"),
    Row("harmless", "SETDET", "22:RTGS 22:CASY 22:DBNM 22:BLOC", why.NOT_OFFERED),
    Row("refused", "SETDET", "22:STCO=PHYS 22:STCO=SPDL 22:STCO=SPST 22:SETS", why.ELSEWHERE),
    Row("refused", "SETDET", "22:STCO=PTYH", "a party hold is written STCO/COEX/PTYH"),
    Row("refused", "SETDET", "22:STCO=CSDH 22:STCO=CDEL 22:STCO=CVAL", why.OTHERS_HOLD),
    Row("refused", "SETDET", "22:SSBT 22:CSBT", why.SUB_BALANCE),
    Row("refused", "SETDET", "22:REPT", why.SECOND_LEG),
    Row("refused", "SETDET", "22", _UNKNOWN),
    Row("honoured", "SETDET/SETPRTY", "95:DEAG 95:REAG 95:SELL 95:BUYR 95:PSET 97:SAFE"),
    Row("echoed", "SETDET/SETPRTY", "95:DECU 95:DEI1 95:DEI2 95:DEI3 95:RECU 95:REI1 95:REI2 95:REI3"),
    Row("harmless", "SETDET/SETPRTY", "20 70 95 98"),
    Row("honoured", "SETDET/CSHPRTY", "95:DEBT 95:PAYE 95:BENM 95:ACCW 97:CASH"),
    Row("echoed", "SETDET/CSHPRTY", "95:INTM"),
    Row("harmless", "SETDET/CSHPRTY", "70 95"),
    Row("harmless", "SETDET/CSHPRTY", "97", why.ONE_ACCOUNT),
    Row("honoured", "SETDET/AMT", "19:SETT 98:VALU"),
    Row("echoed", "SETDET/AMT", "19"),
    Row("harmless", "SETDET/AMT", "17 19:RESU 92"),
    Row("harmless", "", "OTHRPRTY"),
)

MODIFICATION_REQUEST = Table(
    Row("honoured", "GENL", "20:SEME 23"),
    Row("harmless", "GENL", "95 97 98"),
    Row("honoured", "REQD", "20:PREV 20:MITI 20:RELA 22:SETT"),
    Row("harmless", "REQD", "20"),
    Row("refused", "REQD", "20:POOL", why.POOLS),
    Row("refused", "REQD", "LINK 22:LINK", why.LINKED, unless="links"),
    Row("refused", "REQD", "22:PRIR", why.NO_PRIORITIES, unless="priorities"),
    Row("refused", "REQD", "22:PRTL", why.NO_PARTS, unless="partial"),
    Row("refused", "REQD", "22", why.UNCHANGEABLE),
    Row("honoured", "ADDINFO", "20 36:SETT 36"),
    Row("harmless", "ADDINFO", "12 17 19 35 90 95 97 98:SETT 98:TRAD STAT"),
    Row("refused", "ADDINFO", "98", why.AT_ONCE),
)

_MISPLACED = Row("refused", "", "", "it does not belong in that sequence")
_STRAY = Row("harmless", "", "", "it does not belong in this message")


def check(
    sequence: Sequence, table: Table, rules: Rules, faults: Faults, *, lenient: bool, place: str = ""
) -> None:
    """Holds each field of a sequence, at any depth, to its class."""
    rows = table.places.get(place, {})
    for field in sequence.fields:
        row = _by_value(field, rows) if field.key in table.by_value else rows.get(field.key)
        row = row or rows.get(field.tag[:2]) or _unplaced(field, table)
        if field.key == "20:POOL" and any(each.value == ":LINK//INFO" for each in sequence.fields):
            continue
        if (row.why or (lenient and row.t2s)) and not is_offered(row, rules):
            judge(row, _called(field), faults, lenient=lenient)
    for inner in sequence.sequences:
        if row := rows.get(inner.name):
            if not is_offered(row, rules):
                judge(row, f"sequence {inner.name}", faults, lenient=lenient)
        else:
            check(inner, table, rules, faults, lenient=lenient, place=f"{place}/{inner.name}".lstrip("/"))


def _by_value(field: Field, rows: dict[str, Row]) -> Row | None:
    coded = field.value[5:].lstrip("/")
    exact = rows.get(f"{field.key}={coded}") or rows.get(f"{field.key}={coded.rpartition('/')[2]}")
    row = rows.get(field.key)
    if exact is None and row and row.kind == "echoed" and "/" in coded:
        return row._replace(why=why.PROPRIETARY)
    return exact or row


def _unplaced(field: Field, table: Table) -> Row:
    """A field that would count in its proper place must not be lost by standing elsewhere."""
    rows = (row for _, name, row in table if name.partition("=")[0] == field.key)
    return _MISPLACED if any(row.kind in ("honoured", "refused") for row in rows) else _STRAY


def _called(field: Field) -> str:
    return f"{field.tag}:{field.value.partition(chr(10))[0][:40]}"
