"""Which fields and sequences each MT has, in the notation of `layout`.

The facts are those of SWIFT Standards Release 2024.
"""

from typing import NamedTuple

_LINK = "22F? 13[AB]? 20[CU]"
_REASONS = "25D REAS*(24B 70D?)"
_ATTRIBUTES = "22F* 12[ABC]* 11A? 98A* 92A*"
_TRADE = "94[BHL]* 98[ABCE]+ 90[AB]? 99A? 35B"
_SETTLEMENT_PARTIES = "SETPRTY+(95[CLPQRS]+ 97[ABD]? 98[AC]? 20C? 70[CDE]*)"
_CASH_PARTIES = "CSHPRTY*(95[LPQRS]+ 97[AE]* 70[CE]*)"
_REPO = "REPO?(98[ABC]* 22F* 20C* 92[AC]* 99B* 19A* 70C?)"
_REPORTED_PARTIES = "SETPRTY*(95[CLPQR]+ 97[ABD]? 20C?)"


def _instrument(quantity: str) -> str:
    return f"FIA?(94B? {_ATTRIBUTES} 13[AB]* 17B* 90[AB]* {quantity}* 35B* 70E?)"


def _other_parties(account: str) -> str:
    return f"OTHRPRTY*(95[CLPQRS]+ {account}? 70[CDE]* 20C?)"


def _instruction(*, paid: bool, counts: str = "99[BC]", other_account: str = "97[AD]") -> str:
    amounts = "AMT+(17B* 19A+ 98[AC]? 92B?)" if paid else "AMT*(17B* 19A+ 92B?)"
    return f"""
        GENL(20C 23G 98[ACE]? {counts}* LINK*({_LINK} 36[BD]?))
        TRADDET({_TRADE} {_instrument("36[BD]")} 22F* 11A? 25D* 70E*)
        FIAC(36[BD]+ 70D? 13B* 95[LPR]* 97[ABDE]+ 94[BCFL]* BREAK*(13B? 36[BD]? 98[ACE]? 90[AB]? 22F?))
        {_REPO} SETDET(22F+ {_SETTLEMENT_PARTIES} {_CASH_PARTIES} {amounts}) {_other_parties(other_account)}
    """


def _confirmation(*, paid: bool, quantity: str = "36[BD]", account: str = "97[ABDE]") -> str:
    return f"""
        GENL(20C 23G 98[ACE]? 22[FH]* LINK+({_LINK}))
        TRADDET({_TRADE} {_instrument(quantity)} 22F* 70E*)
        FIAC({quantity}+ 19A* 70D? 13B* 95[LPR]* {account}+ 94[BCFL]*
            BREAK*(13B? {quantity}? 98[ACE]? 90[AB]? 22F*))
        {_REPO}
        SETDET(22F+ {_SETTLEMENT_PARTIES} CSHPRTY*(95[LPQRS]+ 97[AE]* 20C? 70[CE]*)
            AMT{"+" if paid else "*"}(17B* 19A+ 98[AC]? 92B?))
        {_other_parties("97[AD]")}
    """


_ALLEGEMENT = f"""
    GENL(20C 23G 98[ACE]? LINK*({_LINK}))
    TRADDET(94[BHL]* 98[ABC]+ 90[AB]? 99A? 35B
        FIA?(94B? {_ATTRIBUTES} 13[AB]* 17B* 90[AB]* 36[BD]* 70E?) 22[FH]+)
    FIAC(36[BD] 70D? 95[LPR]* 97[ABDE]+ 94[BCFL]* BREAK*(13B? 36[BD]? 98[ACE]? 90[AB]? 22F?))
    REPO?(98[ABC]? 22F* 20C* 92[AC]* 99B? 19A* 70C?)
    SETDET(22F+ {_SETTLEMENT_PARTIES} {_CASH_PARTIES} AMT*(19A+ 98[AC]? 92B?))
    ADDINFO*(95[CLPQR]*)
"""

_PROCESSING_COMMAND = f"""
    GENL(20C 23G 98[ACE]? 95[LPR]* 97[ABD])
    REQD*(20[CU]* 22F* LINK*({_LINK}))
    ADDINFO*(20C? 12A? 97[ABD]? 35B? 36[BD]? 90[AB]? 19A? 98[AC]* 17B? 95[PQR]* STAT?({_REASONS}))
"""


def _penalty_days(place: str) -> str:
    instrument = f"FIA?(35B 12[AC]? 17B* 90[AB]? {place}* 98[AC]* 92[AB]* 70E?)"
    return f"CALDET*(98[ACE] 17B? {instrument} 92[AB]* 19A* 70E?)"


_PENALISED = f"22[FH]+ 98[ABCE]+ 97[ABDE]* 95[LPQR]* 36[BD]+ 19A* STAT*({_REASONS}) 70E?"

