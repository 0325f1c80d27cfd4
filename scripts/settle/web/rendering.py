"""Turns a page's facts into HTML. Everything is escaped, and figures are written one way."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, Generic, NamedTuple, TypeVar
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ledger import Token
from ledger.values.reasons import MEANINGS
from settle.output import counted, harmless, jsonable
from settle.web.service import Reader, Service

ROWS = 50
Row = TypeVar("Row")
_BEFORE_A_DAY = re.compile(r"(?<=[:;]) (?=on \d{4}-\d\d-\d\d, )|(?<=\d\.) (?=It (?:is final|can change))")
_MEANINGS = {
    "0002": "top",
    "0003": "high",
    "0004": "normal",
    "NPAR": "no parts",
    "PARQ": "parts of any worth, if both sides say so",
    **dict.fromkeys(("PART", "PARC"), "parts that are worth the minimum"),
}


class Listing(NamedTuple, Generic[Row]):
    rows: Sequence[Row]
    has_more: bool


def listing(rows: Sequence[Row]) -> Listing[Row]:
    """From a report that was asked for one row more than a page holds."""
    return Listing(rows[:ROWS], len(rows) > ROWS)


@contextmanager
def reading(request: Request, token: Token) -> Iterator[Reader]:
    """One moment for a whole page, and the market's day and time for its top bar."""
    service: Service = request.app.state.service
    with service.reading(token) as reader, reader.reports.moment():
        request.state.market = reader.ledger.status()
        yield reader


def render(request: Request, template: str, status: int = 200, /, **facts: Any) -> HTMLResponse:
    def here(**changes: object) -> str:
        """This page, with some parameters changed."""
        return link(request.url.path, **{**request.query_params, **changes})

    shared = {name: getattr(request.state, name, None) for name in ("token", "market")}
    page = _TEMPLATES.get_template(f"{template}.html")
    return HTMLResponse(page.render(**shared, here=here, **facts), status)


def link(path: str, /, **parameters: object) -> str:
    query = urlencode({name: value for name, value in parameters.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


def _written(value: object) -> object:
    if value is None:
        return ""
    if isinstance(value, Decimal):
        return f"{value:,f}".replace("-", "\N{MINUS SIGN}")
    if isinstance(value, str) and not isinstance(value, Markup):
        return harmless(value.expandtabs(), keep_lines=True)
    return value


def _as_json(data: Mapping[str, Any], indent: int | None = None) -> str:
    return json.dumps(jsonable(data), ensure_ascii=False, indent=indent)


_TEMPLATES = Environment(
    loader=PackageLoader("settle.web"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=_written,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals["link"] = link
_TEMPLATES.tests["partly_settled"] = lambda row: row.remaining_quantity not in (None, 0, row.quantity)
_TEMPLATES.filters |= {
    "meaning": lambda code: _MEANINGS.get(code, code),
    "reason": lambda code: MEANINGS.get(code, code),
    "percent": lambda rate: "\N{EN DASH}" if rate is None else f"{rate:.2%}",
    "by_day": _BEFORE_A_DAY.split,
    "grouped": "{:,}".format,
    "counted": counted,
    "json": _as_json,
    "words": lambda key: key.replace("_", " "),
    "figure": lambda text: text and Decimal(text),
    "sentence": lambda text: f"{text[:1].upper()}{text[1:].rstrip('.')}.",
}
