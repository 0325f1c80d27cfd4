"""Rule books as TOML files: those that are shipped, a user's own, and the one that a ledger holds."""

import re
import tomllib
from datetime import time
from decimal import Decimal
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ledger.schema.rules import RuleBook
from ledger.values.arguments import checking
from ledger.values.encodings import decode_file
from ledger.values.errors import Refused
from ledger.values.identifiers import is_bic
from ledger.values.money import plain
from ledger.values.records import Record, problems_of

MAX_BYTES = 64 * 1024
_SHIPPED = Path(__file__).parent
_LISTS = (
    "transaction_types",
    "trade_conditions",
    "settlement_conditions",
    "linked_csds",
    "currencies",
    "paying_banks",
)
"""The keys whose lack of a limit is written "any". Either word is read."""


@checking
def shipped_markets() -> list[str]:
    """The names of the rule books that come with the ledger."""
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def read_rule_book(market: str | PathLike[str], bic: str | None = None) -> RuleBook:
    """`bic` replaces the rule book's own."""
    if bic is not None and not is_bic(bic.strip().upper()):
        raise Refused(f"{bic!r} is not a BIC of 8 or 11 characters")
    path = _locate(str(market), Path())
    values = _merged(path, ())
    if values.keys() == {"name"}:
        raise Refused(f'the rule book {market} is empty; start it with extends = "generic"')
    values["csd"] = csd = values.get("csd", {})
    if isinstance(csd, dict):
        csd["bic"] = bic or csd.get("bic")
        if csd["bic"] is None:
            raise Refused(f"the rule book {market} names no depository: give its BIC with --bic")
    if isinstance(penalties := values.get("penalties"), dict) and penalties.get("enabled"):
        # They are copied in, so the log holds them.
        _add_earlier_rates(penalties, _parsed(_SHIPPED / "t2s.toml")["penalties"])
    if isinstance(claims := values.get("claims"), dict):
        claims.setdefault("enabled", True)
    try:
        return RuleBook.model_validate(values)
    except ValidationError as error:
        problems = [f"{key}: {problem}{_suggestion(key)}" for key, problem in problems_of(error)]
        raise Refused("\n  ".join([f"the rule book {market} has mistakes:", *problems])) from None


def _add_earlier_rates(penalties: object, other: object) -> None:
    """Another rule book's rates serve until a rule book's own begin."""
    if not (isinstance(penalties, dict) and isinstance(other, dict)):
        return
    own, theirs = penalties.get("rates", []), other.get("rates", [])
    if all(
        isinstance(rates, list) and all(isinstance(each, dict) for each in rates) for rates in (own, theirs)
    ):
        starts = [str(each.get("since")) for each in own]
        earlier = (each for each in theirs if all(str(each.get("since")) < start for start in starts))
        penalties["rates"] = [*own, *earlier]


def written(book: RuleBook) -> str:
    """TOML that `read_rule_book` reads back as the same rules."""
    import tomli_w

    text = tomli_w.dumps(_typed("", book.model_dump()))
    # Escaped, a name's hidden characters survive a terminal.
    return "".join(c if c.isprintable() or c == "\n" else f"\\U{ord(c):08X}" for c in text)


def _typed(key: str, value: Any) -> Any:
    """A value as a person would type it."""
    match value:
        case dict():
            return {name: _typed(name, item) for name, item in value.items()}
        case tuple():
            return [_typed(key, item) for item in value]
        case time():
            return f"{value:%H:%M}"
        case Decimal():
            return int(value) if value == int(value) else Decimal(plain(value))
        case None:
            return "any" if key in _LISTS else "none"
    return value


def typed_values(book: RuleBook) -> dict[str, Any]:
    """Each value as a person would type it, under a key such as `cut_offs.free`."""
    values: dict[str, Any] = {}
    for name, section in _typed("", book.model_dump()).items():
        values |= (
            {f"{name}.{key}": v for key, v in section.items()}
            if isinstance(section, dict)
            else {name: section}
        )
    return values


def changed_keys(old: RuleBook, new: RuleBook) -> list[str]:
    before = typed_values(old)
    return [key for key, value in typed_values(new).items() if value != before[key]]


def _locate(name: str, folder: Path, where: str = "") -> Path:
    if name in shipped_markets():
        return _SHIPPED / f"{name}.toml"
    try:
        if (folder / name).is_file():
            return (folder / name).resolve()
    except (OSError, ValueError):
        pass  # Not even a possible path, so the refusal below fits.
    shipped = ", ".join(shipped_markets())
    raise Refused(f"{where}{name!r} is neither a file nor a shipped rule book ({shipped})")


def _merged(path: Path, extenders: tuple[Path, ...]) -> dict[str, Any]:
    if path in extenders:
        raise Refused(f"{path}: extends: the rule book extends itself")
    values = {"name": path.stem} | _parsed(path)
    if (parent := values.pop("extends", None)) is None:
        return values
    merged = _merged(_locate(str(parent), path.parent, f"{path}: extends: "), (*extenders, path))
    _add_earlier_rates(values.get("penalties"), merged.get("penalties"))
    for key, value in values.items():
        is_section = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if is_section else value
    return merged


def _parsed(path: Path) -> dict[str, Any]:
    text = ""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise Refused(f"{path}: a rule book has at most {MAX_BYTES:,} bytes")
        text = re.sub("\r+\n?", "\n", decode_file(content))
        return tomllib.loads(text, parse_float=Decimal)
    except OSError as error:
        raise Refused(f"{path}: {error.strerror}") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refused(f"{path} is not valid TOML: {error}{_hidden_space(text, str(error))}") from None


def _hidden_space(text: str, problem: str) -> str:
    """Text copied from a web page has spaces that look like any other, and that TOML does not take."""
    place = re.search(r"at line ([0-9]+), column ([0-9]+)", problem)
    there = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    return "; that is a no-break space, so type it again" if there.isspace() and not there.isascii() else ""


def _suggestion(key: str) -> str:
    known = list(RuleBook.model_fields)
    for section, field in RuleBook.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Record):
            known += [f"{section}.{name}" for name in field.annotation.model_fields]
    if key in known or key.count(".") > 1:
        return ""
    return "".join(f" (did you mean {near}?)" for near in get_close_matches(key, known, 1))
