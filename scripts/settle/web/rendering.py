"""Turns a page's facts into HTML. Everything is escaped, and figures are written one way."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, get_args
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ledger import Token
from ledger.values.money import in_minor_units
from ledger.values.reasons import MEANINGS
from settle.output import counted, harmless, jsonable
from settle.web import words
from settle.web.downloads import FORMATS
from settle.web.inputs import Status
from settle.web.service import Reader, Service

_BEFORE_A_DAY = re.compile(r"(?<=[:;]) (?=on \d{4}-\d\d-\d\d, )|(?<=\d\.) (?=It (?:is final|can change))")


@contextmanager
def reading(request: Request, token: Token) -> Iterator[Reader]:
    """One moment for a whole page, and the market's day and time for its top bar."""
    service: Service = request.app.state.service
    with service.reading(token) as reader, reader.reports.moment():
        request.state.market = reader.ledger.status()
        request.state.rules = reader.rules
        yield reader


def render(request: Request, template: str, status: int = 200, /, **facts: Any) -> HTMLResponse:
    def here(**changes: object) -> str:
        """This page, with some parameters changed."""
        return link(quote(request.url.path), **{**request.query_params, **changes})

    shared = {name: getattr(request.state, name, None) for name in ("token", "market", "rules", "csrf")}
    page = _TEMPLATES.get_template(f"{template}.html")
    return HTMLResponse(page.render({**shared, "here": here, "given": request.query_params, **facts}), status)


def has_filters(template: str) -> bool:
    name = f"{template}.html"
    return name in _TEMPLATES.list_templates() and "filters" in _TEMPLATES.get_template(name).blocks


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


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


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
_TEMPLATES.globals |= {"link": link, "statuses": get_args(Status), "formats": FORMATS}
_TEMPLATES.tests["partly_settled"] = lambda row: row.remaining_quantity not in (None, 0, row.quantity)
_TEMPLATES.filters |= {
    "meaning": words.meaning,
    "reason": lambda code: MEANINGS.get(code, code),
    "percent": lambda rate: "\N{EN DASH}" if rate is None else f"{rate:.2%}",
    "by_day": _BEFORE_A_DAY.split,
    "grouped": "{:,}".format,
    "counted": counted,
    "json": _as_json,
    "words": words.words,
    "arguments": words.arguments,
    "in_minor_units": in_minor_units,
    "capital": _capital,
    "figure": lambda text: text and Decimal(text),
    "sentence": lambda text: f"{_capital(text).rstrip('.')}.",
}
