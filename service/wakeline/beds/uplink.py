"""A worker's way out: the messages of its beds and its log, sent to the supervisor in batches."""

import logging
import os
import pickle
import threading
import time
import traceback
from collections import deque
from multiprocessing.connection import Connection

from wakeline.beds import wire
from wakeline.beds.outbox import Demand, Tally
from wakeline.errors import InputError
from wakeline.messages import Frame, Spectrum
from wakeline.messages.bed import BedMessage, Heartbeat
from wakeline.sources import pace

_GATHER_S = 0.04
"""How long what is not urgent waits for company."""
_PAUSE_SHARE = 0.03
"""The least time between two batches, as a share of the length of the sources' pieces."""
_UNANSWERED_FRAMES = 64
_CAN_WAIT = (bytes, Tally, Heartbeat, Spectrum)


class Uplink:
    """Takes reports from any thread without blocking, and writes them to the pipe in order."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._reports: deque[wire.Report] = deque()
        self._has_any, self._has_urgent = threading.Event(), threading.Event()
        self._writing_since: float | None = None
        threading.Thread(target=self._run, name="uplink", daemon=True).start()

    def send(self, report: wire.Report) -> None:
        """While the service does not read, what only describes the moment is dropped."""
        can_wait, since = isinstance(report[1], _CAN_WAIT), self._writing_since
        is_blocked = since and time.monotonic() - since > wire.OLD_S
        if is_blocked and (can_wait or isinstance(report[1], Frame | wire.Beat)):
            return
        self._reports.append(report)
        if not self._has_any.is_set():
            self._has_any.set()
        if not can_wait and not self._has_urgent.is_set():
            self._has_urgent.set()

    def drain(self, within_s: float) -> None:
        """Wait until all is sent."""
        deadline = time.monotonic() + within_s
        while (self._reports or self._writing_since) and time.monotonic() < deadline:
            time.sleep(0.005)

    def _run(self) -> None:
        try:
            while self._has_any.wait():
                self._has_urgent.wait(_GATHER_S)
                self._has_any.clear()
                self._has_urgent.clear()
                self._writing_since = now = time.monotonic()
                batch = [self._reports.popleft() for _ in range(len(self._reports))]
                self._pipe.send_bytes(pickle.dumps((now, batch), pickle.HIGHEST_PROTOCOL))
                self._writing_since = None
                time.sleep(_PAUSE_SHARE * pace.step_s())
        except Exception as error:
            if not isinstance(error, OSError):  # which means that the service is gone
                traceback.print_exc()
            os._exit(1)


class PipeOutbox:
    """The `Outbox` of a bed in a worker."""

    def __init__(self, uplink: Uplink, bed: str) -> None:
        self.is_muted = False
        self._uplink, self._bed = uplink, bed
        self._demand: Demand = "nobody"
        self._frames = 0
        self._asked_at: int | None = None

    def send(self, message: BedMessage | Tally | bytes | wire.OfBed) -> None:
        if not self.is_muted:
            self._frames += isinstance(message, Frame)
            self._uplink.send((self._bed, message))

    @property
    def demand(self) -> Demand:
        """The last answer, unless the bed has got far ahead of it. Reading it asks again."""
        if (asked_at := self._asked_at) is None:
            asked_at = self._asked_at = self._frames
            self.send(wire.AskDemand())
        return "congested" if self._frames - asked_at > _UNANSWERED_FRAMES else self._demand

    def answer(self, demand: Demand) -> None:
        self._demand, self._asked_at = demand, None


class UplinkHandler(logging.Handler):
    """Sends each record to the service's log, with its text and its traceback made."""

    def __init__(self, uplink: Uplink) -> None:
        super().__init__()
        self._uplink = uplink

    def emit(self, record: logging.LogRecord) -> None:
        plain = {k: v for k, v in vars(record).items() if isinstance(v, str | int | float | None)}
        error = logging.Formatter().formatException(record.exc_info) if record.exc_info else None
        made = {"msg": record.getMessage(), "args": None, "exc_info": None, "exc_text": error}
        self._uplink.send((None, logging.makeLogRecord(plain | made)))


def portable(error: BaseException) -> Exception:
    """An error that can be sent, and that the service answers in the same way."""
    if isinstance(error, ValueError):  # bad input, in our words or in pydantic's
        try:
            copy = pickle.loads(pickle.dumps(error))
            if str(copy) == str(error):
                return error
        except Exception:
            pass
        if isinstance(error, InputError):
            return InputError(str(error))
    return RuntimeError("".join(traceback.format_exception(error)))
