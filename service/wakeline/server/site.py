"""What the routes of one service work on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from fastapi import Depends, HTTPException
from starlette.requests import HTTPConnection

from wakeline.cases import CaseStore
from wakeline.server.access import Access
from wakeline.server.bed import Bed
from wakeline.server.feed import Feed


@dataclass
class Site:
    """A bedside computer, or a central station, whose beds are only feeds."""

    mode: Literal["bedside", "central"]
    feeds: Mapping[str, Feed]
    """May grow while the service runs."""
    access: Access
    beds: Mapping[str, Bed] = field(default_factory=dict)
    store: CaseStore | None = None
    max_viewers: int = 256
    problems: Callable[[], list[str]] = list
    """Why `/health` should fail now."""
    viewers: int = 0

    def feed(self, bed_id: str) -> Feed:
        if (feed := self.feeds.get(bed_id)) is None:
            raise HTTPException(404, f"No bed has the id {bed_id!r}. See /api/v1/beds")
        return feed

    def bed(self, bed_id: str) -> Bed:
        if self.feed(bed_id).id not in self.beds:
            raise HTTPException(403, "A central station only views. Go to the bedside")
        return self.beds[bed_id]


async def _site(connection: HTTPConnection) -> Site:
    return connection.app.state.site


CurrentSite = Annotated[Site, Depends(_site)]
