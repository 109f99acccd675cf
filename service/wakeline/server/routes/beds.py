"""Reading the beds."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from wakeline.measures.catalogue import CATALOGUE
from wakeline.messages.history import History
from wakeline.server.feed import VERSION
from wakeline.server.protocol.bed import BedSummary, Hello, Role, ServiceInfo
from wakeline.server.site import CurrentSite, Site

MAX_COLUMNS = 3000
MAX_SECONDS = 1e9

router = APIRouter(prefix="/api/v1", tags=["beds"])


def role_on(site: Site, role: Role) -> Role:
    return "view" if site.mode == "central" else role


@router.get("/info")
async def info(site: CurrentSite, request: Request) -> ServiceInfo:
    """The version, the caller's role, and every measure that a frame can hold."""
    role = role_on(site, request.scope["role"])
    return ServiceInfo(version=VERSION, mode=site.mode, role=role, catalogue=list(CATALOGUE))


@router.get("/beds")
async def beds(site: CurrentSite) -> list[BedSummary]:
    """Every bed. A state is `no_signal` unless a fresh frame supports it."""
    return [feed.summary() for feed in list(site.feeds.values())]


@router.get("/beds/{bed}")
async def bed(bed: str, site: CurrentSite, request: Request) -> Hello:
    """The first message that the bed's stream, `/api/v1/beds/{bed}/stream`, would send now."""
    return site.feed(bed).hello(role_on(site, request.scope["role"]))


@router.get("/beds/{bed}/history")
def history(
    bed: str,
    site: CurrentSite,
    start_s: Annotated[float | None, Query(ge=-MAX_SECONDS, le=MAX_SECONDS)] = None,
    end_s: Annotated[float | None, Query(ge=0, le=MAX_SECONDS)] = None,
    columns: Annotated[int, Query(ge=1, le=MAX_COLUMNS)] = MAX_COLUMNS,
    measures: str | None = None,
) -> History:
    """The open case, in columns. A negative `start_s` counts back from the latest frame."""
    keys = None if measures is None else measures.split(",")
    keeper = site.beds.get(bed) or site.feed(bed)
    return keeper.history(start_s, end_s, columns, keys)
