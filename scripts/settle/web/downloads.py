"""Files for the browser to save."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from fastapi.responses import Response, StreamingResponse

from projections import StatementPage
from settle.output import csv_text, xlsx_bytes

FORMATS: dict[str, tuple[str, Callable[[Any, Iterable[Any]], Iterator[str] | Iterator[bytes]]]] = {
    "csv": ("text/csv", csv_text),
    "xlsx": ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", xlsx_bytes),
}
"""Those in which any list downloads: a media type, and what writes rows of a type in pieces."""


def _saved_as(name: str) -> dict[str, str]:
    """`name` must be safe in a header, as a statement's file name is."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def table_file(name: str, form: str, kind: Any, rows: Iterable[Any]) -> Response:
    media_type, write = FORMATS[form]
    return StreamingResponse(write(kind, rows), media_type=media_type, headers=_saved_as(f"{name}.{form}"))


def attachment(name: str, content: bytes) -> Response:
    return Response(content, media_type="application/octet-stream", headers=_saved_as(name))


def statement_file(pages: Sequence[StatementPage]) -> tuple[str, bytes]:
    """The file that `settle statement --out` writes, or a ZIP archive if it writes several."""
    if len(pages) == 1:
        return pages[0].file_name, pages[0].text.encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for page in pages:
            # With no time of its own, a closed day's archive is always the same bytes.
            archive.writestr(zipfile.ZipInfo(page.file_name), page.text, zipfile.ZIP_DEFLATED)
    return f"{pages[0].file_name.rpartition('-')[0]}.zip", content.getvalue()
