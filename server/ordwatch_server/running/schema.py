"""Prints the OpenAPI description of a monitor and a ward together, with their websockets' messages.

The page's types are generated from it: python -m ordwatch_server.running.schema
"""

import json

from fastapi import FastAPI

from ordwatch_server.api import alarms, session
from ordwatch_server.api.app import MONITOR_ROUTERS
from ordwatch_server.messages.streams import StatusMessage
from ordwatch_server.messages.ward import WardStatus
from ordwatch_server.ward import routes

if __name__ == "__main__":
    app = FastAPI(separate_input_output_schemas=False)
    for router in (*MONITOR_ROUTERS, session.router, alarms.router, routes.router):
        app.include_router(router)
    app.add_api_route("/messages", lambda: None, response_model=StatusMessage | WardStatus)
    schema = app.openapi()
    for model in schema["components"]["schemas"].values():  # an answer always has every field
        model["required"] = list(model.get("properties", ()))
    print(json.dumps(schema))
