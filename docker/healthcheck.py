"""Succeeds if the server in this container is healthy."""

import http.client
import os
import ssl
import sys

port = int(os.environ.get("ORDWATCH_PORT", "8000"))
connection = http.client.HTTPConnection("127.0.0.1", port, timeout=4)
if os.environ.get("ORDWATCH_TLS_CERT"):
    # The certificate names the host, not 127.0.0.1, and nothing private is sent.
    context = ssl.create_default_context()
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    connection = http.client.HTTPSConnection("127.0.0.1", port, timeout=4, context=context)
try:
    connection.request("GET", "/healthz")
    sys.exit(connection.getresponse().status != 200)
except OSError as error:
    sys.exit(str(error))
