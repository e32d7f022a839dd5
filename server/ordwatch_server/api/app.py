"""The web applications of a monitor, of a review and of a ward."""

import mimetypes
import sqlite3
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.registry import Collector

from ordwatch.errors import InputError
from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.api import alarms, controls, recordings, review, session, socket, streams
from ordwatch_server.api.access import Access, Guard
from ordwatch_server.api.dependencies import JsonWithNulls
from ordwatch_server.api.metrics import MonitorCollector
from ordwatch_server.live.hub import Hub
from ordwatch_server.messages.service import Health, Problem
from ordwatch_server.review.imports import Imports
from ordwatch_server.store.store import Store

STATIC = Path(__file__).parent.parent / "static"
_REVIEW_ROUTERS = recordings.router, review.router
MONITOR_ROUTERS = streams.router, controls.router, socket.router, *_REVIEW_ROUTERS

# On Windows, Python takes them from the registry, where .js can be plain text.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_PAGE_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
}
_DESCRIPTION = """\
A research tool, not a medical device.

`WS /api/v1/streams/{id}/live` sends JSON messages whose `type` is `entropy` (FrameMessage),
`event` (EventMessage) or `status` (StreamInfo, with `now` and `dropped`).
"""


def monitor_app(hub: Hub, imports: Imports, access: Access) -> FastAPI:
    app = base_app(access, hub.context.board, MonitorCollector(hub), lambda: hub.healthy)
    app.state.hub, app.state.store, app.state.imports = hub, hub.context.store, imports
    for router in MONITOR_ROUTERS:
        app.include_router(router)
    return app


def review_app(store: Store, imports: Imports, access: Access) -> FastAPI:
    """It monitors nothing, so it has no streams and no alarms."""
    app = base_app(access, None, None, lambda: True)
    app.state.store, app.state.imports = store, imports
    for router in _REVIEW_ROUTERS:
        app.include_router(router)
    return app


def base_app(
    access: Access,
    board: AlarmBoard | None,
    collector: Collector | None,
    healthy: Callable[[], bool],
) -> FastAPI:
    app = FastAPI(
        title="OrdWatch",
        version=version("ordwatch"),
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        default_response_class=JsonWithNulls,
    )
    app.state.access, app.state.board = access, board
    app.add_middleware(Guard, access=access)
    app.include_router(session.router)
    if board:
        app.include_router(alarms.router)
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/assets", StaticFiles(directory=STATIC / "assets"))
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    if collector:
        registry.register(collector)

    @app.exception_handler(InputError)
    def refused(_: Request, error: InputError) -> Response:
        return JSONResponse({"detail": _encodable(str(error))}, 400)

    @app.exception_handler(sqlite3.Error)
    def unreadable(_: Request, error: sqlite3.Error) -> Response:
        return JSONResponse({"detail": f"The store cannot be read: {error}"}, 503)

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        # The input is not echoed: it may be a token, or a number that JSON cannot hold.
        found = [
            {
                "loc": [_encodable(str(part)) for part in each["loc"]],
                "msg": each["msg"],
                "type": each["type"],
            }
            for each in error.errors()[:20]
        ]
        return JSONResponse({"detail": found}, 422)

    @app.get("/", include_in_schema=False)
    async def dashboard() -> FileResponse:
        return FileResponse(STATIC / "index.html", headers=_PAGE_HEADERS)

    @app.get("/docs", include_in_schema=False)
    def docs() -> HTMLResponse:
        return get_swagger_ui_html(
            openapi_url="/openapi.json",
            title="OrdWatch API",
            swagger_js_url="/assets/swagger/swagger-ui-bundle.js",
            swagger_css_url="/assets/swagger/swagger-ui.css",
            swagger_favicon_url="/assets/icon.svg",
            swagger_ui_parameters={"validatorUrl": None},
        )

    @app.get("/healthz", tags=["service"], responses={503: {"model": Problem}})
    async def health() -> Health:
        """Whether the service works. A lost stream or bed does not make it unhealthy."""
        if not healthy():
            raise HTTPException(503, "A background task has stopped")
        return Health(version=app.version)

    @app.get("/metrics", tags=["service"], response_class=Response)
    def metrics() -> Response:
        """Prometheus text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return app


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
