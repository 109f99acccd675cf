"""A real bed, from its LSL source to its store and its viewers' state, on a simulated clock.

Only the thread that talks to liblsl is replaced. The bed's own thread runs in step with the test:
it moves during `run`, and stands still otherwise.
"""

import threading
import time
from collections import deque
from contextlib import ExitStack
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from support.operation import stretches
from support.server import wait_for
from support.xdf import header_xml
from wakeline.beds.bed import Bed
from wakeline.cases import CaseSettings, CaseStore, database
from wakeline.engine import Engine
from wakeline.server.bed_state import BedState
from wakeline.server.outbox import LocalOutbox
from wakeline.settings import BedSettings
from wakeline.sources.lsl.header import StreamHeader
from wakeline.sources.lsl.inlet import Chunk
from wakeline.sources.lsl.receiver import Opened

RATE, STEP, STEP_S = 250, 50, 0.2
RESUME_S = 90
_CLOCKED = (
    *("alarms.panel", "beds.bed", "beds.case_keeper", "beds.last_case", "beds.source_run"),
    *("cases.case", "cases.recorder", "cases.store", "server.bed_state", "sources.lsl.source"),
)
_eeg = cache(lambda: stretches(channels=2))


class Link:
    """An amplifier on a patient, and the network behind it. It stands in for `Receiver`."""

    def __init__(self, world):
        self.stopping, self._world, self._is_open = threading.Event(), world, False
        world.on_the_way.clear()
        world.delay_s = 0.0

    def take(self, wait_s):
        world = self._world
        if not self._is_open and world.sending:
            self._is_open = True
            channels = [{"label": label, "unit": "uV"} for label in _eeg()[0]]
            header = StreamHeader(header_xml(2, RATE, channels))
            return Opened(header.layout(BedSettings().options), world.amplifier, new=True)
        if not self.has_chunk:
            world.sleep(STEP_S)
        if not self.has_chunk:
            return None
        world.newest_at, samples = world.on_the_way.popleft()
        stamps = world.newest_at + np.arange(1 - STEP, 1) / RATE
        return Chunk(samples.T, stamps, world.now, 0.0)

    @property
    def has_chunk(self):
        world = self._world
        is_due = world.on_the_way and world.on_the_way[0][0] + world.delay_s < world.now + 1e-6
        return self._is_open and is_due

    def start(self):
        pass

    def stop(self):
        self.stopping.set()

    def join(self, _timeout_s):
        pass

    def expect_frame(self, _samples):
        pass


