"""Changing a bed.

Those that wait for the bed's thread run on workers. The others never block, and run on the event
loop, so that an acknowledgement does not queue behind exports.
"""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from wakeline.server.bed import Bed
from wakeline.server.protocol import commands
from wakeline.server.site import CurrentSite


async def _bed(bed: str, site: CurrentSite) -> Bed:
    return site.bed(bed)


async def _address(request: Request) -> str | None:
    return request.client.host if request.client else None


TheBed = Annotated[Bed, Depends(_bed)]
By = Annotated[str | None, Depends(_address)]

router = APIRouter(prefix="/api/v1/beds/{bed}", tags=["commands"], default_response_class=Response)


@router.post("/alarms/acknowledge", status_code=204)
async def acknowledge(bed: TheBed, by: By, body: commands.Acknowledge | None = None) -> None:
    with bed.desk.alarms() as alarms:
        alarms.panel.acknowledge(body.ids if body else None, by)


@router.post("/alarms/pause-audio", status_code=204)
async def pause_audio(bed: TheBed, by: By, body: commands.PauseAudio | None = None) -> None:
    with bed.desk.alarms() as alarms:
        alarms.panel.pause_audio(body.paused if body else True, by)


@router.post("/alarms/limits", status_code=204)
async def set_limits(bed: TheBed, by: By, body: commands.SetLimits) -> None:
    with bed.desk.alarms(of_case=True) as alarms:
        alarms.set_limits(body.model_dump(exclude_none=True), by)


@router.post("/emergence", status_code=204)
async def set_emergence(bed: TheBed, by: By, body: commands.SetEmergence | None = None) -> None:
    with bed.desk.alarms(of_case=True) as alarms:
        alarms.set_emergence(body.active if body else True, by)


@router.post("/marks", status_code=204)
async def add_mark(bed: TheBed, body: commands.AddMark) -> None:
    bed.desk.add_mark(body.text, body.t)


@router.post("/baseline", status_code=204)
def mark_baseline(bed: TheBed, by: By, body: commands.MarkBaseline | None = None) -> None:
    span = body or commands.MarkBaseline()
    bed.ask(lambda session: session.mark_baseline(span.start_s, span.end_s, by))


@router.post("/case/end", status_code=204)
def end_case(bed: TheBed, by: By) -> None:
    """End the case. The bed stands by until the next is started, or the signal comes anew."""
    bed.ask(lambda session: session.end_case(by))


@router.post("/case/start", status_code=204)
def start_case(bed: TheBed, by: By) -> None:
    """End the case if one is open, and start the next."""
    bed.ask(lambda session: session.start_case(by))


@router.post("/replay", status_code=204)
def control_replay(bed: TheBed, by: By, body: commands.ControlReplay) -> None:
    bed.ask(lambda session: session.control_replay(body, by))


@router.post("/source", status_code=204)
def choose_source(bed: TheBed, by: By, body: commands.ChooseStream) -> None:
    """Connect to an LSL stream. This ends the open case."""
    bed.choose(body, by)


@router.post("/source/accept", status_code=204)
def accept_source(bed: TheBed, by: By) -> None:
    """Take the different amplifier that the bed has refused, as a new case."""
    bed.ask(lambda session: session.accept(by))
