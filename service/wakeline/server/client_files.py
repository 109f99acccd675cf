"""The dashboard's files, under an address that changes whenever one of them does.

A browser may therefore keep them for good, and asks only for the page itself on a reload. They are
read once, so a running service always hands out the dashboard that it was started with.
"""

import hashlib
import re
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

_PAGE = "index.html"
_WORKERS = {"shell/ticker.js"}
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FOR_GOOD = {"Cache-Control": "max-age=31536000, immutable"}


def router(folder: Path) -> APIRouter:
    page = (folder / _PAGE).read_text(encoding="utf-8")
    files = {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.suffix in _MEDIA_TYPES and path.is_file()
    }
    prefix = f"static/{_digest(files)}/"
    page = re.sub(r'\b(href|src)="', rf"\g<0>{prefix}", _with_preloads(page, files))
    routes = APIRouter(include_in_schema=False)

    def file(name: str, headers: dict[str, str] | None = None) -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name], headers=headers, media_type=_MEDIA_TYPES[Path(name).suffix])

    @routes.api_route("/", methods=["GET", "HEAD"])
    @routes.api_route(f"/{_PAGE}", methods=["GET", "HEAD"])
    async def dashboard() -> Response:
        return HTMLResponse(page)

    @routes.get("/icon.svg")
    async def icon() -> Response:
        return file("icon.svg")

    @routes.get(f"/{prefix}{{name:path}}")
    async def part(name: str) -> Response:
        return file(name, _FOR_GOOD)

    return routes


def _digest(files: dict[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name, content in files.items():
        digest.update(f"{name} {len(content)} ".encode() + content)
    return digest.hexdigest()[:16]


def _with_preloads(page: str, files: dict[str, bytes]) -> str:
    """Name every module, or the browser would find them one level of imports at a time."""
    modules = [name for name in files if name.endswith(".js") and name not in _WORKERS]
    links = "".join(f'  <link rel="modulepreload" href="{name}">\n  ' for name in modules)
    return page.replace("</head>", f"{links}</head>")
