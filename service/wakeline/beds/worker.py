"""A worker process: it runs the beds that the supervisor gives it, each on a thread of its own."""

import faulthandler
import gc
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, MutableSequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from wakeline.beds import wire
from wakeline.beds.bed import Bed
from wakeline.beds.commands import NO_ANSWER, ChooseStream, NotNowError
from wakeline.beds.handover import Memo
from wakeline.beds.threads import in_background
from wakeline.beds.uplink import PipeOutbox, Uplink, UplinkHandler, portable
from wakeline.dsp.stand_in import STAND_IN
from wakeline.engine import EngineSettings, warm_up
from wakeline.engine.turns import RESEARCH
from wakeline.errors import InputError
from wakeline.sources.lsl.discovery import Lookout

COMPILING = "still being compiled: the first start takes a minute"
SLOW_DISK_S = 2.0
SPREAD_S = 2.0
"""Many beds start at even steps over one research refresh, so that they do not compute at once."""
_STEP_S = 0.04
_COMPILING_SWITCH_S = 0.0002
"""How soon a bed gets the interpreter back from the compiler, after each of its NumPy calls."""
_TERM_S = 2.0
_ORPHANED_S = 40.0
_BUSY_SHARE = 0.05

log = logging.getLogger(__name__)


@dataclass
class _Place:
    bed: Bed
    outbox: PipeOutbox
    memo: Memo | None = None