class World:
    """Set what the patient, the amplifier and the link do; then `run`. `seen` has every message."""

    def __init__(self, folder, measures="clinical", **cases):
        self.folder, self.now, self.seen, self.on_tick = folder, 10_000.0, [], lambda: None
        self.awake = self.leads_off = self.crashes = False
        self.sending, self.amplifier = True, "amplifier-a"
        self.loses = (0, 50)
        """So many steps of 0.2 s are lost in every so many."""
        self.delay_s = self.slowness = self.newest_at = 0.0
        self.on_the_way = deque()
        self.disk_works, self.unsaved = True, []
        cases = {"resume_within_s": RESUME_S, "rescue_dir": folder / "rescued"} | cases
        self._cases = CaseSettings(low_disk_mb=0, **cases)
        self._settings = BedSettings(lsl="amplifier", engine={"measures": measures})
        self._steps, self._until, self._disks = 0, 0.0, 0
        self._go, self._parked = threading.Semaphore(0), threading.Semaphore(0)
        self._patches = self._patch()
        self._new_disk()
        self.start()

    def _patch(self):
        clock = SimpleNamespace(monotonic=lambda: self.now, time=lambda: 1.8e9 + self.now)
        clock.sleep, clock.gmtime, clock.strftime = self.sleep, time.gmtime, time.strftime
        feed = Engine.feed

        def faulty_feed(engine, item):
            if self.crashes:
                self.crashes = False
                raise ZeroDivisionError
            return feed(engine, item)

        stack = ExitStack()
        changes = {f"{module}.time": clock for module in _CLOCKED} | {
            "sources.lsl.source.Receiver": lambda *_: Link(self),
            "cases.writer.RETRY_S": 0.02,
            # Research runs in real time, and would always be late by this clock.
            "beds.monitored_case.RESEARCH_WAIT_S": 200,
            "beds.monitored_case.PROMPT_WAIT_S": 200,
            "engine.refresher._QUEUED_S": 200,
            "engine.Engine.feed": faulty_feed,
        }
        for name, value in changes.items():
            stack.enter_context(patch(f"wakeline.{name}", value))
        return stack

    def _new_disk(self):
        self._disks += 1
        self.data_dir = self.folder / f"data-{self._disks}"
        self.disk = self.folder / f"disk-{self._disks}"
        self.data_dir.mkdir()
        self.disk.mkdir(exist_ok=True)
        (self.data_dir / "cases").symlink_to(self.disk)
        self.disk_works = True

    def start(self):
        self.store, self.state = CaseStore(self.data_dir, self._cases), BedState("1", "1")
        self.state.listeners.append(self.seen.append)
        self.bed = Bed(self._settings, self.store, LocalOutbox(self.state))
        self._until, self._running = self.now, True
        self.bed.start()
        assert self._parked.acquire(timeout=200)

    def stop(self, rescues=True):
        """As Ctrl-C does."""
        self.bed.stop()
        self._running = False
        self._go.release()
        self.bed.join(60)
        if rescues:
            self.unsaved += self.bed.rescue(self.now + 60 * self.disk_works)
        for recorder in self.bed._keeper._closed:  # a real exit ends the threads that still try
            recorder._writer._attempt = lambda _: True
            recorder._writer.join(60)

    def kill(self):
        """Only what is on the disk at this moment is there for the next start."""
        self.settle()
        stored = [path for path in self.disk.glob("*.sqlite") if path.stat().st_size]
        next_disk = self.folder / f"disk-{self._disks + 1}"
        next_disk.mkdir()
        for path in stored:
            database.copy(path, next_disk / path.name)
        self.state.listeners.clear()
        self.stop(rescues=False)
        self._new_disk()

    def close(self):
        with self._patches:
            if self._running:
                self.stop(rescues=False)

    def set_disk(self, works):
        if self._running and self.disk_works:
            self.settle()
        link = self.data_dir / "next"
        link.symlink_to(self.disk if works else self.folder / "unplugged" / "disk")
        link.replace(self.data_dir / "cases")
        self.disk_works = works

    def settle(self):
        """Give the disk's thread, which runs in real time, the time to do what it can."""
        keeper = self.bed._keeper
        open_ = [recorder for recorder in [keeper._dispatcher.recorder] if recorder]
        for recorder in (*keeper._closed, *open_):
            if not self.disk_works:
                wait_for(
                    lambda r=recorder: not r.unsaved or r.disk.state == "failing", step_s=0.002
                )
            elif recorder in open_:
                assert recorder.flush(60)
            else:
                wait_for(lambda r=recorder: not r.unsaved, step_s=0.002)
        self.bed.tick()

    def run(self, seconds):
        self._until = self.now + seconds
        self._go.release()
        assert self._parked.acquire(timeout=200)

    def command(self, command):
        outcome = self.bed.submit(command, "test")
        if not outcome.done():
            self.run(1)
        outcome.result(0)

    def sleep(self, _seconds):
        """On the bed's thread: let one step of time pass."""
        while self._running and self.now > self._until - 1e-6:
            self._parked.release()
            self._go.acquire()
        if not self._running:
            return
        self.now, self._steps = self.now + STEP_S, self._steps + 1
        self.delay_s += self.slowness * STEP_S
        if self.sending and self._steps % self.loses[1] >= self.loses[0]:
            first, eeg = self._steps * STEP, _eeg()[1 if self.awake else 2]
            samples = eeg.take(np.arange(first, first + STEP), axis=1, mode="wrap")
            self.on_the_way.append((self.now, samples * (not self.leads_off)))
        if self._steps % 3 == 0:
            self.bed.tick()
            self.on_tick()

    @property
    def alarms(self):
        """The active ones, by code."""
        return {alarm.code: alarm for alarm in self.state.alarms.active}

    @property
    def case(self):
        return self.state.status.case

    def all(self, kind, **fields):
        found = (message for message in self.seen if message.type == kind)
        return [m for m in found if all(getattr(m, key) == value for key, value in fields.items())]
