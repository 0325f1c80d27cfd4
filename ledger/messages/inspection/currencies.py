"""What both syntaxes ask of a currency and of a sum in it."""

from ledger.values.money import MINOR_UNITS

# Nothing settles in these, but a message may name them: metals, units of account, the euro's forerunners.
_OTHERS = """XAG XAU XBA XBB XBC XBD XDR XPD XPT XSU XTS XUA XXX
    ATS BEF CYP DEM EEK ESP FIM FRF GRD IEP ITL LTL LUF LVL MTL NLG PTE SIT SKK XEU"""
_CODES = frozenset((*MINOR_UNITS, *_OTHERS.split()))


def is_currency(code: str) -> bool:
    return code in _CODES


def excess_decimals(code: str, fraction: str) -> str | None:
    """Why a sum cannot have these digits after its point, if it cannot."""
    places = MINOR_UNITS.get(code, len(fraction))
    return f"{code} has {places} decimals, not {len(fraction)}" if len(fraction) > places else None
