"""sese.024, sese.027, sese.031 and sese.032."""

from functools import lru_cache

from ledger.outbound.mt.format import Written
from ledger.outbound.mx.format import code, leaf, message, node
from ledger.outbound.mx.settlement import generated_details, trade_details
from ledger.outbound.notices import (
    NO_REFERENCE,
    CancellationAdvice,
    ConditionAdvice,
    Envelope,
    GenerationAdvice,
    ModificationAdvice,
    Status,
    StatusAdvice,
)
from ledger.schema.trades import InstructionModified

_PENDING = (
    *("BLOC", "CDLR", "CLAC", "CMON", "CSDH", "INBC", "LACK", "LATE"),
    *("LINK", "MONY", "PART", "PRCY", "PREA", "PRSY", "SBLO"),
)
_REJECTED = (
    "CASH",
    "DDAT",
    "DEPT",
    "DMON",
    "DQUA",
    "DSEC",
    "DTRD",
    "ICAG",
    "IEXE",
    "INVL",
    "NCRR",
    "REFE",
    "SAFE",
    "SETR",
)

Vocabulary = dict[str, tuple[str, tuple[str, ...]]]
"""Each status's element, and those of our reason codes that its schema has."""

_OF_INSTRUCTION: Vocabulary = {
    "PACK": ("AckdAccptd", ("OTHR",)),
    "REJT": ("Rjctd", (*_REJECTED, "OTHR")),
    "CAND": ("Canc", ("CANI", "CANS", "CANT", "CORP", "OTHR")),
    "CPRC": ("CxlReqd", ()),
    "MACH": ("Mtchd", ()),
    "NMAT": ("Umtchd", ("CMIS",)),
    "PEND": ("Pdg", (*_PENDING, "FUTU")),
    "PENF": ("Flng", _PENDING),
}
_OF_REQUEST: Vocabulary = {
    "REJT": ("Rjctd", ("INVL", "NRGN", "REFE", "SAFE", "OTHR")),
    "DEND": ("Dnd", ("DCAN", "DPRG", "DSET", "LATE", "OTHR")),
    "CANP": ("PdgCxl", ("CONF",)),
    "CAND": ("Canc", ("CANI",)),
    "MODC": ("Cmpltd", ()),
}


def status(path: str, given: Status | None, csd: str, vocabulary: Vocabulary = _OF_INSTRUCTION) -> str:
    if given is None:
        return ""
    name, known = vocabulary[given.code]
    reasons = (
        node(
            "Rsn",
            code("Cd", "OTHR" if each == "NARR" else each, known, csd),
            leaf("AddtlRsnInf", text, 210),
        )
        for each, text in given.reasons
    )
    if given.reasons:
        return node(f"{path}/{name}", *reasons)
    return leaf(f"{path}/{name}/NoSpcfdRsn", "NORE") if given.code == "PACK" else node(path, f"<{name}/>")


@lru_cache(maxsize=256)
def _statuses(processing: Status | None, matching: Status | None, settlement: Status | None, csd: str) -> str:
    return (
        status("PrcgSts", processing, csd)
        + status("MtchgSts", matching, csd)
        + status("SttlmSts", settlement, csd)
    )


def status_advice(advice: StatusAdvice, envelope: Envelope) -> Written:
    return message(
        "sese.024.001.08",
        envelope,
        "SctiesSttlmTxStsAdvc",
        node("TxId", leaf("AcctOwnrTxId", advice.reference), leaf("MktInfrstrctrTxId", advice.match)),
        _statuses(advice.processing, advice.matching, advice.settlement, envelope.rules.csd.bic),
        trade_details(advice.trade, envelope),
    )


def generation_advice(advice: GenerationAdvice, envelope: Envelope) -> Written:
    return message(
        "sese.032.001.07",
        envelope,
        "SctiesSttlmTxGnrtnNtfctn",
        *generated_details(advice, envelope),
        node("GnrtdRsn", leaf("Cd/Cd", advice.reason), leaf("AddtlRsnInf", advice.words, 210)),
        node(
            "StsAndRsn",
            _statuses(advice.processing, advice.matching, advice.settlement, envelope.rules.csd.bic),
        ),
    )


def cancellation_advice(advice: CancellationAdvice, envelope: Envelope) -> Written:
    return message(
        "sese.027.001.05",
        envelope,
        "SctiesTxCxlReqStsAdvc",
        leaf("CxlReqRef/Id", advice.request),
        leaf("TxId/AcctOwnrTxId/OthrTxId/Id", advice.previous),
        status("PrcgSts", advice.status, envelope.rules.csd.bic, _OF_REQUEST),
    )


def modification_advice(advice: ModificationAdvice, envelope: Envelope) -> Written:
    asked = _changes(advice.modified) if advice.modified else _hold(advice.held, "PTYH")
    details = leaf("Ref/AcctOwnrTxId", advice.previous) + asked
    return _modification(envelope, advice.request, advice.account, details, advice.status)


def _changes(made: InstructionModified) -> str:
    """The schema has room for links that are added or for removed ones, and for none that only informs."""
    added = [(link.kind, link.reference) for link in made.link if link.kind != "INFO"]
    linked: list[tuple[str | None, str]] = [*added] or [(None, reference) for reference in made.unlink]
    return "".join(
        (
            leaf("Lkg/Cd", "LINK" if added else "UNLK") if linked else "",
            leaf("Prty/Nmrc", made.priority),
            leaf("PrtlSttlmInd", made.partial),
            _hold(False if made.released else made.held, "PTYH"),
            *(
                node("Lnkgs", leaf("PrcgPos/Cd", kind), leaf("Ref/SctiesSttlmTxId", other))
                for kind, other in linked
            ),
        )
    )


def condition_advice(advice: ConditionAdvice, envelope: Envelope) -> Written:
    references = node(
        "Ref", leaf("AcctOwnrTxId", advice.terms.reference), leaf("MktInfrstrctrTxId", advice.match)
    )
    details = references + _hold(advice.held, "CDEL")
    return _modification(envelope, NO_REFERENCE, advice.terms.account, details, Status("MODC"))


def _hold(held: bool | None, reason: str) -> str:
    return node("HldInd", leaf("Ind", held), leaf("Rsn/Cd/Cd", reason if held else None))


def _modification(
    envelope: Envelope, request: str, account: str | None, details: str, result: Status
) -> Written:
    return message(
        "sese.031.001.07",
        envelope,
        "SctiesSttlmCondModStsAdvc",
        leaf("ReqRef/Id", request),
        leaf("SfkpgAcct/Id", account),
        node("ReqDtls", details),
        status("PrcgSts", result, envelope.rules.csd.bic, _OF_REQUEST),
    )
