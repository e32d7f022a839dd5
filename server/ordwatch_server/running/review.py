"""Putting together a server that only reviews. It needs no LSL."""

import threading
from pathlib import Path

from ordwatch.analysis.folder import stamp_of
from ordwatch.analysis.request import Request
from ordwatch.errors import InputError
from ordwatch.sources.files import SYNTHETIC
from ordwatch.sources.files.folders import is_one_recording, recordings_in
from ordwatch_server.api.app import review_app
from ordwatch_server.review.imports import Imports
from ordwatch_server.running.site import WebOptions, open_site
from ordwatch_server.store.archive import Origin
from ordwatch_server.store.store import StoreOptions


def serve_review(
    paths: list[Path], request: Request, web: WebOptions, stop: threading.Event
) -> None:
    if absent := [each for each in paths if not (each.exists() or str(each).startswith(SYNTHETIC))]:
        raise InputError(f"there is no file {absent[0]}")
    files = [file for p in paths for file in ([p] if is_one_recording(p) else recordings_in(p))]
    with open_site(web, StoreOptions()) as site:
        imports = Imports(site.store, request)
        for file in files:
            stamp = stamp_of(file, file.name, request)
            origin = Origin(file=file.name, digest=stamp.place + stamp.content + stamp.request)
            imports.start(imports.add(file.name), origin, request, file)
        site.serve(review_app(site.store, imports, site.access), lambda: None, stop)