_STATUS = f"""
    GENL(20C 23G 98[ACE]? LINK+(13[AB]? 20[CU]) STAT+({_REASONS}))
    SETTRAN?(94[BCFHL]* 35B 36[BD]+ 19A* 95[LPR]* 97[ABD] 22[FH]+ 98[ABCE]+ 70E? {_REPORTED_PARTIES})
    PENA?(69[AB]? 22F 95[LP]*
        PENACUR*(11A? 98[AC]? 95[LPQR]+ 22F
            PENACOUNT*(95[LPQR]+ 22F 19A
                PENDET?(20C+ 22H+ 17B? 25D? 24B* 70D? 19A 99A {_penalty_days("94B")}
                    RELTRAN*(20C+ TRAN*({_PENALISED})) 70E?)
                70E?)
            70E?)
        70E?)
    ADDINFO*(95[CLPQR]*)
"""


def _statement_heading(dates_and_kind: str, flags: str) -> str:
    return f"GENL(28E 13[AJ]? 20C 23G {dates_and_kind} LINK*(13[AB]? 20C) 95[LPR]* 97[ABD] {flags})"


_SUBACCOUNT = "95[LPR]* 97[ABD]? 94[BCFL]* 17B?"
_TRANSACTION_LINKS = "LINK+(13[AB]? 20[CU])"

_HOLDINGS = f"""
    {_statement_heading("98[ACE]+ 22F+", "17B+")}
    SUBSAFE*({_SUBACCOUNT}
        FIN*(35B FIA?(94[BD]* {_ATTRIBUTES} 13[ABK]* 17B* 90[AB]* 36[BD]* 35B* 70E?)
            22H? 90[ABE]? 94B? 98[AC]? 93[BF]+
            SUBBAL*(93[BCEF]+ 22[FH]? 94[BCFL]* 90[ABE]? 98[AC]? 99A? 19A* 92B? 70C?
                BREAK*(13B? 93[BF]? 98[ACE]? 90[AB]? 22F? 19A*))
            99A? 19A* 92B? 70E? BREAK*(13B? 93B? 98[ACE]? 90[AB]? 22F? 19A*)))
    ADDINFO*(95[PQR]* 19A* 70H?)
"""

_TRANSACTIONS = f"""
    {_statement_heading("98[ACE]? 69[AB] 22F+", "17B+")}
    SUBSAFE*({_SUBACCOUNT}
        FIN*(35B 90[AB]? 94B? 98[AC]? 93[BF]*
            TRAN+({_TRANSACTION_LINKS}
                TRANSDET?(94[BCFHL]* 36[BD]+ 99A? 19A* 22[FH]+ 98[ABC]+ 25D? 70E? {_REPORTED_PARTIES}))))
    ADDINFO?(95[PQR]*)
"""

_PENDING_TRANSACTION = f"""
    {_TRANSACTION_LINKS} TRANSDET?(94[BCFHL]* 35B 36[BD]+ 19A* 22[FH]+ 98[ABCE]+ 70E? {_REPORTED_PARTIES})
"""

_PENDING = f"""
    {_statement_heading("98[ACE]+ 22[FH]+", "17B")}
    STAT*({_REASONS} TRAN+({_PENDING_TRANSACTION}))
    TRANS*({_PENDING_TRANSACTION} STAT*({_REASONS}))
    PENA*(69[AB]? 22F 95[LP]*
        PENACUR*(11A? 98[AC]* 97[AE]? 20C? 95[LPQR]+ 22F 19A*
            PENACOUNT*(95[LPQR]+ 22F 19A
                PENDET*(20C+ 22H+ 17B* 25D? 24B* 70D? 19A 99A {_penalty_days("94[BL]")}
                    RELTRAN?(20C+ TRAN?({_PENALISED})) 70E?)
                70E?)
            70E?)
        70E?)
    ADDINFO*(95[PQR]*)
"""

_EVENT_LINKS = "LINK*(22F? 13[AB]? 20C) REVR?(24B 70D?)"

_NOTIFICATION = f"""
    GENL(28E? 20C+ 23G 22F+ 98[ACE]? 25D {_EVENT_LINKS})
    USECU(35B FIA?(94B? 22F? 12[ABC]* 11A? 98A* 92[ADK]* 36[BD]*)
        ACCTINFO+(95[PR]? 97[ACD] 94[BCF]? 93[BCEF]*))
    INTSEC?(35B 36[BDE]? 93[BCE]* 22F* 92D? 90B? 98[ABE]+ 69[ABCDEF]?)
    CADETL?(98[ABCE]* 69[ABCDEFJ]* 99A? 92[AFKP]* 90[ABEL]* 36[BCD]* 13[AB]* 17B* 22F* 94E* 70[EG]*)
    CAOPTN*(13A 22F+ 94C* 11A? 17B+ 35B? 98[ABCEFJK]* 69[ABCDEFJ]* 92[ABFHJKPR]* 90[ABEL]* 36[BCD]*
        SECMOVE*(22[FH]+ 35B FIA?(94B? 22F? 12[ABC]* 11A? 98A* 90[ABE]? 92[AK]* 36[BD]*)
            36[BD]* 94[BCF]* 22F? 11A? 69[ABCDEFJ]? 90[ABEFJKL]* 92[ADFKLMNR]* 98[AB]+ 19B*)
        CASHMOVE*(22[FH]+ 94C? 97[AE]? 19B* 98[ABCE]+ 92[ABFHJKMR]* 90[ABEFJKL]*)
        70E*)
    ADDINFO?(70E* 95[LPQR]*)
"""

