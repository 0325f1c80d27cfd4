"""Filled forms, which the server keeps from their preview on, so that just that is confirmed, and once."""

import secrets
import shutil
import time
import weakref
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path, PureWindowsPath
from tempfile import NamedTemporaryFile
from typing import IO, NamedTuple

from ledger import Token
from ledger.values.encodings import printable
from settle.web.forms.effects import Effect
from settle.web.forms.form import Field, Form, Plan

LIFE_SECONDS = 3600
MOST_DRAFTS = 20
"""For one token. One more drops its oldest, so room is bounded and nobody can push out another's."""


class Upload:
    """A file that waits on disk, for as long as a draft has it."""

    def __init__(self, name: str, content: IO[bytes]) -> None:
        self.name = printable(PureWindowsPath(name).name)[-100:] or "upload"
        with NamedTemporaryFile(prefix="settle-upload-", delete=False) as copy:
            self.path = Path(copy.name)
            weakref.finalize(self, self.path.unlink, missing_ok=True)
            shutil.copyfileobj(content, copy)


class Refusal(NamedTuple):
    """Plain words, since the error itself would keep a whole engine in memory."""

    problems: Mapping[str, str] = {}
    faults: Sequence[str] = ()


class Filled(NamedTuple):
    """A form as a page shows it."""

    form: Form
    of: Sequence[str]
    facts: Mapping[str, object]
    fields: Sequence[Field]
    back: str
    typed: Mapping[str, str]


@dataclass
class Draft:
    filled: Filled
    day: date
    upload: Upload | None
    plan: Plan | None
    """None if its fields were refused."""
    preview: Future[Effect | Refusal]
    confirmation: Future[Effect | Refusal] | None = None
    key: str = field(default_factory=lambda: secrets.token_urlsafe(16))
    made: float = field(default_factory=time.monotonic)

    @property
    def address(self) -> str:
        return f"/forms/{self.filled.form.name}/{self.key}"

    @property
    def step(self) -> Future[Effect | Refusal]:
        return self.confirmation or self.preview

    @property
    def can_be_confirmed(self) -> bool:
        """Again only after the database failed. Its reference, its day or its checks then keep it to once."""
        if self.confirmation:
            return self.confirmation.done() and self.confirmation.exception() is not None
        return self.preview.done() and not self.preview.exception() and type(self.preview.result()) is Effect


class Drafts:
    """Only the event loop uses it, so it needs no lock. A restart forgets all, and so confirms none twice."""

    def __init__(self) -> None:
        self._by_token: dict[str, list[Draft]] = {}

    def keep(self, token: Token, draft: Draft) -> None:
        self._sweep()
        own = self._by_token.setdefault(token.id, [])
        if len(own) >= MOST_DRAFTS:
            own.pop(0).preview.cancel()
        own.append(draft)

    def find(self, token: Token, form: Form, key: str) -> Draft | None:
        self._sweep()
        own = self._by_token.get(token.id, [])
        return next((draft for draft in own if draft.key == key and draft.filled.form is form), None)

    def _sweep(self) -> None:
        oldest = time.monotonic() - LIFE_SECONDS
        for own in self._by_token.values():
            own[:] = [draft for draft in own if draft.made > oldest or not draft.step.done()]
