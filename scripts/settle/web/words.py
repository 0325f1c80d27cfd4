"""Codes, keys and arguments, as the console puts them into words."""

from collections.abc import Iterator, Mapping
from typing import Any

from projections.reports.near_matches import field_name

_MEANINGS = {
    "0002": "top",
    "0003": "high",
    "0004": "normal",
    "NPAR": "no parts",
    "PARQ": "parts of any worth, if both sides say so",
    **dict.fromkeys(("PART", "PARC"), "parts that are worth the minimum"),
    # What a quantity counts.
    "UNIT": "units",
    "FAMT": "face amount",
    # Kinds of transaction.
    "TRAD": "trade",
    "PORT": "portfolio move",
    "MKUP": "mark-up",
    "MKDW": "mark-down",
    "CLAI": "market claim",
    "CORP": "corporate action",
    "COLI": "collateral in",
    "COLO": "collateral out",
    "CNCB": "central bank collateral",
    "ISSU": "issuance",
    "PLAC": "placement",
    "NETT": "netting",
    "OWNE": "external transfer",
    "OWNI": "internal transfer",
    "REPU": "repo",
    "RVPO": "reverse repo",
    "SECB": "borrowing",
    "SECL": "lending",
    "TURN": "turnaround",
    # Corporate actions.
    "INTR": "coupon",
    "PRED": "partial redemption",
    "REDM": "redemption",
    "DVCA": "cash dividend",
    "BONU": "bonus issue",
    "SPLF": "split",
    "SPLR": "reverse split",
    # Kinds of cash account.
    "dca": "dedicated",
    "fca": "foreign cash",
    "dta": "transfer",
}


def meaning(code: str | None) -> str | None:
    """A code that the console does not know stays as it is."""
    return _MEANINGS.get(code or "", code)


def words(key: str) -> str:
    """A key such as `trade_date`, or a name such as `repeated-uetr`."""
    return field_name(key).replace("-", " ").replace("uetr", "UETR")


def arguments(given: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """A command's, each with its name. A table's row is one, and so is each setting of a rule book."""
    for key, value in given.items():
        if key == "rows":
            yield from ((words(row["table"]), _listed(row["values"])) for row in value)
        elif isinstance(value, Mapping):
            yield from ((f"{words(key)}: {name}", text) for name, text in arguments(value))
        elif value not in (None, "", [], ()):
            yield words(key), _listed(value)


def _listed(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(
            f"{words(key)} {_listed(each)}" for key, each in value.items() if each not in (None, "")
        )
    if isinstance(value, list | tuple):
        return "; ".join(map(_listed, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)