_MOVEMENT_CONFIRMATION = f"""
    GENL(20C+ 23G 22F 98[ACE]? {_EVENT_LINKS})
    USECU(95[PR]? 97[AD] 94[BCF]? 35B FIA?(94B? 22F? 12[AC]? 11A? 98A* 92[AD]* 36[BD]*) 93[BCEF]*)
    CADETL?(98[ABCE]* 69[ABCDEF]* 99A? 92[AFKP]* 90[ABL]* 36[BCD]* 13[AB]* 17B* 22F*)
    CACONF?(13A 22[FH]+ 11A? 98[ABCE]* 69[ABCDEF]* 92[AFHJR]* 90[AB]* 94B?
        SECMOVE*(22[FH]+ 35B FIA?(94B? 22F? 12[AC]? 11A? 98A* 90[AB]? 92A* 36[BD]*)
            36[BD]* 94[BCF]* 22F? 11A? 90[ABFJKL]* 92[ADFLMNR]* 98[ABC]+
            RECDEL*(95[CPQRS]+ 97[AD]? 20C?) 19B*)
        CASHMOVE*(22[FH]+ 94C? 97[AE]? CSHPRTY*(95[PQRS]+ 97[AE]? 20C?)
            19B+ 98[ACE]+ 92[ABFHJMR]* 90[ABFJKL]* TAXVODET?(20C 98[AC]*)))
    ADDINFO?(70E* 95[PQR]*)
"""


def _customer_transfer(banks: str, remittance: str = "70?", envelope: str = "") -> str:
    return f"""
        20 13C* 23B 23E* 26T? 32A 33B? 36? 50[AFK] {banks} 59|59[AF] {remittance} 71A 71F* 71G? 72? 77B?
        {envelope}
    """


_BANKS = "51A? 52[AD]? 53[ABD]? 54[ABD]? 55[ABD]? 56[ACD]? 57[ABCD]?"
_BANK_TRANSFER = "20 21 13C* 32A 52[AD]? 53[ABD]? 54[ABD]? 56[AD]? 57[ABD]? 58[AD] 72?"

LAYOUTS = {
    "MT103": _customer_transfer(_BANKS),
    "MT103 REMIT": _customer_transfer(_BANKS, remittance="", envelope="77T"),
    "MT103 STP": _customer_transfer("52A? 53[AB]? 54A? 55A? 56A? 57A?"),
    "MT202": _BANK_TRANSFER,
    "MT202 COV": f"{_BANK_TRANSFER} 50[AFK] 52[AD]? 56[ACD]? 57[ABCD]? 59|59[AF] 70? 72? 33B?",
    "MT530": _PROCESSING_COMMAND,
    "MT535": _HOLDINGS,
    "MT536": _TRANSACTIONS,
    "MT537": _PENDING,
    "MT540": _instruction(paid=False, counts="99B"),
    "MT541": _instruction(paid=True),
    "MT542": _instruction(paid=False),
    "MT543": _instruction(paid=True, other_account="97[AB]"),
    "MT544": _confirmation(paid=False),
    "MT545": _confirmation(paid=True),
    "MT546": _confirmation(paid=False, account="97[ABE]"),
    "MT547": _confirmation(paid=True, quantity="36[BC]"),
    "MT548": _STATUS,
    "MT564": _NOTIFICATION,
    "MT566": _MOVEMENT_CONFIRMATION,
    "MT578": _ALLEGEMENT,
    "MT599": "20 21? 79",
    "MT900": "20 21 25|25P 13D? 32A 52[AD]? 72?",
    "MT910": "20 21 25|25P 13D? 32A 50[AFK]? 52[AD]? 56[AD]? 72?",
    "MT950": "20 25 28C 60[FM] 61* 62[FM] 64?",
}


class Qualified(NamedTuple):
    """A qualifier that one of a sequence's fields must bear."""

    path: str
    number: str
    qualifier: str
    repeats: bool = False


def _settlement_qualifiers(date: str, settled: str) -> tuple[Qualified, ...]:
    return (
        Qualified("TRADDET", "98", date),
        Qualified("FIAC", "36", settled, repeats=True),
        Qualified("FIAC", "97", "SAFE"),
        Qualified("SETDET", "22", "SETR"),
    )


SENDERS_REFERENCE = Qualified("GENL", "20", "SEME")
QUALIFIERS = {
    **dict.fromkeys(("MT540", "MT541", "MT542", "MT543"), _settlement_qualifiers("SETT", "SETT")),
    **dict.fromkeys(("MT544", "MT545", "MT546", "MT547"), _settlement_qualifiers("ESET", "ESTT")),
}
