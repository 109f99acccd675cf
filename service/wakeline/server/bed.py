"""A bed: one source, one thread, and the unit of failure."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future
from queue import SimpleQueue

from wakeline.alarms.conditions import Condition
from wakeline.cases import CaseStore, DiskStatus
from wakeline.errors import InputError
from wakeline.messages.history import History
from wakeline.server import bed_source
from wakeline.server.desk import Desk, NotNowError
from wakeline.server.feed import Feed
from wakeline.server.metrics import BedMetrics
from wakeline.server.protocol.bed import Heartbeat, ReplayStatus
from wakeline.server.protocol.commands import ChooseStream
from wakeline.server.session import Session
from wakeline.server.turns import Turns
from wakeline.settings import BedSettings
from wakeline.sources.live import Source
from wakeline.sources.replay import ReplaySource

STALLED_S = 5.0
OBEY_S = 5.0
FIRST_VIEWER_S = 1.5
"""A fast replay waits this long for a viewer, who would otherwise miss minutes of it."""
RESTART_AFTER_S = (1, 2, 5, 10, 30)
RECOVERED_S = 10.0
"""A failure's alarm lasts this long after the restart, so that it is seen."""

Command = Callable[[Session], None]

_TURNS = Turns(lease_s=0.03)

log = logging.getLogger(__name__)


