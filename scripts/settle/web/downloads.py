"""Files for the browser to save."""

import io
import zipfile
from collections.abc import Sequence

from fastapi.responses import Response

from projections import StatementPage


def attachment(name: str, content: bytes) -> Response:
    """`name` must be safe in a header, as a statement's file name is."""
    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=disposition)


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
