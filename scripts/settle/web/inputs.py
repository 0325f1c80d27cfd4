"""What a request brings: its query, and a body of bounded size."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from fastapi import HTTPException, Request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from ledger import Refused
from projections.reports.scope import checked_bic

_LABELS = {"as_of": "at the close of", "id": "account", "settled_on": "settled on"}
_EXPECTED = {
    "date": "a date such as 2024-03-01",
    "int": "a whole number",
    **dict.fromkeys(("greater", "less"), "within range"),
    "bool": "yes or no",
    "month": "a month such as 2024-03",
}
"""By the first word of pydantic's name for an error."""


class BadFilter(Refused):
    def __init__(self, text: str, field: str | None = None) -> None:
        super().__init__(text)
        self.field = field


def _month(text: str) -> str:
    if not re.fullmatch("[1-9][0-9]{3}-(0[1-9]|1[0-2])", text):
        raise PydanticCustomError("month", "it is not a month such as 2024-03")
    return text


Status = Literal[
    "unmatched", "matched", "reserved", "settled", "cancelled", "rejected", "open", "pending", "failing"
]
Position = Annotated[int, Field(ge=0, lt=2**62)]
Month = Annotated[str, AfterValidator(_month), Field(description="Such as 2024-03.")]
Member = Annotated[str, AfterValidator(checked_bic)]


class Filters(BaseModel):
    """A misspelt filter is refused, since ignoring it would show too much. A blank one is no filter."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if str(value).strip()}


class Find(Filters):
    find: str = ""

    def fits(self, *texts: str | None) -> bool:
        return any(self.find.casefold() in text.casefold() for text in texts if text)


class Period(Filters):
    start: date | None = Field(None, alias="from")
    end: date | None = Field(None, alias="to")


Query = TypeVar("Query", bound=Filters)


def checked(kind: type[Query], given: Mapping[str, str]) -> Query:
    """A page's filters. The first that is wrong is refused, in the words of its form."""
    try:
        return kind.model_validate(given)
    except ValidationError as errors:
        error = errors.errors()[0]
    field, cause = str(error["loc"][0]), error["type"].partition("_")[0]
    label = _LABELS.get(field, field)
    if cause == "extra":
        raise BadFilter(f"this page has no filter {field!r}")
    if cause == "missing":
        raise BadFilter(f"{label}: it must be given", field)
    expected = _EXPECTED.get(cause) or error.get("ctx", {}).get("expected", "understood")
    raise BadFilter(f"{label}: {error['input']!r} is not {expected}", field)


class SupervisorsReport(Filters):
    month: Month
    measures: str | None = Field(None, description="What the depository does to improve efficiency.")


async def body_of(request: Request, most: int) -> bytes:
    too_large = HTTPException(413, f"a body has at most {most:,} bytes; nothing was recorded")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():  # A chunked body states no length.
        body += chunk
        if len(body) > most:
            raise too_large
    return bytes(body)
