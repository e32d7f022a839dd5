import contextlib
import ssl

import httpx
import pytest
import trustme
from websockets.exceptions import ConnectionClosed, InvalidStatus

from support.processes import run, wait_for

OPERATOR, VIEWER = "operator-token-0123456789", "viewer-token-0123456789"


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_another_address_needs_a_token(tmp_path):
    result = run("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path)
    assert (result.returncode, "needs a token" in result.stderr) == (1, True)


def test_every_route_needs_a_token_and_every_change_the_operators(serve, amplifier, tmp_path):
    server, sender = serve("--token", OPERATOR, "--viewer-token", VIEWER), amplifier()
    paths = server.http.get("/openapi.json").json()["paths"]
    for path, methods in paths.items():
        for method in methods if path not in ("/healthz", "/api/v1/session") else ():
            assert server.http.request(method, path).status_code == 401
            assert server.http.request(method, path, headers=bearer("wrong")).status_code == 401
            status = server.http.request(method, path, headers=bearer(VIEWER)).status_code
            assert (status == 403) == (method != "get"), path

    login = server.http.post("/api/v1/session", json={"token": VIEWER})
    assert login.json()["role"] == "viewer"
    assert "HttpOnly" in login.headers["set-cookie"]
    stream = server.stream(sender.name)
    with pytest.raises(InvalidStatus, match="403"):
        server.socket(stream)
    for token, monitored in [(VIEWER, False), (OPERATOR, True)]:
        with server.socket(stream, additional_headers=bearer(token)) as live:
            live.recv(60)
            assert server.stream(sender.name)["monitored"] == monitored
    server.http.delete("/api/v1/session")
    assert server.http.get("/api/v1/streams").status_code == 401
    kept = b"".join(path.read_bytes() for path in (tmp_path / "data").rglob("*") if path.is_file())
    assert b"token-0123" not in kept + server.output.encode() + login.headers["set-cookie"].encode()


def test_guessing_is_cut_short(serve):
    server = serve("--token", OPERATOR)
    statuses = [server.http.get("/metrics", headers=bearer(n)).status_code for n in range(45)]
    assert set(statuses) == {401, 429}


def test_tls(serve, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "c.pem"
    )
    server = serve("--tls-cert", tmp_path / "c.pem", "--token", OPERATOR)
    with httpx.Client(verify=trust, trust_env=False) as client:
        login = client.post(f"{server.url}/api/v1/session", json={"token": OPERATOR})
    assert server.url.startswith("https")
    assert "Secure" in login.headers["set-cookie"]


def test_limits_are_refused_with_their_values(serve, amplifier):
    server, sender = serve("--stream", "wide"), amplifier()
    amplifier("wide", labels=[""] * 4097)
    assert "limit of 4096" in wait_for(lambda: server.stream("wide")["fault"])
    for content in (b" " * 1_100_000, iter([b" " * 110_000] * 10)):
        with contextlib.suppress(httpx.WriteError):
            assert server.http.post("/api/v1/session", content=content).status_code == 413
    stream = server.stream(sender.name)
    with contextlib.ExitStack() as stack:
        for _ in range(256):
            stack.enter_context(server.socket(stream))
        with server.socket(stream) as extra, pytest.raises(ConnectionClosed, match="limit of 256"):
            extra.recv(60)
