"""Puts the API and the console together, with the errors that they share."""

import logging
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from ledger import Forbidden, LedgerError, Refused, StoreError, __version__
from settle.web import api, forms, metrics, rendering, signing_in
from settle.web.forms.drafts import Drafts
from settle.web.middleware import lingering, with_headers
from settle.web.pages import ROUTERS
from settle.web.posting import TooManyMessages
from settle.web.service import Service


def create_app(service: Service) -> ASGIApp:
    return with_headers(lingering(application(service)))


def application(service: Service) -> FastAPI:
    # The stock documentation pages load their scripts from another host.
    app = FastAPI(title="settlement-ledger", version=__version__, docs_url=None, redoc_url=None)
    app.state.service, app.state.sessions, app.state.drafts = service, signing_in.Sessions(), Drafts()
    app.include_router(api.router)
    app.include_router(metrics.router)
    app.add_api_route("/healthz", healthz, operation_id="healthz")
    for router in (signing_in.router, *ROUTERS, forms.router):
        app.include_router(router, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.add_exception_handler(signing_in.SignedOut, signing_in.ask)
    for kind in (LedgerError, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _answer)
    return app


async def healthz() -> dict[str, str]:
    """The server is up. It needs no token."""
    return {"status": "ok"}


async def _answer(request: Request, error: Exception) -> Response:
    status, detail = _meaning(request, error)
    headers = error.headers if isinstance(error, HTTPException) else None
    if request.url.path.startswith(("/api/", "/metrics")):
        return JSONResponse({"detail": detail}, status, headers)
    return rendering.render(request, "problem", status, code=status, detail=detail)


def _meaning(request: Request, error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError):
        return 422, "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
    if isinstance(error, ClientDisconnect):
        return 400, "the body ended early; nothing was recorded"
    if isinstance(error, TooManyMessages):
        return 413, str(error)
    if isinstance(error, Forbidden):
        return 403, str(error)
    if isinstance(error, Refused) and not isinstance(error, StoreError):
        return 404 if request.method == "GET" else 400, str(error)
    # The cause may name the database, or anybody's business.
    logging.getLogger("uvicorn.error").error("%s", error)
    return 503, "the ledger cannot answer now, and the server's log says why; it is safe to try again"
