"""What every page does alike: check its filters, read at one moment, and show or download its lists."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, NamedTuple, TypeVar, get_type_hints

from fastapi import APIRouter, Depends, Request
from fastapi.responses import Response

from ledger import Forbidden, Ledger, Refused, StoreError, Token
from projections import Reports
from settle.web.downloads import FORMATS, table_file
from settle.web.inputs import BadFilter, checked
from settle.web.lists import Source, everything, listing
from settle.web.rendering import has_filters, reading, render
from settle.web.service import Reader
from settle.web.signing_in import Visitor

Facts = dict[str, Any]
Gather = TypeVar("Gather", bound=Callable[..., Facts | Response])
Found = TypeVar("Found")
_LONGEST_CLOSING = 31
_PAGE, _DOWNLOAD = "_page", "download"
"""For the list `postings`, `postings_page` names a page, and `download=postings.csv` asks for it all."""


class Visit(NamedTuple):
    token: Token
    ledger: Ledger
    """It knows no participant's limits."""
    reports: Reports
    today: date

    def last_business_day(self, day: date) -> date:
        """The one whose close a date stands for."""
        near = self.reports.calendar(date.fromordinal(max(day.toordinal() - _LONGEST_CLOSING, 1)), day)
        return max((each.date for each in near if each.open), default=day)


def unless_refused(report: Callable[[], Found]) -> Found | None:
    try:
        return report()
    except StoreError:
        raise
    except Refused:
        return None


async def _sees_all(token: Visitor) -> None:
    if token.bic:
        raise Forbidden("this page is for operators and auditors")


class Pages(APIRouter):
    def __init__(self, *, for_participants: bool = True) -> None:
        super().__init__(dependencies=[] if for_participants else [Depends(_sees_all)])

    def page(self, path: str, template: str = "") -> Callable[[Gather], Gather]:
        """For a function of a `Visit` and its `query`. It returns the template's facts, or a whole answer."""

        def register(gather: Gather) -> Gather:
            def answer(request: Request, token: Visitor) -> Response:
                with reading(request, token) as reader:
                    try:
                        return _answer(request, reader, token, gather, template or gather.__name__)
                    except (Forbidden, StoreError):
                        raise
                    except Refused as error:
                        return _refusal(request, error, template or gather.__name__)

            self.add_api_route(path, answer, name=gather.__name__)
            return gather

        return register


def _answer(
    request: Request, reader: Reader, token: Token, gather: Callable[..., Facts | Response], template: str
) -> Response:
    given = request.query_params
    filters = {name: value for name, value in given.items() if name != _DOWNLOAD and not name.endswith(_PAGE)}
    query = checked(get_type_hints(gather)["query"], filters | request.path_params)
    facts = gather(Visit(token, reader.ledger, reader.reports, request.state.market.business_date), query)
    if isinstance(facts, Response):
        return facts
    lists = {name: source for name, source in facts.items() if isinstance(source, Source)}
    if wanted := given.get(_DOWNLOAD):
        name, _, form = wanted.rpartition(".")
        if name not in lists or form not in FORMATS:
            raise BadFilter(f"this page has no list to download as {wanted!r}")
        rows = everything(lists[name], reader, partial(request.app.state.service.reading, token))
        return table_file(name, form, lists[name].kind, rows)
    shown = {
        name: listing(name, source, reader, given.get(name + _PAGE, "")) for name, source in lists.items()
    }
    return render(request, template, query=query, problem=None, **facts | shown)


def _refusal(request: Request, error: Refused, template: str) -> Response:
    """A page that has a form keeps it, with what was typed."""
    status, field = (422, error.field) if isinstance(error, BadFilter) else (404, None)
    if has_filters(template):
        return render(request, template, status, problem=str(error), invalid=field)
    return render(request, "problem", status, code=status, detail=str(error))
