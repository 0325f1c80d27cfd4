"""Console sessions. The cookie holds a random name, never the token, and the API does not take it."""

import re
import secrets
import time
from typing import Annotated, NamedTuple
from urllib.parse import parse_qs

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import RedirectResponse, Response

from ledger import Token
from settle.web.inputs import body_of
from settle.web.rendering import render
from settle.web.service import Served

COOKIE = "settle_session"
LIFE_SECONDS = 12 * 3600
MOST_SESSIONS = 50
"""For one token. One more ends its oldest, so memory is bounded and nobody can push out another's."""
_MOST_FORM_BYTES = 8192
_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")

router = APIRouter()


class SignedOut(Exception):
    """A page was asked for without a live session."""


class _Session(NamedTuple):
    secret: str
    ends: float


class Sessions:
    def __init__(self) -> None:
        self._sessions: dict[str, _Session] = {}

    def start(self, secret: str) -> str:
        own = [name for name, session in self._sessions.items() if session.secret == secret]
        if len(own) >= MOST_SESSIONS:
            self.end(own[0])
        name = secrets.token_urlsafe(32)
        self._sessions[name] = _Session(secret, time.time() + LIFE_SECONDS)
        return name

    def secret(self, name: str) -> str | None:
        session = self._sessions.get(name)
        return session.secret if session and time.time() < session.ends else None

    def end(self, name: str) -> None:
        self._sessions.pop(name, None)


def _sessions(request: Request) -> Sessions:
    sessions: Sessions = request.app.state.sessions
    return sessions


async def _visitor(request: Request, service: Served) -> Token:
    # The token is checked on every page, so revoking it ends its sessions.
    secret = _sessions(request).secret(request.cookies.get(COOKIE, ""))
    if not (token := service.holder(secret) if secret else None):
        raise SignedOut
    request.state.token = token
    return token


Visitor = Annotated[Token, Depends(_visitor)]


async def ask(request: Request, error: Exception) -> Response:
    """The form stands in for the page, and leads on to it."""
    wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
    return render(request, "sign_in", 401, next=wanted, failed=False)


@router.get("/sign-in")
async def form(request: Request) -> Response:
    return render(request, "sign_in", next="/", failed=False)


@router.post("/sign-in")
async def sign_in(request: Request, service: Served) -> Response:
    _check_own_form(request)
    fields = parse_qs((await body_of(request, _MOST_FORM_BYTES)).decode(errors="replace"))
    secret, wanted = (fields.get(name, [""])[0].strip() for name in ("token", "next"))
    wanted = wanted if _OWN_PAGE.fullmatch(wanted) else "/"
    if service.holder(secret) is None:
        return render(request, "sign_in", 401, next=wanted, failed=True)
    response = RedirectResponse(wanted, 303)
    name, is_secure = _sessions(request).start(secret), request.url.scheme == "https"
    response.set_cookie(COOKIE, name, httponly=True, samesite="strict", secure=is_secure)
    return response


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    _check_own_form(request)
    _sessions(request).end(request.cookies.get(COOKIE, ""))
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE, httponly=True, samesite="strict")
    return response


def _check_own_form(request: Request) -> None:
    if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise HTTPException(403, "this form works only from the console's own pages")
