"""Logging in and out."""

from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Request, Response

from ordwatch_server.api.access import Access
from ordwatch_server.api.logins import LOGIN_SECONDS
from ordwatch_server.messages.service import Problem, Role, Session

router = APIRouter(prefix="/api/v1/session", tags=["service"])


def _session(request: Request, role: Role | None) -> Session:
    state = request.app.state
    return Session(
        role=role,
        protected=bool(state.access.tokens),
        ward=hasattr(state, "ward"),
        monitors=hasattr(state, "hub"),
    )


def _set_cookie(request: Request, response: Response, cookie: str) -> None:
    name, secure = request.app.state.access.cookie_name, request.url.scheme == "https"
    response.set_cookie(
        name, cookie, LOGIN_SECONDS, secure=secure, httponly=True, samesite="strict"
    )


@router.get("")
def get_session(request: Request, response: Response) -> Session:
    """It also renews the login, which otherwise ends after 14 days."""
    access: Access = request.app.state.access
    if access.tokens and access.logins.renew(access.cookie(request)):
        _set_cookie(request, response, access.cookie(request))
    return _session(request, request.state.role)


@router.post("", responses={401: {"model": Problem}, 429: {"model": Problem}})
def log_in(
    request: Request, response: Response, token: Annotated[str, Body(embed=True, max_length=1000)]
) -> Session:
    """Sets a cookie that stands for the token. Programs send `Authorization: Bearer` instead."""
    access: Access = request.app.state.access
    if not access.tokens:
        return _session(request, "operator")
    if (role := access.role_of_token(token, request)) is None:
        raise HTTPException(401, "That token is not valid")
    _set_cookie(request, response, access.logins.begin(role))
    return _session(request, role)


@router.delete("", status_code=204)
def log_out(request: Request, response: Response) -> None:
    """The cookie stops working, and so does any copy of it."""
    access: Access = request.app.state.access
    access.logins.end(access.cookie(request))
    response.delete_cookie(access.cookie_name)
