"""Logging in and out."""

from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Request, Response

from ordwatch_server.api.access import Access
from ordwatch_server.messages.service import Problem, Role, Session

router = APIRouter(prefix="/api/v1/session", tags=["service"])

_COOKIE_SECONDS = 365 * 86_400  # a wall screen must not log itself out


def _session(request: Request, role: Role | None) -> Session:
    state = request.app.state
    return Session(role=role, protected=bool(state.access.tokens), ward=hasattr(state, "ward"))


@router.get("")
async def get_session(request: Request) -> Session:
    return _session(request, request.state.role)


@router.post("", responses={401: {"model": Problem}, 429: {"model": Problem}})
async def log_in(
    request: Request, response: Response, token: Annotated[str, Body(embed=True, max_length=1000)]
) -> Session:
    """Sets a cookie that stands for the token. Programs send `Authorization: Bearer` instead."""
    access: Access = request.app.state.access
    if not access.tokens:
        return _session(request, "operator")
    if (role := access.role_of_token(token, request)) is None:
        raise HTTPException(401, "That token is not valid")
    secure = request.url.scheme == "https"
    response.set_cookie(
        access.cookie_name,
        access.cookie(role),
        _COOKIE_SECONDS,
        secure=secure,
        httponly=True,
        samesite="strict",
    )
    return _session(request, role)


@router.delete("", status_code=204)
async def log_out(request: Request, response: Response) -> None:
    response.delete_cookie(request.app.state.access.cookie_name)
