"""What a request brings: its query, and a body of bounded size."""

import re
from typing import Annotated, Any, Literal

from fastapi import HTTPException, Request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError


def _month(text: str) -> str:
    if not re.fullmatch("[1-9][0-9]{3}-(0[1-9]|1[0-2])", text):
        raise PydanticCustomError("month", "it is not a month such as 2024-03")
    return text


Status = Literal[
    "unmatched", "matched", "reserved", "settled", "cancelled", "rejected", "open", "pending", "failing"
]
Position = Annotated[int, Field(ge=0, lt=2**62)]
Month = Annotated[str, AfterValidator(_month), Field(description="Such as 2024-03.")]


class Filters(BaseModel):
    """A misspelt filter is refused, since ignoring it would show too much. A blank one is no filter."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if str(value).strip()}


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
