"""Where a bed's messages meet its alarms, its record and its viewers."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from wakeline.alarms.conditions import Condition
from wakeline.alarms.settings import AlarmSettings
from wakeline.alarms.system import AlarmSystem
from wakeline.cases import Recorder
from wakeline.errors import InputError
from wakeline.messages import Event, Frame, Mark, Output
from wakeline.messages.alarms import Alarms, LogEntry
from wakeline.server.feed import Feed
from wakeline.server.protocol.bed import CaseStatus

log = logging.getLogger(__name__)


class NotNowError(InputError):
    """A sound command that the bed cannot obey in its present state."""


class Desk:
    """Puts everything in one order, the same for the record and for every viewer.

    Nothing here blocks, so an alarm can be acknowledged even while the bed's thread is stuck.
    """

    def __init__(self, feed: Feed, settings: AlarmSettings) -> None:
        self.feed = feed
        self.recorder: Recorder | None = None
        self._system = AlarmSystem(settings)
        self._lock = threading.RLock()
        self._flush()

    @contextmanager
    def alarms(self, of_case: bool = False) -> Iterator[AlarmSystem]:
        """Work on the alarm system; what changes is then recorded and sent."""
        with self._lock:
            if of_case and self.recorder is None:
                raise NotNowError("No case is open. One starts when the signal arrives")
            try:
                yield self._system
            finally:
                self._flush()

    def set(self, condition: Condition, text: str | None) -> None:
        with self.alarms() as alarms:
            alarms.panel.set(condition, text)

    def note(self, code: str, text: str, by: str | None = None, **details: Any) -> None:
        """Log an action."""
        with self.alarms() as alarms:
            alarms.panel.log("action", code, text, by=by, **details)

    def show(self, output: Output) -> None:
        """Pass on what the engine made, and then any alarm that it raises."""
        with self._lock:
            self._emit(output)
            if isinstance(output, Frame):
                self._system.see_frame(output)
                self._flush()
            elif isinstance(output, Event):
                self._system.see_event(output)
                self._flush()

    def add_mark(self, text: str, t: float | None) -> None:
        with self.alarms(of_case=True) as alarms:
            now = alarms.panel.t
            if t is not None and t > now + 1:
                raise InputError(f"t = {t:g} is in the future: the case is at {now:g} s")
            self._emit(Mark(t=now if t is None else t, text=text, origin="user"))

    def update_status(self, **changes: Any) -> None:
        with self._lock:
            before = self.feed.status
            if (status := before.model_copy(update=changes)) == before:
                return
            self.feed.publish(status)
            if (status.phase, status.message) != (before.phase, before.message):
                text = ": ".join(filter(None, (status.phase, status.message)))
                log.info("%s", text, extra=self._fields(event="phase"))

    def open_case(self, recorder: Recorder, channels: int, t: float, **changes: Any) -> None:
        """Show a new or resumed case, with nothing left of the last."""
        with self.alarms() as alarms:
            self.recorder = recorder
            alarms.begin_case(channels, t)
            if earlier := [note for note in recorder.earlier if note["type"] == "alarms"]:
                alarms.restore(Alarms.model_validate(earlier[-1]))
            case = CaseStatus(id=recorder.id, started_at=recorder.started_at.timestamp())
            self.update_status(case=case, **changes)

    def close_case(self, ended: bool) -> None:
        """Stop recording. A case that is only interrupted stays on show, with its alarms."""
        with self.alarms() as alarms:
            if ended:
                alarms.panel.clear_all()
                self._flush()
                alarms.begin_case(channels=0)
                self.update_status(case=None)
            self.recorder = None

    def _flush(self) -> None:
        for change in self._system.take_changes():
            self._emit(change)
            if isinstance(change, LogEntry):
                fields = change.model_dump(include={"code", "priority", "by"})
                log.info("%s", change.text, extra=self._fields(event=change.kind, **fields))

    def _emit(self, message: Output | LogEntry | Alarms) -> None:
        if self.recorder:
            self.recorder.add(message)
        self.feed.publish(message)

    def _fields(self, **fields: Any) -> dict[str, Any]:
        return {"bed": self.feed.id, "case": self.recorder and self.recorder.id, **fields}
