"""Succeeds if the server in this container is healthy."""

import http.client
import os
import ssl
import sys

port = int(os.environ.get("ORDWATCH_PORT", "8000"))
host = os.environ.get("ORDWATCH_HOST") or "127.0.0.1"
host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
connection = http.client.HTTPConnection(host, port, timeout=4)
if os.environ.get("ORDWATCH_TLS_CERT"):
    # The certificate need not name this address, and nothing private is sent.
    context = ssl.create_default_context()
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    connection = http.client.HTTPSConnection(host, port, timeout=4, context=context)
try:
    connection.request(
        "GET", "/healthz", headers={"Host": "localhost"}
    )  # which --allow-host lets in
    sys.exit(connection.getresponse().status != 200)
except OSError as error:
    sys.exit(str(error))
