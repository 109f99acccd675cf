"""One machine for each bed's id.

A machine asks whether anyone has a better right to an id, and whoever has answers. The better right
is to have held it longer, so a newcomer cannot take a bed over during an outage. No lease is
stored, so a machine that has crashed gets its beds back at once.
"""

import asyncio
import logging
import secrets
import socket
import time
from contextlib import suppress

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import NoRespondersError
from pydantic import ValidationError

from wakeline.ward.wire import Claim

ANSWER_S = 1.0
RENEW_S = 5.0
_RIVAL_SHOWN_S = 12.0

log = logging.getLogger(__name__)


class BedClaim:
    """This machine's right to one id. It outlasts a connection."""

    def __init__(self, bed: str, subject: str) -> None:
        self.is_held = False
        self.holder: str | None = None
        """The host that has the id, while this one is refused."""
        self._bed, self._subject = bed, subject
        self._instance = secrets.token_hex(8)
        self._has_said_so = False
        self._since: float | None = None
        self._rival: tuple[str, float] | None = None

    @property
    def refusal(self) -> str:
        return (
            f"The bed id {self._bed!r} is already in use on this ward, by the machine "
            f"{self.holder!r}. Give each bed an id of its own"
        )

    @property
    def rival(self) -> str | None:
        """A host that was lately refused the id."""
        is_recent = self._rival and time.monotonic() - self._rival[1] < _RIVAL_SHOWN_S
        return self._rival[0] if self._rival and is_recent else None

    def _mine(self) -> Claim:
        held_s = -1 if self._since is None else time.monotonic() - self._since
        return Claim(instance=self._instance, host=socket.gethostname(), held_s=held_s)

    async def listen(self, client: Client) -> None:
        self.is_held = False
        await client.subscribe(self._subject, cb=self._answer)

    async def _answer(self, message: Msg) -> None:
        with suppress(ValidationError):
            theirs, mine = Claim.model_validate_json(message.data), self._mine()
            if theirs.outranks(mine):
                self._yield_to(theirs)
            elif self.holder is None:
                self._rival = theirs.host, time.monotonic()
                await message.respond(mine.model_dump_json().encode())

    async def ask(self, client: Client) -> None:
        """Find out who else has the id, without taking it."""
        self.holder = None
        with suppress(NoRespondersError, TimeoutError):
            bid = self._mine().model_dump_json().encode()
            answer = await client.request(self._subject, bid, ANSWER_S)
            self._yield_to(Claim.model_validate_json(answer.data))

    async def renew(self, client: Client) -> None:
        await self.ask(client)
        await client.flush()  # silence counts only if the broker was there to ask
        self.is_held = self.holder is None
        if self.is_held:
            self._since = self._since or time.monotonic()
        elif not self._has_said_so:
            log.error("%s. The bed is monitored, but not shown at the station", self.refusal)
        self._has_said_so = not self.is_held

    async def keep_renewing(self, client: Client) -> None:
        while True:
            await asyncio.sleep(RENEW_S)
            await self.renew(client)

    def _yield_to(self, other: Claim) -> None:
        self.is_held, self._since, self.holder = False, None, other.host
