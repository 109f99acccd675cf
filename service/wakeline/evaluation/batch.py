"""Runs one job for each recording, on every core, and goes on past those that fail."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from wakeline.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")


def run_all(
    work: Callable[[Job], Result], jobs: Mapping[str, Job], title: str, workers: int | None = None
) -> tuple[dict[str, Result], dict[str, str]]:
    """The results and the failures, each by the job's name and in the order of `jobs`."""
    outcomes: dict[str, Result | _Failure] = {}
    workers = min(workers or _cores(), len(jobs))
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        bar = progress.add_task(title, total=len(jobs))

        def finished(name: str, outcome: "Result | _Failure") -> None:
            outcomes[name] = outcome
            progress.advance(bar)
            if not progress.console.is_terminal:
                print(f"{title}: {len(outcomes)}/{len(jobs)} {name}", file=sys.stderr)

        if workers <= 1:
            for name, job in jobs.items():
                finished(name, _guarded(work, job))
        else:
            context = multiprocessing.get_context("spawn")
            with ProcessPoolExecutor(workers, context, _leave_interrupts_to_parent) as pool:
                try:
                    futures = {pool.submit(_guarded, work, job): n for n, job in jobs.items()}
                    for future in as_completed(futures):
                        finished(futures[future], future.result())
                except BaseException:
                    for child in multiprocessing.active_children():
                        child.terminate()
                    raise
    ordered = [(name, outcomes[name]) for name in jobs]
    return (
        {name: outcome for name, outcome in ordered if not isinstance(outcome, _Failure)},
        {name: str(outcome) for name, outcome in ordered if isinstance(outcome, _Failure)},
    )


def report_failures(failures: Mapping[str, str]) -> None:
    """End with exit status 2 and the list, if there is one."""
    if failures:
        lines = "".join(f"\n  {name}: {reason}" for name, reason in failures.items())
        raise InputError(f"{len(failures)} could not be used:{lines}")


class _Failure(str):
    """Why a job gave no result."""


def _guarded(work: Callable[[Job], Result], job: Job) -> Result | _Failure:
    try:
        return work(job)
    except (InputError, OSError) as error:
        return _Failure(error)


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
