"""`wakeline analyze`."""

import io
import shutil
import sys
import tempfile
from collections import deque
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wakeline.cli import engine_options, options, study_options
from wakeline.errors import InputError

if TYPE_CHECKING:
    from wakeline.alarms.settings import AlarmSettings
    from wakeline.evaluation.analysis import Analysis, Watcher
    from wakeline.sources.recording import Recording

app = typer.Typer()


@app.command()
@options.with_input_flags
def analyze(
    paths: Annotated[list[Path], typer.Argument(help="Recordings, or folders of them.")],
    measures: Annotated[
        Literal["clinical", "all"] | None,
        typer.Option(help="`clinical` skips the research measures."),
    ] = None,
    form: Annotated[
        Literal["jsonl", "csv"], typer.Option("--format", help="JSON Lines or a table.")
    ] = "jsonl",
    output: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write a file for each recording into this folder."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="PAGE.html", help="Also draw one recording on a printable page."),
    ] = None,
    spectra: Annotated[
        bool, typer.Option("--spectra", help="Add the spectrogram's columns to the JSON Lines.")
    ] = False,
    baseline: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="START END",
            help="Seconds in which the patient is awake, for C(t) and z-scores.",
        ),
    ] = None,
    surrogates: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=1000,
            metavar="COUNT",
            help="Add each research measure's chance level, from this many surrogates a window.",
        ),
    ] = None,
    alarms: Annotated[
        bool,
        typer.Option(
            "--alarms", help="Also give the alarms that would have sounded, by --config's limits."
        ),
    ] = False,
    config: engine_options.Config = None,
    model: engine_options.ModelFile = None,
    jobs: engine_options.Jobs = None,
    *,
    reading: "options.InputOptions",
) -> None:
    """Run the monitor's engine over recordings at full speed, and print its frames and events."""
    from wakeline.alarms.replay import with_told_alarms
    from wakeline.evaluation.analysis import Analysis
    from wakeline.sources.files.formats import is_collection

    reading, settings = engine_options.combine(config, reading, model=model, measures=measures)
    if surrogates:
        if settings.measures != "all":
            raise InputError("--surrogates serves the research measures: add --measures all")
        research = settings.research.model_copy(update={"surrogates": surrogates})
        settings = settings.model_copy(update={"research": research})
    told = partial(with_told_alarms, _alarm_settings(config)) if alarms else None
    analysis = Analysis(reading, settings, form, spectra, baseline, told)
    if report:
        _with_report(analysis, paths, output, report, config)
    elif output:
        _many(analysis, paths, output, jobs, to_stdout=False)
    elif len(paths) == 1 and not is_collection(paths[0]):
        _one(analysis, _open(analysis, paths[0]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            _many(analysis, paths, Path(folder), jobs, to_stdout=True)


def _alarm_settings(config: str | None) -> "AlarmSettings":
    from wakeline.alarms.settings import AlarmSettings
    from wakeline.settings import load_settings

    return load_settings(config).beds[0].alarms if config else AlarmSettings()


def _open(analysis: "Analysis", path: Path) -> "Recording":
    from wakeline.sources.files import open_recording

    recording = open_recording(path, analysis.options)
    options.report_warnings(recording.info)
    if recording.info.simulated:
        print("wakeline: this recording is simulated", file=sys.stderr)
    if recording.duration_s < 1:
        raise InputError(f"{path} holds {recording.duration_s:g} s, and a frame needs 1 s")
    return recording


def _one(analysis: "Analysis", recording: "Recording", watch: "Watcher | None" = None) -> None:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    silent = bool(watch) and sys.stdout.isatty()  # whoever wants a page does not want the lines
    hidden = sys.stdout.isatty() and not silent  # the lines themselves show the progress
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(write_through=False)  # even under PYTHONUNBUFFERED
    with Progress(console=Console(stderr=True), redirect_stdout=False, disable=hidden) as progress:
        bar = progress.add_task(escape(recording.info.name), total=int(recording.duration_s))
        outputs = analysis.outputs(recording, lambda t: progress.update(bar, completed=t), watch)
        if silent:
            deque(outputs, maxlen=0)
        else:
            analysis.write(outputs, sys.stdout)


def _with_report(
    analysis: "Analysis", paths: list[Path], folder: Path | None, page: Path, config: str | None
) -> None:
    from wakeline.cases import CaseOpening
    from wakeline.cases.report.analysed import reporting
    from wakeline.engine import Engine
    from wakeline.messages.alarms import Alarms
    from wakeline.sources.files.formats import main_file, stem_of

    if len(paths) > 1:
        raise InputError(f"--report draws one recording, and {len(paths)} were named")
    study_options.check_page(page)
    path = main_file(paths[0])
    recording = _open(analysis, path)
    with closing(Engine(recording.info, analysis.settings)) as engine:
        settings = analysis.settings.model_dump(mode="json")
        opening = CaseOpening("file", recording.info, "", settings, engine.model_hash)
    with reporting(page, opening, path) as draft:
        draft.add(Alarms(limits=_alarm_settings(config).limits))
        if folder:
            target = folder / f"{stem_of(path)}.{analysis.format}"
            analysis.write_file((path, target, None), draft.add)
        else:
            _one(analysis, recording, draft.add)
    print(f"wakeline: wrote {page}", file=sys.stderr)


def _many(
    analysis: "Analysis", paths: list[Path], folder: Path, workers: int | None, to_stdout: bool
) -> None:
    from wakeline.evaluation.batch import report_failures, run_all
    from wakeline.evaluation.dataset import files_in
    from wakeline.sources.files.formats import stem_of

    sources: dict[str, Path] = {}
    rate_given = bool(analysis.options.rate_hz)
    for path in paths:
        for file in files_in(path, rate_given=rate_given) if path.is_dir() else [path]:
            stem = (file.relative_to(path).parent if file != path else Path()) / stem_of(file)
            unique, copy = stem.as_posix(), 1
            while unique in sources:
                copy += 1
                unique = f"{stem.as_posix()}-{copy}"
            sources[unique] = file
    if not sources:
        raise InputError(f"found no recording in {', '.join(map(str, paths))}")
    jobs = {
        name: (file, folder / f"{name}.{analysis.format}", name if to_stdout else None)
        for name, file in sources.items()
    }
    done, failures = run_all(analysis.write_file, jobs, "Analysing", workers)
    for place, (name, warnings) in enumerate(done.items()):
        for warning in warnings:
            print(f"wakeline: warning: {name}: {warning}", file=sys.stderr)
        if to_stdout:
            with jobs[name][1].open(encoding="utf-8", newline="") as lines:
                if place and analysis.format == "csv":
                    next(lines)
                shutil.copyfileobj(lines, sys.stdout)
    report_failures(failures)
