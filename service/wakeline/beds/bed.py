"""One bed. It has a source and a thread of its own, so that it can fail without harming another."""

import logging
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue
from typing import TypeVar

from wakeline.alarms.conditions import Condition
from wakeline.beds import source_choice
from wakeline.beds.case_keeper import CaseKeeper
from wakeline.beds.commands import (
    FAILED,
    AlarmCommand,
    ChooseStream,
    Command,
    EndCase,
    NotNowError,
    RunCommand,
    StartCase,
)
from wakeline.beds.dispatcher import Dispatcher
from wakeline.beds.handover import Handover, Memo
from wakeline.beds.outbox import Outbox, Tally
from wakeline.beds.source_run import SourceRun
from wakeline.cases import CaseStore
from wakeline.cases.rescue import Unsaved
from wakeline.dsp.stand_in import STAND_IN
from wakeline.engine.turns import LEASE
from wakeline.errors import InputError
from wakeline.messages.bed import BedStatus, Heartbeat, ReplayStatus
from wakeline.settings import BedSettings
from wakeline.sources.live import Connected, Source, Status
from wakeline.sources.lsl.source import LslSource
from wakeline.sources.replay import ReplaySource

STALLED_S = 5.0
STUCK_S = 5.5
PLAYED_STUCK_S = 120.0
"""A fast replay has no patient, and computes even the costliest research on its own thread."""
FLUSH_S = 1.0
FIRST_VIEWER_S = 1.5
"""A fast replay waits this long for a viewer, who would otherwise miss minutes of it."""
RESTART_AFTER_S = (1, 2, 5, 10, 30)
RECOVERED_S = 10.0
"""A failure's alarm lasts this long after the restart, so that it is seen."""
GETTING_READY = "getting ready; the first start takes longer, since it compiles"

_C = TypeVar("_C", bound=Command)

log = logging.getLogger(__name__)