class Worker:
    """Carries out the supervisor's orders. `busy` counts, for each bed, the threads at its work."""

    def __init__(self, uplink: Uplink, busy: MutableSequence[int]) -> None:
        self._uplink, self._busy = uplink, busy
        self._places: dict[str, _Place] = {}
        self._given_up: list[Bed] = []
        self._warm, self._compiled = threading.Event(), threading.Event()
        self._may_start, self._stopping = threading.Event(), threading.Event()
        self._has_started = False
        self._telling = threading.Lock()

    def obey(self, number: int | None, order: wire.Order) -> None:
        """Only opening a bed holds up the orders behind it."""
        match order:
            case wire.Prepare():
                self._store = order.store
                if order.has_streams:
                    with suppress(InputError):  # each bed will say what is wrong
                        self._lookout = Lookout.shared()
                in_background("compile", lambda: self._compile(order))
                in_background("watch", self._watch)
                in_background("start", self._start_beds)
            case wire.Take():
                self._answer(number, lambda: self._take(order))
            case wire.Start():
                self._may_start.set()
            case wire.DemandIs():
                if place := self._places.get(order.bed):
                    place.outbox.answer(order.demand)
            case wire.Obey(command=command) if not isinstance(command, ChooseStream):
                self._submit(number, order)
            case wire.Obey():
                in_background("choose", lambda: self._submit(number, order))
            case wire.Flush():
                in_background("flush", lambda: self._answer(number, lambda: self._flush(order)))
            case wire.Stop():
                self._answer(number, lambda: self._stop(order.until))
            case wire.Rescue():
                self._answer(number, self._rescue)

    def terminate(self) -> None:
        """SIGTERM. systemd sends it to the service as well, whose own order to stop then comes."""
        if not self._stopping.wait(_TERM_S):
            self._leave()

    def _answer(self, number: int | None, job: Callable[[], object]) -> None:
        value, failure = None, None
        try:
            value = job()
        except Exception as error:
            failure = portable(error)
        if number is not None:
            self._uplink.send((None, wire.Answer(number, value, failure)))

    def _compile(self, order: wire.Prepare) -> None:
        """The kernels of the state come first. The beds begin as soon as any must be compiled."""
        RESEARCH.closed, usual_s = COMPILING, sys.getswitchinterval()
        if not order.research_first:
            sys.setswitchinterval(_COMPILING_SWITCH_S)
            with STAND_IN.while_compiling(self._take_beds):
                self._warm_up(order.engines, research=False)
            self._take_beds()
        self._warm_up(order.engines, research=True)
        sys.setswitchinterval(usual_s)
        RESEARCH.closed = None
        self._compiled.set()
        self._take_beds()

    def _warm_up(self, engines: list[EngineSettings], research: bool) -> None:
        for engine in engines:
            try:
                warm_up(engine, research)
            except Exception as error:
                self._uplink.send((None, wire.CannotRun(portable(error))))
        gc.freeze()  # or each full collection would stop every bed to walk Numba's objects
        gc.enable()

    def _take_beds(self) -> None:
        self._warm.set()
        self._beat()

    def _take(self, order: wire.Take) -> None:
        bed_id, slot = order.settings.id, order.number % len(self._busy)

        def count(change: int) -> None:
            self._busy[slot] += change

        outbox = PipeOutbox(self._uplink, bed_id)
        try:
            bed = Bed(order.settings, self._store, outbox, order.handover, count)
        except Exception:
            log.exception("The bed cannot be set up", extra={"bed": bed_id})
            outbox.send(wire.GivenUp())
            raise
        self._places[bed_id] = _Place(bed, outbox)
        if order.handover:
            self._beat()
            bed.start()
        else:
            bed.open()

    def _start_beds(self) -> None:
        self._may_start.wait()
        self._warm.wait()
        beds = [place.bed for place in list(self._places.values()) if not place.bed.is_started]
        for place, bed in enumerate(beds):
            if self._stopping.wait(min(SPREAD_S / len(beds), _STEP_S) if place else 0):
                return
            bed.start()
        deadline = time.monotonic() + SPREAD_S
        while any(b.status.phase == "starting" for b in beds) and time.monotonic() < deadline:
            time.sleep(0.005)
        self._has_started = True
        self._beat()

    def _submit(self, number: int | None, order: wire.Obey) -> None:
        outcome: Future[None] = Future()
        place, left_s = self._places.get(order.bed), order.until - time.monotonic()
        if place and left_s > 0:
            outcome = place.bed.submit(order.command, order.by)
        timer = threading.Timer(left_s if place else 0, outcome.cancel)

        def result() -> None:
            timer.cancel()
            if outcome.cancelled():
                raise NotNowError(NO_ANSWER)
            if place:
                self._tell_memo(place)
            outcome.result()

        if not outcome.done():
            timer.start()
        outcome.add_done_callback(lambda _: self._answer(number, result))

    def _flush(self, order: wire.Flush) -> str | None:
        place = self._places.get(order.bed)
        return place.bed.flush() if place else None

    def _watch(self) -> None:
        while True:
            if sys.platform != "linux":  # a hung worker would not notice that the service is gone
                faulthandler.dump_traceback_later(_ORPHANED_S, exit=True)
            for bed_id, place in list(self._places.items()):
                try:
                    place.bed.tick()
                    self._tell_memo(place)
                    if place.bed.is_stuck and self._compiled.is_set():
                        self._give_up(bed_id)
                except Exception:
                    log.exception("The bed cannot be watched", extra={"bed": bed_id})
            self._beat()
            time.sleep(wire.TICK_S)

    def _beat(self) -> None:
        with self._telling:
            beds = {bed_id: place.bed for bed_id, place in list(self._places.items())}
            stalled = [bed_id for bed_id, bed in beds.items() if bed.is_stalled]
            is_warm, is_compiled = self._warm.is_set(), self._compiled.is_set()
            is_ready = self._has_started and is_compiled
            is_opening = not is_compiled or any(bed.is_opening for bed in beds.values())
            self._uplink.send((None, wire.Beat(stalled, is_warm, is_ready, is_opening)))

    def _tell_memo(self, place: _Place) -> None:
        with self._telling:
            if (memo := place.bed.memo) != place.memo:
                place.memo = memo
                place.outbox.send(memo)

    def _give_up(self, bed_id: str) -> None:
        """No thread can be killed, so the bed moves to another process and leaves it behind."""
        if self._stopping.is_set():
            return
        place = self._places.pop(bed_id)
        place.outbox.is_muted = True
        where = place.bed.give_up()
        log.error("The bed is stuck", extra={"bed": bed_id, "event": "failed", "stack": where})
        self._given_up.append(place.bed)
        self._uplink.send((bed_id, wire.GivenUp()))
        in_background("leftover", lambda: self._leave_if_harmed(place.bed))

    def _leave_if_harmed(self, stuck: Bed) -> None:
        """A thread that waits for ever costs nothing. One that spins would slow every other bed."""
        while self._places and (before := stuck.cpu_s) is not None:
            if stuck.join(1.0):
                return
            if (after := stuck.cpu_s) is not None and after - before > _BUSY_SHARE:
                break
        if not self._stopping.is_set() and not (self._places and stuck.join(0)):
            self._leave()

    def _leave(self) -> NoReturn:
        """End in good order. The supervisor gives the beds to a new worker."""
        self._stopping.set()
        for place in list(self._places.values()):
            place.outbox.is_muted = True
            place.bed.give_up()
        self._rescue()
        self._uplink.drain(1.0)
        os._exit(0)

    def _stop(self, until: float) -> None:
        self._stopping.set()
        beds = [place.bed for place in list(self._places.values())]
        for bed in beds:
            bed.stop()
        for bed in beds:
            bed.join(until - time.monotonic())

    def _rescue(self) -> None:
        until = time.monotonic() + SLOW_DISK_S
        places = dict(self._places)
        beds = [*(place.bed for place in places.values()), *self._given_up]
        with ThreadPoolExecutor(len(beds) or 1) as pool:
            for of_bed in pool.map(lambda bed: bed.rescue(until), beds):
                for unsaved in of_bed:
                    self._uplink.send((None, unsaved))


def serve(orders: Connection, reports: Connection, busy: MutableSequence[int]) -> NoReturn:
    """Obey orders until the service is gone."""
    gc.set_threshold(50_000, 20, 20)
    uplink = Uplink(reports)
    logging.basicConfig(level=logging.WARNING, handlers=[UplinkHandler(uplink)], force=True)
    logging.getLogger("wakeline").setLevel(logging.INFO)
    logging.captureWarnings(True)
    worker = Worker(uplink, busy)

    def on_term(*_: Any) -> None:
        in_background("terminate", worker.terminate)

    signal.signal(signal.SIGTERM, on_term)
    try:
        with suppress(EOFError, OSError):
            while True:
                worker.obey(*orders.recv())
    except Exception:
        log.exception("A worker process failed")
        uplink.drain(1.0)
    os._exit(1)
