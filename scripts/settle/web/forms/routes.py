"""The way of every form: fill it, see its effect, confirm it, and see what became of it.

Each POST answers with a redirect, so a reload only looks. The work runs apart, and a page waits for it.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import date
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import RedirectResponse, Response
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from ledger import BadTables, Forbidden, LedgerError, Refused, StoreError, Token
from ledger.service.console import ConsoleLedger
from ledger.values.records import problems_of
from settle.web.forms.drafts import Draft, Drafts, Filled, Refusal, Upload
from settle.web.forms.effects import MOST_LINES, Effect
from settle.web.forms.form import Form, Layout, Misfilled, Plan, Sight, values_of
from settle.web.rendering import reading, render
from settle.web.service import Service
from settle.web.signing_in import Visitor, is_own_form, session_of, submitted

PATIENCE_SECONDS = 3.0
"""How long a page waits for the work, before it says that the work goes on."""
_LOOK_SECONDS = 0.01
_MIB = 1024 * 1024
_NONE = Effect()
_FOREIGN = "this form is not from your present session, so nothing was done"


def router_of(forms: Sequence[Form]) -> APIRouter:
    router = APIRouter(prefix="/forms")

    @router.get("")
    def index(request: Request, token: Visitor) -> Response:
        if not (own := [form for form in forms if form.role == token.role and form.summary]):
            raise Forbidden("an auditor's token writes nothing")
        with reading(request, token):
            return render(request, "forms/index", forms=own)

    for form in forms:
        _add(router, form)
    return router


def _add(router: APIRouter, form: Form) -> None:
    async def entitled(token: Visitor) -> Token:
        if token.role != form.role:
            raise Forbidden(f"this form is for {form.role}s")
        return token

    async def visit(request: Request, token: Annotated[Token, Depends(entitled)]) -> _Visit:
        return _Visit(request, token, form)

    @router.get(f"/{form.name}")
    async def blank(visit: Annotated[_Visit, Depends(visit)], at_once: bool = False) -> Response:
        return await visit.blank(at_once)

    @router.post(f"/{form.name}")
    async def preview(visit: Annotated[_Visit, Depends(visit)]) -> Response:
        return await visit.preview()

    @router.get(f"/{form.name}/{{key}}")
    async def show(visit: Annotated[_Visit, Depends(visit)], key: str, change: bool = False) -> Response:
        return await visit.show(key, change)

    @router.post(f"/{form.name}/{{key}}")
    async def confirm(visit: Annotated[_Visit, Depends(visit)], key: str) -> Response:
        return await visit.confirm(key)


class _Visit:
    """One request to one form, by someone who may use it."""

    def __init__(self, request: Request, token: Token, form: Form) -> None:
        self._request, self._token, self._form = request, token, form
        self._service: Service = request.app.state.service
        self._drafts: Drafts = request.app.state.drafts
        self._of = request.query_params.getlist("of")

    async def blank(self, at_once: bool) -> Response:
        """With `at_once`, a form that has nothing left to ask goes straight to its preview."""
        filled = await run_in_threadpool(self._prefilled)
        if at_once and all(filled.typed[field.name] for field in filled.fields if field.is_required):
            return self._kept(await run_in_threadpool(self._drafted, filled.typed, None, None))
        return self._form_page(filled, Refusal())

    async def preview(self) -> Response:
        # A file that is a little too large is still taken in, so that the answer can keep what was typed.
        async with submitted(self._request, 2 * self._form.most_bytes) as sent:
            typed = {name: text for name, text in sent.items() if isinstance(text, str)}
            if not is_own_form(self._request, sent):
                return await run_in_threadpool(self._foreign, typed)
            earlier = self._drafts.find(self._token, self._form, typed.get("draft", ""))
            file = sent.get("file")
            chosen = file if isinstance(file, UploadFile) and file.filename else None
            kept = earlier.upload if earlier else None
            try:
                draft = await run_in_threadpool(self._drafted, typed, chosen, kept)
            except Refused as error:  # What the form is about has gone, and its fields with it.
                refusal = _refusal(error)
                return render(self._request, "forms/gone", 422, form=self._form, refusal=refusal, typed=typed)
        return self._kept(draft)

    async def confirm(self, key: str) -> Response:
        async with submitted(self._request) as sent:
            if not is_own_form(self._request, sent):
                raise HTTPException(403, f"{_FOREIGN}; go back, reload the page and confirm it again")
        # Nothing is awaited from here on, so of two requests at once only one finds it unconfirmed.
        if (draft := self._draft(key)).can_be_confirmed and draft.plan:
            draft.confirmation = self._start(partial(self._carry_out, draft.filled.of, draft.plan), draft.day)
        return RedirectResponse(draft.address, 303)

    async def show(self, key: str, is_to_change: bool) -> Response:
        draft, deadline = self._draft(key), time.monotonic() + PATIENCE_SECONDS
        while not draft.step.done() and time.monotonic() < deadline:
            await asyncio.sleep(_LOOK_SECONDS)
        return await run_in_threadpool(self._draft_page, draft, is_to_change)

    def _prefilled(self) -> Filled:
        with self._laid_out(self._of) as (layout, _):
            given = self._request.query_params
            return self._filled(
                layout, {each.name: given.get(each.name, each.default) for each in layout.fields}
            )

    def _kept(self, draft: Draft) -> Response:
        self._drafts.keep(self._token, draft)
        return RedirectResponse(draft.address, 303)

    def _draft(self, key: str) -> Draft:
        if draft := self._drafts.find(self._token, self._form, key):
            return draft
        where = "its instructions" if self._token.bic else "the journal"
        raise HTTPException(
            404,
            "this form is too old, or the server has restarted, so nothing was done now. If you confirmed it "
            f"before, look at {where} before you fill it in again",
        )

    @contextmanager
    def _laid_out(self, of: Sequence[str]) -> Iterator[tuple[Layout, date]]:
        with reading(self._request, self._token) as reader:
            today = reader.ledger.status().business_date
            yield self._form.lay_out(Sight(self._token, reader, reader.rules, today, of)), today

    def _filled(self, layout: Layout, typed: Mapping[str, str]) -> Filled:
        own = {field.name: typed.get(field.name, "") for field in layout.fields}
        return Filled(self._form, self._of, layout.facts, layout.fields, layout.back, own)

    def _drafted(self, typed: Mapping[str, str], file: UploadFile | None, kept: Upload | None) -> Draft:
        is_too_large = file is not None and (file.size or 0) > self._form.most_bytes
        upload = None if is_too_large else Upload(file.filename or "", file.file) if file else kept
        with self._laid_out(self._of) as (layout, today):
            filled = self._filled(layout, typed)
            try:
                if is_too_large:
                    raise Misfilled({"file": f"a file has at most {self._form.most_bytes // _MIB} MiB"})
                plan = layout.plan(values_of(layout.fields, typed, upload))
            except (Refused, ValidationError) as error:
                refused = Future[Effect | Refusal]()
                refused.set_result(_refusal(error))
                return Draft(filled, today, upload, None, refused)
        return Draft(filled, today, upload, plan, self._start(lambda own: plan.carry_out(own, True), today))

    def _carry_out(self, of: Sequence[str], plan: Plan, ledger: ConsoleLedger) -> Effect:
        with self._laid_out(of):
            pass  # It refuses if what the form is about has gone since the preview.
        return plan.carry_out(ledger, False)

    def _start(self, work: Callable[[ConsoleLedger], Effect], day: date) -> Future[Effect | Refusal]:
        def attempt(ledger: ConsoleLedger) -> Effect | Refusal:
            try:
                return work(ledger)
            except (Refused, ValidationError) as error:
                return _refusal(error)

        return self._service.start(attempt, self._token, session_of(self._request).secret, day)

    def _foreign(self, typed: Mapping[str, str]) -> Response:
        with self._laid_out(self._of) as (layout, _):
            refusal = Refusal({"": f"{_FOREIGN}; if you meant it, send it again"})
        return self._form_page(self._filled(layout, typed), refusal, status=403)

    def _form_page(
        self, filled: Filled, refusal: Refusal, draft: Draft | None = None, status: int = 200
    ) -> Response:
        return render(self._request, "forms/form", status, filled=filled, refusal=refusal, draft=draft)

    def _draft_page(self, draft: Draft, is_to_change: bool) -> Response:
        step, is_confirmed = draft.step, draft.confirmation is not None

        def page(stage: str, effect: Effect = _NONE, status: int = 200) -> Response:
            story = reader.reports.story(effect.instruction) if effect.instruction else None
            return render(
                self._request, "forms/draft", status, draft=draft, stage=stage, effect=effect, story=story
            )

        if not step.done():  # It reads nothing, since the work may hold the lock.
            waiting = page("working" if is_confirmed else "trying")
            waiting.headers["Refresh"] = "1"
            return waiting
        with reading(self._request, self._token) as reader:
            try:
                outcome = step.result()
            except LedgerError as error:
                logging.getLogger("uvicorn.error").error("%s", error)  # It may name anybody's business.
                if is_confirmed:
                    return page("unknown", status=503)
                refusal = Refusal({"": "the ledger cannot answer now, and the server's log says why"})
                return self._form_page(draft.filled, refusal, draft, 503)
            if isinstance(outcome, Refusal):
                return self._form_page(draft.filled, outcome, draft, 422)
            if is_to_change and not is_confirmed:
                return self._form_page(draft.filled, Refusal(), draft)
            return page("done" if is_confirmed else "preview", outcome)


def _refusal(error: Refused | ValidationError) -> Refusal:
    if isinstance(error, StoreError):
        raise error
    if isinstance(error, ValidationError):
        return Refusal({"": "; ".join(f"{name} {problem}" for name, problem in problems_of(error))})
    if isinstance(error, Misfilled):
        return Refusal(error.problems)
    if isinstance(error, BadTables):
        return Refusal({"": str(error).partition("\n")[0]}, [str(each) for each in error.faults[:MOST_LINES]])
    return Refusal({"": ". ".join((str(error), *getattr(error, "__notes__", ())))})
