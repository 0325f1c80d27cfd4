"""How ISO 20022 names what ISO 15022 qualifies. Readers and writers share these tables."""

from ledger.schema.instructions import ChainRole

CHAINS: dict[str, tuple[ChainRole, ...]] = {
    "DlvrgSttlmPties": ("DEAG", "DEI1", "DEI2", "DEI3", "DECU", "SELL"),
    "RcvgSttlmPties": ("REAG", "REI1", "REI2", "REI3", "RECU", "BUYR"),
}
"""From the agent to its client. XML numbers the parties that are present, from Pty1."""

CASH_PARTIES = {"Dbtr": "DEBT", "DbtrAgt": "PAYE", "Cdtr": "BENM", "CdtrAgt": "ACCW", "Intrmy": "INTM"}

OTHER_AMOUNTS = {
    "AcrdIntrstAmt": "ACRU",
    "ChrgsFees": "CHAR",
    "CtryNtlFdrlTax": "COUN",
    "TradAmt": "DEAL",
    "ExctgBrkrAmt": "EXEC",
    "IsseDscntAllwnc": "ISDI",
    "PmtLevyTax": "LEVY",
    "LclTax": "LOCL",
    "LclBrkrComssn": "LOCO",
    "Mrgn": "MARG",
    "Othr": "OTHR",
    "RgltryAmt": "REGF",
    "ShppgAmt": "SHIP",
    "SpclCncssn": "SPCN",
    "StmpDty": "STAM",
    "StockXchgTax": "STEX",
    "TrfTax": "TRAN",
    "TxTax": "TRAX",
    "ValAddedTax": "VATA",
    "WhldgTax": "WITH",
    "NetGnLoss": "ANTO",
    "CsmptnTax": "COAX",
    "AcrdCptlstnAmt": "ACCA",
}
"""In the schemas' order."""

QUANTITY_TYPES = {"Unit": "UNIT", "FaceAmt": "FAMT", "AmtsdVal": "AMOR"}
PARTIAL_SETTLEMENT = ("NPAR", "PART", "PARC", "PARQ")
