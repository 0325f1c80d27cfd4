"""Console sessions. The cookie holds a random name, never the token, and the API does not take it."""

import re
import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from hashlib import sha256
from typing import Annotated, NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Message

from ledger import Token
from settle.web.rendering import link, render
from settle.web.service import Served, Service

LIFE_SECONDS = 12 * 3600
MOST_SESSIONS = 50
"""For one token. One more ends its oldest, so memory is bounded and nobody can push out another's."""
_MOST_FORM_BYTES = 64 * 1024
_MOST_FIELDS = 100
_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")
_DOWNLOAD = re.compile(r"^/(statement|fails/report|days/[^/?]+/seal)(\?|$)|[?&]download=")

router = APIRouter()


class SignedOut(Exception):
    """A page was asked for without a live session."""


class Session(NamedTuple):
    secret: str
    ends: float
    csrf: str
    """Each of its forms carries this, which no other site can read."""


class Sessions:
    def __init__(self) -> None:
        self._sessions: dict[str, Session] = {}

    def start(self, secret: str) -> str:
        own = [name for name, session in self._sessions.items() if session.secret == secret]
        if len(own) >= MOST_SESSIONS:
            self.end(own[0])
        name = secrets.token_urlsafe(32)
        self._sessions[name] = Session(secret, time.time() + LIFE_SECONDS, secrets.token_urlsafe(32))
        return name

    def live(self, name: str) -> Session | None:
        session = self._sessions.get(name)
        return session if session and time.time() < session.ends else None

    def end(self, name: str) -> None:
        self._sessions.pop(name, None)


def _sessions(request: Request) -> Sessions:
    sessions: Sessions = request.app.state.sessions
    return sessions


def _cookie(request: Request) -> str:
    """A browser keeps one set of cookies for all of a host's ports, and a ledger's copy has its id."""
    service: Service = request.app.state.service
    place = f"{service.ledger_id} {request.headers.get('host')}"
    return f"settle_session_{sha256(place.encode()).hexdigest()[:12]}"


def _session_name(request: Request) -> str:
    return request.cookies.get(_cookie(request), "")


def session_of(request: Request) -> Session:
    """That of a request which has a `Visitor`."""
    session: Session = request.state.session
    return session


async def _visitor(request: Request, service: Served) -> Token:
    # The token is checked on every page, so revoking it ends its sessions.
    session = _sessions(request).live(_session_name(request))
    if not (session and (token := service.holder(session.secret))):
        raise SignedOut
    request.state.token, request.state.session, request.state.csrf = token, session, session.csrf
    return token


Visitor = Annotated[Token, Depends(_visitor)]


@asynccontextmanager
async def submitted(request: Request, file_bytes: int = 0) -> AsyncIterator[FormData]:
    """A form's fields, and its one file if it may have one. A large file is on disk, until the end."""
    if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise HTTPException(403, "this form works only from the console's own pages")
    room = _MOST_FORM_BYTES + file_bytes

    async def bounded() -> Message:
        nonlocal room
        message = await request.receive()
        if (room := room - len(message.get("body", b""))) < 0:
            raise HTTPException(413, "that is far more than this form takes, so nothing was done")
        return message

    async with Request(request.scope, bounded).form(
        max_files=int(file_bytes > 0), max_fields=_MOST_FIELDS, max_part_size=_MOST_FORM_BYTES
    ) as sent:
        yield sent


def is_own_form(request: Request, sent: FormData) -> bool:
    session, given = _sessions(request).live(_session_name(request)), str(sent.get("csrf", ""))
    return session is not None and secrets.compare_digest(
        given.encode(errors="replace"), session.csrf.encode()
    )


async def ask(request: Request, error: Exception) -> Response:
    """The form stands in for the page, and leads on to it, with anything that was typed into it."""
    query, is_unsent = request.url.query, request.method == "POST"
    if is_unsent:
        with suppress(HTTPException, ClientDisconnect):  # A file is not taken from a stranger.
            async with submitted(request) as sent:
                typed = {name: text for name, text in sent.items() if name not in ("csrf", "draft")}
            query = "&".join(filter(None, (query, urlencode(typed))))
    wanted = request.url.path + (f"?{query}" if query else "")
    return render(request, "sign_in", 401, next=wanted, failed=False, is_unsent=is_unsent)


@router.get("/sign-in")
async def form(request: Request) -> Response:
    return render(request, "sign_in", next="/", failed=False)


@router.post("/sign-in")
async def sign_in(request: Request, service: Served) -> Response:
    async with submitted(request) as sent:
        secret, wanted = str(sent.get("token", "")).strip(), _own_page(str(sent.get("next", "")))
    if service.holder(secret) is None:
        return render(request, "sign_in", 401, next=wanted, failed=True)
    _sessions(request).end(_session_name(request))
    # A browser that is led straight to a file saves it, and goes on showing this form.
    response = RedirectResponse(link("/signed-in", next=wanted) if _DOWNLOAD.search(wanted) else wanted, 303)
    name, is_secure = _sessions(request).start(secret), request.url.scheme == "https"
    response.set_cookie(_cookie(request), name, httponly=True, samesite="strict", secure=is_secure)
    return response


@router.get("/signed-in")
async def signed_in(request: Request, token: Visitor, next: str = "") -> Response:
    response = render(request, "signed_in", next=(wanted := _own_page(next)))
    response.headers["Refresh"] = f"0; url={wanted}"
    return response


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    async with submitted(request) as sent:
        # The first release's route took no field. The cookie's SameSite and the check of the site guard that.
        if (
            "csrf" in sent
            and _sessions(request).live(_session_name(request))
            and not is_own_form(request, sent)
        ):
            raise HTTPException(403, "that page is from an earlier session; reload it, and sign out again")
    _sessions(request).end(_session_name(request))
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(_cookie(request), httponly=True, samesite="strict")
    return response


def _own_page(text: str) -> str:
    return text if _OWN_PAGE.fullmatch(text := text.strip()) else "/"
