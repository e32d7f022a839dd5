"""The web application."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, HTTPException, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse, HTMLResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from ordwatch_server import models
from ordwatch_server.api import socket, streams
from ordwatch_server.api.guard import SameSiteGuard
from ordwatch_server.api.metrics import build_registry
from ordwatch_server.live.hub import Hub

STATIC = Path(__file__).parent.parent / "static"

_PAGE_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
}
_DESCRIPTION = """\
A research tool, not a medical device.

`WS /api/v1/streams/{id}/live` sends JSON messages whose `type` is `entropy` (FrameMessage),
`event` (EventMessage) or `status` (Stream, with `now` and `dropped`).
"""


def create_app(hub: Hub, loopback: bool) -> FastAPI:
    app = FastAPI(
        title="OrdWatch",
        version=version("ordwatch"),
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
    )
    app.state.hub = hub
    app.add_middleware(SameSiteGuard, loopback=loopback)
    app.include_router(streams.router)
    app.include_router(socket.router)
    app.mount("/assets", StaticFiles(directory=STATIC / "assets"))
    registry = build_registry(hub)

    @app.get("/", include_in_schema=False)
    def dashboard() -> FileResponse:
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

    @app.get("/healthz", tags=["service"], responses={503: {"model": models.Problem}})
    def health() -> models.Health:
        """Whether the service works. A lost stream does not make it unhealthy."""
        if not hub.healthy:
            raise HTTPException(503, "Stream discovery has stopped")
        return models.Health(version=app.version)

    @app.get("/metrics", tags=["service"], response_class=Response)
    def metrics() -> Response:
        """Prometheus text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return app