class Bed:
    """Runs its source on a thread of its own, and restarts it after an error."""

    def __init__(self, settings: BedSettings, store: CaseStore) -> None:
        self.feed = Feed(settings.id, settings.name or f"Bed {settings.id}")
        self.desk = Desk(self.feed, settings.alarms)
        self._store, self._metrics = store, BedMetrics(settings.id)
        self._uid: str | None = None
        has_source = settings.lsl is not None or settings.is_replay
        if not has_source and (choice := bed_source.recall(store, settings.id)):
            settings, self._uid = bed_source.with_choice(settings, choice), choice.uid
        self._plan: tuple[BedSettings, Source | None] = settings, None
        self._commands: SimpleQueue[tuple[Command, Future[None]]] = SimpleQueue()
        self._choosing = threading.Lock()
        self._changed = threading.Event()
        self._stopping = self._in_session = False
        self._beat = 0.0
        self._failure: str | None = None
        self._failures = 0
        self._thread = threading.Thread(target=self._run, name=f"bed-{settings.id}", daemon=True)
        self.desk.update_status(
            message="getting ready; the first start compiles for a minute or two",
            can_choose_source=not settings.is_replay,
        )

    def open(self) -> tuple[BedSettings, Source | None]:
        """Open the source, unless it is open or none is named. Raises `InputError`."""
        with self._choosing:
            settings, source = self._plan
            if source is None and (source := bed_source.open_source(settings, self._uid)):
                self._plan = settings, source
                self.desk.update_status(source=bed_source.describe(settings, source))
            return self._plan

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._changed.set()
        if source := self._plan[1]:
            source.stop()

    def join(self, timeout_s: float) -> None:
        if self._thread.is_alive():
            self._thread.join(max(timeout_s, 0.0))

    @property
    def is_stalled(self) -> bool:
        """Its source reports several times a second, so silence means that the thread is stuck."""
        return self._in_session and time.monotonic() - self._beat > STALLED_S

    def ask(self, command: Command) -> None:
        """Have the bed's thread run a command, and wait for the outcome."""
        if not self._in_session:
            raise NotNowError(f"The bed is not monitoring: {self.feed.status.message}")
        outcome: Future[None] = Future()
        self._commands.put((command, outcome))
        try:
            outcome.result(OBEY_S)
        except TimeoutError:
            if outcome.cancel():
                raise NotNowError("The bed does not respond, so nothing was changed") from None

    def choose(self, choice: ChooseStream, by: str | None) -> None:
        """Change to an LSL stream."""
        with self._choosing:
            before, old_source = self._plan
            if before.is_replay:
                raise NotNowError("This bed replays a recording. Start one without --replay")
            settings = bed_source.with_choice(before, choice)
            plan = settings, bed_source.open_source(settings, choice.uid)
            self.desk.note("source", f"Stream {choice.name} chosen", by)
            bed_source.remember(self._store, settings.id, choice)
            self._plan, self._uid, self._failures = plan, choice.uid, 0
            self._changed.set()
            if old_source:
                old_source.stop()

    def history(
        self, start_s: float | None, end_s: float | None, columns: int, keys: Collection[str] | None
    ) -> History:
        """From the stored case, which has every second; from memory while that cannot be had."""
        if (recorder := self.desk.recorder) and recorder.disk.state != "failing":
            try:
                return recorder.history(start_s, end_s, columns, keys)
            except InputError as error:
                log.warning("The stored case cannot be read: %s", error)
        return self.feed.history(start_s, end_s, columns, keys)

    def tick(self) -> None:
        """Call twice a second from another thread: what must go on even if the bed's does not."""
        recorder = self.desk.recorder
        disk = recorder.disk if recorder else DiskStatus()
        self._metrics.disk_failing.set(disk.state == "failing")
        with self.desk.alarms() as alarms:
            stalled = "Monitoring has stalled: restart the service" if self.is_stalled else None
            alarms.panel.set(Condition.STALLED, stalled)
            alarms.panel.set(Condition.BED_FAILED, self._failure)
            alarms.panel.set(Condition.DISK_LOW, disk.message if disk.state == "low" else None)
            failing = disk.message if disk.state == "failing" else None
            alarms.panel.set(Condition.DISK_FAILING, failing)
        self.feed.publish(Heartbeat(at=time.time(), replay=_replay_status(self._plan[1])))

    def _run(self) -> None:
        while not self._stopping:
            self._changed.clear()
            source = None
            try:
                settings, source = self.open()
                if source is None:
                    self.desk.update_status(phase="no_source", message="choose a stream")
                    self._changed.wait(1)
                elif not self._stopping:
                    self._monitor(settings, source)
            except Exception as error:
                self._recover(source, error)

    def _monitor(self, settings: BedSettings, source: Source) -> None:
        if not self._failure:
            self.desk.update_status(source=bed_source.describe(settings, source))
        session = Session(settings, source, self._store, self.desk)
        began = self._beat = time.monotonic()
        self._in_session = True
        try:
            for thing in source.run():
                with _TURNS.take():
                    session.take(thing)
                self._obey(session)
                while self._waits_for_viewers(source, began):
                    time.sleep(0.01)
                    self._obey(session)
                if self._failure and self._beat - began > RECOVERED_S:
                    self._failure, self._failures = None, 0
        finally:
            self._in_session = False
            # A live case outlasts a crash or a restart of the service. A replay's cannot go on.
            is_replaced = self._plan[1] is not source
            session.close(ended=is_replaced or (settings.is_replay and self._stopping))

    def _obey(self, session: Session) -> None:
        self._beat = time.monotonic()
        while not self._commands.empty():
            command, outcome = self._commands.get()
            if outcome.set_running_or_notify_cancel():
                try:
                    command(session)
                except Exception as error:
                    outcome.set_exception(error)
                else:
                    outcome.set_result(None)

    def _waits_for_viewers(self, source: Source, began: float) -> bool:
        """Only a replay faster than real time ever does."""
        if not isinstance(source, ReplaySource) or self._stopping:
            return False
        is_early = not len(self.feed.hub) and self._beat - began < FIRST_VIEWER_S
        return (is_early or self.feed.hub.is_congested()) and (source.status.speed or 1) > 1

    def _recover(self, source: Source | None, error: Exception) -> None:
        is_input = isinstance(error, InputError)
        reason = str(error) if is_input else f"an internal error ({type(error).__name__})"
        fields = {"bed": self.feed.id, "event": "failed"}
        log.error("The bed failed: %s", reason, exc_info=None if is_input else error, extra=fields)
        self._failure = f"Monitoring failed and is restarting: {reason}"
        self.desk.set(Condition.BED_FAILED, self._failure)
        self.desk.update_status(phase="failed", message=reason)
        self._metrics.restarts.inc()
        with self._choosing:
            if isinstance(source, ReplaySource):
                source.seek(min(source.status.position_s or 0, source.recording.duration_s - 1))
            elif source is not None and source is self._plan[1]:
                source.stop()
                self._plan = self._plan[0], None
        self._changed.wait(RESTART_AFTER_S[min(self._failures, len(RESTART_AFTER_S) - 1)])
        self._failures += 1


def _replay_status(source: Source | None) -> ReplayStatus | None:
    if not isinstance(source, ReplaySource):
        return None
    status = source.status
    return ReplayStatus(
        position_s=status.position_s or 0.0,
        duration_s=source.recording.duration_s,
        speed=status.speed or 1.0,
        paused=status.phase == "paused",
    )
