"""The page's routes. Only a POST changes anything."""

import json
from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.station.people import BADGE
from pytest_fmradio.line.station.shift import Shift
from pytest_fmradio.line.web.access import Access
from pytest_fmradio.line.web.panel import Panel

_FILES = {
    "/": ("station.html", "text/html"),
    "/station.css": ("station.css", "text/css"),
    "/station.js": ("station.js", "text/javascript"),
}
_POLICY = "default-src 'none'; img-src data:; base-uri 'none'; frame-ancestors 'none'; "
_PAGE_POLICY = "script-src 'self'; style-src 'self'; connect-src 'self'; form-action 'none'"
_MAX_BODY = 16_384


def make_app(shift: Shift, panels: Sequence[Panel], access: Access) -> ASGIApp:
    def file(request: Request) -> Response:
        name, kind = _FILES[request.url.path]
        return _reply(files(__package__).joinpath("templates", name).read_bytes(), kind)

    def state(request: Request) -> Response:
        view = {
            "station": shift.name,
            "simulated": shift.settings.simulated,
            "operator": shift.operator,
            "unattended": shift.unattended,
            "needs_code": bool(shift.settings.engineers),
            "tally": shift.tally,
            "fixtures": [panel.view() for panel in panels],
        }
        return _reply(json.dumps(view).encode(), "application/json")

    def certificate(request: Request) -> Response:
        """Serve a certificate. A link can carry no token, so the equally secret turn stands in."""
        for panel in panels:
            if (path := panel.page(request.path_params["turn"])) and path.is_file():
                return _reply(path.read_bytes(), "text/html", "style-src 'unsafe-inline'")
        return PlainTextResponse("This link is out of date. The page is beside its record.", 404)

    async def act(request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _MAX_BODY:
                return PlainTextResponse("That is too long.", 413)
        try:
            action = _action(shift, panels, request.path_params["action"], json.loads(body))
        except (ValueError, LookupError, TypeError, RecursionError):
            return PlainTextResponse("The request is not understood. Reload the page.", 400)
        try:
            await run_in_threadpool(action)
        except InputError as error:
            return PlainTextResponse(str(error), 409)
        return Response(status_code=204)

    routes = Starlette(
        routes=[
            *(Route(path, file) for path in _FILES),
            Route("/api/state", state),
            Route("/api/{action}", act, methods=["POST"]),
            Route("/certificate/{turn}", certificate),
        ]
    )

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        refusal = access.refusal(scope["method"], scope["path"], Headers(scope=scope))
        app = PlainTextResponse(refusal[1], refusal[0]) if refusal else routes
        await app(scope, receive, send)

    return guarded


def _action(shift: Shift, panels: Sequence[Panel], name: str, body: Any) -> Callable[[], None]:
    def text(key: str) -> str:
        return str.strip(body[key])

    def change_operator(written: str) -> None:
        shift.sign_out()  # A badge that is refused must not leave the last operator in.
        if who := written[len(BADGE) :] if written.lower().startswith(BADGE) else written:
            shift.sign_in(who)

    if name == "operator" or (name == "scan" and text("text").lower().startswith(BADGE)):
        who = text("text")
        return lambda: change_operator(who)
    body = {"reading": "", **body}
    panel = dict(enumerate(panels))[body["fixture"]]
    actions: dict[str, tuple[Callable[..., None], tuple[str, ...]]] = {
        "scan": (panel.scan, ("turn", "text")),
        "repair": (panel.repair, ("turn", "text")),
        "override": (panel.override, ("turn", "engineer", "code", "reason")),
        "answer": (panel.answer, ("turn", "reading")),
        "stop": (panel.stop, ()),
    }
    method, keys = actions[name]
    arguments = [text(key) for key in keys]
    return lambda: method(*arguments)


def _reply(body: bytes, kind: str, policy: str = _PAGE_POLICY) -> Response:
    headers = {
        "Content-Security-Policy": _POLICY + policy,
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(body, media_type=kind, headers=headers)