class Bed:
    """Runs its source on a thread of its own, and restarts it after an error.

    Args:
        settings: Its source, its engine and its alarms.
        store: Where its cases go.
        outbox: Takes its messages.
        handover: How it stood in the process that had it before.
        on_work: Is told 1 when a thread begins to compute for it, and -1 when that ends.
    """

    def __init__(
        self,
        settings: BedSettings,
        store: CaseStore,
        outbox: Outbox,
        handover: Handover | None = None,
        on_work: Callable[[int], None] | None = None,
    ) -> None:
        status = BedStatus(id=settings.id, name=settings.name or f"Bed {settings.id}")
        status, earlier = (
            (handover.status, (handover.alarms, handover.t)) if handover else (status, None)
        )
        self._dispatcher = Dispatcher(status, settings.alarms, outbox, earlier)
        self._store, self._outbox, self._on_work = store, outbox, on_work
        self._keeper = CaseKeeper(store, self._dispatcher, not settings.is_replay, handover)
        self._handover, memo = handover, handover and handover.memo
        self._choice, self._uid = (memo.choice, memo.uid) if memo else (None, None)
        if not (memo or settings.lsl is not None or settings.is_replay):
            self._choice = source_choice.recall(store, settings.id)
        if choice := self._choice:
            settings, self._uid = (
                source_choice.with_choice(settings, choice),
                self._uid or choice.uid,
            )
        self._plan: tuple[BedSettings, Source | None] = settings, None
        self._commands: SimpleQueue[tuple[Future[None], RunCommand, str | None]] = SimpleQueue()
        self._choosing = threading.Lock()
        self._changed = threading.Event()
        self._stopping = self._is_monitoring = self._was_chosen = False
        self._beat = 0.0
        self.is_opening = False
        self._failure = handover.failure if handover else None
        self._failures = handover.crashes if handover else 0
        self._disk_fails: bool | None = None
        self._thread = threading.Thread(target=self._run, name=f"bed-{settings.id}", daemon=True)
        self._dispatcher.update_status(can_choose_source=not settings.is_replay)
        if not handover:
            self._dispatcher.update_status(message=GETTING_READY)

    def open(self) -> tuple[BedSettings, Source | None]:
        """Open the source, unless it is open or none is named. Raises `InputError`."""
        with self._choosing:
            settings, source = self._plan
            self.is_opening = source is None and settings.is_replay
            try:
                if source is None and (source := source_choice.open_source(settings, self._uid)):
                    self._plan = settings, source
                    if not self._keeper.is_open:
                        self._dispatcher.update_status(
                            source=source_choice.describe(settings, source)
                        )
                    if isinstance(source, ReplaySource) and self._handover:
                        self._wind(source, self._handover.replay)
            finally:
                self.is_opening = False
            return self._plan

    def _wind(self, source: ReplaySource, was: ReplayStatus | None) -> None:
        """Bring a replay to where it stood in the process before."""
        if was:
            source.seek(was.position_s)
            source.set_speed(was.speed)
            if was.paused:
                source.pause()
        if self._keeper.resumes_at_s is not None:
            source.seek(self._keeper.resumes_at_s)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._changed.set()
        if source := self._plan[1]:
            source.stop()

    def join(self, timeout_s: float) -> bool:
        """Wait for its thread to end, and say whether it has."""
        if self._thread.is_alive():
            self._thread.join(max(timeout_s, 0.0))
        return not self._thread.is_alive()

    def give_up(self) -> str:
        """Stop, and leave the open case to another process. Gives where the thread stands."""
        self._keeper.give_up()
        self.stop()
        frame = sys._current_frames().get(self._thread.ident or 0)
        return "".join(traceback.format_stack(frame)).rstrip() if frame else ""

    def rescue(self, until: float) -> list[Unsaved]:
        """Once stopped: see `CaseKeeper.rescue`."""
        return self._keeper.rescue(until)

    @property
    def status(self) -> BedStatus:
        return self._dispatcher.status

    @property
    def is_stalled(self) -> bool:
        """Its source reports several times a second, so silence means that the thread is stuck."""
        return self._is_monitoring and time.monotonic() - self._beat > STALLED_S

    @property
    def is_stuck(self) -> bool:
        """It has stalled for so long that it had better begin again elsewhere."""
        limit_s = PLAYED_STUCK_S if self._plan[0].speed > 1 else STUCK_S
        return self.is_stalled and time.monotonic() - self._beat > limit_s

    @property
    def is_started(self) -> bool:
        return self._thread.ident is not None

    @property
    def cpu_s(self) -> float | None:
        """The CPU time of its thread, where the system tells."""
        if sys.platform == "linux" and (thread := self._thread.native_id):
            with suppress(OSError), open(f"/proc/self/task/{thread}/stat", "rb") as file:  # noqa: PTH123
                ticks = file.read().rpartition(b")")[2].split()[11:13]
                return sum(map(int, ticks)) / 100
        return None

    @property
    def memo(self) -> Memo:
        """What its next process would need to know, beyond its messages."""
        source = self._plan[1]
        uid = source.uid if isinstance(source, LslSource) else None
        return replace(self._keeper.memo, choice=self._choice, uid=uid or self._uid)

    def submit(self, command: Command, by: str | None) -> Future[None]:
        """Take a command from the network address `by`, and give its outcome to wait on.

        A command that is cancelled in time changes nothing. Only `ChooseStream` holds the caller
        up, while the stream's settings are checked.
        """
        outcome: Future[None] = Future()
        if isinstance(command, AlarmCommand):
            _settle(outcome, self._dispatcher.obey, command, by)
        elif isinstance(command, ChooseStream):
            _settle(outcome, self._choose, command, by)
        elif self._is_monitoring or self._keeper.is_open:
            self._commands.put((outcome, command, by))
        else:
            outcome.set_exception(NotNowError(f"The bed is not monitoring: {self.status.message}"))
        return outcome

    def _choose(self, choice: ChooseStream, by: str | None) -> None:
        with self._choosing:
            self._dispatcher.check_case(choice)
            before, old_source = self._plan
            if before.is_replay:
                raise NotNowError("This bed replays a recording. Start one without --replay")
            settings = source_choice.with_choice(before, choice)
            plan = settings, source_choice.open_source(settings, choice.uid)
            self._dispatcher.note("source", f"Stream {choice.name} chosen", by)
            source_choice.remember(self._store, settings.id, choice)
            self._plan, self._uid, self._failures = plan, choice.uid, 0
            self._choice, self._was_chosen, self._handover = choice, True, None
            self._changed.set()
            if old_source:
                old_source.stop()

    def flush(self) -> str | None:
        """The id of the open case, once all of it is on disk. None if the disk is behind."""
        recorder = self._dispatcher.recorder
        is_whole = recorder and recorder.disk.state != "failing" and recorder.flush(FLUSH_S)
        return recorder.id if recorder and is_whole else None

    def tick(self) -> None:
        """Call twice a second from another thread: what must go on even if the bed's does not."""
        disk = self._keeper.disk
        if (fails := disk.state == "failing") != self._disk_fails:
            self._disk_fails = fails
            self._outbox.send(Tally("disk_failing", fails))
        with self._dispatcher.alarms() as alarms:
            stalled = "Monitoring has stalled" if self.is_stalled else None
            alarms.panel.set(Condition.STALLED, stalled)
            alarms.panel.set(Condition.BED_FAILED, self._failure)
            alarms.panel.set(Condition.DISK_LOW, disk.message if disk.state == "low" else None)
            failing = disk.message if disk.state == "failing" else None
            alarms.panel.set(Condition.DISK_FAILING, failing)
        replay = _replay_status(self._plan[1]) if not self._handover else self._handover.replay
        self._outbox.send(Heartbeat(at=time.time(), replay=replay))

    def _run(self) -> None:
        if self._failures > 1:
            self._pause(self._failures - 2)
        began = time.monotonic()
        while not self._stopping:
            self._changed.clear()
            source = None
            try:
                settings, source = self.open()
                self._end_case_if_chosen()
                if source is None:
                    self._dispatcher.update_status(phase="no_source", message="choose a stream")
                    self._changed.wait(1)
                    if time.monotonic() - began > RECOVERED_S:
                        self._failure = None
                elif not (self._stopping or self._monitor(settings, source)):
                    self._dispatcher.update_status(phase="starting", message=GETTING_READY)
                    self._let_go(source)
                    self._wait(lambda: STAND_IN.compiler is None)
            except Exception as error:
                self._recover(source, error)
        self._end_case_if_chosen()
        self._keeper.stop()

    def _end_case_if_chosen(self) -> None:
        """A stream that a user chooses begins a new case."""
        with self._choosing:
            was_chosen, self._was_chosen = self._was_chosen, False
        if was_chosen and self._keeper.is_open:
            self._keeper.forget()

    def _monitor(self, settings: BedSettings, source: Source) -> bool:
        """Until the source stops. Gives False if its signal must wait for the compiled kernels."""
        if not self._failure:
            self._dispatcher.update_status(source=source_choice.describe(settings, source))
        stood_by = bool(self._handover and self._handover.stood_by)
        run = SourceRun(settings, source, self._keeper, self._dispatcher, stood_by)
        began = self._beat = time.monotonic()
        self._is_monitoring, is_fast = True, False
        try:
            for thing in source.run():
                if isinstance(thing, Status):
                    self._handover, is_fast = None, (thing.speed or 1) > 1
                    run.take(thing)
                elif isinstance(thing, Connected) and not STAND_IN.admits(self, thing.info):
                    return False
                else:
                    with LEASE.take(gives_way=is_fast, owner=self._on_work):
                        run.take(thing)
                self._obey(run.obey)
                while is_fast and self._waits_for_viewers(source, began):
                    time.sleep(0.01)
                    self._obey(run.obey)
                if self._failure and self._beat - began > RECOVERED_S:
                    self._failure, self._failures = None, 0
        finally:
            self._is_monitoring = False
            self._keeper.interrupt()
        return True

    def _obey(self, obey: Callable[[RunCommand, str | None], None]) -> None:
        self._beat = time.monotonic()
        while not self._commands.empty():
            outcome, command, by = self._commands.get()
            _settle(outcome, obey, command, by)

    def _obey_while_failed(self, command: RunCommand, by: str | None) -> None:
        self._dispatcher.check_case(command)
        if not isinstance(command, EndCase | StartCase):
            raise NotNowError(f"The bed is not monitoring: {self.status.message}")
        self._keeper.end(by)

    def _waits_for_viewers(self, source: Source, began: float) -> bool:
        """Only a replay faster than real time ever does."""
        if self._stopping or (source.status.speed or 1) <= 1:
            return False
        demand = self._outbox.demand
        is_early = demand == "nobody" and self._beat - began < FIRST_VIEWER_S
        return is_early or demand == "congested"

    def _recover(self, source: Source | None, error: Exception) -> None:
        is_input = isinstance(error, InputError)
        reason = str(error) if is_input else f"an internal error ({type(error).__name__})"
        fields = {"bed": self.status.id, "event": "failed"}
        log.error("The bed failed: %s", reason, exc_info=None if is_input else error, extra=fields)
        self._failure = f"{FAILED}: {reason}"
        self._dispatcher.set(Condition.BED_FAILED, self._failure)
        self._dispatcher.update_status(phase="failed", message=reason)
        self._outbox.send(Tally("restarts", 1))
        self._let_go(source)
        self._pause(self._failures)
        self._failures += 1

    def _let_go(self, source: Source | None) -> None:
        """So that it can be run again."""
        with self._choosing:
            if isinstance(source, ReplaySource):
                source.seek(min(source.status.position_s or 0, source.recording.duration_s - 1))
            elif source is not None and source is self._plan[1]:
                source.stop()
                self._plan = self._plan[0], None

    def _pause(self, failures: int) -> None:
        """Wait before the next try, the longer the more have failed."""
        due = time.monotonic() + RESTART_AFTER_S[min(failures, len(RESTART_AFTER_S) - 1)]
        self._wait(lambda: time.monotonic() >= due)

    def _wait(self, is_over: Callable[[], bool]) -> None:
        while not (is_over() or self._changed.is_set()):
            self._obey(self._obey_while_failed)
            self._keeper.lapse_if_due()
            time.sleep(0.05)


def _settle(
    outcome: Future[None], obey: Callable[[_C, str | None], None], command: _C, by: str | None
) -> None:
    """Carry out a command unless it has been cancelled, and say how that went."""
    if outcome.set_running_or_notify_cancel():
        try:
            obey(command, by)
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)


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
