"""`/docs`: Swagger UI from local files, with no inline script, so that it works offline."""

from importlib.resources import files

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from wakeline.server.access import POLICY

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Wakeline API</title>
<link rel="icon" href="icon.svg">
<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="reference"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#reference", validatorUrl: null});'
_FILES = files("fastapi_swagger") / "resources"

router = APIRouter(prefix="/docs", include_in_schema=False)


@router.get("")
def page() -> Response:
    policy = f"{POLICY}; img-src 'self' data:"  # its style sheet holds its icons
    return HTMLResponse(_PAGE, headers={"Content-Security-Policy": policy})


@router.get("/start.js")
def start() -> Response:
    return Response(_START, media_type="text/javascript")


@router.get("/swagger-ui-bundle.js")
def script() -> Response:
    return Response((_FILES / "swagger-ui-bundle.js").read_bytes(), media_type="text/javascript")


@router.get("/swagger-ui.css")
def style() -> Response:
    return Response((_FILES / "swagger-ui.css").read_bytes(), media_type="text/css")
