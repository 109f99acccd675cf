"""A bedside computer: its beds, from start to Ctrl-C."""

import gc
import logging
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from typing import NoReturn

from wakeline.cases import CaseStore
from wakeline.engine import warm_up
from wakeline.errors import InputError
from wakeline.measures.catalogue import CATALOGUE
from wakeline.server.access import Access
from wakeline.server.bed import Bed
from wakeline.server.logs import configure_logging
from wakeline.server.run import Server, announce, listen
from wakeline.server.site import Site
from wakeline.settings import Settings
from wakeline.sources.lsl.outlet import ResultsOutlet

TICK_S = 0.5
STOP_S = 1.3
RETENTION_EVERY_S = 3600
SPREAD_S = 2.0
"""Beds start at even steps over one research refresh, so that they do not all compute at once."""

log = logging.getLogger(__name__)


class Service:
    """The beds of one machine. Construction raises `InputError` if none of them can run."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.store = CaseStore(settings.server.data_dir, settings.cases)
        self.beds = {bed.id: Bed(bed, self.store) for bed in settings.beds}
        self._open_beds()
        self.site = Site(
            mode="bedside",
            feeds={bed_id: bed.feed for bed_id, bed in self.beds.items()},
            access=Access.of(settings.server, self.store.data_dir),
            beds=self.beds,
            store=self.store,
            max_viewers=settings.server.max_viewers,
            problems=self.problems,
        )
        self.ready = threading.Event()
        self._stopping = threading.Event()
        self.on_stop: list[Callable[[], None]] = []
        """Called once the cases are closed, with what is left of the time to stop in."""

    def start(self, on_failure: Callable[[Exception], None]) -> None:
        """Compile and start the beds in the background, so that the page is there at once."""
        _in_background("start", lambda: self._start_beds(on_failure))
        _in_background("watch", lambda: self._repeat(self._tick, TICK_S))
        _in_background(
            "retention", lambda: self._repeat(self.store.apply_retention, RETENTION_EVERY_S)
        )

    def stop(self) -> None:
        deadline = time.monotonic() + STOP_S
        self._stopping.set()
        for bed in self.beds.values():
            bed.stop()
        for bed in self.beds.values():
            bed.join(deadline - time.monotonic())
        for action in self.on_stop:
            _in_background("stop", action).join(max(deadline - time.monotonic(), 0.1))

    def problems(self) -> list[str]:
        if not self.ready.is_set():
            return ["starting"]
        return [f"bed {bed_id} has stalled" for bed_id, bed in self.beds.items() if bed.is_stalled]

    def _open_beds(self) -> None:
        """One bed's bad file must not keep the others from their patients: it fails alone."""
        errors = []
        for settings in self._settings.beds:
            bed = self.beds[settings.id]
            if settings.outlet:
                outlet = ResultsOutlet(settings.outlet, [measure.key for measure in CATALOGUE])
                bed.feed.listeners.append(outlet.publish)
            try:
                bed.open()
            except InputError as error:
                errors.append(f"bed {settings.id}: {error}" if len(self.beds) > 1 else str(error))
        if len(errors) == len(self.beds):
            raise InputError("\n".join(errors))

    def _start_beds(self, on_failure: Callable[[Exception], None]) -> None:
        try:
            for engine in {bed.engine for bed in self._settings.beds}:
                warm_up(engine)
        except Exception as error:
            on_failure(error)
            return
        gc.freeze()  # or each full collection would stop every bed to walk Numba's objects
        for place, bed in enumerate(self.beds.values()):
            if self._stopping.wait(SPREAD_S / len(self.beds) if place else 0):
                return
            bed.start()
        deadline = time.monotonic() + SPREAD_S
        for feed in self.site.feeds.values():
            while feed.status.phase == "starting" and time.monotonic() < deadline:
                time.sleep(0.005)
        self.ready.set()
        log.info("Ready", extra={"event": "ready"})

    def _tick(self) -> None:
        for bed_id, bed in self.beds.items():
            try:
                bed.tick()
            except Exception:
                log.exception("The bed cannot be watched", extra={"bed": bed_id})

    def _repeat(self, job: Callable[[], object], every_s: float) -> None:
        while not self._stopping.is_set():
            try:
                job()
            except Exception:
                log.exception("A periodic job failed")
            self._stopping.wait(every_s)


def serve(
    settings: Settings,
    open_browser: bool = False,
    wait_s: float | None = None,
    prepare: Callable[[Service], None] | None = None,
) -> NoReturn:
    """Run until Ctrl-C. With `wait_s`, give up if a bed's stream has not come by then.

    `prepare` can attach something to the service before any bed starts.
    """
    configure_logging(settings.server.log_format)
    listener = listen(settings.server)
    service = Service(settings)
    server = Server(service.site, settings.server)
    failures: list[Exception] = []

    def fail(error: Exception) -> None:
        failures.append(error)
        server.should_exit = True

    def stop() -> int:
        service.stop()
        if not failures:
            return 0
        if isinstance(failures[0], InputError):
            logging.shutdown()  # so that the reason is the last line
            print(f"wakeline: {failures[0]}", file=sys.stderr)
            return 2
        log.error("The service cannot start", exc_info=failures[0])
        return 1

    def give_up(after_s: float) -> None:
        service.ready.wait()
        time.sleep(after_s)
        for status in (feed.status for feed in service.site.feeds.values()):
            if status.phase in ("waiting", "refused") and not status.case:
                fail(InputError(f"no stream after {after_s:g} s: {status.message}"))

    if prepare:
        prepare(service)
    service.start(fail)
    link = announce(service.site, settings.server, listener)
    if open_browser:
        _in_background("browser", lambda: webbrowser.open(link))
    if wait_s is not None:
        _in_background("wait", lambda: give_up(wait_s))
    server.run_and_exit(listener, stop)


def _in_background(name: str, job: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=job, name=name, daemon=True)
    thread.start()
    return thread
